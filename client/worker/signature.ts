// The signatures of https://www.standardwebhooks.com.

import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Webhook } from '../../contract/webhook.js';
import { WebhookError } from './errors.js';
import { header, parseWebhook, refuseBarePayload, type Delivery, type HeaderSource } from './message.js';
import type { Secret } from './types.js';

export const TOLERANCE_SECONDS = 300;

/** A rotated secret signs for a day more, so this is ample, and strangers' requests cause no look-ups. */
const KEEP_SECRET_MS = 60_000;

export type Keys = () => Promise<Buffer[]>;

function decode(secrets: unknown): Buffer[] {
  const texts = [secrets].flat().map((secret) => (typeof secret === 'string' ? secret.trim() : ''));
  if (texts.length === 0 || !texts.every((text) => /^(whsec_)?[A-Za-z\d+/]{16,}={0,2}$/.test(text)))
    throw new TypeError("secret must be the service's signing secret (whsec_…), or a list of them.");
  return texts.map((text) => Buffer.from(text.replace('whsec_', ''), 'base64'));
}

/** Throws at once for a fixed secret that is malformed. */
export function keysOf(secret: Secret): Keys {
  if (typeof secret !== 'function') {
    const keys = decode(secret);
    return () => Promise.resolve(keys);
  }
  let kept: { keys: Promise<Buffer[]>; until: number } | undefined;
  return () => {
    if (kept && Date.now() < kept.until) return kept.keys;
    const keys = Promise.resolve()
      .then(secret)
      .then(decode)
      .catch((cause: unknown) => {
        kept = undefined;
        throw new WebhookError(503, 'The service could not read its signing secret.', { cause });
      });
    kept = { keys, until: Date.now() + KEEP_SECRET_MS };
    return keys;
  };
}

export async function checkSignature(
  delivery: Delivery,
  keys: Keys,
  toleranceSeconds: number,
): Promise<void> {
  const { body, headers, queued } = delivery;
  const id = header(headers, 'webhook-id');
  const timestamp = header(headers, 'webhook-timestamp');
  const given = header(headers, 'webhook-signature').split(' ');
  if (!id || !/^\d+$/.test(timestamp) || !given[0]) {
    const advice = queued
      ? " Receive SQS messages with MessageAttributeNames: ['All']. EventBridge events and direct Lambda invocations have no signature, and need verify: false."
      : '';
    throw new WebhookError(401, `The webhook is not signed.${advice}`);
  }
  // A message may wait in its queue for days. One that is replayed gets 410 for its first heartbeat.
  if (!queued && !(Math.abs(Date.now() / 1000 - Number(timestamp)) <= toleranceSeconds))
    throw new WebhookError(
      401,
      `The webhook's timestamp is over ${toleranceSeconds} s from the service's clock.`,
    );

  const signatures = given.map((signature) => Buffer.from(signature));
  const matches = (await keys()).some((key) => {
    const digest = createHmac('sha256', key).update(`${id}.${timestamp}.`).update(body).digest('base64');
    const wanted = Buffer.from(`v1,${digest}`);
    return signatures.some((other) => other.length === wanted.length && timingSafeEqual(other, wanted));
  });
  if (!matches) throw new WebhookError(401, "The webhook's signature does not match the service's secret.");
}

/** Resolves to the webhook if it is signed and fresh, and otherwise rejects with a `WebhookError`. */
export async function verifyWebhook(
  body: string | Uint8Array,
  headers: HeaderSource,
  secret: Secret,
): Promise<Webhook> {
  refuseBarePayload(headers);
  await checkSignature({ body, headers }, keysOf(secret), TOLERANCE_SECONDS);
  return parseWebhook(body);
}
