import * as z from 'zod';
import { dateOrTime } from './date-fields.js';
import { blob, choice, fields, flag } from './fields.js';

export const STATUSES = [
  'pending',
  'processing',
  'success',
  'fail',
  'cancelled',
  'skipped',
  'missed',
] as const;
export type Status = (typeof STATUSES)[number];
export type FinalStatus = Exclude<Status, 'pending' | 'processing'>;

const reason = z.enum([
  'reported',
  'ttl_expired',
  'heartbeat_missed',
  'delivery_failed',
  'overlap',
  'internal',
  'not_picked_up',
  'aborted',
  'requested',
  'replaced',
  'cooldown',
]);
export type Reason = z.output<typeof reason>;

export const trigger = z.enum(['schedule', 'manual', 'retry', 'backfill', 'chain']);
export type Trigger = z.output<typeof trigger>;

const attemptSchema = z.object({
  attempt: z.int(),
  status: z.enum(STATUSES),
  reason: reason.nullable(),
  started_at: z.string().nullable(),
  finished_at: z.string().nullable(),
  error: z.string().nullable().describe('Shortened.'),
  task_arn: z.string().optional().describe('The ECS task that it started.'),
});
export type Attempt = z.output<typeof attemptSchema>;

const linkSchema = z.object({ job_name: z.string(), execution_id: z.string() });
export type ExecutionLink = z.output<typeof linkSchema>;

const successorSchema = z.object({
  job_name: z.string(),
  execution_id: z.string().optional(),
  note: z.string().optional().describe('Why it was not started.'),
});
export type Successor = z.output<typeof successorSchema>;

export const executionSchema = z.object({
  execution_id: z.string(),
  service_name: z.string(),
  job_name: z.string(),
  job_guid: z.string(),
  status: z.enum(STATUSES),
  reason: reason.nullable(),
  trigger,
  scheduled_time: z.string(),
  scheduled_time_ms: z.int(),
  started_at: z.string().nullable().describe('When the first webhook was sent.'),
  finished_at: z.string().nullable(),
  duration_ms: z.int().nullable(),
  invocation_latency_ms: z.int().nullable().describe('From the scheduled time to the first webhook.'),
  attempt: z.int(),
  attempts: z.array(attemptSchema).optional().describe('Those that have begun. Left out of lists.'),
  next_attempt_at: z.string().nullable().describe('Set while it waits to retry.'),
  retry_of: z.string().nullable(),
  upstream: linkSchema.nullable().describe('What started a chained run.'),
  upstreams: z.array(linkSchema).optional().describe('The successes that a run by `after` has waited for.'),
  successors: z.array(successorSchema),
  missed_count: z
    .int()
    .nullable()
    .describe('How many due times a missed row stands for, from its scheduled time on.'),
  last_missed_time: z.string().nullable(),
  payload: z.string().nullable().optional().describe('Left out of lists.'),
  progress: z.number().nullable(),
  summary: z.string().nullable(),
  state: z.string().nullable().optional().describe('Left out of lists.'),
  error: z.string().nullable().describe('Shortened in lists.'),
  correlation_id: z.string().nullable(),
  task_arn: z.string().nullable().describe('The ECS task of its latest attempt.'),
  state_machine_execution_arn: z.string().nullable(),
  console_url: z.string().nullable(),
});
export type Execution = z.output<typeof executionSchema>;

/** What a job shows of its last execution. */
export const executionBriefSchema = executionSchema.pick({
  execution_id: true,
  status: true,
  reason: true,
  scheduled_time: true,
  scheduled_time_ms: true,
  finished_at: true,
  duration_ms: true,
  summary: true,
  error: true,
});
export type ExecutionBrief = z.output<typeof executionBriefSchema>;

export const statsSchema = z.object({
  success: z.int(),
  fail: z.int(),
  cancelled: z.int(),
  skipped: z.int(),
  missed: z.int(),
  consecutive_failures: z.int().describe('Failures since the last success.'),
  recent: z.array(z.enum(STATUSES)).describe('The last 20 outcomes, oldest first.'),
});
export type Stats = z.output<typeof statsSchema>;

export const liveSchema = z.object({
  running: z.int().describe('Executions that are processing.'),
  waiting: z
    .int()
    .describe('Executions that are pending: for their time, a slot or their next attempt, or to start.'),
});
export type Live = z.output<typeof liveSchema>;

export const backfillRequestSchema = fields({
  from: dateOrTime.describe("A date starts in the job's zone."),
  to: dateOrTime.describe('Exclusive.'),
  dry_run: flag.optional().describe('True gives the same answer, and adds nothing.'),
});
export type BackfillRequest = z.output<typeof backfillRequestSchema>;

export const backfillSchema = z.object({ count: z.int().describe('How many executions were added.') });

export const cancelRequestSchema = fields({
  trigger: choice(trigger.options).optional().describe('Only the executions with this trigger.'),
});

export const cancellationSchema = z.object({
  count: z.int().describe('How many executions were cancelled.'),
});

export const deleteRequestSchema = fields({
  cancel: flag.optional().describe('True also cancels the executions that are running.'),
});

export const runRequestSchema = fields({
  payload: blob.optional().describe("Replaces the job's payload for this execution."),
  run_at: dateOrTime
    .optional()
    .describe("Up to a year ahead. A date starts in the job's zone. Now, if absent."),
});
export type RunRequest = z.output<typeof runRequestSchema>;
