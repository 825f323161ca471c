// Job Manager starts a job's next run as soon as the last is cancelled, replaced or out of time. A silent command
// would learn of that only at its next heartbeat, and work beside the new one until then.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Run } from '../../worker/index.js';

/** A job with no limit may have hundreds of runs, and each new one would send a heartbeat for every other. */
const OLDEST_ASKED = 10;
const WAIT_FOR_ANSWERS_MS = 3000;

export class Overlaps {
  /** Oldest first, each with the end of its command. */
  readonly #runs = new Map<Run, Promise<unknown>>();

  /** Starts the command once those of the job's earlier runs that are over have stopped. */
  startInTurn<Result>(run: Run, start: () => Promise<Result>): Promise<Result> {
    const earlier = [...this.#runs].filter(([{ webhook }]) => webhook.job_name === run.webhook.job_name);
    const ended = waitForStopped(earlier).then(start);
    this.#runs.set(run, ended);
    return ended.finally(() => this.#runs.delete(run));
  }
}

async function waitForStopped(earlier: [Run, Promise<unknown>][]): Promise<void> {
  const answers = earlier.slice(0, OLDEST_ASKED).map(([run]) => run.heartbeat());
  await Promise.race([Promise.allSettled(answers), sleep(WAIT_FOR_ANSWERS_MS, null, { ref: false })]);
  await Promise.allSettled(earlier.flatMap(([{ signal }, ended]) => (signal.aborted ? ended : [])));
}
