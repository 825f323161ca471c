import { MINUTE, SECOND } from '../../contract/time.js';
import { mayRepeat } from '../transport.js';
import { EXIT, Failure, reasonOf } from './failure.js';
import type { Terminal } from './terminal.js';

const PAUSE_MS = 2 * SECOND;
const MOST_PAUSES = MINUTE / PAUSE_MS;

/** For a read by a command that waits for a run, which goes on while the API is away for a moment. */
export async function despiteOutage<Value>(
  terminal: Terminal,
  signal: AbortSignal,
  read: () => Promise<Value>,
): Promise<Value> {
  for (let pauses = 0; ; pauses++) {
    try {
      return await read();
    } catch (error) {
      if (!mayRepeat(error) || pauses === MOST_PAUSES) throw error;
      if (pauses === 0)
        terminal.note(`The execution goes on, and jobctl keeps trying for a minute. ${reasonOf(error)}`);
      await terminal.sleep(PAUSE_MS, signal);
      if (signal.aborted) throw new Failure(EXIT.interrupted);
    }
  }
}
