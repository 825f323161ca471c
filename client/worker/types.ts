import type { Webhook } from '../../contract/webhook.js';

/** The webhook without its callback URL, so that all of it is safe to log. */
export type RunDetails = Omit<Webhook, 'callback_url'>;

/** What the work is given. */
export interface Run {
  payload: string;
  /** What the last successful run returned as its `state`. */
  lastState: string | undefined;
  /** The last checkpoint of an earlier attempt of this execution. */
  lastCheckpoint: string | undefined;
  webhook: RunDetails;
  /** Fires when the attempt is over: cancelled, out of time, or cut off by `drain`. */
  signal: AbortSignal;
  /** From 0 to 100. Call it as often as you like: only the latest value is sent. */
  progress: (percent: number) => void;
  /** Appends to the attempt's log, and adds no line end. It never waits or throws: the text leaves in batches. */
  log: (text: string | Uint8Array) => void;
  /** Sends one now, beside those that leave by themselves. If the attempt is over, `signal` fires and this rejects. */
  heartbeat: () => Promise<void>;
  /** Resolves once the value is stored for the next attempt. Any but a string is kept as its JSON text. */
  checkpoint: (value: unknown) => Promise<void>;
  /** Asks for more time: at most the job's ttl each time, and none in a synchronous job. Resolves to the deadline. */
  extend: (seconds: number) => Promise<Date | undefined>;
}

/** What the work may return. */
export interface Result {
  /** @default 'fail' if there is an `error`, and otherwise 'success' */
  status?: 'success' | 'fail' | 'skipped';
  /** For the next run, at most 64 KiB. Any value but a string is kept as its JSON text. */
  state?: unknown;
  summary?: string;
  correlation_id?: string;
  error?: string | Error;
  /** False ends a failed execution without a retry. */
  retryable?: boolean;
}

/** Only a failure has a checkpoint. Any other object with one is the state. */
export interface Failure extends Result {
  status: 'fail';
  /** For the next attempt, at most 64 KiB. */
  checkpoint?: unknown;
}

// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- The work need not return anything.
export type Work = (run: Run) => Result | Failure | Error | void | Promise<Result | Failure | Error | void>;

export interface Outcome {
  /** `dropped` if nothing was reported, because the attempt was over or the delivery was a test. */
  status: 'success' | 'fail' | 'skipped' | 'dropped';
}

/** `whsec_…`, several of which any may match, or a function that finds them. */
export type Secret = Secrets | (() => Secrets | Promise<Secrets>);
type Secrets = string | readonly string[];

export interface WorkerOptions {
  /** The service's signing secret. A function's answer is kept for a minute. */
  secret?: Secret;
  /**
   * Refuses the jobs of any other service. A stage's services may all aim jobs at the same URLs, queues and buses,
   * so with `verify: false` nothing else keeps theirs out.
   *
   * @default - any service whose signature matches
   */
  service?: string | readonly string[];
  /**
   * False takes messages without checking who sent them, as EventBridge events and direct Lambda invocations
   * need. Set `service` with it.
   *
   * @default true
   */
  verify?: boolean;
  /**
   * How far a webhook's timestamp may be from this machine's clock.
   *
   * @default 300
   */
  toleranceSeconds?: number;
  /**
   * The least time between two callbacks that `progress` or `log` causes.
   *
   * @default 2
   */
  progressSeconds?: number;
  /**
   * How long one callback is repeated while Job Manager cannot be reached.
   *
   * @default 300
   */
  retrySeconds?: number;
  /**
   * Hears of what the work throws, and of callbacks and secret look-ups that failed.
   *
   * @default - console.error
   */
  onError?: (error: unknown, webhook?: RunDetails) => unknown;
}
