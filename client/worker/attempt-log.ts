// How an attempt's log travels with its callbacks. It must never cost a heartbeat or a result, so a callback that
// has a log gets one try, and is then sent without it.

import { setTimeout as sleep } from 'node:timers/promises';
import type { CallbackAnswer } from '../../contract/callback.js';
import type { Callback, Report } from '../../contract/report.js';
import { CallbackError } from './errors.js';
import type { News } from './heartbeats.js';
import { UnsentLog, type Part } from './unsent-log.js';

type Send = (callback: Callback, giveUp: AbortSignal) => Promise<CallbackAnswer>;

/** The most that a result waits for a log which is too long to go with it. */
const CATCH_UP_MS = 2000;
const ONE_TRY = AbortSignal.abort();

export class AttemptLog extends UnsentLog {
  readonly #send: Send;
  readonly #complain: (error: unknown) => void;

  constructor(send: Send, complain: (error: unknown) => void) {
    super();
    this.#send = send;
    this.#complain = complain;
  }

  /** A part that was not taken stays for the next heartbeat. */
  async sendWithHeartbeat(news: News, giveUp: AbortSignal): Promise<CallbackAnswer> {
    const heartbeat = { status: 'processing', ...news } as const;
    return (await this.#tryWith(heartbeat, this.first())) ?? this.#send(heartbeat, giveUp);
  }

  /** Sends what the result has no room for, as far as the time allows. */
  async catchUp(): Promise<void> {
    if (!this.isBehind()) return;
    const ended = new AbortController();
    const sendParts = async (): Promise<void> => {
      while (!ended.signal.aborted && this.isBehind())
        if (!(await this.#tryWith({ status: 'processing' }, this.first()))) return;
    };
    await Promise.race([sendParts(), sleep(CATCH_UP_MS, undefined, { signal: ended.signal })]).finally(() =>
      ended.abort(),
    );
  }

  async sendWithResult(report: Report, giveUp: AbortSignal): Promise<void> {
    const part = this.last();
    if (await this.#tryWith(report, part)) return;
    await this.#send(report, giveUp);
    // A repeat of a result is taken, and so is its log.
    if (part) await this.#send({ ...report, ...part }, ONE_TRY).catch(this.#complain);
  }

  /** Undefined if there is no part, or the try has failed. Throws if the attempt is over. */
  async #tryWith(callback: Callback, part: Part | undefined): Promise<CallbackAnswer | undefined> {
    if (!part) return undefined;
    try {
      const answer = await this.#send({ ...callback, ...part }, ONE_TRY);
      this.taken(part);
      return answer;
    } catch (error) {
      if (error instanceof CallbackError) return undefined;
      throw error;
    }
  }
}
