import { matchingDays } from './calendar.js';
import { numberedWeekday, parseDays, parseWeekdays } from './day-fields.js';
import { quote, ScheduleError } from './error.js';
import {
  AWS_WEEKDAYS,
  DAY_NAMES,
  HOURS,
  MINUTES,
  MONTHS,
  parseField,
  SECONDS,
  shortDayName,
  UNIX_WEEKDAYS,
  YEARS,
} from './field.js';
import type { FieldSpec } from './field.js';
import type { CronSchedule, Field } from './types.js';
import { LAST_TIME } from '../time.js';

/** Dates and weekdays line up in every possible way within 28 years. */
const ONE_CYCLE = Date.UTC(1998, 0);

const UNWRITTEN_SECONDS: Field = { text: '', values: [0], portable: true };

/** What is inside `cron(…)`: Scheduler's six fields, or the first five. */
export function parseAwsCron(text: string): CronSchedule {
  const fields = splitFields(text);
  const [, , day = '', month, weekday = '', year] = fields;
  if (fields.length !== 5 && fields.length !== 6) {
    throw new ScheduleError(
      `cron(…) takes 6 fields (minute hour day-of-month month day-of-week year), not ${fields.length}. ` +
        'Write it like cron(0 9 ? * MON-FRI *), or for seconds without cron(), like 30 0 9 * * MON-FRI.',
    );
  }
  if (month === '?' || (year !== undefined && /^[?A-Z]/.test(year))) {
    throw new ScheduleError(
      'The fields of cron(…) are minute hour day-of-month month day-of-week year, so a weekday or its ? comes fifth and the year last. ' +
        'Write it like cron(0 9 1 * ? *), or cron(0 9 ? * SAT#2 *) for the second Saturday of each month.',
    );
  }
  if (year === undefined) requireDayNames(weekday, 'AWS', 'Unix cron');
  const cron = build(['0', ...fields], AWS_WEEKDAYS);
  requireOneDayField('cron(…)', day, weekday);
  return { ...cron, seconds: UNWRITTEN_SECONDS };
}

/** Unix cron's five fields, six with seconds first, or seven with the year last as well. */
export function parseBareCron(text: string): CronSchedule {
  const written = splitFields(text);
  if (written.length === 7) return parseSevenFields(written);
  if (written.length !== 5 && written.length !== 6) {
    throw new ScheduleError(
      `Cron takes 5 fields (minute hour day-of-month month day-of-week), 6 with seconds first, or 7 with the year last too, not ${written.length}. ` +
        'Write it like 0 9 * * MON-FRI.',
    );
  }
  const fields = written.length === 5 ? ['0', ...written] : written;
  const [, , , day, , weekday = ''] = fields;
  if (endsWithYear(written)) {
    throw new ScheduleError(
      "Six bare fields start with seconds, but these look like AWS's, which end with the year. Write those like cron(0 9 ? * MON-FRI *).",
    );
  }
  // A ? is the mark of the dialects that count Sunday as 1, but others have adopted it.
  if (day === '?') {
    if (written.length === 6) requireDayNames(weekday, 'Quartz', 'Spring');
    else requireDayNames(weekday, 'AWS', 'Unix cron');
  }
  const cron = build(fields, UNIX_WEEKDAYS);
  return written.length === 5 ? { ...cron, seconds: UNWRITTEN_SECONDS } : cron;
}

/** Whether these are six fields that make sense only with minutes first and the year last. */
export function endsWithYear(fields: string[]): boolean {
  const [, , third, , fifth = '', sixth = ''] = fields;
  return (
    fields.length === 6 &&
    (third === '?' || /^\?$|SUN|MON|TUE|WED|THU|FRI|SAT|#/.test(fifth) || /^\d{4}/.test(sixth))
  );
}

/** With a ? these are Quartz's, whose Sunday is 1. Libraries that take seven without it disagree on the numbers. */
function parseSevenFields(fields: string[]): CronSchedule {
  const [, , , day = '', , weekday = ''] = fields;
  const isQuartz = day === '?' || weekday === '?';
  if (!isQuartz) requireDayNames(weekday, 'Quartz', 'Unix cron');
  const cron = build(
    weekday === '*' && !isQuartz ? fields.with(5, '?') : fields,
    isQuartz ? AWS_WEEKDAYS : UNIX_WEEKDAYS,
  );
  requireOneDayField("Quartz's seven fields", day, weekday);
  return cron;
}

function requireOneDayField(form: string, day: string, weekday: string): void {
  if (isAny(day) || isAny(weekday)) return;
  throw new ScheduleError(`${form} cannot set both day-of-month and day-of-week. Write ? in one of them.`);
}

function build(fields: string[], weekdaySpec: FieldSpec): CronSchedule {
  const [second = '', minute = '', hour = '', day = '', month = '', weekday = '', year = '*'] = fields;
  const cron: CronSchedule = {
    kind: 'cron',
    seconds: parseField(second, SECONDS),
    minutes: parseField(minute, MINUTES),
    hours: parseField(hour, HOURS),
    days: parseDays(day),
    months: parseField(month, MONTHS),
    weekdays: parseWeekdays(weekday, weekdaySpec),
    ...(year === '*' ? {} : { years: parseField(year, YEARS) }),
    // Unix cron looks only at the first character, so */2 counts as "any day" here and both fields must match.
    eitherDay: !/^[*?]/.test(day) && !/^[*?]/.test(weekday),
  };
  if (matchingDays(cron, 0, cron.years ? LAST_TIME : ONE_CYCLE).next().done) {
    throw new ScheduleError(
      `This schedule never fires: no date has day ${quote(day)}, month ${quote(month)}, weekday ${quote(weekday)} ` +
        `and year ${quote(year)}. Write a date that exists, or L for the last day of a month.`,
    );
  }
  return cron;
}

function requireDayNames(weekday: string, sundayIsOne: string, sundayIsZero: string): void {
  const number = numberedWeekday(weekday);
  if (number === undefined) return;
  const [one, zero] = [DAY_NAMES[number - 1], DAY_NAMES[number === 7 ? 0 : number]];
  throw new ScheduleError(
    `Day ${number} of the week is ${one ?? 'no day'} in ${sundayIsOne} and ${zero ?? 'no day'} in ${sundayIsZero}. ` +
      `Write day names, such as ${shortDayName(number + 6)} or ${shortDayName(number)}.`,
  );
}

export function isAny(field: string): boolean {
  return field === '*' || field === '?' || field === '*/1';
}

export function splitFields(text: string): string[] {
  return text.toUpperCase().replace(/ ?, ?/g, ',').split(' ').filter(Boolean);
}
