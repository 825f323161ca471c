import type { ExecutionKey } from '../../contract/names.js';
import { MINUTE } from '../../contract/time.js';
import { machineStatus, paceDescribe, paceStart } from '../aws/step-functions.js';
import { scheduledTimeOf } from '../rules/execution/id.js';
import { hasEnded, phaseOf, slowAt, type ExecutionItem } from '../rules/execution/item.js';
import { isUnwanted } from '../rules/execution/work.js';
import { sendEvent } from '../run/announce.js';
import { dispatch, settle } from '../run/dispatch.js';
import { abandon } from '../run/end.js';
import { signalResult } from '../run/signal.js';
import { ownMachineArn, startRecorded } from '../run/start.js';
import { lookAtWork, stopWork } from '../run/work.js';
import { markLogsRenewed } from '../store/execution-closing.js';
import { nameMachine } from '../store/execution-deferred.js';
import { FIRST_CHECK_AFTER, getExecution, postponeCheck } from '../store/executions.js';
import { renewLogs } from '../store/parts.js';
import type { Pass } from './context.js';

/** Looks into an execution that is not settled yet. While all is well, the looks get rarer as it gets older. */
export async function sweepExecution(key: ExecutionKey, pass: Pass): Promise<void> {
  const seen = await getExecution(key);
  // The index lags.
  if (seen?.check_at === undefined || seen.check_at > Date.now()) return;
  if (phaseOf(seen) === 'deferred') return startDeferred(seen);
  const execution = isUnwanted(seen) ? await stopWork(seen) : (await lookAtWork(seen)).execution;

  const { result, outcome, task_token, created_at, work, review_at = 0 } = execution;
  // Its work has just exited, or the callback stored the result and died before it told the task.
  if (task_token && (result ?? outcome)) await signalResult(execution, task_token);
  if (outcome) return finishEnded(execution, pass);
  if (work && Date.now() < review_at) return postponeCheck(execution, review_at);
  const slow_at = slowAt(execution) ?? Infinity;
  const isSlow = slow_at <= Date.now();
  if (isSlow) {
    const { activity } = await dispatch(key, { type: 'time passed', id: key.execution_id });
    await pass.sendAlerts(key, activity.outbox);
  }
  const ending = await howItWasLost(execution);
  if (ending) return finishEnded(await abandon(execution, ending), pass);

  const now = Date.now();
  const age = execution.deferred ? 0 : now - created_at;
  const usual = now + Math.min(Math.max(age / 2, 2 * MINUTE), 15 * MINUTE);
  await postponeCheck(execution, isSlow ? usual : Math.min(usual, slow_at));
}

async function startDeferred(seen: ExecutionItem): Promise<void> {
  const execution = await nameMachine(seen, ownMachineArn(seen));
  if (!execution) return;
  await paceStart();
  await startRecorded(execution);
  await postponeCheck(
    execution,
    Math.max(scheduledTimeOf(execution.execution_id), Date.now()) + FIRST_CHECK_AFTER,
  );
}

async function finishEnded(ended: ExecutionItem, pass: Pass): Promise<void> {
  if (!hasEnded(ended)) return;
  if (ended.renews_logs) {
    await renewLogs(ended, ended.parts_expire_at ?? 0);
    await markLogsRenewed(ended);
  }
  const { execution, outbox } = await settle(ended);
  await pass.sendAlerts(execution, outbox);
  await sendEvent(execution);
}

/** How its machine ended, if nothing will ever move the execution on. What only needs a push gets one. */
async function howItWasLost(execution: ExecutionItem): Promise<string | undefined> {
  const { machine_arn } = execution;
  if ((await isQueued(execution)) || !machine_arn) return undefined;

  const isStarting = phaseOf(execution) === 'starting';
  const start = (): Promise<boolean> => paceStart().then(() => startRecorded(execution, machine_arn));
  // Its start may have been throttled, as a thousand others were. Repeating a start has ten times the quota of asking.
  if (isStarting && machine_arn.startsWith(ownMachineArn(execution)) && (await start())) return undefined;

  await paceDescribe();
  const status = await machineStatus(machine_arn);
  if (!status && isStarting) await start();
  // Its machine may have queued it and ended since the look above.
  else if (status !== 'RUNNING' && !(await isQueued(execution))) return status ?? 'UNKNOWN';
  return undefined;
}

/** Asking also carries out whatever the job's last decision has left undone. */
async function isQueued(execution: ExecutionItem): Promise<boolean> {
  if (phaseOf(execution, true) !== 'queued') return false;
  return (await dispatch(execution, { type: 'swept', id: execution.execution_id })).answer === 'wait';
}
