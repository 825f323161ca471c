// Finds the webhook in whatever carried it.

import { isRecord, parseJson } from '../../contract/values.js';
import type { Webhook } from '../../contract/webhook.js';
import { WebhookError } from './errors.js';

export type HeaderSource = Headers | Record<string, string | string[] | undefined>;

export interface Delivery {
  body: string | Uint8Array;
  headers: HeaderSource;
  /** It came by a queue, a bus, a broker or a Lambda invocation, not as an HTTP request. */
  queued?: boolean;
}

/** The signed text of a body that was parsed already: Job Manager writes its JSON in just this way. */
export function bodyText(parsed: unknown): string {
  return JSON.stringify(parsed ?? null)
    .replaceAll('\ufffe', '\\ufffe')
    .replaceAll('\uffff', '\\uffff');
}

/** Lambda and the SDK spell an SQS message in different letter cases. */
export function deliveryOf(message: unknown): Delivery {
  if (!isRecord(message))
    return { body: typeof message === 'string' ? message : '', headers: {}, queued: true };
  if (Array.isArray(message.Records))
    throw new WebhookError(400, 'This is a batch. Call run() with each of its Records.');

  // A message of amqplib.
  if (message.content instanceof Uint8Array) {
    const headers = isRecord(message.properties) ? message.properties.headers : undefined;
    return {
      body: message.content,
      headers: isRecord(headers) ? (headers as HeaderSource) : {},
      queued: true,
    };
  }

  const body = message.body ?? message.Body;
  if (typeof body !== 'string') return { body: bodyText(message), headers: {}, queued: true };
  // A load balancer that is set to pass repeated headers sends no `headers`.
  const httpHeaders = message.headers ?? message.multiValueHeaders;
  if (isRecord(httpHeaders)) {
    const bytes = Buffer.from(body, message.isBase64Encoded ? 'base64' : 'utf8');
    return { body: bytes, headers: httpHeaders as HeaderSource };
  }
  const attributes = message.messageAttributes ?? message.MessageAttributes;
  const headers = Object.entries(isRecord(attributes) ? attributes : {}).map(
    ([name, value]) => [name, isRecord(value) ? String(value.stringValue ?? value.StringValue) : ''] as const,
  );
  return { body, headers: Object.fromEntries(headers), queued: true };
}

export function header(headers: HeaderSource, name: string): string {
  const value =
    typeof headers.get === 'function'
      ? (headers as Headers).get(name)
      : (Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1] as unknown);
  return [value].flat().join(' ');
}

/** A job's owner writes the whole of such a body, and could make it look like another service's webhook. */
export function refuseBarePayload(headers: HeaderSource): void {
  if (header(headers, 'webhook-body'))
    throw new WebhookError(
      400,
      'This is a bare payload, not a webhook. Remove "body": "payload" from the job.',
    );
}

export function parseWebhook(body: string | Uint8Array): Webhook {
  // The parser's own message would quote the body, and the callback URL is at its start.
  let value = parseJson(Buffer.from(body).toString());
  // An EventBridge event, which a rule may also have put in a queue.
  if (isRecord(value) && 'detail-type' in value) value = value.detail;
  if (!isWebhook(value)) throw new WebhookError(400, 'The body is not a webhook of Job Manager.');
  return value;
}

/** Checks only what the worker itself depends on. */
function isWebhook(value: unknown): value is Webhook {
  if (!isRecord(value)) return false;
  const { callback_url, execution_id, ttl_seconds, heartbeat_interval_seconds } = value;
  return (
    typeof callback_url === 'string' &&
    /^https?:\/\//.test(callback_url) &&
    URL.canParse(callback_url) &&
    typeof execution_id === 'string' &&
    [ttl_seconds, heartbeat_interval_seconds].every(Number.isInteger) &&
    isRecord(value.last_successful_execution)
  );
}
