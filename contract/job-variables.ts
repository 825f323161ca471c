// The environment variables that tell a process about its run. This file imports no package.

import type { Webhook } from './webhook.js';

/** What an ECS task and a command of `jobctl worker` both get. A variable that is undefined is not set. */
export function jobVariables(webhook: Omit<Webhook, 'callback_url'>): Record<string, string | undefined> {
  return {
    JOB_SERVICE: webhook.service_name,
    JOB_NAME: webhook.job_name,
    JOB_EXECUTION_ID: webhook.execution_id,
    JOB_ATTEMPT: String(webhook.attempt),
    JOB_SCHEDULED_TIME: webhook.scheduled_time,
    JOB_PREVIOUS_SCHEDULED_TIME: webhook.previous_scheduled_time ?? undefined,
  };
}

/** What only an ECS task gets. A worker that has these in its own environment keeps them from its commands. */
export const TASK_VARIABLES = [
  'JOB_CALLBACK_URL',
  'JOB_PAYLOAD',
  'JOB_LAST_STATE',
  'JOB_CHECKPOINT',
  'JOB_UPSTREAM_STATE',
  'JOB_OMITTED',
] as const;

export type TaskVariables = Partial<Record<(typeof TASK_VARIABLES)[number], string>>;
