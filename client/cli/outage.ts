import { MINUTE, SECOND } from '../../contract/time.js';
import { mayRepeat } from '../transport.js';
import { reasonOf } from './failure.js';
import type { Terminal } from './terminal.js';

const PAUSE_MS = 2 * SECOND;

/**
 * For a read by a command that waits for a run, which goes on while the API is away. Undefined if it is interrupted, or
 * if `deadline` passes.
 */
export async function despiteOutage<Value>(
  terminal: Terminal,
  signal: AbortSignal,
  read: () => Promise<Value>,
  deadline = Infinity,
): Promise<Value | undefined> {
  let giveUpAt: number | undefined;
  while (!signal.aborted) {
    try {
      return await read();
    } catch (error) {
      if (!mayRepeat(error) || terminal.now() >= (giveUpAt ?? Infinity)) throw error;
      if (terminal.now() >= deadline) break;
      if (!giveUpAt)
        terminal.note(`The execution goes on, and jobctl keeps trying for a minute. ${reasonOf(error)}`);
      giveUpAt ??= terminal.now() + MINUTE;
      await terminal.sleep(PAUSE_MS, signal);
    }
  }
  return undefined;
}
