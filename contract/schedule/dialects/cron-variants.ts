// Cron whose fields are in another order, or are read otherwise, than in the form that it is written in.

import { numberedWeekday } from '../day-fields.js';
import { ScheduleError } from '../error.js';
import { endsWithYear, isAny, splitFields } from '../parse-cron.js';
import { tryParseSchedule } from '../parse.js';
import { isSameSchedule } from '../same.js';
import { withDayNames, writeCron } from '../write-cron.js';
import { matchingBothDays, type Option, type Translation } from './translation.js';

function read(text: string): { fields: string[]; isWrapped: boolean } {
  const inside = /^cron ?\((.*)\)$/i.exec(text)?.[1];
  return { fields: splitFields(inside ?? text), isWrapped: inside !== undefined };
}

function isAccepted(text: string): boolean {
  return !(tryParseSchedule(text) instanceof ScheduleError);
}

/** A step longer than its field, which Unix cron's users put first in a day field to make both day fields count. */
export function bothDaysByStep(text: string): Translation | undefined {
  const { fields, isWrapped } = read(text);
  const [minute = '', hour = '', day = '', month = '', weekday = ''] = fields;
  if (isWrapped || fields.length !== 5 || isAny(day) || isAny(weekday)) return undefined;
  const firstOnly = (field: string, size: number, first: string): string =>
    field.replace(/^\*\/(\d+)/, (item, step) => (Number(step) > size ? first : item));
  const days = { day: firstOnly(day, 31, '1'), weekday: firstOnly(weekday, 7, '0') };
  if (days.day === day && days.weekday === weekday) return undefined;
  return matchingBothDays(
    'A step longer than its field is a trick of Unix cron, to run only on days that match both day fields.',
    { second: '0', minute, hour, month, year: '*', ...days },
  );
}

/** AWS's fields without cron(), and Quartz's or Spring's inside it. */
export function misplacedFields(text: string): Translation | undefined {
  const { fields, isWrapped } = read(text);
  const bare = fields.join(' ');
  if (isWrapped) {
    const [, , , fourth, , sixth = ''] = fields;
    const startsWithSeconds =
      fields.length === 7 || (fields.length === 6 && (fourth === '?' || /^[?A-Z]/.test(sixth)));
    if (!startsWithSeconds) return undefined;
    const finding =
      'These fields start with seconds, as in Quartz and Spring, and cron(…) takes none: drop cron().';
    return isAccepted(bare)
      ? { finding, options: [{ schedule: bare }] }
      : after(finding, numberedWeekdays(bare));
  }
  const [minute = '', hour = '', day = '', month = '', weekday = '', year = ''] = fields;
  // No month is 0, so that is a Sunday.
  if (!endsWithYear(fields) && !(fields.length === 6 && /^0\b/.test(weekday) && year === '*'))
    return undefined;
  const finding = "Six bare fields start with seconds, but these end with the year, as AWS's do.";
  const wrapped = `cron(${bare})`;
  if (day === '?' || numberedWeekday(weekday) === undefined || !isAny(day))
    return after(finding, twoDayFields(wrapped)) ?? { finding, options: [{ schedule: wrapped }] };
  // AWS would have a ?, so these may as well be Unix cron's with a year.
  const spelt = (names: string): string => writeCron({ minute, hour, month, weekday: names, year });
  return after(finding, eitherNumbering(weekday, ['AWS', 'Unix cron'], spelt));
}

function after(finding: string, next: Translation | undefined): Translation | undefined {
  return next && { ...next, finding: `${finding} ${next.finding}` };
}

/** AWS refuses both day fields too, so nothing says whether either or both were meant. */
export function twoDayFields(text: string): Translation | undefined {
  const { fields, isWrapped } = read(text);
  const [minute = '', hour = '', day = '', month = '', weekday = '', year = '*'] = fields;
  const names = withDayNames(weekday === 'L' ? 'SAT' : weekday, 1);
  if (!isWrapped || fields.length !== 6 || isAny(day) || isAny(weekday) || names === undefined)
    return undefined;
  const cron = { second: '0', minute, hour, day, month, weekday: names, year };
  if (!isAccepted(writeCron({ ...cron, day: '*' })) || !isAccepted(writeCron({ ...cron, weekday: '*' })))
    return undefined;
  const either = year === '*' && !day.startsWith('*') && !names.startsWith('*') ? [writeCron(cron)] : [];
  const both = matchingBothDays('', cron).options.filter(({ purpose }) => purpose === undefined);
  const options = [
    ...either.map((schedule) => ({ schedule, purpose: 'for days that match either' })),
    ...both.map(({ schedule }) => ({ schedule, purpose: 'for days that match both' })),
    { schedule: writeCron({ ...cron, weekday: '*' }), purpose: 'to go by the date alone' },
  ];
  return { finding: 'cron(…) cannot set both day-of-month and day-of-week.', options };
}

/** Weekdays by number, in a form that dialects with Sunday as 0 and as 1 share. */
export function numberedWeekdays(text: string): Translation | undefined {
  const { fields, isWrapped } = read(text);
  const index = fields.length === 5 ? 4 : 5;
  const [day, weekday = ''] = [fields[index - 2], fields[index]];
  const isShared = isWrapped ? fields.length === 5 : fields.length === 7 ? day !== '?' : day === '?';
  if (!isShared || numberedWeekday(weekday) === undefined) return undefined;
  const spelt = (names: string): string => {
    const bare = fields.with(index, names).join(' ');
    return isWrapped ? `cron(${bare})` : bare;
  };
  return eitherNumbering(
    weekday,
    [fields.length === 5 ? 'AWS' : 'Quartz', fields.length === 6 ? 'Spring' : 'Unix cron'],
    spelt,
  );
}

function eitherNumbering(
  weekday: string,
  [sundayIsOne, sundayIsZero]: [string, string],
  spelt: (names: string) => string,
): Translation | undefined {
  const options: Option[] = ([1, 0] as const).flatMap((sunday) => {
    const names = withDayNames(weekday, sunday);
    const purpose = `if it comes from ${sunday === 1 ? sundayIsOne : sundayIsZero}`;
    return names === undefined ? [] : [{ schedule: spelt(names), purpose }];
  });
  const [first] = options;
  if (!first) return undefined;
  const finding = `Sunday is day 1 of the week in ${sundayIsOne} and day 0 in ${sundayIsZero}, so give day names.`;
  const [one, other = one] = options.map(({ schedule }) => tryParseSchedule(schedule));
  const agree =
    one &&
    other &&
    !(one instanceof ScheduleError) &&
    !(other instanceof ScheduleError) &&
    isSameSchedule(one, other);
  return { finding, options: agree ? [{ schedule: first.schedule }] : options };
}
