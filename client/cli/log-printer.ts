import type { Execution } from '../../contract/execution.js';
import type { Log, LogRequest } from '../../contract/log.js';
import { ReadableLog } from '../../contract/readable-log.js';
import { isLive } from '../../contract/status.js';
import type { Api } from '../api.js';
import type { Terminal } from './terminal.js';

/** All that the log holds by now, in at least one page. */
export async function* logPages(
  api: Api,
  execution: Execution,
  from: Partial<LogRequest>,
): AsyncGenerator<Log> {
  let page = await api.getLog(execution, from);
  yield page;
  while (!page.done && page.text !== '') yield (page = await api.getLog(execution, page));
}

/** Prints an execution's log as it grows, from one attempt on to the next. */
export class LogPrinter {
  readonly #readable = new ReadableLog();
  #after = 0;
  #isAttemptDone = false;

  constructor(
    private readonly terminal: Terminal,
    private readonly api: Api,
    private readonly to: 'stdout' | 'stderr',
    private attempt: number,
    private readonly lastAttempt = Infinity,
  ) {}

  /** Prints what is new. True once nothing can follow. */
  async print(execution: Execution): Promise<boolean> {
    // A run may wait for hours, and has no log until it starts.
    if (!execution.started_at) return !isLive(execution);
    await this.#printAttempt(execution);
    while (this.#isAttemptDone && this.attempt < Math.min(execution.attempt, this.lastAttempt)) {
      [this.attempt, this.#after, this.#isAttemptDone] = [this.attempt + 1, 0, false];
      this.terminal.note(`Attempt ${this.attempt}:`);
      await this.#printAttempt(execution);
    }
    return this.#isAttemptDone && (this.attempt === this.lastAttempt || !isLive(execution));
  }

  async #printAttempt(execution: Execution): Promise<void> {
    if (this.#isAttemptDone) return;
    for await (const page of logPages(this.api, execution, { attempt: this.attempt, after: this.#after })) {
      this.terminal.log(this.to, this.#readable.next(page.text, page.done));
      [this.#after, this.#isAttemptDone] = [page.after, page.done];
    }
  }
}
