import { retryDelay } from '../../../contract/backoff.js';
import type { ExecutionItem, Result } from './item.js';
import type { InvokeStep } from './steps.js';
import { allowedSilence, deadlineOf } from './attempt.js';

export type Verdict =
  { next: 'resume' } | { next: 'end'; result: Result } | { next: 'retry'; result: Result; delay: number };

type EndedTask = Pick<InvokeStep, 'caught' | 'watch'>;

/** What becomes of an attempt whose task has ended. A result that the service has stored wins over a timeout. */
export function judge(execution: ExecutionItem, task: EndedTask, now: number, jitter: number): Verdict {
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

export function ttlExpired({ limits, extension }: ExecutionItem, at: number): Result {
  const more = extension ? ` and ${extension} s of extensions` : '';
  const error = `No result came within the ttl of ${limits.ttl_seconds} s${more}.`;
  return { status: 'fail', reason: 'ttl_expired', error, at };
}

/** The result of an attempt for which the service sent none. Undefined if it still has time. */
function silentEnd(execution: ExecutionItem, { caught, watch }: EndedTask, at: number): Result | undefined {
  const fail = (reason: Result['reason'], error: string): Result => ({ status: 'fail', reason, error, at });

  if (watch === 'pickup' && execution.first_callback_at) return undefined;
  if (caught !== 'States.HeartbeatTimeout' && caught !== 'States.Timeout')
    return fail('internal', `The Invoke step failed with ${caught ?? 'no result'}.`);
  if (watch === 'pickup')
    return fail('not_picked_up', `No worker called back within ${execution.limits.pickup_seconds ?? 0} s.`);
  if (watch === 'heartbeats' && caught === 'States.HeartbeatTimeout')
    return fail('heartbeat_missed', `No heartbeat came for ${allowedSilence(execution)} s.`);
  return execution.extension && (deadlineOf(execution) ?? 0) > at ? undefined : ttlExpired(execution, at);
}
