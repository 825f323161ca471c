import { createHash } from 'node:crypto';
import { Problem } from '../../contract/problem.js';
import { Items } from '../aws/dynamodb.js';
import type { JobItem } from '../store/jobs.js';
import { scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { inputKey, inputs, type NewExecution, type OwnInput } from '../store/inputs.js';
import { recordToStart, startRecorded } from '../run/start.js';
import { expiryAfter, sideKey } from '../store/executions.js';

const idempotencyKeys = new Items<{ execution_id: string; expires_at: number }>('EXECUTIONS_TABLE');

export function runNow(job: JobItem, payload?: string, idempotencyKey?: string): Promise<ExecutionItem> {
  return run(job, { execution_id: uniqueId(Date.now()), trigger: 'manual' }, { payload }, idempotencyKey);
}

/** A new execution for the old one's time and payload, under the job's present settings. */
export async function runAgain(
  job: JobItem,
  old: ExecutionItem,
  idempotencyKey?: string,
): Promise<ExecutionItem> {
  const { execution_id: retry_of, previous_time, upstream, chain, outcome, status } = old;
  if (!outcome)
    throw new Problem(409, `${retry_of} is still ${status}. Wait for it to end, or cancel it first.`);
  const execution_id = uniqueId(scheduledTimeOf(retry_of));
  const origin: NewExecution = { execution_id, trigger: 'retry', retry_of, previous_time, upstream, chain };
  return run(job, origin, await inputs.get(inputKey(old)), idempotencyKey && `${retry_of}/${idempotencyKey}`);
}

async function run(
  job: JobItem,
  given: NewExecution,
  own?: OwnInput,
  idempotencyKey?: string,
): Promise<ExecutionItem> {
  const execution_id = idempotencyKey
    ? await firstIdFor(job, idempotencyKey, given.execution_id)
    : given.execution_id;
  const execution = await recordToStart(job, { ...given, execution_id }, own);
  if (execution.status === 'pending') await startRecorded(execution);
  return execution;
}

/** An id holds its time, so it cannot derive from the key: the first request's id is noted for the repeats. */
async function firstIdFor(job: JobItem, idempotencyKey: string, execution_id: string): Promise<string> {
  const key = sideKey(job, 'idempotency', createHash('sha256').update(idempotencyKey).digest('base64url'));
  const condition = {
    when: 'attribute_not_exists(#pk) OR #expires_at <= :now',
    values: { now: Date.now() / 1000 },
  };
  if (await idempotencyKeys.put(key, { execution_id, expires_at: expiryAfter(Date.now()) }, condition))
    return execution_id;
  return (await idempotencyKeys.get(key))?.execution_id ?? execution_id;
}
