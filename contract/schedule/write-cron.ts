// Spells a cron schedule that is advised to someone.

import { DAYS, formatValues, isFull, shortDayName, UNIX_WEEKDAYS } from './field.js';
import type { CronSchedule } from './types.js';

export interface DayFields {
  day: string;
  weekday: string;
}

export interface CronFields extends Partial<DayFields> {
  second?: string;
  minute: string;
  hour: string;
  month?: string;
  year?: string;
}

const WEEKS = [1, 2, 3, 4, 5];

/** The shortest form that holds the fields. With a year, give weekdays by name: those forms number them otherwise. */
export function writeCron(fields: CronFields): string {
  const { second = '0', minute, hour, day = '*', month = '*', weekday = '*', year = '*' } = fields;
  const seconds = second === '0' ? '' : `${second} `;
  if (year === '*') return `${seconds}${minute} ${hour} ${day} ${month} ${weekday}`;
  const dates = weekday === '*' ? `${day} ${month} ?` : `${day === '*' ? '?' : day} ${month} ${weekday}`;
  const rest = `${minute} ${hour} ${dates} ${year}`;
  return seconds ? seconds + rest : `cron(${rest})`;
}

/** A day-of-week field with names for its numbers. Undefined if one of them is no day where Sunday is `sunday`. */
export function withDayNames(field: string, sunday: 0 | 1): string | undefined {
  const dayNumber = /(?<![#/\d])\d+/g;
  if (field.match(dayNumber)?.some((day) => Number(day) < sunday || Number(day) > 7)) return undefined;
  // From Sunday to Sunday would be one day.
  const range = field.replace(/(?<![#/\d])0-7(?!\d)/g, '0-6');
  return range.replace(dayNumber, (day) => shortDayName(Number(day) - sunday));
}

/** `MON#1` for the Mondays among days 1-7. Undefined unless the days are whole weeks of the month, or its last seven. */
export function nthWeekdays(
  days: CronSchedule['days'],
  weekdays: CronSchedule['weekdays'],
): string | undefined {
  const weeks = WEEKS.filter((week) => days.values.some((day) => Math.ceil(day / 7) === week));
  const daysInWeeks = weeks.length * 7 - (weeks.includes(5) ? 4 : 0);
  const fromEnd = new Set(days.rules.map(({ day }) => day));
  const isLastWeek =
    fromEnd.size === 7 &&
    days.rules.every(({ day, nearestWeekday }) => day <= 0 && day > -7 && !nearestWeekday);
  if (weekdays.rules.length > 0 || days.values.length !== daysInWeeks || (fromEnd.size > 0 && !isLastWeek))
    return undefined;
  const suffixes = [...weeks.map((week) => `#${week}`), ...(isLastWeek ? ['L'] : [])];
  return weekdays.values.flatMap((day) => suffixes.map((suffix) => shortDayName(day) + suffix)).join(',');
}

/** Day fields for the dates that match both of these, where cron would take either. Undefined if there are none. */
export function onBothDays(
  days: CronSchedule['days'],
  weekdays: CronSchedule['weekdays'],
): DayFields | undefined {
  if (isFull(days, DAYS)) return { day: '*', weekday: weekdays.text };
  if (isFull(weekdays, UNIX_WEEKDAYS)) return { day: days.text, weekday: '*' };
  const nth = nthWeekdays(days, weekdays);
  if (nth) return { day: '*', weekday: nth };
  // A field that starts with * makes both count, and a step as long as the field names its first value alone.
  if (days.values[0] === 1 && days.rules.length === 0)
    return {
      day: ['*/31', formatValues(days.values.slice(1))].filter(Boolean).join(','),
      weekday: weekdays.text,
    };
  if (weekdays.values[0] === 0 && weekdays.rules.length === 0)
    return { day: days.text, weekday: ['*/7', ...weekdays.values.slice(1).map(shortDayName)].join(',') };
  return undefined;
}
