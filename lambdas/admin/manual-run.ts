import { randomUUID } from 'node:crypto';
import { invalid, Problem } from '../../contract/problem.js';
import { payloadFault } from '../../contract/target-conflicts.js';
import { scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import type { JobItem } from '../rules/job/item.js';
import { recordToStart, startRecorded } from '../run/start.js';
import { getExecution, type NewExecution } from '../store/executions.js';
import { isKept, mayOutlastExecution } from '../store/expiry.js';
import { idempotencyDigest, noteFirstId } from '../store/idempotency-keys.js';
import { getInput, type OwnInput } from '../store/inputs.js';

export function runNow(job: JobItem, payload?: string, idempotencyKey?: string): Promise<ExecutionItem> {
  return run(
    job,
    { execution_id: uniqueId(Date.now(), randomUUID()), trigger: 'manual' },
    { payload },
    idempotencyKey,
  );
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
  const execution_id = uniqueId(scheduledTimeOf(retry_of), randomUUID());
  const origin: NewExecution = { execution_id, trigger: 'retry', retry_of, previous_time, upstream, chain };
  return run(job, origin, await getInput(old), idempotencyKey && `${retry_of}/${idempotencyKey}`);
}

async function run(
  job: JobItem,
  given: NewExecution,
  own?: OwnInput,
  idempotencyKey?: string,
): Promise<ExecutionItem> {
  const message = own?.payload === undefined ? undefined : payloadFault(job.settings, own.payload);
  if (message) throw invalid({ field: 'payload', message });
  const idempotency_digest = idempotencyKey ? idempotencyDigest(idempotencyKey) : undefined;
  const execution_id = idempotency_digest
    ? await firstIdFor(job, idempotency_digest, given.execution_id)
    : given.execution_id;
  const execution = await recordToStart(job, { ...given, execution_id, idempotency_digest }, own);
  if (execution.status === 'pending') await startRecorded(execution);
  return execution;
}

/** A key stands for its first request's execution for as long as that is live or in the history. */
async function firstIdFor(job: JobItem, digest: string, ownId: string): Promise<string> {
  const first = await noteFirstId(job, digest, ownId);
  const { execution_id } = first;
  const isSpent =
    mayOutlastExecution(first, Date.now()) &&
    execution_id !== ownId &&
    !isKept(await getExecution({ ...job, execution_id }));
  return isSpent ? (await noteFirstId(job, digest, ownId, execution_id)).execution_id : execution_id;
}
