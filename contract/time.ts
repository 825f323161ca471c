export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** For settings and rates, which count seconds and not milliseconds. */
export const HOUR_SECONDS = 3600;
export const DAY_SECONDS = 24 * HOUR_SECONDS;

/** The last year that ISO 8601 writes with four digits. Nothing is due after it. */
export const LAST_YEAR = 9999;
export const LAST_TIME = Date.UTC(LAST_YEAR + 1, 0) - SECOND;

const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?:Z|([+ -])(\d\d):?(\d\d)?)$/;

export function floorTo(unit: number, time: number): number {
  return Math.floor(time / unit) * unit;
}

/** ISO 8601 in UTC, without the fraction if it is zero. */
export function isoTime(time: number): string {
  return new Date(time).toISOString().replace('.000Z', 'Z');
}

/** Reads ISO 8601 with `Z` or an offset, or epoch milliseconds. */
export function parseTime(value: string | number): number | undefined {
  const text = String(value).trim().toUpperCase();
  const time = /^\d+$/.test(text) ? Number(text) : parseIsoTime(text);
  return time >= 0 && time <= LAST_TIME ? time : undefined;
}

function parseIsoTime(text: string): number {
  const [, date, clock = '', sign, hours = '00', minutes = '00'] = ISO_TIME.exec(text) ?? [];
  // Date.parse would turn 30 February into 2 March.
  if (!date || new Date(date).getUTCDate() !== Number(date.slice(-2))) return NaN;
  // A plus sign that was not escaped in a query string arrives as a space.
  return Date.parse(`${date}T${clock}${sign === '-' ? '-' : '+'}${hours}:${minutes}`);
}
