// The dates on which nothing is due. A day here is the wall clock's midnight, read as if in UTC.

import { DAY, floorTo } from '../time.js';
import { instantOf, offsetAt } from './timezone.js';

/** Both ends are included. */
interface Range {
  first: number;
  last: number;
}

export interface SkipDates {
  /** Days, by their first ones. */
  fixed: Range[];
  /** As `monthAndDay` gives them. A range that crosses the new year has its last before its first. */
  yearly: Range[];
}

/** The weekdays of the calendar repeat within this, also across a century that is no leap year. */
const CALENDAR_REPEATS_WITHIN = 40 * 366 * DAY;
/** 29 February can take eight years to come again. */
const YEARLY_COMES_WITHIN = 8 * 366 * DAY;

/** 1225 for 25 December. */
function monthAndDay(day: number): number {
  const date = new Date(day);
  return (date.getUTCMonth() + 1) * 100 + date.getUTCDate();
}

/** Undefined for anything but a date of the calendar, written as 2027-12-24. */
export function parseDate(text: string): number | undefined {
  const day = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : NaN;
  // Date.parse would turn 30 February into 2 March.
  return day >= 0 && new Date(day).getUTCDate() === Number(text.slice(-2)) ? day : undefined;
}

/** Reads `2027-12-24`, `12-25`, or two of one kind with a slash between. Returns the fault if it is none of them. */
export function parseSkipDate(text: string): (Range & { isYearly: boolean }) | string {
  const ends = text.split('/');
  const isYearly = ends.every((end) => /^\d\d-\d\d$/.test(end));
  if (ends.length > 2 || !(isYearly || ends.every((end) => /^\d{4}-\d\d-\d\d$/.test(end))))
    return 'must be a date such as 2027-12-24, a range such as 2027-12-24/2028-01-02, or 12-25 for each year';
  // 2000 is a leap year.
  const days = ends.map((end) => parseDate(isYearly ? `2000-${end}` : end));
  const [first, last] = [days[0], days.at(-1)];
  if (first === undefined || last === undefined)
    return `must be a date of the calendar${isYearly ? '' : ' from 1970 on'}, with the month before the day`;
  if (isYearly) return { first: monthAndDay(first), last: monthAndDay(last), isYearly };
  return first <= last ? { first, last, isYearly } : 'must have the earlier date first';
}

/** For a list that the schema has accepted. Undefined if it is empty. */
export function parseSkipDates(written: string[] = []): SkipDates | undefined {
  const ranges = written.map(parseSkipDate).filter((range) => typeof range !== 'string');
  if (ranges.length === 0) return undefined;
  return {
    fixed: ranges.filter(({ isYearly }) => !isYearly).sort((a, b) => a.first - b.first),
    yearly: ranges.filter(({ isYearly }) => isYearly),
  };
}

function dayOf(timezone: string, time: number): number {
  return floorTo(DAY, time + offsetAt(timezone, time));
}

function isYearlySkipped({ yearly }: SkipDates, day: number): boolean {
  const date = monthAndDay(day);
  return yearly.some(({ first, last }) =>
    first <= last ? first <= date && date <= last : first <= date || date <= last,
  );
}

/** The last day of an entry that holds this one. A yearly entry goes a day at a time. */
function skippedThrough(skips: SkipDates, day: number): number | undefined {
  const range = skips.fixed.find(({ first, last }) => first <= day && day <= last);
  return range?.last ?? (isYearlySkipped(skips, day) ? day : undefined);
}

export function isSkipped(skips: SkipDates, timezone: string, time: number): boolean {
  return skippedThrough(skips, dayOf(timezone, time)) !== undefined;
}

function nextSkippedDay(skips: SkipDates, after: number): number {
  const fixed = skips.fixed.find(({ first }) => first > after)?.first ?? Infinity;
  const horizon = skips.yearly.length > 0 ? Math.min(fixed, after + YEARLY_COMES_WITHIN) : after;
  for (let day = after + DAY; day < horizon; day += DAY) if (isYearlySkipped(skips, day)) return day;
  return fixed;
}

/**
 * What is left of the time after `from` without the skipped dates, as stretches (after, until] that each hold a time.
 * `nextTime` gives the schedule's first time after another, whether it is skipped or not.
 */
export function* unskippedStretches(
  skips: SkipDates,
  timezone: string,
  from: number,
  nextTime: (after: number) => number | undefined,
): Generator<{ after: number; until: number }> {
  const justBefore = (day: number): number => (day === Infinity ? day : instantOf(timezone, day) - 1);
  // Yearly entries may take every time of a schedule, which would be searched until the year 9999.
  let inVainSince: number | undefined;
  for (let time = nextTime(from); time !== undefined;) {
    const day = dayOf(timezone, time);
    const through = skippedThrough(skips, day);
    // A clock that goes back over midnight must not take the search back with it.
    const until = Math.max(
      justBefore(through === undefined ? nextSkippedDay(skips, day) : through + DAY),
      time,
    );
    if (through === undefined) yield { after: time - 1, until };
    inVainSince = through === day ? (inVainSince ?? day) : undefined;
    if (day - (inVainSince ?? day) > CALENDAR_REPEATS_WITHIN) return;
    time = nextTime(until);
  }
}
