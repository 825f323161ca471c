// One attempt: the timers of the task that waits for the service, and the verdict when that task ends.

import { retryDelay } from '../../../contract/backoff.js';
import { MAX_MOVED_DEADLINES, MAX_SECONDS } from '../../../contract/limits.js';
import { executionKey } from '../../../contract/names.js';
import { MINUTE, SECOND } from '../../../contract/time.js';
import { outcomeOf, type ExecutionItem, type Result } from './item.js';
import type { InvokeEvent, InvokeStep } from './steps.js';

/** The Lambda times a synchronous attempt itself. The task's timer is for when the Lambda is lost. */
const SYNC_SPARE_SECONDS = 10;

/** Room for one lost heartbeat and a slow network. */
export function allowedSilence({ limits }: ExecutionItem): number {
  const interval = limits.heartbeat_interval_seconds;
  return interval === 0 || limits.sync ? Infinity : 2 * interval + 5;
}

/** When the attempt's time is up, once its clock runs. Where a message may wait, it starts at the first callback. */
export function deadlineOf({
  limits,
  invoked_at,
  first_callback_at,
  extension = 0,
}: ExecutionItem): number | undefined {
  const start = limits.pickup_seconds ? first_callback_at : invoked_at;
  return start && start + (limits.ttl_seconds + extension) * SECOND;
}

/**
 * Step Functions wants a heartbeat that is positive and below the timeout, so where heartbeats are off, or too far
 * apart to matter, the heartbeat timer is set to the deadline and is never fed. A task's timers cannot be changed:
 * when the deadline has moved, or a message was picked up, the machine comes round for a new task.
 */
export function planTask(execution: ExecutionItem, turn: number, now: number): InvokeStep {
  const { attempt, input_id, limits } = execution;
  const step = { next: 'invoke', execution: executionKey(execution), attempt, turn, input_id } as const;
  const unfed = (watch: InvokeStep['watch'], seconds: number): InvokeStep => ({
    ...step,
    watch,
    timeout_seconds: seconds + 1,
    heartbeat_seconds: seconds,
  });

  const deadline = deadlineOf(execution);
  if (limits.sync)
    return unfed('deadline', limits.ttl_seconds + (limits.refusal_seconds ?? 0) + SYNC_SPARE_SECONDS);
  if (limits.pickup_seconds && !deadline) return unfed('pickup', limits.pickup_seconds);
  const seconds = deadline ? Math.max(Math.ceil((deadline - now) / SECOND), 1) : limits.ttl_seconds;
  const silence = allowedSilence(execution);
  return silence < seconds
    ? { ...step, watch: 'heartbeats', timeout_seconds: seconds, heartbeat_seconds: silence }
    : unfed('deadline', seconds);
}

export type Verdict =
  | { next: 'resume'; delay?: number }
  | { next: 'end'; result: Result }
  | { next: 'retry'; result: Result; delay: number };

/** What came of a look at an attempt's work, if that found no exit. */
export interface LastLook {
  /** Where the work stood, or why that is not known. */
  words?: string;
  /** The look failed, and another might not. */
  isWorthRepeating?: boolean;
}

type EndedTask = Pick<InvokeStep, 'caught' | 'watch'> & LastLook;

/** Work may have exited well just before its deadline. So a look that fails there is repeated for this long. */
const LOOKS_LAST = 2 * MINUTE;
const LOOK_PAUSE_SECONDS = 20;

/** What becomes of an attempt whose task has ended. A result that the service has stored wins over a timeout. */
export function judge(execution: ExecutionItem, task: EndedTask, now: number, jitter: number): Verdict {
  if (mayBeWaking(execution, task.caught, now)) return { next: 'resume', delay: WAKING_PAUSE_SECONDS };
  const late = now - (deadlineOf(execution) ?? 0);
  if (task.isWorthRepeating && execution.work_id && late > -TIMER_HEAD_START && late < LOOKS_LAST)
    return { next: 'resume', delay: LOOK_PAUSE_SECONDS };
  const result = execution.result ?? silentEnd(execution, task, now);
  if (!result) return { next: 'resume' };
  const { retry } = execution.limits;
  return retry && willRetry(execution, result)
    ? { next: 'retry', result, delay: retryDelay(retry, execution.attempt, jitter) }
    : { next: 'end', result };
}

export function willRetry({ attempt, limits }: ExecutionItem, { status, retryable = true }: Result): boolean {
  return status === 'fail' && retryable && attempt < (limits.retry?.max_attempts ?? 1);
}

/** The attempt's result, if it has one that ends the execution. */
export function finalResult(execution: ExecutionItem): Result | undefined {
  const { result } = execution;
  return result && !willRetry(execution, result) ? result : undefined;
}

/** `words` are what the target has to say: where its work stands, or better advice for a synchronous job. */
export function ttlExpired({ limits, extension, work }: ExecutionItem, at: number, words = ''): Result {
  const more = extension ? ` and ${extension} s of extensions` : '';
  const advice = work
    ? `${words} If it needs longer, raise ttl_seconds, which includes the time that it takes to start.`.trim()
    : limits.sync
      ? words || 'Raise ttl_seconds, or set "async": true, answer at once and call back.'
      : 'If the work needs longer, raise ttl_seconds or send extend_seconds.';
  const error = `No result came within the ttl of ${limits.ttl_seconds} s${more}. ${advice}`;
  return { status: 'fail', reason: 'ttl_expired', error, at };
}

