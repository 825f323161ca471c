import { retryDelay } from './backoff.js';
import { MAX_EXECUTION_DAYS, MAX_SYNC_TTL_SECONDS } from './limits.js';
import type { FieldError } from './problem.js';
import type { JobSettings } from './job-settings.js';
import { typeOfTarget } from './target.js';
import { DAY_SECONDS } from './time.js';

const TARGETS = { http: 'a URL', sqs: 'a queue', eventbridge: 'a bus' };

/** What is wrong with settings that are each right by themselves. */
export function* conflictsIn(job: JobSettings): Generator<FieldError> {
  const type = typeOfTarget(job.invocation_target);
  if (type !== job.invocation_type) {
    const message = `must be ${type}, since invocation_target is ${TARGETS[type]}`;
    yield {
      field: 'invocation_type',
      message: type === 'http' ? `${message}; a queue or bus goes by its ARN` : message,
    };
  }
  if (!job.async && type !== 'http')
    yield { field: 'async', message: `must be true, since ${TARGETS[type]} gives no answer` };
  if (Object.keys(job.headers ?? {}).length > 0 && type !== 'http')
    yield { field: 'headers', message: `must be absent, since ${TARGETS[type]} takes none` };
  if (!job.async && job.ttl_seconds > MAX_SYNC_TTL_SECONDS) {
    const message = `must be at most ${MAX_SYNC_TTL_SECONDS} when async is false, because a Lambda waits for the answer and runs for at most 15 minutes`;
    yield { field: 'ttl_seconds', message };
  }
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
export function longestExecution({
  retry,
  ttl_seconds,
  invocation_type,
  pickup_seconds,
}: JobSettings): number {
  const attempt = ttl_seconds + (invocation_type === 'http' ? 0 : pickup_seconds);
  let total = attempt;
  for (let failed = 1; retry && failed < retry.max_attempts; failed++)
    total += retryDelay(retry, failed, 1) + attempt;
  return total;
}
