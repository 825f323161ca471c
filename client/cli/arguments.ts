// What people type for a job, an execution, a time or a count.

import { Command, InvalidArgumentError } from 'commander';
import { time } from '../../contract/fields.js';
import { EXECUTION_ID, NAME, type JobKey } from '../../contract/names.js';
import { parseDate } from '../../contract/schedule/skip-dates.js';
import { DAY, HOUR, isoTime, MINUTE, SECOND } from '../../contract/time.js';
import { withConnectionOptions, type ConnectionOptions } from './connection.js';

export interface Flags extends ConnectionOptions {
  json?: boolean;
}

export interface Scope {
  service_name: string;
  job_name?: string;
}

const NAMES = 'A name is 1 to 64 letters, digits, ".", "_" or "-", and starts with a letter or digit.';
const UNITS: Partial<Record<string, number>> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY };

/** A command that calls the API. */
export function apiCommand(name: string, description: string): Command {
  return withConnectionOptions(new Command(name).description(description).option('--json', 'print JSON'));
}

export function parseService(text: string): string {
  if (NAME.test(text)) return text;
  throw new InvalidArgumentError(`Give a service such as billing. ${NAMES}`);
}

export function parseScope(text: string): Scope {
  return text.includes('/') ? parseJob(text) : { service_name: parseService(text) };
}

export function parseJob(text: string): JobKey {
  const [service_name = '', job_name = '', ...rest] = text.split('/');
  if (NAME.test(service_name) && NAME.test(job_name) && rest.length === 0) return { service_name, job_name };
  throw new InvalidArgumentError(`Give service/job, such as billing/send-invoices. ${NAMES}`);
}

export function parseExecutionId(text: string): string {
  if (EXECUTION_ID.test(text)) return text;
  throw new InvalidArgumentError('Give an id from `jobctl executions list`.');
}

export function parseCount(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 up.');
}

/** In milliseconds, from `90` (seconds), `10m` or `1h30m`. */
function durationIn(text: string): number | undefined {
  if (/^\d{1,7}$/.test(text)) return Number(text) * SECOND;
  if (!/^(\d{1,7}[smhd]){1,4}$/.test(text)) return undefined;
  const parts = [...text.matchAll(/(\d+)(\D)/g)];
  return parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNITS[unit] ?? 0), 0);
}

export function parseDuration(text: string): number {
  const milliseconds = durationIn(text);
  if (milliseconds) return milliseconds;
  throw new InvalidArgumentError('Give a duration above zero, such as 90s, 10m or 1h30m.');
}

/** A time to come. A date stays one, since the API starts it in the job's zone. */
export function parseLaterMoment(text: string, now: number): string {
  if (parseDate(text) !== undefined) return text;
  const ahead = /^\+?\d+$/.test(text) ? undefined : durationIn(text.replace(/^(\+|in )/, ''));
  if (ahead !== undefined) return isoTime(now + ahead);
  const parsed = time.safeParse(/^\d{1,10}$/.test(text) ? '' : text);
  if (parsed.success) return parsed.data;
  throw new InvalidArgumentError(
    "Give a time with a zone (2027-01-04T09:00Z), a date in the job's zone (2027-01-04), or how long from now (90m, 12h, 7d).",
  );
}

/** What the API takes, a date (its start in UTC), `now`, or how long ago. */
export function parseMoment(text: string, now: number): string {
  if (text === 'now') return isoTime(now);
  const [, count, unit = ''] = /^(\d{1,5})([smhd])$/.exec(text) ?? [];
  if (count) return isoTime(Math.max(now - Number(count) * (UNITS[unit] ?? 0), 0));
  // As epoch milliseconds, 2027 or 20270104 would silently mean the first day of 1970.
  const parsed = time.safeParse(
    /^\d{1,10}$/.test(text) ? '' : text.replace(/^\d{4}-\d\d-\d\d$/, '$&T00:00Z'),
  );
  if (parsed.success) return parsed.data;
  throw new InvalidArgumentError(
    'Give a time with a zone (2027-01-04T09:00Z), a date in UTC (2027-01-04), how long ago (90m, 12h, 7d), or now.',
  );
}

/** The parser of an option or argument that may be repeated. */
export function each<Value>(parse: (text: string) => Value): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}
