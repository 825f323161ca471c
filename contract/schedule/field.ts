import { quote, ScheduleError } from './error.js';
import type { Field } from './types.js';

export interface FieldSpec {
  label: string;
  min: number;
  max: number;
  /** The names of the values from `min` on. */
  names?: string[];
  /** A number beyond `max` that means `min`. */
  alias?: number;
  /** What to write for "every `step`" when the field is too short for it. */
  instead?: (step: number) => string;
}

export const DAY_NAMES = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');

/** `SUN` for 0, and for 7. */
export function shortDayName(weekday: number): string {
  return (DAY_NAMES[weekday % 7] ?? 'Sunday').slice(0, 3).toUpperCase();
}

export const SECONDS: FieldSpec = { label: 'second', min: 0, max: 59, instead: (n) => `rate(${n} seconds)` };
export const MINUTES: FieldSpec = { label: 'minute', min: 0, max: 59, instead: (n) => `rate(${n} minutes)` };
export const HOURS: FieldSpec = { label: 'hour', min: 0, max: 23, instead: (n) => `rate(${n} hours)` };
export const DAYS: FieldSpec = { label: 'day-of-month', min: 1, max: 31, instead: (n) => `rate(${n} days)` };
export const MONTHS: FieldSpec = { label: 'month', min: 1, max: 12, names: MONTH_NAMES };
export const YEARS: FieldSpec = { label: 'year', min: 1970, max: 2199 };
export const AWS_WEEKDAYS: FieldSpec = {
  label: 'day-of-week',
  min: 1,
  max: 7,
  names: DAY_NAMES,
  instead: DAYS.instead,
};
export const UNIX_WEEKDAYS: FieldSpec = { ...AWS_WEEKDAYS, min: 0, max: 6, alias: 7 };

/** A longer step is a slip of the keyboard, and as a rate it could be refused too. */
const LONGEST_ADVISED_STEP = 100_000;

const ITEM = /^(?:\*?|(?<from>\d+|[A-Z]+)(?:-(?<to>\d+|[A-Z]+))?)(?:\/(?<step>\d+))?$/;
const DOCUMENTED_STEP = /^(\*|\d+)\/\d+$/;
const DOCUMENTED_RANGE = /^(\d+(-\d+)?|[A-Z]{3}(-[A-Z]{3})?)$/;

/** Reads a list of values, ranges and steps. A caller that reads some items itself passes the remaining ones. */
export function parseField(text: string, spec: FieldSpec, items = text.split(',')): Field {
  const parsed = items.map((item) => parseItem(item, spec));
  const documented =
    text === '*' || DOCUMENTED_STEP.test(text) || items.every((item) => DOCUMENTED_RANGE.test(item));
  return {
    text,
    values: [...new Set(parsed.flatMap((item) => item.values))].sort((a, b) => a - b),
    portable: documented && parsed.every((item) => item.withinField),
  };
}

function parseItem(item: string, spec: FieldSpec): { values: number[]; withinField: boolean } {
  const match = item === '' ? null : ITEM.exec(item);
  if (!match) {
    const { label, min, max } = spec;
    const cause = item === '' ? 'has a stray comma' : `cannot hold ${quote(item)}`;
    throw new ScheduleError(
      `The ${label} field ${cause}. Write *, a value (${min}), a range (${min}-${max}), a step (*/2) or a list of these.`,
    );
  }
  const { from, to, step: stepText } = match.groups ?? {};
  const size = spec.max - spec.min + 1;
  const step = parseStep(stepText, size, spec);
  const first = from === undefined ? spec.min : parseValue(from, spec);
  const openEnded = from === undefined || stepText !== undefined;
  const last = to === undefined ? (openEnded ? spec.max : first) : parseValue(to, spec);
  const wraps = last < first;
  if (wraps && spec === YEARS)
    throw new ScheduleError(`The years ${item} run backwards. Write ${last}-${first}.`);

  const values: number[] = [];
  for (let value = first; value <= (wraps ? last + size : last); value += step) {
    values.push(spec.min + ((value - spec.min) % size));
  }
  return { values, withinField: !wraps && step < size };
}

function parseStep(text: string | undefined, size: number, spec: FieldSpec): number {
  const step = Number(text ?? 1);
  if (step === 0)
    throw new ScheduleError(`The ${spec.label} field has a step of 0. Write a step of 1 or more.`);
  if (step > size) {
    const rate = step <= LONGEST_ADVISED_STEP ? spec.instead?.(step) : undefined;
    const advice = rate ? `Write ${rate}.` : `List the ${spec.label}s instead.`;
    throw new ScheduleError(
      `A step of ${step} does not fit the ${spec.label} field, which starts again after ${size} values. ${advice}`,
    );
  }
  return step;
}

export function parseValue(text: string, { label, min, max, names, alias }: FieldSpec): number {
  const named = names?.findIndex((name) => text.length >= 3 && name.toUpperCase().startsWith(text)) ?? -1;
  if (named >= 0) return min + named;
  const value = /^\d+$/.test(text) ? Number(text) : NaN;
  if (value >= min && value <= (alias ?? max)) return value;

  const short = names?.map((name) => name.slice(0, 3).toUpperCase());
  const byName = short ? ` or ${short.at(0) ?? ''}-${short.at(-1) ?? ''}` : '';
  const cause = Number.isNaN(value) ? 'is unknown' : 'is out of range';
  throw new ScheduleError(
    `${quote(text)} ${cause} in the ${label} field. Write ${min}-${alias ?? max}${byName}.`,
  );
}

/** The shortest list of values and ranges that holds these ascending values. */
export function formatValues(values: number[]): string {
  const ranges: [number, number][] = [];
  for (const value of values) {
    const range = ranges.at(-1);
    if (range?.[1] === value - 1) range[1] = value;
    else ranges.push([value, value]);
  }
  return ranges
    .map(([from, to]) => (from === to ? `${from}` : `${from}${to === from + 1 ? ',' : '-'}${to}`))
    .join(',');
}

export function isFull(field: Field, { min, max }: FieldSpec): boolean {
  return field.values.length === max - min + 1;
}
