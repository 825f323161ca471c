// The attempts that this process has seen, so that a redelivery does no work twice.

import type { Report } from '../../contract/report.js';
import type { Webhook } from '../../contract/webhook.js';
import { Attempt, type Mode, type Settings } from './attempt.js';
import { WebhookError } from './errors.js';
import { LONGEST_TIMER_MS } from './heartbeats.js';
import type { Work } from './types.js';

/** Room for some 20,000 ended attempts. A webhook is redelivered within a minute. */
const MAX_REMEMBERED_CHARACTERS = 2_000_000;

export class Attempts {
  readonly #work: Work;
  readonly #settings: Settings;
  readonly #running = new Map<string, { attempt: Attempt; done: Promise<Report | undefined> }>();
  /** Reports as JSON, oldest first. */
  readonly #ended = new Map<string, string>();
  #remembered = 0;
  #draining = false;

  constructor(work: Work, settings: Settings) {
    this.#work = work;
    this.#settings = settings;
  }

  /** Starts the attempt, or joins it if it is known. Throws at once while draining. The promise may be ignored. */
  take(webhook: Webhook, mode: Mode): Promise<Report | undefined> {
    const id = [webhook.service_name, webhook.job_name, webhook.execution_id, webhook.attempt].join('/');
    const ended = this.#ended.get(id);
    if (ended !== undefined) return Promise.resolve(ended ? (JSON.parse(ended) as Report) : undefined);
    const running = this.#running.get(id);
    if (running) return running.done;
    if (this.#draining) throw new WebhookError(503, 'The service is shutting down.');

    const attempt = new Attempt(webhook, this.#settings);
    const done = attempt.perform(this.#work, mode);
    this.#running.set(id, { attempt, done });
    done.then(
      // Only a synchronous job's redelivery is answered with the whole report.
      (report) =>
        this.#end(
          id,
          report && (mode === 'answer' ? { ...report, log: undefined } : { status: report.status }),
        ),
      // A message goes back to its queue, and should be tried afresh.
      () => (mode === 'message' ? this.#running.delete(id) : this.#end(id, undefined)),
    );
    return done;
  }

  async drain(timeoutSeconds: number): Promise<void> {
    this.#draining = true;
    const running = [...this.#running.values()];
    const timer = setTimeout(
      () => running.forEach(({ attempt }) => attempt.cutOff()),
      Math.min(timeoutSeconds * 1000, LONGEST_TIMER_MS),
    );
    await Promise.allSettled(running.map(({ done }) => done));
    clearTimeout(timer);
  }

  #end(id: string, report: Report | undefined): void {
    const text = report ? JSON.stringify(report) : '';
    this.#running.delete(id);
    this.#ended.set(id, text);
    this.#remembered += id.length + text.length;
    for (const [oldId, oldText] of this.#ended) {
      if (this.#remembered <= MAX_REMEMBERED_CHARACTERS) break;
      this.#ended.delete(oldId);
      this.#remembered -= oldId.length + oldText.length;
    }
  }
}
