// The kinds of field that the schemas are made of. Each takes what people send and says what would be right.

import * as z from 'zod';
import { fieldMeantBy } from './field-synonyms.js';
import { MAX_BLOB_BYTES } from './limits.js';
import { NAME, NAME_RULE } from './names.js';
import { invalid, type FieldError } from './problem.js';
import { byteLength, cut, wellFormed } from './text.js';
import { isoTime, parseTime } from './time.js';
import { asFlag, asNumber, asText, withoutNulls } from './values.js';

function must(rule: string): { error: (issue: { input?: unknown }) => string } {
  return { error: ({ input }) => (input === undefined ? `is required, and must ${rule}` : `must ${rule}`) };
}

export const name = z.string(must('be a name')).regex(NAME, NAME_RULE);

export function text(maxLength: number, meaning = 'text'): z.ZodString {
  return z
    .string(must(`be ${meaning}`))
    .max(maxLength, { error: `must be at most ${maxLength} characters`, abort: true })
    .refine(isWellFormed, 'must not hold half of a surrogate pair');
}

function isWellFormed(value: string): boolean {
  return wellFormed(value) === value;
}

export const blob = z.preprocess(
  asText,
  z
    .string()
    .refine(
      (value) => byteLength(value) <= MAX_BLOB_BYTES,
      'must be at most 64 KiB; send a reference to the data',
    )
    .refine(isWellFormed, 'must not hold half of a surrogate pair'),
);

export function integer(min: number, max: number): z.ZodType<number> {
  const rule = must(`be a whole number from ${min} to ${max}`);
  return z.preprocess(
    asNumber,
    z
      .int({ ...rule, abort: true })
      .min(min, rule)
      .max(max, rule),
  );
}

export function number(min: number, max: number): z.ZodType<number> {
  const rule = must(`be a number from ${min} to ${max}`);
  return z.preprocess(asNumber, z.number(rule).min(min, rule).max(max, rule));
}

export const flag = z.preprocess(asFlag, z.boolean(must('be true or false')));

/** One of some words, in any letter case. */
export function choice<const Word extends string>(words: readonly Word[]): z.ZodType<Word> {
  return z.preprocess(
    (value) =>
      words.find((word) => typeof value === 'string' && word.toLowerCase() === value.trim().toLowerCase()) ??
      value,
    z.enum(words, must(`be one of ${words.join(', ')}`)),
  );
}

/** Comes in as ISO 8601 with a zone or as epoch milliseconds, and is kept as ISO 8601 in UTC. */
export function timeOr(otherForms: string): z.ZodType<string> {
  return z.preprocess(
    (value) => {
      const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '';
      // Ten digits are epoch seconds. As milliseconds they would silently mean early 1970.
      const parsed = /^\d{10}$/.test(text) ? undefined : parseTime(text);
      return parsed === undefined ? value && NaN : isoTime(parsed);
    },
    z.iso.datetime(
      must(`be a time from 1970 on with a zone, such as 2027-01-04T09:00:00Z, or ${otherForms}`),
    ),
  );
}

export const time = timeOr('epoch milliseconds (not seconds)');

/** One value or a list of them, read as a list. */
export function list<Item>(item: z.ZodType<Item>, max: number): z.ZodType<Item[]> {
  return z.preprocess((value) => [value].flat(), z.array(item).max(max, `must hold at most ${max} values`));
}

/** An object that refuses unknown fields, except the `ignored` ones. */
export function fields<Shape extends z.ZodRawShape>(
  shape: Shape,
  ignored: string[] = [],
): z.ZodType<z.output<z.ZodObject<Shape, z.core.$strict>>> {
  // For unknown fields the message is the known names, from which `fieldErrors` picks one to suggest.
  const error = ({ code }: { code?: string }): string =>
    code === 'unrecognized_keys' ? Object.keys(shape).join() : 'must be a JSON object';
  return z.preprocess((value) => withoutNulls(value, ignored), z.strictObject(shape, { error }));
}

/** Returns the value as the schema reads it, or throws the 400 that lists what is wrong. */
export function check<Value>(schema: z.ZodType<Value>, value: unknown): Value {
  const result = schema.safeParse(value);
  if (!result.success)
    throw invalid(...result.error.issues.flatMap((issue) => fieldErrors(issue, value)).slice(0, 20));
  return result.data;
}

/** The `params` of an issue whose advice depends on the other fields of the request. */
export interface Explained {
  explain: (request: unknown) => Omit<FieldError, 'field'>;
}

function fieldErrors(issue: z.core.$ZodIssue, request: unknown): FieldError[] {
  const field = (...more: string[]): string =>
    cut([...issue.path, ...more].map(String).join('.'), 200) || 'body';
  if (issue.code === 'custom' && issue.params?.explain)
    return [{ field: field(), ...(issue.params as Explained).explain(request) }];
  if (issue.code === 'invalid_key')
    return issue.issues.map(({ message }) => ({ field: field(), message: `its name ${message}` }));
  if (issue.code !== 'unrecognized_keys') return [{ field: field(), message: issue.message }];
  const known = issue.message.split(',');
  return issue.keys.slice(0, 20).map((key) => {
    const guess = fieldMeantBy(key, known);
    const advice = guess ? `did you mean ${guess}?` : `the fields are ${known.join(', ')}`;
    return { field: field(key), message: `is not a known field; ${advice}` };
  });
}
