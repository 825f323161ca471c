// What a job's settings say about its due times. The API and `jobctl apply` judge an edit by the same rules.

import type { JobSettings } from './job-settings.js';
import { isSameSchedule, parseSchedule, type Timing } from './schedule/index.js';
import { parseSkipDates } from './schedule/skip-dates.js';
import { requireTimeLeft } from './schedule/time-left.js';

export type TimeSettings = Pick<JobSettings, 'schedule' | 'timezone' | 'start_at' | 'end_at' | 'skip_dates'>;

interface TimedJob {
  settings: TimeSettings;
  /** The first due time of a rate. */
  anchor: number;
}

export interface TimesCompared {
  /** The two schedules differ in spelling at most. */
  sameSchedule: boolean;
  /** They also give the same due times, though `end_at` may cut them off at different points. */
  sameTimes: boolean;
}

export function timingOf({ settings, anchor }: TimedJob): Timing {
  const { schedule, timezone, start_at, end_at } = settings;
  const [startAt, endAt] = [start_at, end_at].map((time) => (time ? Date.parse(time) : undefined));
  const skips = parseSkipDates(settings.skip_dates);
  return { schedule: parseSchedule(schedule), timezone, anchor, startAt, endAt, skips };
}

/** `before` is undefined for a new job, which has nothing the same. */
export function compareTimes(before: TimeSettings | undefined, after: TimeSettings): TimesCompared {
  const schedule = parseSchedule(after.schedule);
  if (!before || !isSameSchedule(parseSchedule(before.schedule), schedule))
    return { sameSchedule: false, sameTimes: false };
  const [skipped, skips] = [before, after].map(({ skip_dates }) => [...new Set(skip_dates)].sort().join());
  // A rate counts real time, so its time zone makes no difference, except to the dates that it skips.
  const sameZone = (schedule.kind === 'rate' && !skips) || before.timezone === after.timezone;
  return {
    sameSchedule: true,
    sameTimes: sameZone && skipped === skips && before.start_at === after.start_at,
  };
}

/** Throws the 400 for a job that would never be due. One whose times are over may be saved with the same times. */
export function requireTimeLeftIfChanged(
  before: TimeSettings | undefined,
  after: TimedJob,
  now: number,
): void {
  const isUnchanged =
    compareTimes(before, after.settings).sameTimes && before?.end_at === after.settings.end_at;
  if (!isUnchanged) requireTimeLeft(timingOf(after), now);
}