/** Most often it is an ordinary endpoint, which did its work and knows nothing of callbacks. */
function neverCalledBack(seconds: number): string {
  return (
    `The target took the webhook but never called back in ${seconds} s. If its answer is the result, set "async": false. ` +
    'Otherwise check that it can reach callback_url, sends heartbeats while it works, and is not behind a login page.'
  );
}

/** The result of an attempt for which the service sent none. Undefined if it still has time. */
function silentEnd(
  execution: ExecutionItem,
  { caught, watch, words }: EndedTask,
  at: number,
): Result | undefined {
  const fail = (reason: Result['reason'], error: string): Result => ({ status: 'fail', reason, error, at });

  if (watch === 'pickup' && execution.first_callback_at) return undefined;
  if (caught !== 'States.HeartbeatTimeout' && caught !== 'States.Timeout')
    return fail('internal', `The Invoke step failed with ${caught ?? 'no result'}.`);
  if (watch === 'pickup')
    return fail(
      'not_picked_up',
      `No worker called back within ${execution.limits.pickup_seconds ?? 0} s. Check that one takes the messages, ` +
        'and reaches callback_url. If the target is a function that returns its result, set "async": false.',
    );

  const { limits, invoked_at, first_callback_at, unanswered, work, work_id } = execution;
  const isHeartbeatMissed = watch === 'heartbeats' && hasGoneSilent(execution, caught, at);
  // A callback makes up for the answer, unless the answer was to be the result.
  if (unanswered && !work_id && (limits.sync ?? !first_callback_at))
    return fail('delivery_failed', unanswered);
  if (invoked_at && !first_callback_at && !limits.sync && !work)
    return isHeartbeatMissed
      ? fail('heartbeat_missed', neverCalledBack(allowedSilence(execution)))
      : fail('ttl_expired', neverCalledBack(limits.ttl_seconds));
  if (isHeartbeatMissed)
    return fail(
      'heartbeat_missed',
      `No heartbeat came for ${allowedSilence(execution)} s. If the service is still at work, have it send one ` +
        `every ${limits.heartbeat_interval_seconds} s, or raise heartbeat_interval_seconds.`,
    );
  // The deadline has moved, or a heartbeat was stored that the task did not get in time.
  const left = (deadlineOf(execution) ?? 0) - at;
  const goesOn = execution.extension ? left > 0 : execution.heard_at && left > TIMER_HEAD_START;
  return goesOn ? undefined : ttlExpired(execution, at, words);
}

/** What Step Functions calls an error of Lambda's that it has no name for. */
const UNNAMED_LAMBDA_ERRORS = ['Lambda.AWSLambdaException', 'Lambda.LambdaException'];
/** About as long as the state machine retries the refusals that it knows by name. */
const REFUSALS_LAST = 25 * MINUTE;
/** Between two rounds of tries, so that all of an execution's attempts fit in the state machine's history. */
const WAKING_PAUSE_SECONDS = 120;

/** An error with no name may be an idle function's refusal too. It has sent no webhook if the attempt was never opened. */
function mayBeWaking(execution: ExecutionItem, caught: string | undefined, at: number): boolean {
  const { invoked_at, created_at, promoted_at = created_at, retry_at = promoted_at } = execution;
  return UNNAMED_LAMBDA_ERRORS.includes(caught ?? '') && !invoked_at && at < retry_at + REFUSALS_LAST;
}

/** A task's timer starts before its Lambda does, and so runs out up to this long before the attempt's deadline. */
const TIMER_HEAD_START = 5 * SECOND;
/** Between Step Functions and the Lambdas. */
const CLOCK_SKEW = SECOND;

/**
 * Whether a task that watched heartbeats has timed out for want of one. Step Functions calls both of its timeouts
 * `States.Timeout`, and only the order of the catchers tells them apart, so the clock decides wherever it can.
 */
function hasGoneSilent(execution: ExecutionItem, caught: string, at: number): boolean {
  const { first_callback_at, heard_at } = execution;
  const isNamed = caught === 'States.HeartbeatTimeout';
  // An earlier release took its callbacks, and did not note when.
  if (first_callback_at && !heard_at) return isNamed;
  if (heard_at && at + CLOCK_SKEW < heard_at + allowedSilence(execution) * SECOND) return false;
  return isNamed || at < (deadlineOf(execution) ?? Infinity);
}

/** More than Step Functions retries one task. */
const TASKS_PER_TURN = 100;

export function taskOrder({ step, task_retry }: InvokeEvent): number {
  return (step.turn ?? 0) * TASKS_PER_TURN + task_retry;
}

/** How many of the seconds asked for the execution may still have. */
export function grantable(execution: ExecutionItem, asked: number): number {
  const { limits, attempt, task_order = 0, failed_attempts = [] } = execution;
  if (limits.sync || task_order / TASKS_PER_TURN - attempt >= MAX_MOVED_DEADLINES) return 0;
  const used = [execution, ...failed_attempts].reduce((sum, { extension = 0 }) => sum + extension, 0);
  return Math.min(asked, limits.ttl_seconds, MAX_SECONDS - used);
}

/** What a result writes. Any but a failure is the outcome too, which spares Finish a write. */
export function withResult(result: Result): Partial<ExecutionItem> {
  return {
    result,
    outcome: result.status === 'fail' ? undefined : { ...outcomeOf(result), error: undefined },
  };
}
