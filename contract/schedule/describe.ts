import cronstrue from 'cronstrue';
import { timeOfDay, timesBefore } from './calendar.js';
import { instantOfAt } from './due.js';
import {
  DAY_NAMES,
  DAYS,
  formatValues,
  HOURS,
  isFull,
  MINUTES,
  MONTHS,
  SECONDS,
  UNIX_WEEKDAYS,
  YEARS,
} from './field.js';
import type { FieldSpec } from './field.js';
import { offsetAt } from './timezone.js';
import type { CronSchedule, DayRule, Field, Schedule, WeekdayRule } from './types.js';
import { DAY, DAY_SECONDS, HOUR_SECONDS } from '../time.js';

const MOST_TIMES_LISTED = 8;
const ORDINALS = ['first', 'second', 'third', 'fourth', 'fifth'];

export function describeSchedule(schedule: Schedule, timezone: string): string {
  switch (schedule.kind) {
    case 'cron':
      return `${describeCron(schedule)} (${timezone})`;
    case 'rate':
      return `Every ${describeDuration(schedule.seconds).replace(/^1 (\w+)$/, '$1')}`;
    case 'at': {
      const time = instantOfAt(schedule, timezone);
      return `Once, on ${describeWallTime(time + offsetAt(timezone, time))} (${timezone})`;
    }
    case 'manual':
      return 'Only on demand';
  }
}

export function describeDuration(seconds: number): string {
  const parts = {
    day: Math.floor(seconds / DAY_SECONDS),
    hour: Math.floor(seconds / HOUR_SECONDS) % 24,
    minute: Math.floor(seconds / 60) % 60,
    second: seconds % 60,
  };
  return Object.entries(parts)
    .filter(([, count]) => count > 0)
    .map(([unit, count]) => `${count} ${unit}${count === 1 ? '' : 's'}`)
    .join(' ');
}

export function describeWallTime(wall: number): string {
  return `${new Date(wall).toISOString().slice(0, -14)} at ${describeClock(wall)}`;
}

function describeClock(wall: number): string {
  return new Date(wall).toISOString().slice(-13, -5).replace(/:00$/, '');
}

/** cronstrue words the plain fields one by one, so that the text can say how the two day fields combine. */
function describeCron(cron: CronSchedule): string {
  const months = clause(`* ${spell(cron.months, MONTHS)} * ${cron.years ? spell(cron.years, YEARS) : '*'}`);
  const days = describeDays(cron) || (isFull(cron.hours, HOURS) ? '' : 'every day');
  return [describeTimes(cron), days, months].filter(Boolean).join(', ');
}

function describeTimes(cron: CronSchedule): string {
  const perDay = timesBefore(cron, DAY);
  if (perDay > MOST_TIMES_LISTED) {
    return words(
      `${spell(cron.seconds, SECONDS)} ${spell(cron.minutes, MINUTES)} ${spell(cron.hours, HOURS)} * * * *`,
    );
  }
  const times = Array.from({ length: perDay }, (_, index) => describeClock(timeOfDay(cron, index)));
  return `At ${times.join(', ').replace(/, (?=[^,]*$)/, ' and ')}`;
}

function describeDays({ days, weekdays, eitherDay }: CronSchedule): string {
  const [anyDay, anyWeekday] = [isFull(days, DAYS), isFull(weekdays, UNIX_WEEKDAYS)];
  if (eitherDay && (anyDay || anyWeekday)) return '';
  const byDate = days.rules.map(describeDayRule);
  if (days.values.length > 0) byDate.unshift(clause(`${formatValues(days.values)} * * *`));
  const byWeekday = weekdays.rules.map(describeWeekdayRule);
  if (weekdays.values.length > 0) {
    // The values count Sunday as 0, as cronstrue does, whatever the schedule's own numbering.
    byWeekday.unshift(`on ${clause(`* * ${formatValues(weekdays.values)} *`).replace(/^(only )?on /, '')}`);
  }
  return [anyDay ? '' : byDate.join(' and '), anyWeekday ? '' : byWeekday.join(' and ')]
    .filter(Boolean)
    .join(eitherDay ? ', and also ' : ', but only ');
}

function describeDayRule({ day, nearestWeekday }: DayRule): string {
  if (day === 0) return `on the last ${nearestWeekday ? 'weekday' : 'day'} of the month`;
  const date = day > 0 ? `day ${day}` : `${describeDuration(-day * DAY_SECONDS)} before the last day`;
  return `${nearestWeekday ? 'on the weekday nearest ' : ''}${date} of the month`;
}

function describeWeekdayRule({ weekday, nth }: WeekdayRule): string {
  return `on the ${nth === 'last' ? nth : (ORDINALS[nth - 1] ?? '')} ${DAY_NAMES[weekday] ?? ''} of the month`;
}

/** The words for day-of-month, month, day-of-week and year alone. */
function clause(dateFields: string): string {
  return words(`0 0 0 ${dateFields}`).replace(/^At 00:00(, )?/, '');
}

function words(sevenFields: string): string {
  return cronstrue.toString(sevenFields, { use24HourTimeFormat: true, dayOfWeekStartIndexZero: true });
}

/** A step is kept only where "every n" is true of it. */
function spell(field: Field, spec: FieldSpec): string {
  if (isFull(field, spec)) return '*';
  const step = Number(/^(?:\*|\d+)\/(\d+)$/.exec(field.text)?.[1]);
  const even = field.values.length > 1 && field.values.length * step === spec.max - spec.min + 1;
  if (even && spec.min === 0) return field.values[0] === 0 ? `*/${step}` : field.text;
  return formatValues(field.values);
}
