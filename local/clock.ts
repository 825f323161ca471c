/** setTimeout overflows past 24 days, and counts no time while a laptop sleeps, so long waits are cut up. */
const LONGEST_SLEEP_MS = 1000;

interface Alarm {
  time: number;
  ring: () => void;
}

/** The time of every stand-in and handler. It runs with real time, and a test can move it forward. */
export class Clock {
  /**
   * Milliseconds ahead of real time, in memory that the handlers' threads share.
   *
   * @internal
   */
  readonly offset = new BigInt64Array(new SharedArrayBuffer(8));
  /** Soonest first. */
  readonly #alarms: Alarm[] = [];
  #timer: NodeJS.Timeout | undefined;

  /** `startAt` is in epoch milliseconds, as `now()` is. Without it, the clock starts at the real time. */
  constructor(startAt?: number) {
    if (startAt !== undefined) this.advance(startAt - Date.now());
  }

  now(): number {
    return Date.now() + Number(Atomics.load(this.offset, 0));
  }

  /**
   * Calls `ring` once `time` has come, never sooner and never synchronously. Returns what cancels it.
   *
   * @internal
   */
  at(time: number, ring: () => void): () => void {
    const alarm = { time, ring };
    const place = this.#alarms.findLastIndex((other) => other.time <= time) + 1;
    this.#alarms.splice(place, 0, alarm);
    if (place === 0) this.#sleep();
    return () => {
      const index = this.#alarms.indexOf(alarm);
      if (index >= 0) this.#alarms.splice(index, 1);
    };
  }

  /** Jumps forward. The alarms that were passed ring in order. */
  advance(milliseconds: number): void {
    Atomics.add(this.offset, 0, BigInt(Math.round(milliseconds)));
    this.#sleep();
  }

  #sleep(): void {
    clearTimeout(this.#timer);
    const [next] = this.#alarms;
    if (!next) return;
    const delay = Math.min(Math.max(next.time - this.now(), 0), LONGEST_SLEEP_MS);
    this.#timer = setTimeout(() => this.#wake(), delay).unref();
  }

  #wake(): void {
    const now = this.now();
    while (this.#alarms[0] && this.#alarms[0].time <= now) this.#alarms.shift()?.ring();
    this.#sleep();
  }
}
