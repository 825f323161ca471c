import type * as z from 'zod';
import { fields, integer, number } from './fields.js';
import { MAX_ATTEMPTS, MAX_SECONDS } from './limits.js';
import { HOUR_SECONDS } from './time.js';

export function usualMaxDelay({ delay_seconds }: { delay_seconds: number }): number {
  return Math.max(HOUR_SECONDS, delay_seconds);
}

export const retrySchema = fields({
  max_attempts: integer(1, MAX_ATTEMPTS).describe('Counts the first.'),
  delay_seconds: integer(0, MAX_SECONDS).default(10),
  backoff: number(1, 100).default(2),
  max_delay_seconds: integer(0, MAX_SECONDS)
    .optional()
    .describe('An hour, or delay_seconds if that is more.'),
}).transform((retry) => ({
  ...retry,
  max_delay_seconds: retry.max_delay_seconds ?? usualMaxDelay(retry),
}));
export type Retry = z.output<typeof retrySchema>;
