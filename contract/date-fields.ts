// The fields that take a date. A date means nothing without a time zone, which is the job's.

import { list, text, timeOr } from './fields.js';
import { MAX_SKIP_DATES } from './limits.js';
import { parseDate, parseSkipDate } from './schedule/skip-dates.js';
import { canonicalTimezone, instantOf } from './schedule/timezone.js';
import { DAY, SECOND } from './time.js';
import { isRecord } from './values.js';

const skipDate = text(64, 'a date in quotes, such as "2027-12-24"')
  .trim()
  .check(({ value, issues }) => {
    const range = parseSkipDate(value);
    if (typeof range === 'string') issues.push({ code: 'custom', input: value, message: range });
  });

export const skipDates = list(skipDate, MAX_SKIP_DATES).describe(
  "Nothing is due on these, in the job's zone: 2027-12-24, 2027-12-24/2028-01-02, or 12-25 for each year.",
);

/** A time that may be given as a date, since `withDatesAsTimes` has been over the request. */
export const dateOrTime = timeOr('epoch milliseconds (not seconds), or a date such as 2027-01-04').meta({
  'x-also-a-date': true,
});

const MAY_BE_DATES = ['start_at', 'end_at', 'run_at', 'from', 'to'];

/**
 * A request with each date turned into the time at which it starts. The date of an `end_at` is the last on which the
 * job runs, so that becomes its last second. Without `zone`, the request's own `timezone` counts.
 */
export function withDatesAsTimes(request: unknown, zone?: string): unknown {
  if (!isRecord(request)) return request;
  // The schema refuses a zone that does not exist.
  const timezone = zone ?? (typeof request.timezone === 'string' && canonicalTimezone(request.timezone));
  const times = MAY_BE_DATES.flatMap((field) => {
    const value = request[field];
    const day = typeof value === 'string' ? parseDate(value.trim()) : undefined;
    if (day === undefined) return [];
    const start = (of: number): number => instantOf(timezone || 'UTC', of);
    const instant = field === 'end_at' ? start(day + DAY) - SECOND : start(day);
    return [[field, new Date(Math.max(instant, 0)).toISOString()]];
  });
  return { ...request, ...Object.fromEntries(times) };
}
