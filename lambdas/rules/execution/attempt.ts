// The verdict on an attempt when the task that waits for it has ended.

import { retryDelay } from '../../../contract/backoff.js';
import { MAX_MOVED_DEADLINES, MAX_SECONDS } from '../../../contract/limits.js';
import { MINUTE, SECOND } from '../../../contract/time.js';
import { outcomeOf, type ExecutionItem, type Result } from './item.js';
import type { InvokeEvent, InvokeStep } from './steps.js';
import { allowedSilence, deadlineOf, waitEndsAt } from './timers.js';

export type Verdict =
  | { next: 'resume'; delay?: number }
  | { next: 'end'; result: Result }
  | { next: 'retry'; result: Result; delay: number };

/** What came of a look at an attempt's work, if that found no exit. */
export interface LastLook {
  /** Where the work stood, or why that is not known. */
  words?: string;
  hasFailed?: boolean;
}

export type EndedTask = Partial<Pick<InvokeStep, 'caught' | 'watch'>> & LastLook;

const TIMEOUTS = ['States.HeartbeatTimeout', 'States.Timeout'];

/** Work may have exited well just before its deadline. So a look that fails there, for any reason, is repeated for this long. */
const LOOKS_LAST = 2 * MINUTE;
const LOOK_PAUSE_SECONDS = 20;

/** What becomes of an attempt whose task has ended. A result that the service has stored wins over a timeout. */
export function judge(execution: ExecutionItem, task: EndedTask, now: number, jitter: number): Verdict {
  const delay = pauseBeforeOpening(execution, task, now);
  if (delay !== undefined) return { next: 'resume', delay };
  const late = now - (deadlineOf(execution) ?? 0);
  if (task.hasFailed && execution.work_id && late >= 0 && late < LOOKS_LAST)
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

const RAISE_TTL = 'If the work needs longer, raise ttl_seconds or send extend_seconds.';

/** `words` are what the target has to say: where its work stands, or better advice for a synchronous job. */
export function ttlExpired({ limits, extension, work }: ExecutionItem, at: number, words = ''): Result {
  const more = extension ? ` and ${extension} s of extensions` : '';
  const advice = work
    ? `${words} If it needs longer, raise ttl_seconds, which includes the time that it takes to start.`.trim()
    : limits.sync
      ? words || 'Raise ttl_seconds, or set "async": true, answer at once and call back.'
      : RAISE_TTL;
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

  const { limits, invoked_at, first_callback_at, unanswered, work, work_id } = execution;

  if (watch === 'pickup' && first_callback_at) return undefined;
  if (!invoked_at || !caught || !TIMEOUTS.includes(caught)) {
    const warning = invoked_at ? ' The target may have been called, and may have done the work.' : '';
    return fail('internal', `The Run step failed with ${caught ?? 'no result'}.${warning}`);
  }
  const isHeartbeatMissed = watch === 'heartbeats' && hasGoneSilent(execution, caught, at);
  // The task's timer had a head start, the deadline has moved, or the task did not get a stored heartbeat in time.
  if (!isHeartbeatMissed && at < waitEndsAt(execution, invoked_at)) return undefined;

  if (watch === 'pickup')
    return fail(
      'not_picked_up',
      `No worker called back within ${limits.pickup_seconds ?? 0} s. Check that one takes the messages, ` +
        'and reaches callback_url. If the target is a function that returns its result, set "async": false.',
    );

  // A callback makes up for the answer, unless the answer was to be the result.
  if (unanswered && !work_id && (limits.sync ?? !first_callback_at))
    return fail('delivery_failed', unanswered);
  if (!first_callback_at && !limits.sync && !work)
    return isHeartbeatMissed
      ? fail('heartbeat_missed', neverCalledBack(allowedSilence(execution)))
      : fail('ttl_expired', `${neverCalledBack(limits.ttl_seconds)} ${RAISE_TTL}`);
  if (isHeartbeatMissed)
    return fail(
      'heartbeat_missed',
      `No heartbeat came for ${allowedSilence(execution)} s. If the service is still at work, have it send one ` +
        `every ${limits.heartbeat_interval_seconds} s, or raise heartbeat_interval_seconds.`,
    );
  return ttlExpired(execution, at, words);
}

/** What Step Functions calls an error of Lambda's that it has no name for. */
const UNNAMED_LAMBDA_ERRORS = ['Lambda.AWSLambdaException', 'Lambda.LambdaException'];
/** About as long as the state machine retries the refusals that it knows by name. */
const REFUSALS_LAST = 25 * MINUTE;
/** Between two rounds of tries, so that all of an execution's attempts fit in the state machine's history. */
const WAKING_PAUSE_SECONDS = 120;

/**
 * The seconds after which a task is tried again that never opened its attempt, and so has sent no webhook. An error
 * with no name may be an idle function's refusal, and a short timer may run out during a cold start.
 */
function pauseBeforeOpening(
  execution: ExecutionItem,
  { caught = '' }: EndedTask,
  at: number,
): number | undefined {
  const { invoked_at, created_at, promoted_at = created_at, retry_at = promoted_at } = execution;
  if (invoked_at !== undefined || at >= retry_at + REFUSALS_LAST) return undefined;
  if (UNNAMED_LAMBDA_ERRORS.includes(caught)) return WAKING_PAUSE_SECONDS;
  const secondsLate = Math.max(Math.ceil((at - retry_at) / SECOND), 0);
  return TIMEOUTS.includes(caught) ? Math.min(secondsLate, WAKING_PAUSE_SECONDS) : undefined;
}

/** Between Step Functions and the Lambdas. */
const CLOCK_SKEW = SECOND;

/**
 * Whether a task that watched heartbeats has timed out for want of one. Step Functions calls both of its timeouts
 * `States.Timeout`, and only the order of the catchers tells them apart, so the clock decides wherever it can.
 */
function hasGoneSilent(execution: ExecutionItem, caught: string, at: number): boolean {
  const { invoked_at = 0, first_callback_at, heard_at } = execution;
  const isNamed = caught === 'States.HeartbeatTimeout';
  // An earlier release took its callbacks, and did not note when.
  if (first_callback_at && !heard_at) return isNamed;
  if (at + CLOCK_SKEW < (heard_at ?? invoked_at) + allowedSilence(execution) * SECOND) return false;
  return isNamed || at < (deadlineOf(execution) ?? Infinity);
}

/** More than Step Functions retries one task. */
const TASKS_PER_TURN = 100;

export function taskOrder({ step, task_retry }: InvokeEvent): number {
  return (step.turn ?? 0) * TASKS_PER_TURN + task_retry;
}

/** The turn that has opened the execution's attempt, or else this one, which is about to. */
export function openingTurn({ invoked_at, task_order = 0 }: ExecutionItem, step: InvokeStep): number {
  return invoked_at ? Math.floor(task_order / TASKS_PER_TURN) : (step.turn ?? 0);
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
