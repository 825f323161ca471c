import type { Execution } from '../../contract/execution.js';
import { MINUTE } from '../../contract/time.js';

/** Room for a clock that is behind the API's. */
const SOON = MINUTE;

/** Whether it was asked for with `run_at`, or retries one that was, and that time is still ahead. It is then listed above those that have run. */
export function isForLater({ trigger, started_at, scheduled_time_ms }: Execution, now: number): boolean {
  return (trigger === 'manual' || trigger === 'retry') && !started_at && scheduled_time_ms > now + SOON;
}
