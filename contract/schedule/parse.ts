import { quote, ScheduleError } from './error.js';
import { parseAt } from './parse-at.js';
import { parseAwsCron, parseBareCron } from './parse-cron.js';
import { parseIsoDuration, parseRate } from './parse-rate.js';
import type { Schedule } from './types.js';

export const MAX_LENGTH = 1024;
const EXAMPLES =
  'Write cron such as 0 9 * * MON-FRI, rate(5 minutes), at(2030-01-31T09:00:00), @daily or manual.';
const MACROS = new Map([
  ['@minutely', '* * * * *'],
  ['@hourly', '0 * * * *'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@weekly', '0 0 * * SUN'],
  ['@monthly', '0 0 1 * *'],
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
]);

/** Reads a schedule in any of its forms, or throws a ScheduleError. The result does not depend on the current time. */
export function parseSchedule(written: string): Schedule {
  const text = written.trim().replace(/\s+/g, ' ');
  const lower = text.toLowerCase();
  if (text === '') throw new ScheduleError(`The schedule is empty. ${EXAMPLES}`);
  if (text.length > MAX_LENGTH) {
    throw new ScheduleError(
      `The schedule is longer than ${MAX_LENGTH} characters. Write ranges or steps for long lists.`,
    );
  }
  if (lower === 'manual') return { kind: 'manual' };

  const [, wrapper, inside = '', closed] = /^(cron|rate|at) ?\( ?(.*?) ?(\))?$/i.exec(text) ?? [];
  if (wrapper !== undefined) {
    const form = wrapper.toLowerCase();
    if (!closed)
      throw new ScheduleError(`${form}(…) must end with its closing bracket, and nothing may follow it.`);
    if (form === 'cron') return parseAwsCron(inside);
    return form === 'rate' ? parseRate(inside) : parseAt(inside);
  }

  const interval = /^@?(?:every|each)(?![a-z]) ?(.*)$/.exec(lower)?.[1];
  if (interval !== undefined) return parseRate(interval);
  if (lower.startsWith('@at ')) return parseAt(text.slice('@at '.length));
  // R/ says that the duration repeats without end.
  if (/^(r\/)?pt?\d/.test(lower)) return parseIsoDuration(text.replace(/^r\//i, ''));
  if (text.startsWith('@')) return parseMacro(lower);
  if (/^\d{4}-\d/.test(text)) return parseAt(text);
  if (/^-?[\d.]+( ?[a-z]|$)/.test(lower) && !/[*?]/.test(text)) return parseRate(lower);
  if (/^[\d*?/]/.test(text)) return parseBareCron(text);
  throw new ScheduleError(`${quote(text)} is not a schedule. ${EXAMPLES}`);
}

/** The schedule, or the error that `parseSchedule` would throw. */
export function tryParseSchedule(written: string): Schedule | ScheduleError {
  try {
    return parseSchedule(written);
  } catch (error) {
    if (error instanceof ScheduleError) return error;
    throw error;
  }
}

function parseMacro(name: string): Schedule {
  const cron = MACROS.get(name);
  if (cron !== undefined) return parseBareCron(cron);
  if (name === '@reboot') {
    throw new ScheduleError(
      '@reboot has no meaning here, as no machine boots. Write manual, and run the job on demand.',
    );
  }
  throw new ScheduleError(
    `${quote(name)} is not a macro. Write ${[...MACROS.keys()].join(', ')} or @every 5m.`,
  );
}
