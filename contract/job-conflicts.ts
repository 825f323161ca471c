import { retryDelay } from './backoff.js';
import { MAX_EXECUTION_DAYS } from './limits.js';
import type { FieldError } from './problem.js';
import type { JobSettings } from './job-settings.js';
import { targetConflictsIn } from './target-conflicts.js';
import { waitsForPickup } from './target.js';
import { DAY_SECONDS } from './time.js';

/** What is wrong with settings that are each right by themselves. */
export function* conflictsIn(job: JobSettings): Generator<FieldError> {
  yield* targetConflictsIn(job);
  if (Date.parse(job.end_at ?? '') < Date.parse(job.start_at ?? ''))
    yield { field: 'end_at', message: 'must not be before start_at' };
  if (job.exclusive && (job.max_concurrency ?? 1) !== 1)
    yield { field: 'max_concurrency', message: 'must be 1 or absent, since exclusive is true' };

  const days = Math.ceil(longestExecution(job) / DAY_SECONDS);
  if (days > MAX_EXECUTION_DAYS) {
    const message = `allows attempts and delays of ${days} days in all; the most is ${MAX_EXECUTION_DAYS}, because Step Functions ends an execution after a year`;
    yield { field: 'retry', message };
  }
}

/** In seconds, without extensions. */
export function longestExecution(job: JobSettings): number {
  const { retry, ttl_seconds, pickup_seconds } = job;
  const attempt = ttl_seconds + (waitsForPickup(job) ? pickup_seconds : 0);
  let total = attempt;
  for (let failed = 1; retry && failed < retry.max_attempts; failed++)
    total += retryDelay(retry, failed, 1) + attempt;
  return total;
}
