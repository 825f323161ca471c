// An execution that was asked for with `run_at` has that as its scheduled time, and is pending until then.

import type { Execution } from '../../contract/execution.js';

/** Its time has yet to come, though it may have been cancelled. */
export function isForLater({ scheduled_time_ms, started_at, trigger }: Execution): boolean {
  // The browser's clock may be behind, so the time alone does not tell.
  return (trigger === 'manual' || trigger === 'retry') && !started_at && scheduled_time_ms > Date.now();
}

export function waitsForItsTime(execution: Execution): boolean {
  return execution.status === 'pending' && isForLater(execution);
}

export function wasCancelledEarly({ status, finished_at, scheduled_time_ms }: Execution): boolean {
  return status === 'cancelled' && Date.parse(finished_at ?? '') < scheduled_time_ms;
}
