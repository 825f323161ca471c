// When a job is due, and who starts it.

import { createHash } from 'node:crypto';
import { timingOf } from '../../../contract/job-timing.js';
import { jobPath } from '../../../contract/names.js';
import { nextDue, previousDue, toScheduler } from '../../../contract/schedule/index.js';
import { isSkipped } from '../../../contract/schedule/skip-dates.js';
import { floorTo, HOUR, MINUTE, SECOND } from '../../../contract/time.js';
import type { JobItem, Span } from './item.js';

/** A tick comes within its minute, and gets another for its retries. */
export const GRACE = 2 * MINUTE;

export function hasRunsLeft({ settings, runs }: Pick<JobItem, 'settings' | 'runs'>): boolean {
  return (runs?.count ?? 0) < (settings.max_runs ?? Infinity);
}

/** Whether the job's due times run. */
export function isActive(job: Pick<JobItem, 'settings' | 'runs'>): boolean {
  return job.settings.enabled && hasRunsLeft(job);
}

/** The job's own schedule in Scheduler's words. Without one, the sweep starts all its runs. */
export function ownSchedule(job: JobItem): ReturnType<typeof toScheduler> {
  return job.settings.precision === 'second' ? undefined : toScheduler(timingOf(job));
}

export function nextRun(job: JobItem, after: number): number | undefined {
  return isActive(job) ? nextDue(timingOf(job), after) : undefined;
}

/** Where the window of a due time begins. An edit of `skip_dates` must neither repeat a window nor leave one out. */
export function dueBefore(job: JobItem, time: number): number | undefined {
  const previous = previousDue(timingOf(job), time);
  const former = job.former_skips?.findLast(({ until }) => (previous ?? 0) <= until && until < time);
  return former ? former.last_due : previous;
}

/** How long after a due time its run starts. One that is waiting when the jitter is lowered keeps its time. */
export function jitterOf(job: JobItem, due = Infinity): number {
  const share = createHash('sha256').update(jobPath(job)).digest().readUInt32BE() / 2 ** 32;
  const { seconds, until } = job.former_jitter ?? { seconds: 0, until: 0 };
  return Math.floor(share * Math.max(job.settings.jitter_seconds, due <= until ? seconds : 0)) * SECOND;
}

/** How long after its due time a run may start with nothing wrong: its jitter, or the minute that Scheduler takes. */
export function startWindowOf(job: JobItem): number {
  return Math.max(jitterOf(job, 0), ownSchedule(job) ? MINUTE : 0);
}

export function isDue(job: JobItem, time: number): boolean {
  return (
    job.settings.enabled &&
    nextDue(timingOf(job), time - 1) === time &&
    !disabledSpans(job).some(({ first, last }) => first <= time && time <= last)
  );
}

/** The times up to `enabled_since` that the job does not owe a run, oldest first. */
export function disabledSpans({ enabled_since, carried_over = [] }: JobItem): Span[] {
  const starts = [0, ...carried_over.map(({ last }) => last + 1)];
  return starts
    .map((first, index) => ({ first, last: (carried_over[index]?.first ?? enabled_since + 1) - 1 }))
    .filter(({ first, last }) => first <= last);
}

/**
 * The due time that a tick of Scheduler's stands for, if any. Where Scheduler and we disagree, a run should not
 * wait for the sweep to miss it, and choosing a time that has run already is harmless.
 */
export function dueTimeOf(job: JobItem, time: number): number | undefined {
  if (!job.settings.enabled) return undefined;
  const timing = timingOf(job);
  // Scheduler knows nothing of skipped dates, and ticks on them too.
  if (timing.skips && isSkipped(timing.skips, timing.timezone, time)) return undefined;
  const within = (reach: number): number | undefined => {
    const due = nextDue(timing, Math.max(time - reach, job.timing_since));
    return due !== undefined && due <= time + reach ? due : undefined;
  };

  // Scheduler promises the minute, not the second.
  const near = [time, floorTo(MINUTE, time)].find((at) => isDue(job, at)) ?? within(MINUTE);
  // A tick from before the last change is the old schedule's.
  if (near !== undefined || time < job.timing_since - SECOND) return near;

  // AWS does not say what becomes of a rate's phase on an update.
  if (timing.schedule.kind === 'rate') return within((timing.schedule.seconds * SECOND) / 2);
  // Its time zone rules may be newer or older than ours.
  if (timing.timezone === 'UTC') return undefined;
  return [time - HOUR, time + HOUR].find((at) => at > job.timing_since && isDue(job, at));
}

/** After an outage, the ticks that were held up all come together. Only the latest may run: the sweep has the rest. */
export function isTooLate(job: JobItem, due: number, late: number): boolean {
  if (due <= (job.missed_until ?? 0)) return true;
  if (late <= GRACE) return false;
  return late > job.settings.catch_up_seconds * SECOND || (nextRun(job, due) ?? Infinity) <= due + late;
}
