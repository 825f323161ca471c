import { STATUS_CODES } from 'node:http';
import { NAME } from '../../contract/names.js';
import type { Webhook } from '../../contract/webhook.js';
import type { Settings } from './attempt.js';
import { Attempts } from './attempts.js';
import { WebhookError } from './errors.js';
import { deliveryOf, parseWebhook, refuseBarePayload, type Delivery } from './message.js';
import { fastifyPlugin, fetchHandler, nodeHandler } from './servers.js';
import type { FastifyPlugin, FetchHandler, Incoming, NodeHandler, Reply } from './servers.js';
import { checkSignature, keysOf, TOLERANCE_SECONDS, type Keys } from './signature.js';
import type { Outcome, RunDetails, Work, WorkerOptions } from './types.js';

export interface Worker {
  /** For node:http and Express: `app.post('/jobs', worker.handler)`. */
  handler: NodeHandler;
  /** `app.register(worker.fastify, { prefix: '/jobs' })` */
  fastify: FastifyPlugin;
  /** For servers that pass a `Request` and take a `Response`. */
  fetch: FetchHandler;
  /**
   * Takes an SQS record or message, an amqplib message, an EventBridge event, a Lambda's HTTP event, or the event
   * of a function that a job invokes. Resolves when the work has ended and been reported, also as a failure. Rejects
   * if the message was refused or a callback did not get through.
   */
  run: (message: unknown) => Promise<Outcome>;
  /** Refuses new runs and waits for those in progress. Any that outlast the timeout are reported as failed. */
  drain: (options?: { timeoutSeconds?: number }) => Promise<void>;
}

export function createWorker(work: Work, options: WorkerOptions = {}): Worker {
  if (typeof work !== 'function') throw new TypeError('createWorker takes the function that does the work.');
  const { toleranceSeconds = TOLERANCE_SECONDS } = options;
  const keys = keysFor(options);
  const services = servicesOf(options);
  const settings = settingsOf(options);
  const attempts = new Attempts(work, settings);

  async function open(delivery: Delivery): Promise<Webhook> {
    if (keys) await checkSignature(delivery, keys, toleranceSeconds);
    const webhook = parseWebhook(delivery.body);
    if (services && !services.includes(webhook.service_name))
      throw new WebhookError(
        403,
        `This worker runs only the jobs of ${services.join(', ')}, and this is another service's.`,
      );
    return webhook;
  }

  async function accept({ method, headers, read }: Incoming): Promise<Reply> {
    refuseBarePayload(headers);
    if (method !== 'POST') throw new WebhookError(405, 'A webhook is a POST.');
    const webhook = await open({ body: await read(), headers });
    if (webhook.test) return json(200, {});
    if (webhook.async === false) {
      const report = await attempts.take(webhook, 'answer');
      // Any 2xx would count as a success.
      if (!report) throw new WebhookError(410, 'The attempt was over before the work ended.');
      return json(200, report);
    }
    void attempts.take(webhook, 'webhook');
    return json(202, {});
  }

  async function answer(incoming: Incoming): Promise<Reply> {
    try {
      return await accept(incoming);
    } catch (error) {
      const known = error instanceof WebhookError;
      // A plain refusal needs no log here: the execution keeps the answer.
      if (!known || error.cause !== undefined) settings.onError(error);
      return known ? problem(error.status, error.message) : problem(500, 'The worker failed.');
    }
  }

  return {
    handler: nodeHandler(answer),
    fastify: fastifyPlugin(answer),
    fetch: fetchHandler(answer),
    async run(message) {
      const delivery = deliveryOf(message);
      refuseBarePayload(delivery.headers);
      const webhook = await open(delivery);
      // A synchronous job's result goes by callback too, or a handler that did not return it would hide a failure.
      const report = webhook.test ? undefined : await attempts.take(webhook, 'message');
      return { status: report?.status ?? 'dropped' };
    },
    drain: ({ timeoutSeconds = Infinity } = {}) => attempts.drain(timeoutSeconds),
  };
}

/** An environment variable that is not set must not open the service to anyone. */
function keysFor({ secret, verify }: WorkerOptions): Keys | undefined {
  if (verify === false) return undefined;
  if (secret) return keysOf(secret);
  throw new TypeError(
    "createWorker needs the service's signing secret as `secret`, or else `verify: false`.",
  );
}

function servicesOf({ service }: WorkerOptions): string[] | undefined {
  if (service === undefined) return undefined;
  const names = [service].flat();
  if (names.length > 0 && names.every((name) => typeof name === 'string' && NAME.test(name))) return names;
  throw new TypeError("`service` must be a service's name, such as billing, or a list of them.");
}

function settingsOf({ progressSeconds = 2, retrySeconds = 300, onError = log }: WorkerOptions): Settings {
  for (const [name, value] of Object.entries({ progressSeconds, retrySeconds }))
    if (!(value >= 0)) throw new RangeError(`${name} must be a number from 0 up.`);
  return {
    progressSeconds,
    retrySeconds,
    // A logger that throws or rejects must not cost a result.
    onError: (error, webhook) => void new Promise((resolve) => resolve(onError(error, webhook))).catch(log),
  };
}

function log(error: unknown, webhook?: RunDetails): void {
  const subject = webhook ? ` ${webhook.service_name}/${webhook.job_name} ${webhook.execution_id}` : '';
  console.error('%s', `job-manager${subject}:`, error);
}

function json(status: number, body: object): Reply {
  return { status, headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
}

function problem(status: number, detail: string): Reply {
  return {
    status,
    headers: { 'content-type': 'application/problem+json', ...(status === 405 && { allow: 'POST' }) },
    body: JSON.stringify({ type: 'about:blank', title: STATUS_CODES[status], status, detail }),
  };
}
