import * as z from 'zod';
import { STATUSES, type Status } from './execution.js';
import { choice, fields, integer, list, name, text, time } from './fields.js';
import { JOB_STATES, type JobState } from './job-state.js';

const MAX_LIST = 100;

const paging = {
  limit: integer(1, 100).default(100),
  more: text(40_000).optional().describe('From the previous page. It is enough by itself.'),
};

/** What people and other schedulers call each status and state. */
const STATUS_SYNONYMS: Partial<Record<Status, string[]>> = {
  pending: ['queued', 'waiting'],
  processing: ['running', 'in_progress', 'in-progress', 'active', 'started'],
  success: ['succeeded', 'successful', 'succeed', 'ok', 'passed'],
  fail: ['failed', 'failure', 'failures', 'failing', 'error', 'errored'],
  cancelled: ['canceled', 'cancel', 'aborted'],
  skipped: ['skip'],
  missed: ['miss'],
};
const STATE_SYNONYMS: Partial<Record<JobState, string[]>> = {
  failing: ['failed', 'fail', 'failure', 'error'],
  paused: ['disabled', 'suspended'],
  running: ['processing'],
  healthy: ['ok'],
};

/** One word, a list, or several separated by commas. */
function anyOf<const Word extends string>(
  words: readonly Word[],
  synonyms: Partial<Record<Word, string[]>>,
): z.ZodType<Word[]> {
  const ourWord = (given: string): string =>
    words.find((word) => synonyms[word]?.includes(given.trim().toLowerCase())) ?? given;
  return z.preprocess(
    (value) =>
      [value]
        .flat()
        .flatMap((item: unknown) => (typeof item === 'string' ? item.split(',').map(ourWord) : item)),
    list(choice(words), MAX_LIST),
  );
}

export const jobSearchSchema = fields({
  service_name: list(name, MAX_LIST).optional(),
  job_name: list(name, MAX_LIST).optional(),
  job_guid: list(z.guid('must be a UUID').toLowerCase(), MAX_LIST).optional().describe('Wins over names.'),
  tag: list(text(400).regex(/^[^:]+:/, 'must be key:value'), MAX_LIST)
    .optional()
    .describe('key:value; all must match.'),
  state: anyOf(JOB_STATES, STATE_SYNONYMS).optional().describe('Any may match.'),
  ...paging,
});
export type JobSearch = z.output<typeof jobSearchSchema>;

export const executionSearchSchema = fields({
  service_name: name.optional(),
  job_name: name.optional(),
  status: anyOf(STATUSES, STATUS_SYNONYMS)
    .optional()
    .describe('Any may match. Words such as failed and running are taken too.'),
  since: time.optional().describe('The earliest scheduled time, inclusive.'),
  until: time.optional().describe('The latest scheduled time, inclusive.'),
  ...paging,
});
export type ExecutionSearch = z.output<typeof executionSearchSchema>;

export interface Page<Row> {
  count: number;
  results: Row[];
  /** `more` is absent on the last page. */
  paging: { more?: string };
}

/** A page of rows, and where the next one starts if there is one. */
export interface Found<Row> {
  rows: Row[];
  cursor?: string;
}
