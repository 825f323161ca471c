// What each route takes and answers. It is apart from ROUTES, which every handler and the browser load.

import type { AnswerName, RequestName } from './openapi-schemas.js';
import type { RouteName } from './routes.js';

export interface Operation {
  tag: 'Jobs' | 'Executions' | 'Schedules' | 'Services' | 'API';
  /** The body's schema, or the query's for a GET or a DELETE. */
  request?: { schema: RequestName; example: Record<string, unknown>; alsoAsForm?: true };
  description?: string;
  /** Takes an `Idempotency-Key`. */
  keyed?: true;
  status: 200 | 202 | 204;
  answer?: AnswerName;
  /** The refusals that are its own, and when each comes. */
  refusals?: Record<number, string>;
}

const NO_JOB = { 404: 'There is no such job.' };
const NO_EXECUTION = { 404: 'There is no such execution.' };
const NO_SCHEDULE = { 502: 'The job is saved, but Scheduler refused its schedule.' };

const job: Operation = { tag: 'Jobs', status: 200, answer: 'Job', refusals: NO_JOB };
const execution: Operation = { tag: 'Executions', status: 200, answer: 'Execution', refusals: NO_EXECUTION };
const secret: Operation = { tag: 'Services', status: 200, answer: 'SigningSecret' };

const jobs: Operation = {
  tag: 'Jobs',
  request: { schema: 'JobSearch', example: { tag: 'team:billing', limit: 20 } },
  status: 200,
  answer: 'JobPage',
};

const executions: Operation = {
  tag: 'Executions',
  request: { schema: 'ExecutionSearch', example: { since: '2026-01-01T00:00:00Z', limit: 20 } },
  status: 200,
  answer: 'ExecutionPage',
};

export const OPERATIONS: Record<RouteName, Operation> = {
  putJob: {
    ...job,
    answer: 'SavedJob',
    request: {
      schema: 'JobSettings',
      example: {
        invocation_target: 'https://billing.internal/jobs',
        schedule: 'cron(0 9 * * ? *)',
        timezone: 'Europe/Berlin',
        payload: { region: 'eu' },
        ttl_seconds: 120,
        retry: { max_attempts: 3 },
        tags: { team: 'billing' },
      },
    },
    refusals: NO_SCHEDULE,
  },
  patchJob: {
    ...job,
    answer: 'SavedJob',
    description:
      'A JSON merge patch: null removes a setting, and those that are not named stay, a pause included.',
    request: { schema: 'JobPatch', example: { ttl_seconds: 600, tags: { tier: 'gold' }, description: null } },
    refusals: { 404: 'There is no such job, and the patch is not a whole one.', ...NO_SCHEDULE },
  },
  getJob: job,
  deleteJob: { tag: 'Jobs', request: { schema: 'DeleteRequest', example: { cancel: true } }, status: 204 },
  runJob: {
    ...job,
    request: { schema: 'RunRequest', example: { payload: { region: 'us' } } },
    keyed: true,
    status: 202,
    answer: 'Execution',
  },
  pauseJob: job,
  resumeJob: job,
  backfillJob: {
    ...job,
    request: {
      schema: 'BackfillRequest',
      example: { from: '2026-01-01T00:00:00Z', to: '2026-01-02T00:00:00Z' },
    },
    status: 202,
    answer: 'Backfill',
    refusals: { ...NO_JOB, 409: 'Too many runs of an earlier backfill are waiting.' },
  },
  cancelJob: {
    ...job,
    request: { schema: 'CancelRequest', example: { trigger: 'backfill' } },
    answer: 'Cancellation',
    refusals: { 404: 'There is no such job, and nothing is live under its name.' },
  },
  testJob: {
    ...job,
    description:
      'A function, a task, and a URL that gets the payload alone or a GET are only checked. Nothing is sent to them, ' +
      'since it would start their work, so the answer has no `status`.',
    answer: 'TestResult',
  },

  listJobs: jobs,
  searchJobs: jobs,
  listServiceJobs: jobs,
  searchServiceJobs: jobs,

  listExecutions: executions,
  searchExecutions: executions,
  listServiceExecutions: executions,
  searchServiceExecutions: executions,
  listJobExecutions: executions,
  searchJobExecutions: executions,
  getExecution: execution,
  getLog: {
    ...execution,
    request: { schema: 'LogRequest', example: { attempt: 1, after: 0 } },
    answer: 'Log',
    refusals: { 404: 'There is no such execution or attempt.' },
  },
  cancelExecution: { ...execution, refusals: { ...NO_EXECUTION, 409: 'It has ended otherwise.' } },
  retryExecution: {
    ...execution,
    keyed: true,
    status: 202,
    refusals: { 404: 'There is no such job or execution.', 409: 'It has not ended.' },
  },

  getSigningSecret: secret,
  rotateSigningSecret: secret,

  previewSchedule: {
    tag: 'Schedules',
    request: {
      schema: 'PreviewRequest',
      example: { schedule: '30 8 * * MON-FRI', timezone: 'Europe/Berlin' },
    },
    status: 200,
    answer: 'Preview',
  },

  getOpenApi: { tag: 'API', status: 200, answer: 'OpenApi' },

  callback: {
    tag: 'Services',
    request: { schema: 'Callback', example: { status: 'processing', progress: 73 }, alsoAsForm: true },
    status: 200,
    answer: 'CallbackAnswer',
    refusals: {
      404: 'Job Manager did not issue this token.',
      410: 'The attempt is over. Stop working.',
      413: "The body is over 1 MiB without its log, or a success's state or a heartbeat's checkpoint over 64 KiB. Nothing was stored.",
    },
  },
};
