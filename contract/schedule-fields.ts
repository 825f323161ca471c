// The fields that say when a job is due, as a job and the preview take them.

import { withDatesAsTimes } from './date-fields.js';
import { text, type Explained } from './fields.js';
import { MAX_SKIP_DATES } from './limits.js';
import { explainRefusal, type Surroundings } from './schedule/dialects/explain.js';
import { canonicalTimezone, ScheduleError } from './schedule/index.js';
import { MAX_LENGTH, tryParseSchedule } from './schedule/parse.js';
import { parseSkipDates } from './schedule/skip-dates.js';
import { parseTime } from './time.js';
import { isRecord } from './values.js';

export const schedule = text(MAX_LENGTH, 'a schedule such as rate(5 minutes)').check(({ value, issues }) => {
  if (!(tryParseSchedule(value) instanceof ScheduleError)) return;
  const explain: Explained['explain'] = (request) =>
    explainRefusal(value, (zone) => surroundingsIn(request, zone), Date.now());
  issues.push({ code: 'custom', input: value, message: explain({}).message, params: { explain } });
});

/** The request has yet to be checked, so what is wrong in it counts as absent. `zone` overrules its own. */
function surroundingsIn(request: unknown, zone?: string): Surroundings {
  const dated = withDatesAsTimes(request, zone);
  const given = isRecord(dated) ? dated : {};
  const [startAt, endAt] = [given.start_at, given.end_at].map((time) =>
    typeof time === 'string' || typeof time === 'number' ? parseTime(time) : undefined,
  );
  const dates = [given.skip_dates]
    .flat()
    .slice(0, MAX_SKIP_DATES)
    .filter((date) => typeof date === 'string');
  const ownZone = typeof given.timezone === 'string' ? canonicalTimezone(given.timezone) : undefined;
  const skips = parseSkipDates(dates.map((date) => date.trim()));
  return { timezone: zone ?? ownZone ?? 'UTC', startAt, endAt, skips };
}

export const timezone = text(64)
  .trim()
  .refine(canonicalTimezone, 'must be an IANA time zone such as Europe/Berlin or UTC')
  .overwrite((value) => canonicalTimezone(value) ?? value);
