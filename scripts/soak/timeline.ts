import { START, STEP } from './times.js';

type Task = () => Promise<void>;

/** The soak's time, and what its users and services have to do in each step. */
export class Timeline {
  /** When the present step began. The product's clock is less than a step ahead of this. */
  now = START;
  readonly #waiting = new Map<number, Task[]>();
  readonly #running = new Set<Promise<void>>();
  readonly #errors: unknown[] = [];

  /** Runs the task in the step that holds `time`, or at once if that has begun. */
  at(time: number, task: Task): void {
    const step = time - ((time - START) % STEP);
    if (step > this.now) {
      this.#waiting.set(step, [...(this.#waiting.get(step) ?? []), task]);
      return;
    }
    const running: Promise<void> = task()
      .catch((error: unknown) => void this.#errors.push(error))
      .finally(() => this.#running.delete(running));
    this.#running.add(running);
  }

  /** `begin` comes first, to bring the product's clock along. */
  async nextStep(begin: Task): Promise<void> {
    this.now += STEP;
    await begin();
    for (const task of this.#waiting.get(this.now) ?? []) this.at(this.now, task);
    this.#waiting.delete(this.now);
  }

  get isBusy(): boolean {
    return this.#running.size > 0;
  }

  /** Waits for the tasks that are running, and throws what any has thrown. */
  async finishTasks(): Promise<void> {
    await Promise.all(this.#running);
    if (this.#errors.length > 0) throw this.#errors[0];
  }
}
