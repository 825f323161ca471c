import { executionKey } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import type { LastSuccess, Webhook } from '../../contract/webhook.js';
import { lastSuccessKey, type LastSuccessItem } from '../store/last-success.js';
import { checkpointKey, type CheckpointItem } from '../store/checkpoints.js';
import { Items } from '../aws/dynamodb.js';
import { scheduledTimeOf } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { inputKey, type InputItem } from '../store/inputs.js';
import type { InvokeStep } from '../rules/execution/steps.js';
import { keyOf } from '../store/executions.js';
import { setting } from '../settings.js';
import { getSecret, secretKey, type SecretItem } from '../store/signing-secrets.js';

/** All that goes into one attempt's webhook. */
export interface Message {
  execution: ExecutionItem;
  input: InputItem;
  token: string;
  signer: SecretItem;
  lastSuccess?: LastSuccess;
  checkpoint?: string;
  test?: true;
}

const anyItems = new Items<object>('EXECUTIONS_TABLE');

/** One call, since the service is waiting. */
export async function readMessage({
  execution: key,
  input_id,
  attempt,
}: InvokeStep): Promise<Omit<Message, 'token'>> {
  const keys = [keyOf(key), inputKey({ ...key, input_id }), lastSuccessKey(key), secretKey(key.service_name)];
  const items = await anyItems.getMany(attempt > 1 ? [...keys, checkpointKey(key)] : keys);
  const [execution, input, last, secret, saved] = items as [
    ExecutionItem?,
    InputItem?,
    LastSuccessItem?,
    SecretItem?,
    CheckpointItem?,
  ];
  if (!execution || !input) throw new Error(`${key.execution_id} or its input is gone from the table.`);
  const signer = secret ?? (await getSecret(key.service_name));
  return { execution, input, signer, lastSuccess: last?.success, checkpoint: saved?.checkpoint };
}

/** The same for each delivery of one attempt. */
export function messageId({ execution }: Message): string {
  return `${execution.execution_id}-${execution.attempt}`;
}

export function messageBody({ execution, input, token, lastSuccess, checkpoint, test }: Message): string {
  const { ttl_seconds, heartbeat_interval_seconds } = execution.limits;
  const scheduled = scheduledTimeOf(execution.execution_id);
  const latency = (execution.invoked_at ?? Date.now()) - scheduled;
  const body = JSON.stringify({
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
    upstream: input.upstream,
    async: execution.limits.sync ? false : undefined,
    test,
  } satisfies Webhook);
  // SQS refuses these two characters, which JSON.stringify leaves as they are.
  return body.replaceAll('\ufffe', '\\ufffe').replaceAll('\uffff', '\\uffff');
}
