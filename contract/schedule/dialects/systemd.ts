// systemd's OnCalendar: `Mon..Fri 2030-*-1,15 09:00:00`, of which the weekdays, the date and the time are each optional.

import { matchingDays } from '../calendar.js';
import { ScheduleError } from '../error.js';
import { DAYS, parseField, parseValue, shortDayName, UNIX_WEEKDAYS } from '../field.js';
import { parseBareCron } from '../parse-cron.js';
import type { CronFields } from '../write-cron.js';
import { matchingBothDays, type Translation } from './translation.js';

const FINDING = "This is systemd's OnCalendar format.";
const WEEKDAYS = /^(?:SUN|MON|TUE|WED|THU|FRI|SAT)[A-Z]*(?:(?:,|-|\.\.)[A-Z]+)*,?$/;
const DATE = /^(?:([\d*,./]+)-)?([\d*,./]+)([-~])([\d*,./]+)$/;
const TIME = /^([\d*,./]+):([\d*,./]+)(?::([\d*,./]+))?$/;

export function systemd(text: string): Translation | undefined {
  const words = text
    .toUpperCase()
    .replace(/, (?=[A-Z])/g, ',')
    .split(' ');
  const take = (pattern: RegExp): (string | undefined)[] => {
    const match = pattern.exec(words[0] ?? '');
    if (match) words.shift();
    return match ?? [];
  };
  const [weekdays] = take(WEEKDAYS);
  const [, year = '*', month = '*', separator, day = '*'] = take(DATE);
  const [time, hour = '0', minute = '0', second = '0'] = take(TIME);
  // Alone, 1-5 is more likely a piece of cron than 5 January.
  if (words.length > 0 || /^(\d-\d+|\d+-\d)$/.test(text)) return undefined;

  try {
    const fields = {
      second: clockField(second.replace(/(?<=\d)\.0+$/, '')),
      minute: clockField(minute),
      hour: clockField(hour),
      day: separator === '~' ? daysFromEnd(day) : cronField(day),
      month: cronField(month),
      weekday: weekdays === undefined ? '*' : weekdayField(weekdays),
      year: cronField(
        year.replace(/(?<![/\d])\d\d(?!\d)/g, (short) => (Number(short) < 70 ? '20' : '19') + short),
      ),
    };
    const once = oneTime(fields);
    const finding = time ? FINDING : "This has no time of day, which in systemd's OnCalendar means midnight.";
    return once === undefined
      ? matchingBothDays(finding, fields)
      : { finding, options: [{ schedule: once }] };
  } catch (error) {
    if (!(error instanceof ScheduleError)) throw error;
    return { finding: `${FINDING} ${error.message}`, options: [] };
  }
}

/** A timer that counts from an event and not by the calendar. */
export function systemdInterval(text: string): Translation | undefined {
  const [, key, span] = /^On(UnitActive|UnitInactive|Active|Boot|Startup)Sec ?= ?(.+)$/i.exec(text) ?? [];
  if (key === undefined || span === undefined) return undefined;
  const finding = "This is one of systemd's timers that count from an event.";
  if (!/^Unit/i.test(key))
    return { finding, options: [{ schedule: 'manual', purpose: 'and run the job with a run_at' }] };
  // Without a unit, systemd counts seconds.
  const schedule = `every ${/^\d+$/.test(span) ? `${span}s` : span.replace(/(?<=\d) ?M\b/, ' months')}`;
  return {
    finding,
    options: [{ schedule, purpose: 'for a fixed interval, whenever the last run began or ended' }],
  };
}

function cronField(component: string): string {
  return component.replaceAll('..', '-').replace(/\b0+(?=\d)/g, '');
}

function clockField(component: string): string {
  return cronField(component).replace(/^0\/(\d+)$/, '*/$1');
}

function weekdayField(weekdays: string): string {
  return cronField(weekdays.replace(/,$/, '')).replace(/[A-Z]+/g, (name) =>
    shortDayName(parseValue(name, UNIX_WEEKDAYS)),
  );
}

/** `~1` is the month's last day, and `~7/2` goes from the seventh last towards it. */
function daysFromEnd(component: string): string {
  if (component === '*') return '*';
  const counts = cronField(component)
    .split(',')
    .flatMap((item) => {
      const [, first, step] = /^(\d+)\/([1-9]\d*)$/.exec(item) ?? [];
      if (first === undefined) return parseField(item, DAYS).values;
      return parseField(`1-${first}`, DAYS).values.filter(
        (count) => (Number(first) - count) % Number(step) === 0,
      );
    });
  return counts.map((count) => (count === 1 ? 'L' : `L-${count - 1}`)).join(',');
}

/** Undefined unless the fields name one moment, on a date that has their weekday. */
function oneTime({
  year,
  month,
  day,
  hour,
  minute,
  second,
  weekday,
}: Required<CronFields>): string | undefined {
  if (![year, month, day, hour, minute, second].every((field) => /^\d+$/.test(field))) return undefined;
  const padded = (...fields: string[]): string[] => fields.map((field) => field.padStart(2, '0'));
  const date = padded(year, month, day).join('-');
  const midnight = Date.parse(`${date}T00:00:00Z`);
  if (midnight >= 0 && matchingDays(parseBareCron(`0 0 * * ${weekday}`), midnight, midnight).next().done)
    throw new ScheduleError(`${date} is not on that weekday. Leave the weekday out, or correct the date.`);
  return `at(${date}T${padded(hour, minute, second).join(':')})`;
}
