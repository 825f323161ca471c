// Numbers and times in words.

import { DAY_SECONDS, HOUR_SECONDS, MINUTE, SECOND } from '../../contract/time.js';

export const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

const UNITS = [
  ['d', DAY_SECONDS],
  ['h', HOUR_SECONDS],
  ['m', 60],
  ['s', 1],
] as const;

/** Making a format costs a hundred times more than using it. */
const formats = new Map<string, Intl.DateTimeFormat>();

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** `1h 30m`, in at most `parts` units that follow each other. */
export function span(seconds: number, parts = 4): string {
  const first = UNITS.findIndex(([, size]) => seconds >= size);
  if (first === -1) return '0s';
  let rest = Math.floor(seconds);
  const words = UNITS.slice(first, first + parts).flatMap(([unit, size]) => {
    const amount = Math.floor(rest / size);
    rest %= size;
    return amount ? `${amount}${unit}` : [];
  });
  return words.join(' ');
}

export function duration(ms: number | null | undefined): string {
  if (ms === null || ms === undefined) return '–';
  if (ms < 0) return `-${duration(-ms)}`;
  if (ms < 1000) return `${Math.round(ms)}ms`;
  return ms < MINUTE ? `${Number((ms / SECOND).toFixed(1))}s` : span(ms / SECOND, 2);
}

export function relative(time: number, now: number): string {
  const seconds = Math.abs(time - now) / 1000;
  if (seconds < 1) return 'now';
  const words = span(seconds, seconds < HOUR_SECONDS ? 1 : 2);
  return time > now ? `in ${words}` : `${words} ago`;
}

export function formatTime(time: number, utc: boolean, options: Intl.DateTimeFormatOptions): string {
  const all: Intl.DateTimeFormatOptions = { ...options, hourCycle: 'h23', timeZone: utc ? 'UTC' : undefined };
  const key = JSON.stringify(all);
  const format = formats.get(key) ?? new Intl.DateTimeFormat(undefined, all);
  formats.set(key, format);
  return format.format(time);
}

export function absolute(time: number, utc: boolean, full = false): string {
  const year = new Date(time).getFullYear() === new Date().getFullYear() ? undefined : 'numeric';
  const clock = { hour: '2-digit', minute: '2-digit', second: '2-digit' } as const;
  const extras = full ? ({ weekday: 'short', timeZoneName: 'short' } as const) : {};
  return formatTime(time, utc, { ...extras, year, month: 'short', day: 'numeric', ...clock });
}

export function inUtcWords(time: number): string {
  return `${new Date(time).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
}
