import { SECOND } from '../../contract/time.js';
import type { Terminal } from './terminal.js';

const LINE_EVERY = 5 * SECOND;

export type Progress = (line: string) => void;

/** Shows how far a command has come: in place on a terminal, and otherwise as a line now and then, for a CI log. */
export function progressOn(terminal: Terminal): Progress {
  let lastAt = terminal.now();
  return (line) => {
    if (terminal.host.stderr.isTTY) return terminal.status(line);
    if (terminal.now() - lastAt < LINE_EVERY) return;
    lastAt = terminal.now();
    terminal.note(line);
  };
}
