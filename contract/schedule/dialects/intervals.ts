// Intervals as Azure Functions, ISO 8601 and iCalendar write them.

import { isoTime, parseTime } from '../../time.js';
import { writeCron } from '../write-cron.js';
import type { Translation } from './translation.js';

/** .NET's `hh:mm:ss`, or `d.hh:mm:ss`. */
export function timeSpan(text: string): Translation | undefined {
  const match = /^(?:(\d{1,5})\.)?([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)$/.exec(text);
  if (!match) return undefined;
  const counts = [1, 2, 3, 4].map((group) => Number(match[group] ?? 0));
  const terms = counts.map((count, index) => (count > 0 ? `${count}${'dhms'.charAt(index)}` : '')).join('');
  const schedule = `every ${terms || '0s'}`;
  if (match[1] !== undefined) return { finding: "This is Azure's TimeSpan.", options: [{ schedule }] };
  // No interval is zero, so that is systemd's midnight.
  if (terms === '') return undefined;
  const [, hour = '', minute = '', second] = counts.map(String);
  return {
    finding: "This is an interval as Azure's TimeSpan, but a time of day in systemd.",
    options: [
      { schedule, purpose: 'for the interval' },
      { schedule: writeCron({ second, minute, hour }), purpose: 'for the time of day' },
    ],
  };
}

/** `R5/PT10M` or `R/2030-01-31T09:00:00Z/P1D`, whose count and start are settings of their own here. */
export function repeatingInterval(text: string): Translation | undefined {
  const [, count, start, schedule] = /^R(\d{0,9})\/(?:([^/]+)\/)?(P[^/]+)$/i.exec(text) ?? [];
  if (schedule === undefined || (!count && start === undefined)) return undefined;
  const startAt = start === undefined ? undefined : parseTime(start);
  const settings = [
    start && `start_at to ${startAt === undefined ? 'its first time, with a zone' : isoTime(startAt)}`,
    count && `max_runs to ${Number(count) > 0 ? Number(count) : 'the number of runs'}`,
  ];
  return {
    finding: 'This is an ISO 8601 repeating interval, whose start and count are settings of the job here.',
    options: [{ schedule, purpose: `and set ${settings.filter(Boolean).join(' and ')}` }],
  };
}

/** A rule takes whatever it leaves out from its start, down to the second, so no translation would be exact. */
export function recurrenceRule(text: string): Translation | undefined {
  if (!/(^|[:; ])FREQ ?=/i.test(text)) return undefined;
  const finding =
    'This is an iCalendar recurrence rule (RRULE). Write cron such as 0 9 * * MON#1, or for an INTERVAL a rate such as rate(14 days) with start_at.';
  return { finding, options: [] };
}
