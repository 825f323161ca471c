import * as z from 'zod';
import { fields, integer } from './fields.js';
import { MAX_ATTEMPTS } from './limits.js';

export const logRequestSchema = fields({
  attempt: integer(1, MAX_ATTEMPTS).optional().describe('The latest, if absent.'),
  after: integer(0, Number.MAX_SAFE_INTEGER).default(0).describe('From the previous answer.'),
});
export type LogRequest = z.output<typeof logRequestSchema>;

export const logSchema = z.object({
  attempt: z.int(),
  text: z.string().describe('As it was sent, escape codes included. A line marks what was cut.'),
  after: z.int().describe('Send it back, with `attempt`, for what follows.'),
  done: z.boolean().describe('The attempt is over, and nothing follows.'),
});
export type Log = z.output<typeof logSchema>;
