import type { ExecutionKey } from '../../contract/names.js';
import { MINUTE } from '../../contract/time.js';
import { pace } from '../aws/pace.js';
import { machineStatus } from '../aws/step-functions.js';
import { addToBacklog, placeOf, release } from '../rules/activity/slots.js';
import { isClosed, type ExecutionItem } from '../rules/execution/item.js';
import { closeAbandoned } from '../run/abandoned.js';
import { announce } from '../run/announce.js';
import { changeSlots } from '../run/promote.js';
import { settle } from '../run/settle.js';
import { signalResult } from '../run/signal.js';
import { startRecorded } from '../run/start.js';
import { getActivity } from '../store/activity.js';
import { getExecution, getExecutions, postponeCheck } from '../store/executions.js';
import { getJob } from '../store/jobs.js';

/** DescribeExecution takes 10 calls a second, and Begin and the callbacks need a few. */
const paceDescribe = pace(8);

/** Looks into an execution that is not settled yet. While all is well, the looks get rarer as it gets older. */
export async function sweepExecution(key: ExecutionKey): Promise<void> {
  const execution = await getExecution(key);
  // The index lags.
  if (execution?.check_at === undefined || execution.check_at > Date.now()) return;

  const { result, outcome, task_token, created_at } = execution;
  // The callback stored the result, and died before it told the task.
  if (task_token && (result ?? outcome)) await signalResult(execution, task_token);
  if (outcome) return announce(await settle(execution));
  const ending = await howItWasLost(execution);
  if (ending) return announce(await closeAbandoned(execution, ending));

  const now = Date.now();
  const check_at = now + Math.min(Math.max((now - created_at) / 2, 2 * MINUTE), 15 * MINUTE);
  await postponeCheck(key, check_at);
}

/** How its machine ended, if nothing will ever move the execution on. What only needs a push gets one. */
async function howItWasLost(execution: ExecutionItem): Promise<string | undefined> {
  const { machine_arn, started_at } = execution;
  if ((await pushIfWaiting(execution)) || !machine_arn) return undefined;

  await paceDescribe();
  const status = await machineStatus(machine_arn);
  if (!status && !started_at) await startRecorded(execution, machine_arn);
  // Its machine may have queued it and ended since the look above.
  else if (status !== 'RUNNING' && !(await pushIfWaiting(execution))) return status ?? 'UNKNOWN';
  return undefined;
}

/** Whether the execution waits for a slot. If it is first in line, this makes sure that it waits for good reason. */
async function pushIfWaiting(execution: ExecutionItem): Promise<boolean> {
  const { execution_id: id, machine_arn, started_at, promoted_at } = execution;
  if (started_at ?? promoted_at) return false;
  const activity = await getActivity(execution);
  const isInLine = placeOf(activity, id) === 'waiting';
  if (!isInLine && machine_arn) return false;
  if (isInLine && ![activity.queue?.[0], activity.backlog?.[0], ...(activity.promoted ?? [])].includes(id))
    return true;

  const { running } = activity;
  const holders = await getExecutions(execution, running);
  const over = running.filter((_, index) => !holders[index] || isClosed(holders[index]));
  // One that has neither a machine nor a place is of a backfill that failed halfway.
  const unlisted = isInLine ? [] : [id];
  await changeSlots(execution, await getJob(execution), (current) =>
    addToBacklog(release(current, over), unlisted),
  );
  return true;
}
