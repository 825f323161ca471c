import { DAY_SECONDS, HOUR_SECONDS } from '../time.js';
import { quote, ScheduleError } from './error.js';
import type { RateSchedule } from './types.js';

const UNITS: [name: RegExp, seconds: number][] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, HOUR_SECONDS],
  [/^(d|days?)$/, DAY_SECONDS],
  [/^(w|wks?|weeks?)$/, 604_800],
];
const TERM = /(\d+(?:\.\d+)?) ?([a-z]+) ?/gy;
const ISO_UNITS = ['years', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds'];
const ISO_DURATION = new RegExp(
  '^P(?:#Y)?(?:#M)?(?:#W)?(?:#D)?(?:T(?:#H)?(?:#M)?(?:#S)?)?$'.replaceAll('#', '(\\d+(?:\\.\\d+)?)'),
  'i',
);

/** An interval such as `5 minutes`, `1h30m` or `hour`. */
export function parseRate(written: string): RateSchedule {
  const text = written.toLowerCase().replace(/^[a-z]+$/, '1 $&');
  if (/^[\d.]+$/.test(text)) {
    throw new ScheduleError(
      `The interval ${quote(text)} has no unit. Write seconds, minutes, hours or days, as in rate(10 minutes).`,
    );
  }
  if (text.startsWith('-')) throw notPositive();
  const terms = [...text.matchAll(TERM)];
  if (terms.length === 0 || terms.map(([term]) => term).join('') !== text) {
    throw new ScheduleError(
      `${quote(written)} is not an interval. Write it like rate(5 minutes) or every 1h30m, or use cron for a time of day: 0 9 * * *.`,
    );
  }
  const exact = terms.reduce((sum, [, count, unit = '']) => sum + Number(count) * unitSeconds(unit), 0);
  if (exact === 0) throw notPositive();
  const seconds = Math.round(exact);
  if (!Number.isSafeInteger(seconds * 1000)) {
    throw new ScheduleError('The interval is too long. For a job that runs only on demand, write manual.');
  }
  // Decimals such as 1.1h are inexact in binary.
  if (seconds === 0 || Math.abs(exact - seconds) > 1e-6) throw notWholeSeconds();
  return { kind: 'rate', seconds };
}

/** An ISO 8601 duration such as `PT5M` or `P1DT12H`, in which M is months before the T and minutes after it. */
export function parseIsoDuration(written: string): RateSchedule {
  const match = ISO_DURATION.exec(written.replaceAll(',', '.'));
  if (!match) {
    throw new ScheduleError(
      `${quote(written)} is not an ISO 8601 duration. Write it like PT5M or P1DT12H, with a T before hours, minutes and seconds.`,
    );
  }
  const terms = ISO_UNITS.flatMap((unit, index) => {
    const count = match[index + 1];
    return Number(count) > 0 ? [`${count ?? ''} ${unit}`] : [];
  });
  if (terms.length === 0) throw notPositive();
  return parseRate(terms.join(' '));
}

function unitSeconds(unit: string): number {
  const seconds = UNITS.find(([name]) => name.test(unit))?.[1];
  if (seconds !== undefined) return seconds;
  if (/^(mos?|months?|quarters?)$/.test(unit)) {
    throw new ScheduleError(
      'Months differ in length, so they make no rate. Write @monthly, or cron such as 0 0 1 */3 *.',
    );
  }
  if (/^(y|yrs?|years?)$/.test(unit)) {
    throw new ScheduleError(
      'Years differ in length, so they make no rate. Write @yearly, or rate(365 days).',
    );
  }
  if (/^([mun]s|(milli|micro|nano)seconds?)$/.test(unit)) throw notWholeSeconds();
  throw new ScheduleError(
    `${quote(unit)} is not a unit. Write seconds, minutes, hours, days or weeks, or use cron for certain days: 0 9 * * MON.`,
  );
}

function notPositive(): ScheduleError {
  return new ScheduleError(
    'The interval must be positive. Write rate(1 minute), say, or manual for no scheduled runs.',
  );
}

function notWholeSeconds(): ScheduleError {
  return new ScheduleError('The interval must be written in whole seconds. The shortest is rate(1 second).');
}
