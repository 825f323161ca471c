import { randomUUID } from 'node:crypto';
import type { RunRequest } from '../../contract/execution.js';
import { MAX_DAYS_AHEAD } from '../../contract/limits.js';
import { invalid, Problem } from '../../contract/problem.js';
import { payloadFault } from '../../contract/target-conflicts.js';
import { DAY, isoTime, MINUTE } from '../../contract/time.js';
import { scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import { isOffSchedule, type ExecutionItem } from '../rules/execution/item.js';
import { LOOKAHEAD } from '../rules/job/agenda.js';
import type { JobItem } from '../rules/job/item.js';
import { recordToStart, startRecorded } from '../run/start.js';
import { getExecution, recordExecution, type NewExecution } from '../store/executions.js';
import { isKept, mayOutlastExecution } from '../store/expiry.js';
import { getFirstId, idempotencyDigest, noteFirstId } from '../store/idempotency-keys.js';
import { getInput, type OwnInput } from '../store/inputs.js';

/** A signed request's clock is no further than this from AWS's. */
const MAX_CLOCK_SKEW = 5 * MINUTE;

export async function runOnRequest(
  job: JobItem,
  { payload, run_at }: RunRequest,
  idempotencyKey?: string,
): Promise<ExecutionItem> {
  const now = Date.now();
  const time = run_at === undefined ? now : Date.parse(run_at);
  if (time > now + MAX_DAYS_AHEAD * DAY)
    throw invalid({
      field: 'run_at',
      message: `must be at most a year ahead, and it is now ${isoTime(now)}`,
    });
  if (time >= now - MAX_CLOCK_SKEW)
    return run(
      job,
      { execution_id: uniqueId(time, randomUUID()), trigger: 'manual' },
      { payload },
      idempotencyKey,
    );

  // A request may be repeated after its time.
  const first = idempotencyKey ? await getFirstId(job, idempotencyDigest(idempotencyKey)) : undefined;
  const execution = first && (await getExecution({ ...job, execution_id: first.execution_id }));
  if (isKept(execution)) return execution;
  const message = `is in the past: ${isoTime(time)}, and it is now ${isoTime(now)}. Leave it out to run the job now`;
  throw invalid({ field: 'run_at', message });
}

/** A new execution for the old one's time and payload, under the job's present settings. It waits for a time that is yet to come. */
export async function runAgain(
  job: JobItem,
  old: ExecutionItem,
  idempotencyKey?: string,
): Promise<ExecutionItem> {
  const { execution_id: retry_of, previous_time, upstream, upstreams, chain, outcome, status } = old;
  if (!outcome)
    throw new Problem(409, `${retry_of} is still ${status}. Wait for it to end, or cancel it first.`);
  const execution_id = uniqueId(scheduledTimeOf(retry_of), randomUUID());
  const origin: NewExecution = {
    execution_id,
    trigger: 'retry',
    retry_of,
    off_schedule: isOffSchedule(old) || undefined,
    previous_time,
    upstream,
    upstreams,
    chain,
  };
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
  const ahead = scheduledTimeOf(execution_id) - Date.now();
  // The first request may have been for a time that has come since, and have got as far as writing a deferred run's input.
  const deferred =
    ahead > 0 || execution_id !== given.execution_id
      ? { has_own_payload: own?.payload !== undefined }
      : undefined;
  const record = ahead > LOOKAHEAD ? recordExecution : recordToStart;
  const execution = await record(job, { ...given, execution_id, idempotency_digest, deferred }, own);
  if (execution.status === 'pending' && execution.machine_arn) await startRecorded(execution);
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
