// Local mode's clock runs with real time, so on a slow machine a burst of work would use up ttls and heartbeats. This
// one does not, which makes a slow machine's soak longer and otherwise the same.

import { syncBuiltinESMExports } from 'node:module';
import { pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';
import threads, { type WorkerOptions } from 'node:worker_threads';
import { Clock } from '../../local/clock.js';
import { STEP } from './times.js';

/** Few enough for events to get different times, and enough for the busiest step of a full soak. */
const CALLS_PER_MILLISECOND = 16;
/** Less than half a step, since a process that is started after a kill begins halfway through the step. */
const MAX_CREEP = 0.4 * STEP;

/** One thread has hundreds of invocations under way, which on AWS would each have a sandbox. */
const THREAD_MEMORY = { maxYoungGenerationSizeMb: 48, maxOldGenerationSizeMb: 512 };

/** The timeouts of requests and functions are in real time, and a starved process would run into them. */
const STRETCH_TIMEOUTS = `{
  const stretched = (ms) => (ms >= 2000 ? Math.max(ms, 300_000) : ms);
  const [setTimer, signalAfter] = [setTimeout, AbortSignal.timeout];
  globalThis.setTimeout = (ring, ms, ...rest) => setTimer(ring, stretched(ms), ...rest);
  AbortSignal.timeout = (ms) => signalAfter(stretched(ms));
}`;

/**
 * A handler's thread adds the clock's offset to `Date.now()`, so with this the offset is the whole time. A pause between
 * two tries is in real time and holds up the step, so it is cut short.
 */
const BEFORE_HANDLER = `
  ${STRETCH_TIMEOUTS}
  Date.now = () => 0;
  const timers = require('node:timers/promises');
  const sleep = timers.setTimeout;
  timers.setTimeout = (ms, ...rest) => sleep(Math.min(ms, 50), ...rest);
  require('node:module').syncBuiltinESMExports();
`;

/** Stands still but for `moveTo`, and for a creep as AWS calls are made. */
export class SteppedClock extends Clock {
  #creepsUntil = 0;
  #calls = 0;

  override now(): number {
    return Number(Atomics.load(this.offset, 0));
  }

  moveTo(time: number): void {
    this.advance(Math.max(time - this.now(), 0));
    this.#creepsUntil = time + MAX_CREEP;
  }

  noteCall(): void {
    if (++this.#calls % CALLS_PER_MILLISECOND === 0 && this.now() < this.#creepsUntil) this.advance(1);
  }
}

/** Makes this process, and every thread that it starts from now on, go by a `SteppedClock` alone. */
export function ignoreRealTime(): void {
  runInThisContext(STRETCH_TIMEOUTS);
  threads.Worker = class extends threads.Worker {
    constructor(file: string | URL, options?: WorkerOptions) {
      const url = typeof file === 'string' ? pathToFileURL(file) : file;
      super(`${BEFORE_HANDLER} import(${JSON.stringify(url)});`, {
        ...options,
        eval: true,
        resourceLimits: THREAD_MEMORY,
      });
    }
  };
  syncBuiltinESMExports();
}
