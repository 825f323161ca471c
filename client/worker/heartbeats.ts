import type { CallbackAnswer } from '../../contract/callback.js';
import type { Callback } from '../../contract/report.js';

/** Node fires a longer timer at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** A run that is over by then sends its log with its result. One that hangs has shown how far it got. */
const FIRST_LOG_MS = 500;

export type News = Pick<Callback, 'progress' | 'checkpoint' | 'extend_seconds'>;

interface Pace {
  /** Infinity for no heartbeats but those that carry news. */
  intervalMs: number;
  progressMs: number;
}

/**
 * One attempt's heartbeats. One is in flight at a time, so that an old checkpoint cannot overtake a new one,
 * and all that is said meanwhile shares the next, so that a tight loop builds no backlog.
 */
export class Heartbeats {
  readonly #post: (news: News) => Promise<CallbackAnswer>;
  readonly #pace: Pace;
  readonly #began = performance.now();
  #news: News = {};
  #next?: Promise<CallbackAnswer>;
  #last: Promise<unknown> = Promise.resolve();
  #sentAt = -Infinity;
  #timer?: NodeJS.Timeout;
  #stopped = false;
  #logReadyAt = Infinity;

  constructor(post: (news: News) => Promise<CallbackAnswer>, pace: Pace) {
    this.#post = post;
    this.#pace = pace;
    this.#plan();
  }

  progress(percent: number): void {
    const isPlanned = this.#news.progress !== undefined;
    this.#news.progress = percent;
    if (performance.now() >= this.#sentAt + this.#pace.progressMs) void this.send();
    else if (!isPlanned) this.#plan();
  }

  /** Some log wants a heartbeat, from this time on. */
  logged(readyAt: number): void {
    if (readyAt === this.#logReadyAt) return;
    this.#logReadyAt = readyAt;
    this.#plan();
  }

  /** The promise may be ignored: its rejection counts as handled. */
  send({ checkpoint = this.#news.checkpoint, extend_seconds = 0 }: News = {}): Promise<CallbackAnswer> {
    const extension = extend_seconds + (this.#news.extend_seconds ?? 0);
    this.#news = { ...this.#news, checkpoint, extend_seconds: extension || undefined };
    if (this.#next) return this.#next;
    const next = this.#last.then(() => {
      const news = this.#news;
      [this.#news, this.#next, this.#sentAt] = [{}, undefined, performance.now()];
      this.#logReadyAt = Infinity;
      this.#plan();
      return this.#post(news);
    });
    this.#last = next.catch(() => undefined);
    return (this.#next = next);
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  #plan(): void {
    clearTimeout(this.#timer);
    const { intervalMs, progressMs } = this.#pace;
    const due = Math.min(
      Math.max(this.#sentAt, this.#began) + intervalMs,
      Math.max(this.#logReadyAt, this.#sentAt + progressMs, this.#began + FIRST_LOG_MS),
      this.#news.progress === undefined ? Infinity : this.#sentAt + progressMs,
    );
    if (this.#stopped || due === Infinity) return;
    const wait = Math.min(Math.max(due - performance.now(), 0), LONGEST_TIMER_MS);
    this.#timer = setTimeout(() => void this.send(), wait);
  }
}
