import * as z from 'zod';
import { STATUSES, trigger } from './execution.js';

export const lastSuccessSchema = z.object({
  name: z.string().describe('Its execution_id.'),
  scheduled_time: z.string(),
  scheduled_time_ms: z.int(),
  service_invoked_at_ms: z.int(),
  status: z.literal('success'),
  state: z.string().optional(),
  summary: z.string().optional(),
});
export type LastSuccess = z.output<typeof lastSuccessSchema>;

const upstreamSchema = z.object({
  service_name: z.string(),
  job_name: z.string(),
  execution_id: z.string(),
  scheduled_time: z.string(),
  status: z.enum(STATUSES),
  state: z.string().optional(),
  state_omitted: z
    .literal(true)
    .optional()
    .describe('Its state did not fit in `upstreams`, or has expired with its history.'),
  summary: z.string().optional(),
  error: z.string().optional(),
});
export type Upstream = z.output<typeof upstreamSchema>;

export const webhookSchema = z.object({
  callback_url: z.string(),
  heartbeat_interval_seconds: z.int(),
  ttl_seconds: z.int(),
  service_name: z.string(),
  job_name: z.string(),
  execution_id: z.string(),
  attempt: z.int(),
  trigger,
  schedule: z.string(),
  scheduled_time: z.string(),
  scheduled_time_ms: z.int(),
  previous_scheduled_time: z.string().nullable().describe("The schedule's due time before this one."),
  invocation_latency_ms: z.int(),
  invocation_latency_pct: z.number().describe('The latency as a share of the ttl.'),
  payload: z.string(),
  last_successful_execution: lastSuccessSchema.partial().describe('Empty until there is one.'),
  checkpoint: z.string().optional().describe('The last one that an earlier attempt sent.'),
  upstream: upstreamSchema.optional().describe('The execution that started a chained run.'),
  upstreams: z
    .array(upstreamSchema)
    .optional()
    .describe('One success of each job in `after`, for a run that they started.'),
  async: z.literal(false).optional().describe('A synchronous job. The answer is its result.'),
  test: z.literal(true).optional().describe('A test delivery. Do no work.'),
});
export type Webhook = z.output<typeof webhookSchema>;

export const testResultSchema = z.object({
  reachable: z.boolean().describe("Whether the target could be reached, in the job's role if it has one."),
  status: z.int().optional(),
  error: z.string().optional().describe('Absent if the test found nothing wrong.'),
});
export type TestResult = z.output<typeof testResultSchema>;
