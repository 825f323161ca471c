import { createHash } from 'node:crypto';

/** The same numbers in [0, 1) for the same seed. */
export function seeded(seed: string | number): () => number {
  let count = 0;
  return () => createHash('sha256').update(`${seed}/${count++}`).digest().readUInt32BE() / 2 ** 32;
}

type Choice = readonly [unknown, ...unknown[]];

/** Choices that are the same for the same seed. */
export class Dice {
  readonly #random: () => number;

  constructor(seed: string) {
    this.#random = seeded(seed);
  }

  chance(probability: number): boolean {
    return this.#random() < probability;
  }

  /** Both ends are included. */
  between(least: number, most: number): number {
    return least + Math.floor(this.#random() * (most - least + 1));
  }

  pick<const Options extends Choice>(options: Options): Options[number] {
    return options[this.between(0, options.length - 1)];
  }

  /** One of the options with this probability, and otherwise undefined. */
  maybe<const Options extends Choice>(probability: number, options: Options): Options[number] | undefined {
    return this.chance(probability) ? this.pick(options) : undefined;
  }
}
