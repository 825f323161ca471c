import { invalid } from '../problem.js';
import { isoTime } from '../time.js';
import { nextDue } from './due.js';
import type { Timing } from './types.js';

/** Throws the 400 for a job that would never be due. */
export function requireTimeLeft(timing: Timing, now: number): void {
  if (timing.schedule.kind === 'manual' || nextDue(timing, now) !== undefined) return;
  const skipped = timing.skips && nextDue({ ...timing, skips: undefined }, now);
  if (skipped !== undefined)
    throw invalid({
      field: 'skip_dates',
      message: `leaves no time to run: every due time from ${isoTime(skipped)} on is on one of its dates`,
    });
  if (timing.skips) return requireTimeLeft({ ...timing, skips: undefined }, now);
  const next = nextDue({ ...timing, endAt: undefined }, now);
  if (next !== undefined)
    throw invalid({ field: 'end_at', message: `leaves no time to run: the next would be ${isoTime(next)}` });
  if (nextDue({ ...timing, startAt: undefined, endAt: undefined }, now) !== undefined)
    throw invalid({ field: 'start_at', message: "is after the schedule's last time" });
  throw invalid({
    field: 'schedule',
    message: `has no time left to run: it is ${isoTime(now)}, and in the job's time zone, ${timing.timezone}, all its times are in the past`,
  });
}
