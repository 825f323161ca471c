// One attempt: its work, its heartbeats and its result.

import type { CallbackAnswer } from '../../contract/callback.js';
import { blobOf, type Callback, type Report } from '../../contract/report.js';
import type { Webhook } from '../../contract/webhook.js';
import { AttemptLog } from './attempt-log.js';
import { callBack } from './callbacks.js';
import { Deadline } from './deadline.js';
import { AttemptOverError, CallbackError } from './errors.js';
import { Heartbeats, LONGEST_TIMER_MS, type News } from './heartbeats.js';
import { reportOfError, reportOfResult } from './report.js';
import type { Run, RunDetails, Work } from './types.js';

export interface Settings {
  progressSeconds: number;
  retrySeconds: number;
  /** Never throws. */
  onError: (error: unknown, webhook?: RunDetails) => void;
}

/** `webhook` reports by callback. `message` asks first whether the attempt is still open. `answer` only returns. */
export type Mode = 'webhook' | 'message' | 'answer';

export class Attempt {
  readonly #url: string;
  readonly #details: RunDetails;
  readonly #settings: Settings;
  /** The work's signal. */
  readonly #over = new AbortController();
  /** Fires when no more heartbeats are wanted. */
  readonly #ended = new AbortController();
  readonly #shutdown = new AbortController();
  readonly #deadline: Deadline;
  readonly #log: AttemptLog;
  #latest: News = {};
  #deadlineTimer?: NodeJS.Timeout;

