// A callback and its answer, as the OpenAPI document describes them. A callback is read by report.ts.

import * as z from 'zod';
import { KEPT_CHARACTERS } from './limits.js';
import { STATUS_WORDS, type Callback } from './report.js';
import { asText } from './values.js';

/** Any JSON value, which is kept as its text. */
const anyText = z.preprocess(asText, z.string()).optional();

const synonyms = [...STATUS_WORDS].flatMap(([word, status]) =>
  word === status ? [] : `${word} is ${status}`,
);

export const callbackSchema = z.object({
  status: z
    .enum([...STATUS_WORDS.keys()])
    .describe(`${synonyms.join(', ')}. A body with an error and no status is a failure.`),
  progress: z.number().min(0).max(100).optional(),
  state: anyText.describe('Handed to the next run after a success.'),
  checkpoint: anyText.describe('Handed to the next attempt.'),
  extend_seconds: z
    .int()
    .min(1)
    .optional()
    .describe('Moves the deadline on by this much, at most by the ttl.'),
  retryable: z.boolean().optional().describe('False ends a failed execution without a retry.'),
  summary: anyText.describe(`Cut at ${KEPT_CHARACTERS.summary} characters.`),
  error: anyText.describe(`Over ${KEPT_CHARACTERS.error} characters, its middle is cut out.`),
  correlation_id: anyText.describe(`Cut at ${KEPT_CHARACTERS.correlation_id} characters.`),
  log: anyText.describe("Text to append to the attempt's log."),
  log_offset: z
    .int()
    .min(0)
    .optional()
    .describe('How many bytes of log, in UTF-8, were sent before this. With it a repeat appends nothing.'),
} satisfies { [Field in keyof Callback]-?: z.ZodType<Field extends 'status' ? string : Callback[Field]> });

export const callbackAnswerSchema = z.object({
  status: z.string(),
  deadline: z.string().optional().describe('When the attempt now ends. It is in the answer to a heartbeat.'),
  log_offset: z
    .int()
    .optional()
    .describe("Where the attempt's latest part of log ended, for a process that takes the attempt over."),
});
export type CallbackAnswer = z.output<typeof callbackAnswerSchema>;
