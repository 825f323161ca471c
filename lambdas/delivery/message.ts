import { createHmac } from 'node:crypto';
import { executionKey } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import type { Webhook } from '../../contract/webhook.js';
import type { Credentials } from '../aws/client.js';
import { scheduledTimeOf } from '../rules/execution/id.js';
import { setting } from '../settings.js';
import type { MessageParts } from '../store/message-parts.js';
import type { SecretItem } from '../store/signing-secrets.js';

/** All that goes into one attempt's webhook. */
export interface Message extends MessageParts {
  token: string;
  test?: true;
  /** Those of the job's role, if the request itself carries their signature. */
  credentials?: Credentials;
}

/** The same for each delivery of one attempt. */
export function messageId({ execution }: Message): string {
  return `${execution.execution_id}-${execution.attempt}`;
}

export function webhookOf({ execution, input, token, lastSuccess, checkpoint, test }: Message): Webhook {
  const { ttl_seconds, heartbeat_interval_seconds } = execution.limits;
  const scheduled = scheduledTimeOf(execution.execution_id);
  const latency = (execution.invoked_at ?? Date.now()) - scheduled;
  return {
    callback_url: `${setting('API_URL')}/callback/${token}`,
    heartbeat_interval_seconds,
    ttl_seconds,
    ...executionKey(execution),
    attempt: execution.attempt,
    trigger: execution.trigger,
    schedule: input.schedule,
    scheduled_time: isoTime(scheduled),
    scheduled_time_ms: scheduled,
    previous_scheduled_time: execution.previous_time === undefined ? null : isoTime(execution.previous_time),
    invocation_latency_ms: latency,
    invocation_latency_pct: Math.round(latency / ttl_seconds) / 10,
    payload: input.payload,
    last_successful_execution: lastSuccess ?? {},
    checkpoint,
    upstream:
      input.upstream ?? input.upstreams?.find(({ job_name }) => job_name === execution.upstream?.job_name),
    upstreams: input.upstreams,
    async: execution.limits.sync ? false : undefined,
    test,
  };
}

export function messageBody(message: Message): string {
  const body = JSON.stringify(webhookOf(message));
  // SQS refuses these two characters, which JSON.stringify leaves as they are.
  return body.replaceAll('\ufffe', '\\ufffe').replaceAll('\uffff', '\\uffff');
}

/** The headers of https://www.standardwebhooks.com. A receiver needs one of the signatures to match. */
export function signatureHeaders(
  { secret, retired = [] }: SecretItem,
  id: string,
  body: string,
): Record<string, string> {
  const now = Date.now();
  const timestamp = String(Math.floor(now / 1000));
  const signatures = [{ secret }, ...retired.filter(({ until }) => until > now)].map((signer) => {
    const key = Buffer.from(signer.secret.replace('whsec_', ''), 'base64');
    return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
  });
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': signatures.join(' ') };
}
