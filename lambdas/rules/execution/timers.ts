// The timers of the task that waits for an attempt's result.
//
// They start before the task's Lambda does, and an attempt's own clock starts only as its webhook leaves. So they may
// run out early, and `judge` goes by `waitEndsAt`. They cannot be changed either: when they ran out early, the deadline
// has moved or a message was picked up, the machine comes round for a new task.

import { executionKey } from '../../../contract/names.js';
import { SECOND } from '../../../contract/time.js';
import type { JobItem } from '../job/item.js';
import { limitsOf, type ExecutionItem, type HeartbeatUse, type Limits } from './item.js';
import type { InvokeStep, Timers } from './steps.js';

/** The Lambda times a synchronous attempt itself. The task's timer is for when the Lambda is lost. */
const SYNC_SPARE_SECONDS = 10;

type Clocks = Pick<ExecutionItem, 'limits' | 'invoked_at' | 'first_callback_at' | 'extension'>;

/** Room for one lost heartbeat and a slow network. */
export function allowedSilence({ limits }: Clocks): number {
  const interval = limits.heartbeat_interval_seconds;
  return interval === 0 || limits.sync ? Infinity : 2 * interval + 5;
}

/** When the attempt's time is up, once its clock runs. Where a message may wait, it starts at the first callback. */
export function deadlineOf({
  limits,
  invoked_at,
  first_callback_at,
  extension = 0,
}: Clocks): number | undefined {
  const start = limits.pickup_seconds ? first_callback_at : invoked_at;
  return start && start + (limits.ttl_seconds + extension) * SECOND;
}

/** When an attempt that was opened at `opened` has been waited for long enough, heartbeats aside. */
export function waitEndsAt(clocks: Clocks, opened: number): number {
  const { sync, ttl_seconds, refusal_seconds = 0, pickup_seconds } = clocks.limits;
  if (sync) return opened + (ttl_seconds + refusal_seconds + SYNC_SPARE_SECONDS) * SECOND;
  return deadlineOf(clocks) ?? opened + (pickup_seconds ?? ttl_seconds) * SECOND;
}

/**
 * Step Functions wants a heartbeat that is positive and below the timeout, so where heartbeats are off, or too far
 * apart to matter, the heartbeat timer is set to the deadline and is never fed.
 */
function timersOf(clocks: Clocks, now: number): Timers & { watch: HeartbeatUse } {
  const { limits, invoked_at, first_callback_at } = clocks;
  const secondsUntil = (time: number): number => Math.max(Math.ceil((time - now) / SECOND), 1);
  const endingIn = (seconds: number): Timers => ({
    timeout_seconds: seconds + 1,
    heartbeat_seconds: seconds,
  });

  const seconds = secondsUntil(waitEndsAt(clocks, invoked_at ?? now));
  if (limits.pickup_seconds && !limits.sync && !first_callback_at)
    return { watch: 'pickup', ...endingIn(seconds) };
  const silence = allowedSilence(clocks);
  // A new task must not give a service that has never called back its whole silence again.
  const silenceLeft = invoked_at && !first_callback_at && secondsUntil(invoked_at + silence * SECOND);
  if (silenceLeft && silenceLeft < seconds) return { watch: 'heartbeats', ...endingIn(silenceLeft) };
  return silence < seconds
    ? { watch: 'heartbeats', timeout_seconds: seconds, heartbeat_seconds: silence }
    : { watch: 'deadline', ...endingIn(seconds) };
}

/** The task for the execution's present attempt, with the time that this has left. */
export function planTask(execution: ExecutionItem, turn: number, now: number): InvokeStep {
  const { attempt, input_id } = execution;
  return {
    next: 'invoke',
    execution: executionKey(execution),
    attempt,
    turn,
    input_id,
    ...timersOf(execution, now),
  };
}

/** The task that opens the first attempt. It is the same however often it is tried. */
export function planFirstTask(execution: ExecutionItem, turn: number): InvokeStep {
  return { ...planTask(execution, turn, 0), attempt: 1, ...timersOf({ limits: execution.limits }, 0) };
}

/** That task's timers, which whoever starts a machine puts in its input. */
export function firstTimers(limits: Limits): Timers {
  const { timeout_seconds, heartbeat_seconds } = timersOf({ limits }, 0);
  return { timeout_seconds, heartbeat_seconds };
}

/** The same for a run that the job would record now. It may have been edited by the time that one is. */
export function timersForTick({ settings }: Pick<JobItem, 'settings'>): Timers {
  return firstTimers(limitsOf(settings));
}

export function isSameTimers(one: Partial<Timers>, other: Timers): boolean {
  return one.timeout_seconds === other.timeout_seconds && one.heartbeat_seconds === other.heartbeat_seconds;
}
