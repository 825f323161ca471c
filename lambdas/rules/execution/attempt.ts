// The timers of the task that waits for the service.

import { executionKey } from '../../../contract/names.js';
import { SECOND } from '../../../contract/time.js';
import type { ExecutionItem } from './item.js';
import type { InvokeStep } from './steps.js';

/** The Lambda times a synchronous attempt itself. The task's timer is for when the Lambda is lost. */
const SYNC_SPARE_SECONDS = 10;

/** Room for one lost heartbeat and a slow network. */
export function allowedSilence({ limits }: ExecutionItem): number {
  const interval = limits.heartbeat_interval_seconds;
  return interval === 0 || limits.sync ? Infinity : 2 * interval + 5;
}

/** When the attempt's time is up, once its clock runs. For a queue or bus it starts at the first callback. */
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
  if (limits.sync) return unfed('deadline', limits.ttl_seconds + SYNC_SPARE_SECONDS);
  if (limits.pickup_seconds && !deadline) return unfed('pickup', limits.pickup_seconds);
  const seconds = deadline ? Math.max(Math.ceil((deadline - now) / SECOND), 1) : limits.ttl_seconds;
  const silence = allowedSilence(execution);
  return silence < seconds
    ? { ...step, watch: 'heartbeats', timeout_seconds: seconds, heartbeat_seconds: silence }
    : unfed('deadline', seconds);
}
