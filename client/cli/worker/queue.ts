// Takes runs from an SQS queue. It is loaded only for --queue, since it loads the SDK.

import { SQS, type Message } from '@aws-sdk/client-sqs';
import { HOUR, MINUTE, SECOND } from '../../../contract/time.js';
import type { Worker } from '../../worker/index.js';
import { EXIT, Failure, reasonOf } from '../failure.js';
import { counted } from '../layout.js';
import type { Terminal } from '../terminal.js';
import type { QueueAddress } from './queue-address.js';
import type { Source } from './source.js';

/** The longest that SQS allows. */
const POLL_SECONDS = 20;
/** Short, so that the message of a worker that died comes back soon. It overrides the queue's own setting. */
const VISIBILITY_SECONDS = 60;
const RENEW_EVERY_MS = 20 * SECOND;
/** SQS hides a message for at most 12 hours after it was received. */
const LONGEST_HIDDEN_MS = 12 * HOUR - 5 * MINUTE;
const LONGEST_PAUSE_MS = 30 * SECOND;

const ADVICE: [name: RegExp, advice: string][] = [
  [/QueueDoesNotExist/, 'Check the account, the region and the name in --queue.'],
  [/^Kms/i, "The worker needs kms:Decrypt on the queue's key."],
  [/AccessDenied/, 'The worker needs sqs:ReceiveMessage, sqs:ChangeMessageVisibility and sqs:DeleteMessage.'],
  [/Credentials|Token/, 'Sign in to AWS, or name a profile with --profile.'],
];

interface Settings {
  url: string;
  address: QueueAddress;
  concurrency: number;
  worker: Worker;
  terminal: Terminal;
  /** Ends the polling. */
  stop: AbortSignal;
}

export class QueueSource implements Source {
  readonly description: string;
  readonly #settings: Settings;
  readonly #sqs: SQS;
  readonly #working = new Set<Promise<void>>();
  #polling?: Promise<void>;

  constructor(settings: Settings) {
    this.description = `${settings.url}, ${counted(settings.concurrency, 'run')} at a time`;
    this.#settings = settings;
    this.#sqs = new SQS({
      ...settings.address,
      requestHandler: {
        connectionTimeout: 5 * SECOND,
        requestTimeout: (POLL_SECONDS + 10) * SECOND,
        throwOnRequestTimeout: true,
      },
    });
  }

  /** The first poll does not wait, and throws a `Failure` if the queue cannot be read. Later errors are waited out. */
  async open(): Promise<this> {
    try {
      await this.#receive(0);
    } catch (error) {
      this.#sqs.destroy();
      throw new Failure(EXIT.refused, `Cannot receive from ${this.#settings.url}: ${inWords(error)}`);
    }
    this.#polling = this.#poll();
    return this;
  }

  async close(): Promise<void> {
    await this.#polling;
    await Promise.all(this.#working);
    this.#sqs.destroy();
  }

  async #poll(): Promise<void> {
    const { concurrency, terminal, stop } = this.#settings;
    let pause = SECOND;
    while (!stop.aborted) {
      if (this.#working.size >= concurrency) {
        await Promise.race(this.#working);
        continue;
      }
      try {
        await this.#receive(POLL_SECONDS);
        pause = SECOND;
      } catch (error) {
        terminal.note(
          `Cannot receive from the queue, and will try again in ${pause / SECOND}s: ${inWords(error)}`,
        );
        await terminal.sleep(pause, stop);
        pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
      }
    }
  }

  /** One message at a time. A batch from a FIFO queue may hold several runs of one job, which must not run together. */
  async #receive(WaitTimeSeconds: number): Promise<void> {
    const { url: QueueUrl, stop } = this.#settings;
    try {
      const { Messages = [] } = await this.#sqs.receiveMessage(
        {
          QueueUrl,
          WaitTimeSeconds,
          MaxNumberOfMessages: 1,
          VisibilityTimeout: VISIBILITY_SECONDS,
          MessageAttributeNames: ['All'],
        },
        { abortSignal: stop },
      );
      for (const message of Messages) {
        const working = this.#work(message).finally(() => this.#working.delete(working));
        this.#working.add(working);
      }
    } catch (error) {
      if (!stop.aborted) throw error;
    }
  }

  /** Never rejects. */
  async #work(message: Message): Promise<void> {
    const { worker, terminal, stop } = this.#settings;
    const ended = new AbortController();
    const hidden = this.#keepHidden(message, ended.signal);
    try {
      await worker.run(message).finally(() => {
        ended.abort();
        return hidden;
      });
    } catch (error) {
      // It may be meant for another worker, so it is not deleted. It comes back when its visibility runs out.
      terminal.note(`Message ${String(message.MessageId)} stays in the queue. ${reasonOf(error)}`);
      if (stop.aborted) await this.#hide(message, 0);
      return;
    }
    if ((await hidden) !== 'deleted') await this.#delete(message);
  }

  async #keepHidden(message: Message, ended: AbortSignal): Promise<'deleted' | undefined> {
    const { terminal } = this.#settings;
    const receivedAt = terminal.now();
    for (;;) {
      await terminal.sleep(RENEW_EVERY_MS, ended);
      if (ended.aborted) return undefined;
      // Were the message to come back, another worker would run the same attempt beside this one.
      if (terminal.now() - receivedAt >= LONGEST_HIDDEN_MS && (await this.#delete(message))) return 'deleted';
      await this.#hide(message, VISIBILITY_SECONDS);
    }
  }

  #hide({ MessageId, ReceiptHandle }: Message, VisibilityTimeout: number): Promise<boolean> {
    const request = { QueueUrl: this.#settings.url, ReceiptHandle, VisibilityTimeout };
    const action = `change the visibility of message ${String(MessageId)}`;
    return this.#succeeds(this.#sqs.changeMessageVisibility(request), action);
  }

  /** If this fails after the run, the message comes back and is dropped, since its attempt is over. */
  #delete({ MessageId, ReceiptHandle }: Message): Promise<boolean> {
    const request = { QueueUrl: this.#settings.url, ReceiptHandle };
    return this.#succeeds(this.#sqs.deleteMessage(request), `delete message ${String(MessageId)}`);
  }

  async #succeeds(call: Promise<unknown>, action: string): Promise<boolean> {
    try {
      await call;
      return true;
    } catch (error) {
      this.#settings.terminal.note(`Cannot ${action}: ${inWords(error)}`);
      return false;
    }
  }
}

function inWords(error: unknown): string {
  const advice = ADVICE.find(([name]) => error instanceof Error && name.test(error.name))?.[1] ?? '';
  return `${reasonOf(error).replace(/\.?$/, '.')} ${advice}`.trimEnd();
}
