import * as z from 'zod';
import { text } from './fields.js';

/** What a secret setting reads as. In a PUT it stands for the stored value. */
export const HIDDEN = '***';

const MAX_HEADERS = 20;

/** Ours, and those that frame the request. target-conflicts.ts has those that are ours only for some jobs. */
const RESERVED =
  /^(webhook-.*|content-(length|encoding)|user-agent|host|connection|keep-alive|transfer-encoding|te|trailer|upgrade|expect)$/i;

const name = text(128)
  .regex(/^[\w!#$%&'*+.^`|~-]+$/, { error: 'must be a header name such as X-Api-Key', abort: true })
  .refine((value) => !RESERVED.test(value), 'is one that Job Manager sets');

const value = text(4096, 'text in quotes').regex(
  /^[\t -~]*$/,
  'must be printable ASCII, without line breaks',
);

export const headers = z
  .record(name, value, 'must be an object such as {"Authorization": "Bearer …"}')
  .refine((all) => Object.keys(all).length <= MAX_HEADERS, `must hold at most ${MAX_HEADERS} headers`)
  .refine(
    (all) => new Set(Object.keys(all).map((key) => key.toLowerCase())).size === Object.keys(all).length,
    'must not hold one name in two letter cases',
  );
