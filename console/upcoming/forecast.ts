// Which jobs are due in each minute of the next 24 hours, worked out from the list of jobs alone.

import { timingOf } from '../../contract/job-timing.js';
import type { Job } from '../../contract/job.js';
import { countDue, dueTimes, nextDue, type Timing } from '../../contract/schedule/index.js';
import { DAY, floorTo, MINUTE } from '../../contract/time.js';

export const MINUTES = DAY / MINUTE;

/** Jobs that are due at the same times, so that a thousand nightly jobs cost as much as one. */
interface Group {
  jobs: Job[];
  /** Counted from the forecast's start. */
  minutes: number[];
}

export interface Forecast {
  /** When minute 0 begins. */
  start: number;
  /** How many jobs are due in each minute. A job counts once, however often it is due in that minute. */
  counts: number[];
  groups: Group[];
  /** Due in every minute. They are not in `counts`, where they would only raise the floor under the peaks. */
  constant: Job[];
  /** Their schedule or time zone is one that this console or browser does not know. */
  unreadable: Job[];
}

/** The API does not say how many of `max_runs` are used, so this is the latest that the job can end. */
function lastDue(timing: Timing, from: number, until: number, maxRuns = Infinity): number | undefined {
  const { count, last } = countDue(timing, from - 1, until);
  if (count <= maxRuns) return last;
  let runs = 0;
  for (const time of dueTimes(timing, from - 1)) if (++runs === maxRuns) return time;
  return last;
}

/** Due in the same minutes from `first` to `last`, but once in each: 1,440 times to visit in place of 86,400. */
function oncePerMinute(timing: Timing, first: number, last: number): Timing {
  const { schedule } = timing;
  const bounded = { ...timing, startAt: floorTo(MINUTE, first), endAt: last };
  if (schedule.kind === 'cron')
    return { ...bounded, schedule: { ...schedule, seconds: { ...schedule.seconds, values: [0] } } };
  if (schedule.kind === 'rate' && schedule.seconds < 60)
    return { ...bounded, schedule: { kind: 'rate', seconds: 60 }, anchor: bounded.startAt };
  return bounded;
}

function dueMinutes(job: Job, nextRun: number, start: number): number[] {
  // The next run gives a rate its phase.
  const timing = timingOf({ settings: job, anchor: nextRun });
  const first = nextDue(timing, Math.max(start, nextRun) - 1);
  const last = lastDue(timing, nextRun, start + DAY - 1, job.max_runs);
  if (first === undefined || last === undefined || last < first) return [];
  const times = dueTimes(oncePerMinute(timing, first, last), start - 1);
  return Array.from(times, (time) => Math.floor((time - start) / MINUTE));
}

/** It starts with the first whole minute after `now`. */
export function forecastOf(jobs: Job[], now: number): Forecast {
  const start = floorTo(MINUTE, now) + MINUTE;
  const groups = new Map<string, Group>();
  const unreadable: Job[] = [];
  for (const job of jobs) {
    // A job that is paused, manual or at its end has no next run.
    if (!job.next_run_at) continue;
    const key = [job.schedule, job.timezone, job.next_run_at, job.end_at, job.max_runs, job.skip_dates].join(
      '|',
    );
    try {
      const group = groups.get(key) ?? {
        jobs: [],
        minutes: dueMinutes(job, Date.parse(job.next_run_at), start),
      };
      group.jobs.push(job);
      groups.set(key, group);
    } catch {
      unreadable.push(job);
    }
  }

  const all = [...groups.values()];
  const drawn = all.filter(({ minutes }) => minutes.length > 0 && minutes.length < MINUTES);
  const constant = all.filter(({ minutes }) => minutes.length === MINUTES).flatMap((group) => group.jobs);
  const counts = Array<number>(MINUTES).fill(0);
  for (const group of drawn)
    for (const minute of group.minutes) counts[minute] = (counts[minute] ?? 0) + group.jobs.length;
  return { start, counts, groups: drawn, constant, unreadable };
}

/** Those that are due least often come first: they make a peak, and are the easiest to move. */
export function jobsDueIn({ groups }: Forecast, minute: number): Job[] {
  return groups
    .filter(({ minutes }) => minutes.includes(minute))
    .sort((a, b) => a.minutes.length - b.minutes.length)
    .flatMap((group) => group.jobs);
}

/** The minutes in which anything is due, in order. */
export function busyMinutes({ counts }: Forecast): number[] {
  return counts.flatMap((jobs, minute) => (jobs > 0 ? minute : []));
}

/** The same with the busiest first, and the earlier of two that are equal. */
export function busiestMinutes(forecast: Forecast): number[] {
  const { counts } = forecast;
  return busyMinutes(forecast).sort((a, b) => (counts[b] ?? 0) - (counts[a] ?? 0));
}
