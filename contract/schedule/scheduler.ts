// What EventBridge Scheduler can be trusted with. Only syntax that its guide documents is sent to it.
import { matchesBetween } from './calendar.js';
import { dueTimes, hasSeconds, instantOfAt, nextDue } from './due.js';
import { DAYS, formatValues, isFull, UNIX_WEEKDAYS } from './field.js';
import { clockChange } from './timezone.js';
import type { CronSchedule, Field, RateSchedule, Timing } from './types.js';
import { DAY, DAY_SECONDS, HOUR_SECONDS, LAST_TIME, SECOND } from '../time.js';

const MAX_EXPRESSION_LENGTH = 256;

/** More than a repeated hour holds. A schedule may name only the time that is skipped each year. */
const MAX_SKIPS = 200;

/** IANA names that Java does not know, in case Scheduler does not either. */
const SAFER_ZONES = new Map([
  ['EST', 'Etc/GMT+5'],
  ['MST', 'Etc/GMT+7'],
  ['HST', 'Etc/GMT+10'],
  ['ROC', 'Asia/Taipei'],
]);

/** The same due times in Scheduler's words, or undefined if it has none for them. A rate's anchor is its StartDate. */
export function toScheduler({
  schedule,
  timezone,
}: Timing): { expression: string; timezone: string } | undefined {
  if (schedule.kind === 'at') {
    // In UTC, because Scheduler drops a local time that a clock change skips.
    const time = instantOfAt(schedule, timezone);
    if (time > LAST_TIME) return undefined;
    return { expression: `at(${new Date(time).toISOString().slice(0, 19)})`, timezone: 'UTC' };
  }
  if (schedule.kind === 'manual' || hasSeconds(schedule)) return undefined;
  if (schedule.kind === 'rate') return { expression: rateExpression(schedule), timezone: 'UTC' };
  const expression = cronExpression(schedule);
  return expression !== undefined && expression.length <= MAX_EXPRESSION_LENGTH
    ? { expression, timezone: SAFER_ZONES.get(timezone) ?? timezone }
    : undefined;
}

/** The first due time after `after` that the translation does not miss. */
export function nextTick(timing: Timing, after: number): number | undefined {
  let skips = 0;
  for (const due of dueTimes(timing, after)) {
    if (!schedulerSkips(timing, due)) return due;
    if (++skips === MAX_SKIPS) break;
  }
  return undefined;
}

/** Whether the translation misses this due time: it was moved to the end of a gap, or lies in a repeated hour. */
export function schedulerSkips(timing: Timing, due: number): boolean {
  const { schedule, timezone } = timing;
  if (schedule.kind !== 'cron') return false;
  const { at, before, after } = clockChange(timezone, due - DAY, due);
  const moved = after > before && due === at && !matchesBetween(schedule, due + after, due + after + SECOND);
  const repeated = due < at + before - after;
  return (moved || repeated) && nextDue(timing, due - 1) === due && toScheduler(timing) !== undefined;
}

/** One spelling for each rate, so that writing it another way causes no update, which could shift its phase. */
function rateExpression({ seconds }: RateSchedule): string {
  const [size, unit] =
    seconds % DAY_SECONDS === 0
      ? [DAY_SECONDS, 'day']
      : seconds % HOUR_SECONDS === 0
        ? [HOUR_SECONDS, 'hour']
        : [60, 'minute'];
  return `rate(${seconds / size} ${unit}${seconds === size ? '' : 's'})`;
}

function cronExpression(cron: CronSchedule): string | undefined {
  const dayFields = spellDayFields(cron);
  if (!dayFields) return undefined;
  const [days, weekdays] = dayFields;
  const years = cron.years ? spell(cron.years) : '*';
  return `cron(${[spell(cron.minutes), spell(cron.hours), days, spell(cron.months), weekdays, years].join(' ')})`;
}

/** Scheduler reads one of the two day fields and wants a ? in the other. */
function spellDayFields({ days, weekdays, eitherDay }: CronSchedule): [string, string] | undefined {
  if (eitherDay) return undefined;
  const byWeekday = !isFull(weekdays, UNIX_WEEKDAYS) || (days.text === '?' && weekdays.text !== '?');
  if (!byWeekday) {
    if (days.text === '?') return ['*', '?'];
    return days.portable || days.rules.length === 0 ? [spell(days), '?'] : undefined;
  }
  if (!isFull(days, DAYS)) return undefined;
  if (weekdays.portable) return ['?', weekdays.text];
  // Scheduler counts Sunday as 1, and takes L and # only alone.
  const [rule, ...otherRules] = weekdays.rules;
  if (!rule) return ['?', formatValues(weekdays.values.map((weekday) => weekday + 1))];
  if (otherRules.length > 0 || weekdays.values.length > 0) return undefined;
  return ['?', `${rule.weekday + 1}${rule.nth === 'last' ? 'L' : `#${rule.nth}`}`];
}

function spell(field: Field): string {
  return field.portable ? field.text : formatValues(field.values);
}
