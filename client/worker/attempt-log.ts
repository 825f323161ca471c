// How an attempt's log travels with its callbacks. It must never cost a heartbeat or a result, so a callback that
// has a part of the log gets one try, and is then sent without it.

import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import type { CallbackAnswer } from '../../contract/callback.js';
import { LOG_END_BYTES, LOG_START_BYTES } from '../../contract/limits.js';
import type { Callback, Report } from '../../contract/report.js';
import { CallbackError } from './errors.js';
import type { News } from './heartbeats.js';
import { UnsentLog, type Part } from './unsent-log.js';

type Send = (callback: Callback, giveUp: AbortSignal) => Promise<CallbackAnswer>;

/** As JSON. With a state beside it, the largest still fits what a synchronous job may answer. */
const PART_BYTES = { least: 4 * 1024, most: 300 * 1024 };
/** Beyond what is kept, each byte is paid for twice, to be stored and to be dropped. So the log slows to this pace. */
const BYTES_PER_MS = 10;
/** How long a result waits for a log that is too long to go with it, and then for the try that has the rest. */
const CATCH_UP_MS = 2000;
const HEAD_START_MS = 1000;
/** A timer may fire a moment early. */
const TIMER_SLACK_MS = 50;
const ONE_TRY = AbortSignal.abort();

export class AttemptLog {
  readonly #send: Send;
  readonly #complain: (error: unknown) => void;
  readonly #unsent = new UnsentLog();
  readonly #decoder = new TextDecoder();
  /** It shrinks while tries fail, since the line may be too slow for it. */
  #partBytes = PART_BYTES.most;
  #sentBytes = 0;
  #restsUntil = 0;
  /** What another process had logged for this attempt. */
  #before = 0;

  constructor(send: Send, complain: (error: unknown) => void) {
    this.#send = send;
    this.#complain = complain;
  }

  /** A message comes back when its worker dies, and the attempt's log then goes on from where that left it. */
  pickedUp({ log_offset = 0 }: CallbackAnswer): void {
    this.#before = log_offset;
    if (log_offset > 0) this.append('\n[The message came again, and the work started over.]\n');
  }

  /** Untyped code may pass anything, as it would to `console.log`. */
  append(given: unknown): void {
    if (given instanceof Uint8Array) this.#unsent.append(this.#decoder.decode(given, { stream: true }));
    else this.#unsent.append(typeof given === 'string' ? given : `${inspect(given)}\n`);
  }

  /** The `performance.now()` from which a heartbeat would take some of it. */
  readyAt(): number {
    return this.#unsent.isEmpty() ? Infinity : this.#restsUntil;
  }

  /** A part that was not taken stays for a later heartbeat. */
  async sendWithHeartbeat(news: News, giveUp: AbortSignal): Promise<CallbackAnswer> {
    const heartbeat = { status: 'processing', ...news } as const;
    // A try that fails for its log has had its extension, and the next would get another.
    const takesPart = !news.extend_seconds && this.readyAt() <= performance.now() + TIMER_SLACK_MS;
    const part = takesPart ? this.#unsent.first(this.#partBytes) : undefined;
    return (await this.#tryWith(heartbeat, part)) ?? this.#send(heartbeat, giveUp);
  }

  /** Sends what the result has no room for, and returns the rest. `leftMs` is the time until the attempt's deadline. */
  async lastPart(leftMs: number): Promise<Part | undefined> {
    let hasTime = true;
    const catchUp = async (): Promise<void> => {
      while (hasTime && this.#unsent.isBehind(PART_BYTES.most))
        if (!(await this.#tryWith({ status: 'processing' }, this.#unsent.first(PART_BYTES.most)))) return;
    };
    await within(Math.min(CATCH_UP_MS, leftMs / 4), catchUp());
    hasTime = false;
    return this.#placed(this.#unsent.last(PART_BYTES.most));
  }

  async sendWithResult(report: Report, leftMs: number, giveUp: AbortSignal): Promise<void> {
    const part = await this.lastPart(leftMs);
    if (!part) {
      await this.#send(report, giveUp);
      return;
    }
    const whole = { ...report, ...part };
    const first = this.#send(whole, ONE_TRY).catch(() => undefined);
    if (await within(Math.min(HEAD_START_MS, leftMs / 4), first)) return;

    const answered = new AbortController();
    void first.then((answer) => answer && answered.abort());
    // The offset has readers wait for the log.
    const bare = { ...report, log_offset: part.log_offset + Buffer.byteLength(part.log) };
    await this.#send(bare, AbortSignal.any([giveUp, answered.signal])).catch(async (error: unknown) => {
      if (!(await first)) throw error;
    });

    // A repeat of a result is taken, and so is its log. A drain that has run out of time does not wait for that.
    const repeated = first
      .then((answer) => answer ?? this.#send(whole, ONE_TRY))
      .catch((cause: unknown) =>
        this.#complain(new CallbackError('The result was taken, but not the end of its log.', { cause })),
      );
    if (!giveUp.aborted) await Promise.race([repeated, once(giveUp, 'abort')]);
  }

  /** Undefined if there is no part, or the try has failed. Throws if the attempt is over. */
  async #tryWith(callback: Callback, part: Part | undefined): Promise<CallbackAnswer | undefined> {
    if (!part) return undefined;
    try {
      const answer = await this.#send({ ...callback, ...this.#placed(part) }, ONE_TRY);
      this.#taken(part);
      return answer;
    } catch (error) {
      if (!(error instanceof CallbackError)) throw error;
      this.#partBytes = Math.max(Math.floor(this.#partBytes / 4), PART_BYTES.least);
      return undefined;
    }
  }

  #taken(part: Part): void {
    const bytes = Buffer.byteLength(part.log);
    this.#unsent.taken(part);
    this.#partBytes = Math.min(this.#partBytes * 2, PART_BYTES.most);
    this.#sentBytes += bytes;
    if (this.#sentBytes > LOG_START_BYTES + LOG_END_BYTES)
      this.#restsUntil = performance.now() + bytes / BYTES_PER_MS;
  }

  #placed(part: Part | undefined): Part | undefined {
    return part && { ...part, log_offset: this.#before + part.log_offset };
  }
}

/** Undefined if it takes longer, and it then goes on. */
function within<Value>(milliseconds: number, promise: Promise<Value>): Promise<Value | undefined> {
  const ended = new AbortController();
  const timeout = sleep(Math.max(milliseconds, 0), undefined, { signal: ended.signal });
  return Promise.race([promise, timeout]).finally(() => ended.abort());
}
