import { matchingDays, timeOfDay, timesBefore } from './calendar.js';
import { unskippedStretches } from './skip-dates.js';
import { clockChange, instantOf } from './timezone.js';
import type { AtSchedule, CronSchedule, Schedule, Timing } from './types.js';
import { DAY, floorTo, LAST_TIME, MINUTE, SECOND } from '../time.js';

/** Consecutive due times, which can be counted without visiting each. */
interface Series {
  length: number;
  at: (index: number) => number;
}

/** Whether some due time is off the whole minute. */
export function hasSeconds(schedule: Schedule): boolean {
  switch (schedule.kind) {
    case 'cron':
      return schedule.seconds.values.some((second) => second !== 0);
    case 'rate':
      return schedule.seconds % 60 !== 0;
    case 'at':
      return schedule.wall % MINUTE !== 0;
    case 'manual':
      return false;
  }
}

/** The first due time of a rate that has no `start_at`. */
export function defaultAnchor(schedule: Schedule, now: number): number {
  return schedule.kind === 'rate' && schedule.seconds < 60
    ? floorTo(SECOND, now) + schedule.seconds * SECOND
    : floorTo(MINUTE, now) + MINUTE;
}

/** The first due time strictly after `after`. */
export function nextDue(timing: Timing, after: number): number | undefined {
  const [first] = dueTimes(timing, after);
  return first;
}

/** The last due time strictly before `before`. */
export function previousDue(timing: Timing, before: number): number | undefined {
  for (let reach = MINUTE; ; reach *= 16) {
    const { last } = countDue(timing, Math.max(before - reach, -1), before - 1);
    if (last !== undefined || reach > before) return last;
  }
}

/** Every due time strictly after `after`, in order. */
export function* dueTimes(timing: Timing, after: number): Generator<number> {
  for (const series of seriesIn(timing, after, LAST_TIME)) {
    for (let index = 0; index < series.length; index++) yield series.at(index);
  }
}

/** How many due times lie in (after, until], and the last of them. */
export function countDue(timing: Timing, after: number, until: number): { count: number; last?: number } {
  let count = 0;
  let last: number | undefined;
  for (const series of seriesIn(timing, after, Math.min(until, LAST_TIME))) {
    count += series.length;
    last = series.at(series.length - 1);
  }
  return last === undefined ? { count } : { count, last };
}

export function instantOfAt({ wall, offset }: AtSchedule, timezone: string): number {
  return offset === undefined ? instantOf(timezone, wall) : wall - offset;
}

/** Such a schedule loses the times that a clock change skips, and runs again in the ones that it repeats. */
export function followsRealTime(cron: CronSchedule): boolean {
  return cron.hours.text.startsWith('*');
}

/** The due times in (after, until], as series that are never empty. */
function* seriesIn(timing: Timing, from: number, to: number): Generator<Series> {
  const { skips, timezone } = timing;
  const nextTime = (after: number): number | undefined => {
    const [first] = after < to ? seriesOnAnyDate(timing, after, to) : [];
    return first?.at(0);
  };
  const stretches = skips
    ? unskippedStretches(skips, timezone, from, nextTime)
    : [{ after: from, until: to }];
  for (const { after, until } of stretches) yield* seriesOnAnyDate(timing, after, Math.min(until, to));
}

function* seriesOnAnyDate(timing: Timing, from: number, to: number): Generator<Series> {
  const { schedule, timezone, anchor, startAt = -Infinity, endAt = Infinity } = timing;
  const [after, until] = [Math.max(from, startAt - 1), Math.min(to, endAt)];
  if (schedule.kind === 'cron') {
    yield* cronSeries(schedule, timezone, after, until);
  } else if (schedule.kind === 'rate') {
    const interval = schedule.seconds * SECOND;
    const start = Math.ceil(anchor / SECOND) * SECOND;
    const first = after < start ? start : start + floorTo(interval, after - start) + interval;
    const length = Math.floor((until - first) / interval) + 1;
    if (length > 0) yield { length, at: (index) => first + index * interval };
  } else if (schedule.kind === 'at') {
    const time = instantOfAt(schedule, timezone);
    if (time > after && time <= until) yield { length: 1, at: () => time };
  }
}

function* cronSeries(cron: CronSchedule, timezone: string, after: number, until: number): Generator<Series> {
  // The cursor passes each time that is yielded, so a run moved to the end of a gap and one due there make one run.
  let cursor = floorTo(SECOND, Math.max(after, -DAY)) + SECOND;
  const end = floorTo(SECOND, until) + SECOND;

  function* onClock(day: number, offset: number, from: number, to: number): Generator<Series> {
    const midnight = day - offset;
    const first = timesBefore(cron, Math.max(from, cursor) - midnight);
    const length = timesBefore(cron, Math.min(to, end) - midnight) - first;
    if (length <= 0) return;
    const at = (index: number): number => midnight + timeOfDay(cron, first + index);
    cursor = at(length - 1) + SECOND;
    yield { length, at };
  }

  // No zone is a whole day from UTC.
  for (const day of matchingDays(cron, cursor - DAY, end + DAY)) {
    const change = clockChange(timezone, day - DAY, day + 2 * DAY);
    yield* onClock(day, change.before, -Infinity, change.at);
    if (followsRealTime(cron)) {
      yield* onClock(day, change.after, change.at, Infinity);
      continue;
    }
    const skipped =
      timesBefore(cron, change.at + change.after - day) - timesBefore(cron, change.at + change.before - day);
    if (skipped > 0 && change.at >= cursor && change.at < end) {
      cursor = change.at + SECOND;
      yield { length: 1, at: () => change.at };
    }
    const secondPass = Math.max(0, change.before - change.after);
    yield* onClock(day, change.after, change.at + secondPass, Infinity);
  }
}