  constructor({ callback_url, ...details }: Webhook, settings: Settings) {
    this.#url = callback_url;
    this.#details = details;
    this.#settings = settings;
    this.#deadline = new Deadline(details);
    this.#log = new AttemptLog(
      (callback, giveUp) => this.#callBack(callback, giveUp),
      (error) => this.#complain(error),
    );
  }

  /** Resolves to what was reported, or to nothing if the attempt was over. Rejects with a `CallbackError`. */
  async perform(work: Work, mode: Mode): Promise<Report | undefined> {
    try {
      if (mode === 'message') {
        const answer = await this.#callBack({ status: 'processing' }, this.#shutdown.signal);
        this.#deadline.pickedUp(answer);
        this.#log.pickedUp(answer);
      }
      const report = await this.#work(work, mode);
      if (!report) return undefined;
      const leftMs = this.#deadline.leftMs();
      if (mode === 'answer') return { ...report, ...(await this.#log.lastPart(leftMs)) };
      await this.#log.sendWithResult(report, leftMs, this.#shutdown.signal);
      return report;
    } catch (error) {
      if (error instanceof AttemptOverError) return undefined;
      if (mode === 'webhook') this.#complain(error);
      throw error;
    }
  }

  /** Fails the attempt without waiting for its work, so that a retry need not wait for a missed heartbeat. */
  cutOff(): void {
    this.#shutdown.abort();
    if (!this.#ended.signal.aborted) this.#over.abort(new AttemptOverError('The service is shutting down.'));
  }

  async #work(work: Work, mode: Mode): Promise<Report | undefined> {
    const { heartbeat_interval_seconds: interval } = this.#details;
    const heartbeats: Heartbeats = new Heartbeats((news) => this.#beat(news, heartbeats), {
      intervalMs: interval > 0 && mode !== 'answer' ? interval * 1000 : Infinity,
      progressMs: this.#settings.progressSeconds * 1000,
    });
    this.#over.signal.addEventListener('abort', () => heartbeats.stop());
    this.#watchDeadline();

    const report = await new Promise<Report | undefined>((resolve, reject) => {
      const cutOff = (): void => resolve({ status: 'fail', error: 'The service shut down during the run.' });
      if (this.#shutdown.signal.aborted) return cutOff();
      this.#shutdown.signal.addEventListener('abort', cutOff);
      this.#reportOf(work, this.#run(heartbeats)).then(resolve, reject);
    }).finally(() => {
      this.#ended.abort();
      heartbeats.stop();
      clearTimeout(this.#deadlineTimer);
    });
    // The last heartbeat may not have left yet.
    const { progress = report?.progress, checkpoint } = this.#latest;
    if (report?.status !== 'fail') return report && { ...report, progress };
    return { ...report, progress, checkpoint: report.checkpoint ?? checkpoint };
  }

  async #reportOf(work: Work, run: Run): Promise<Report | undefined> {
    try {
      // The 202 goes out first, even if the work begins with a long computation.
      await new Promise((resolve) => setImmediate(resolve));
      run.signal.throwIfAborted();
      return reportOfResult(await work(run));
    } catch (error) {
      // Work that was told to stop has not failed, and Job Manager knows the real reason.
      if (run.signal.aborted) return undefined;
      this.#complain(error);
      return reportOfError(error);
    }
  }

  #run(heartbeats: Heartbeats): Run {
    const webhook = this.#details;
    const tell = (make: () => News): Promise<CallbackAnswer> => {
      try {
        return heartbeats.send(make());
      } catch (error) {
        // Otherwise a caller that does not await would never learn of its mistake.
        this.#complain(error);
        return Promise.reject(error as Error);
      }
    };
    return {
      payload: webhook.payload,
      lastState: webhook.last_successful_execution.state,
      lastCheckpoint: webhook.checkpoint,
      webhook,
      signal: this.#over.signal,
      progress: (percent) => {
        // 0 of 0 rows is NaN, which is no reason to fail a run.
        if (!Number.isFinite(percent) || percent === this.#latest.progress) return;
        this.#latest.progress = percent;
        heartbeats.progress(percent);
      },
      log: (text) => {
        if (this.#ended.signal.aborted) return;
        this.#log.append(text);
        heartbeats.logged(this.#log.readyAt());
      },
      heartbeat: () => ignorable(heartbeats.send().then(() => undefined)),
      checkpoint: (value) =>
        ignorable(
          tell(() => ({ checkpoint: (this.#latest.checkpoint = blobOf('checkpoint', value)) })).then(
            () => undefined,
          ),
        ),
      extend: (seconds) =>
        ignorable(
          tell(() => ({ extend_seconds: wholeSeconds(seconds) })).then(({ deadline }) =>
            deadline ? new Date(deadline) : undefined,
          ),
        ),
    };
  }

  async #beat(news: News, heartbeats: Heartbeats): Promise<CallbackAnswer> {
    const ended = this.#ended.signal;
    this.#over.signal.throwIfAborted();
    if (ended.aborted) throw new AttemptOverError('The work has ended.');
    try {
      const answer = await this.#log.sendWithHeartbeat(news, ended);
      heartbeats.logged(this.#log.readyAt());
      this.#deadline.heard(answer, news.extend_seconds);
      return answer;
    } catch (error) {
      this.#heartbeatFailed(error);
      throw error;
    }
  }

  #heartbeatFailed(error: unknown): void {
    // One that the result overtook gets 410, and that means nothing.
    if (this.#ended.signal.aborted) return;
    if (error instanceof CallbackError) this.#complain(error);
    else this.#over.abort(error);
  }

  /** Without heartbeats, or without a network, no 410 would ever come. Job Manager's clock began before this one. */
  #watchDeadline(): void {
    const left = this.#deadline.leftMs();
    if (left <= 0) return this.#over.abort(new AttemptOverError("The attempt's time is up."));
    this.#deadlineTimer = setTimeout(() => this.#watchDeadline(), Math.min(left, LONGEST_TIMER_MS));
  }

  #callBack(callback: Callback, giveUp: AbortSignal): Promise<CallbackAnswer> {
    return callBack(this.#url, callback, this.#settings.retrySeconds, giveUp);
  }

  #complain(error: unknown): void {
    this.#settings.onError(error, this.#details);
  }
}

function wholeSeconds(seconds: number): number {
  if (Number.isFinite(seconds) && seconds > 0) return Math.ceil(seconds);
  throw new RangeError('extend() takes a number of seconds above 0.');
}

/** A caller that awaits still gets the rejection. One that does not will not crash the process. */
function ignorable<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => undefined);
  return promise;
}
