// A job as the API takes it and shows it.

import * as z from 'zod';
import { withDatesAsTimes } from './date-fields.js';
import { executionBriefSchema, liveSchema, statsSchema } from './execution.js';
import { fields } from './fields.js';
import { conflictsIn } from './job-conflicts.js';
import { settings, type JobSettings } from './job-settings.js';
import type { Retry } from './retry.js';
import { hasSeconds, parseSchedule } from './schedule/index.js';
import { typeOfTarget } from './target.js';
import { lastSuccessSchema } from './webhook.js';

export type { JobSettings };

const condition = z.enum(['slow', 'missed', 'overdue', 'failing', 'paused']);
export type Condition = z.output<typeof condition>;

const readOnly = {
  service_name: z.string(),
  job_name: z.string(),
  job_guid: z.string(),
  created_at: z.string(),
  updated_at: z.string(),
  schedule_description: z.string(),
  next_run_at: z.string().nullable(),
  paused_reason: z.string().nullable().describe('Why the job disabled itself.'),
  conditions: z.array(condition).describe('What its alerts say is wrong with it now. `paused` is by itself.'),
  waiting_for: z
    .array(z.string())
    .describe('The jobs in `after` that have yet to succeed for its next such run.'),
  live: liveSchema,
  stats: statsSchema,
  last_execution: executionBriefSchema.nullable(),
  last_successful_execution: lastSuccessSchema.partial(),
};

const warnings = z
  .array(z.string())
  .describe('What the job, or this change to it, does that you may not expect.');

/** A request may hold these, so that a job that was read can be put back. */
export const IGNORED_FIELDS = [...Object.keys(readOnly), 'warnings'];

/** The body of a PUT. */
export const jobSettingsSchema = z
  .preprocess(
    (request) => withDatesAsTimes(request),
    fields({ ...settings, invocation_type: settings.invocation_type.optional() }, IGNORED_FIELDS),
  )
  .transform((given, { issues }): JobSettings => {
    const job = { ...given, invocation_type: given.invocation_type ?? typeOfTarget(given.invocation_target) };
    for (const { field, message } of conflictsIn(job))
      issues.push({ code: 'custom', input: job, path: field.split('.'), message });
    return hasSeconds(parseSchedule(job.schedule)) ? { ...job, precision: 'second' } : job;
  });

type Loosened = 'payload' | 'retry' | 'alert';

/** A job as a program writes it. */
export interface JobInput extends Partial<Omit<JobSettings, Loosened>> {
  invocation_target: string;
  schedule: string;
  payload?: unknown;
  retry?: Partial<Retry> & Pick<Retry, 'max_attempts'>;
  alert?: Partial<JobSettings['alert']>;
}

export const jobSchema = z.object({ ...readOnly, ...settings });
export type Job = z.output<typeof jobSchema>;

/** The answer to a PUT or a PATCH. */
export const savedJobSchema = jobSchema.extend({ warnings });
export type SavedJob = z.output<typeof savedJobSchema>;
