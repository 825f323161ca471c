// The kinds of target, and how each is told by its address.

import { MAX_SYNC_TTL_SECONDS } from './limits.js';
import { parseJson } from './values.js';

export const INVOCATION_TYPES = ['http', 'sqs', 'eventbridge', 'lambda', 'ecs', 'amqp'] as const;
export type InvocationType = (typeof INVOCATION_TYPES)[number];

interface Kind {
  /** For messages. */
  noun: string;
  address: RegExp;
  /** It can give the result as its answer, so `async` may be false. */
  answers?: true;
  /** A message may wait there for its worker. */
  queues?: true;
}

export const KINDS: Record<InvocationType, Kind> = {
  http: { noun: 'a URL', address: /^https?:\/\//i, answers: true },
  sqs: {
    noun: 'a queue',
    address: /^arn:aws[a-z-]*:sqs:[a-z\d-]+:\d{12}:[\w-]{1,80}(\.fifo)?$/,
    queues: true,
  },
  eventbridge: {
    noun: 'a bus',
    address: /^arn:aws[a-z-]*:events:[a-z\d-]+:\d{12}:event-bus\/[\w./-]{1,256}$/,
    queues: true,
  },
  lambda: {
    noun: 'a Lambda function',
    address: /^arn:aws[a-z-]*:lambda:[a-z\d-]+:\d{12}:function:[\w.-]{1,64}(:[\w$.-]{1,128})?$/,
    answers: true,
    queues: true,
  },
  ecs: {
    noun: 'an ECS task',
    address: /^arn:aws[a-z-]*:ecs:[a-z\d-]+:\d{12}:task-definition\/[\w-]{1,255}(:[1-9]\d*)?$/,
  },
  amqp: { noun: 'a broker', address: /^amqps?:\/\//i, queues: true },
};

export function typeOfTarget(target: string): InvocationType {
  return INVOCATION_TYPES.find((type) => KINDS[type].address.test(target)) ?? 'http';
}

interface Sending {
  invocation_type: InvocationType;
  async: boolean;
}

/** Whether `pickup_seconds` applies, and the ttl counts from the first callback. */
export function waitsForPickup({ invocation_type, async }: Sending): boolean {
  return async && KINDS[invocation_type].queues === true;
}

/** Whether the result is an exit code, which is looked up. Such work owes no heartbeats. */
export function endsByExiting({ invocation_type }: Sending): boolean {
  return invocation_type === 'ecs';
}

/**
 * For how long a synchronous function's refusals are waited out, before its ttl begins. Were that time taken from the
 * ttl, the attempt could end while the function ran on. Both must fit the time that a Lambda can wait.
 */
export function secondsForRefusals(job: Sending & { ttl_seconds: number }): number | undefined {
  if (job.invocation_type !== 'lambda' || job.async) return undefined;
  return Math.min(MAX_SYNC_TTL_SECONDS + 5 - job.ttl_seconds, 60);
}

/** The request holds no webhook, so its target need know nothing of Job Manager. */
export function isPlain({ body, method }: { body?: string; method?: string }): boolean {
  return body === 'payload' || method === 'GET';
}

/** Of a launch type or a capacity provider. */
export function isFargate(capacity = ''): boolean {
  return /^FARGATE(_SPOT)?$/.test(capacity);
}

/**
 * `ecs.command` as it is typed into one field: a JSON list, or one word. Broken JSON must not pass as a word, so it
 * becomes a list of none, which the API refuses with an example.
 */
export function commandFrom(text: string): unknown {
  return text.trimStart().startsWith('[') ? (parseJson(text) ?? []) : text;
}

/** A broker's URL read as an HTTP one, since only for those does `URL` put the host into one spelling. */
export function brokerUrl(target: string): URL {
  return new URL(target.replace(/^amqps?/i, 'http'));
}

export function regionOf(arn: string): string {
  return arn.split(':')[3] ?? '';
}
