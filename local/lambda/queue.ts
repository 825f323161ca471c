/** However busy the others are, a task gives up its place after this many times `patienceMs`. */
const MAX_LOOKS = 20;

/**
 * Lets a few tasks run at a time, in order of arrival. When none has made progress for `patienceMs`, they are taken
 * to be waiting rather than working: they run on, but give their places to the next. Going by a task's age alone
 * would let ever more of them in on a busy machine, until their calls timed out.
 */
export class Queue {
  readonly #waiting: (() => void)[] = [];
  readonly #patienceMs: number;
  #places: number;
  #progressAt = -Infinity;

  constructor(places: number, patienceMs: number) {
    this.#places = places;
    this.#patienceMs = patienceMs;
  }

  noteProgress(): void {
    this.#progressAt = performance.now();
  }

  async run<T>(task: () => Promise<T>): Promise<T> {
    if (this.#places > 0) this.#places -= 1;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));

    let holding = true;
    const leave = (): void => {
      if (!holding) return;
      holding = false;
      const next = this.#waiting.shift();
      if (next) next();
      else this.#places += 1;
    };
    let looks = 0;
    const timer = setInterval(() => {
      if (++looks < MAX_LOOKS && performance.now() - this.#progressAt < this.#patienceMs) return;
      clearInterval(timer);
      leave();
    }, this.#patienceMs);
    try {
      return await task();
    } finally {
      clearInterval(timer);
      leave();
    }
  }
}
