import { quote, ScheduleError } from './error.js';
import type { AtSchedule } from './types.js';
import { HOUR, MINUTE, SECOND } from '../time.js';

const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(?:(:\d\d)(?:[.,](\d+))?)? ?(Z|[+-]\d\d(?::?\d\d)?)?$/;

export function parseAt(text: string): AtSchedule {
  if (/^\d{4}-\d\d-\d\d$/.test(text)) {
    throw new ScheduleError(`The date ${text} has no time of day. Add one, such as T00:00:00 for midnight.`);
  }
  const [, date, time, seconds = ':00', fraction = '', zone] = ISO_TIME.exec(text.toUpperCase()) ?? [];
  if (date === undefined || time === undefined) {
    throw new ScheduleError(
      `${quote(text)} is not an ISO 8601 time. Write it like at(2030-01-31T09:00:00), with Z or an offset if you wish.`,
    );
  }
  const iso = `${date}T${time}${seconds}.000Z`;
  const parsed = Date.parse(iso);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(parsed) || new Date(parsed).toISOString() !== iso) {
    throw new ScheduleError(
      `There is no such date or time as ${quote(text)}. Write year-month-day with a day that the month has, and a time up to 23:59:59.`,
    );
  }
  if (parsed < 0) throw new ScheduleError(`${quote(text)} is too long ago. Write a year from 1970 on.`);
  // A fraction rounds up, because a run never starts early.
  const wall = Number(fraction) > 0 ? parsed + SECOND : parsed;
  return zone === undefined ? { kind: 'at', wall } : { kind: 'at', wall, offset: parseOffset(zone) };
}

function parseOffset(zone: string): number {
  const digits = zone.slice(1).replace(':', '');
  const minutes = Number(digits.slice(2));
  const size = Number(digits.slice(0, 2)) * HOUR + minutes * MINUTE;
  if (minutes > 59 || size > 18 * HOUR) {
    throw new ScheduleError(
      `There is no such offset as ${zone}. Write Z, or an offset from -18:00 to +18:00.`,
    );
  }
  return zone.startsWith('-') ? 0 - size : size;
}
