import type { CallbackAnswer } from '../../contract/callback.js';
import type { ExecutionKey } from '../../contract/names.js';
import { Problem } from '../../contract/problem.js';
import type { Body } from '../../contract/report-body.js';
import { readCallback, type Callback, type Report } from '../../contract/report.js';
import { contend } from '../aws/client.js';
import { keepTaskAlive, machineStatus } from '../aws/step-functions.js';
import { logEvent } from '../log.js';
import { grantable, withResult } from '../rules/execution/attempt.js';
import type { InputItem } from '../rules/execution/input.js';
import type { ExecutionItem, Outcome } from '../rules/execution/item.js';
import { resultOf, secretsIn } from '../rules/execution/report.js';
import { deadlineOf } from '../rules/execution/timers.js';
import { readClaim, TEST_TOKEN, tokenDigest, wasIssued, type Claim } from '../rules/execution/token.js';
import { saveCheckpoint } from '../store/checkpoints.js';
import { extendDeadline, updateAttempt } from '../store/execution-attempt.js';
import { getExecution } from '../store/executions.js';
import { isKept } from '../store/expiry.js';
import { getInput } from '../store/inputs.js';
import { storeLastLog, storeLog, takeLog } from './attempt-log.js';
import { signalPickup, signalResult } from './signal.js';

const unknownToken = (): Problem =>
  new Problem(404, 'This callback URL was not issued here. Use the one in the webhook, unchanged.');
const attemptOver = (how: string): Problem =>
  new Problem(410, `This attempt is over (${how}). Stop working on it.`);

export async function takeCallback(token: string, body: Body): Promise<CallbackAnswer> {
  if (token === TEST_TOKEN) throw attemptOver('it was a test delivery');
  const claim = readClaim(token);
  if (!claim) throw unknownToken();
  const callback = readCallback(body);
  const { status } = callback;
  if (status === 'processing') return takeHeartbeat(token, claim, callback);
  await takeResult(token, claim, { ...callback, status });
  return { status };
}

async function takeHeartbeat(token: string, claim: Claim, callback: Callback): Promise<CallbackAnswer> {
  const { status, progress, checkpoint, extend_seconds } = callback;
  const log = callback.log ? takeLog(callback, claim.attempt, { token }) : undefined;
  const execution = await contend('taking a heartbeat', async () => {
    const alive = await updateAttempt(claim, tokenDigest(token), { progress, log_write: log?.write });
    if (!alive) throw attemptOver(inWords(endingOf(await proven(token, claim), claim)));
    const granted = grantable(alive, extend_seconds ?? 0);
    return granted > 0 ? extendDeadline(alive, granted) : alive;
  });
  if (checkpoint !== undefined) await saveCheckpoint(execution, checkpoint);

  const { watch, task_token = '', machine_arn = '' } = execution;
  if (watch === 'pickup') await signalPickup(task_token);
  // The task is also closed for a moment between two of one attempt, and then the worker should carry on.
  if (
    watch === 'heartbeats' &&
    !(await keepTaskAlive(task_token)) &&
    (await machineStatus(machine_arn)) !== 'RUNNING'
  )
    throw attemptOver('its state machine has ended');
  // Last, so that the heartbeat has counted even if this fails and the service must send it again.
  if (log) await storeLog(execution, log);

  logEvent(claim, 'heartbeat', progress === undefined ? 'Heartbeat' : `Heartbeat: ${progress}%`);
  const deadline = deadlineOf(execution);
  const log_offset = execution.log_write?.attempt === claim.attempt ? execution.log_write.to : undefined;
  return { status, deadline: deadline ? new Date(deadline).toISOString() : undefined, log_offset };
}

/** The result is stored before the task hears of it, so a timeout in between cannot lose it. */
async function takeResult(token: string, claim: Claim, report: Report): Promise<void> {
  const { status, checkpoint, progress } = report;
  const digest = tokenDigest(token);
  if (checkpoint !== undefined) {
    // First, because the result may start the next attempt.
    const alive = await updateAttempt(claim, digest, {});
    if (alive) await saveCheckpoint(alive, checkpoint);
  }

  const input = report.summary || report.error ? await inputOf(claim) : undefined;
  const result = resultOf(report, secretsIn({ token, input }), Date.now());
  const log = takeLog(report, claim.attempt, { token, input });
  const news = { progress, log_write: log?.write };
  const execution =
    (await updateAttempt(claim, digest, { ...withResult(result), ...news })) ?? (await proven(token, claim));
  // Its exit decides, and what it says here waits for that.
  if (execution.work && (await updateAttempt(claim, digest, { reported: result, ...news })))
    return storeLastLog(execution, log);
  const ending = endingOf(execution, claim);
  const isOurs = ending?.status === status && (ending.reason ?? 'reported') === 'reported';
  const isCurrent = execution.attempt === claim.attempt;
  const awaitsNext = execution.attempt === claim.attempt + 1 && execution.retry_at !== undefined;
  if (!isOurs || !(isCurrent || awaitsNext)) throw attemptOver(inWords(ending));
  // On a repeat too: the first request may have died just here.
  const signal =
    isCurrent && execution.task_token ? signalResult(execution, execution.task_token) : undefined;
  await Promise.all([signal, storeLastLog(execution, log)]);
}

async function proven(token: string, claim: Claim): Promise<ExecutionItem> {
  const execution = await getExecution(claim);
  if (!isKept(execution) || !wasIssued(token, execution, claim.attempt)) throw unknownToken();
  return execution;
}

function endingOf(
  { failed_attempts, result, outcome }: ExecutionItem,
  { attempt }: Claim,
): Outcome | undefined {
  return failed_attempts?.[attempt - 1] ?? result ?? outcome;
}

function inWords(ending: Outcome | undefined): string {
  return [ending?.status ?? 'ended', ending?.reason ?? []].flat().join(': ');
}

/** One read, unless the execution names its input, as a backfill's does, and one that was deferred. */
async function inputOf(key: ExecutionKey): Promise<InputItem | undefined> {
  const own = await getInput(key);
  const execution = own && !own.provisional ? undefined : await getExecution(key);
  return execution ? getInput(execution) : own;
}
