// The one list of routes. The stack deploys it, local mode serves it and the handlers answer it.

export interface Route {
  method: 'GET' | 'PUT' | 'PATCH' | 'POST' | 'DELETE';
  /** In API Gateway's spelling. */
  path: string;
  /**
   * `token` routes go to the callback Lambda unsigned. All others go to the admin Lambda and need IAM.
   * `read` routes change nothing and show no secret. */
  access: 'read' | 'write' | 'token';
  summary: string;
}

const SERVICE = '/services/{service_name}';
const JOB = `${SERVICE}/jobs/{job_name}`;
const EXECUTION = `${JOB}/executions/{execution_id}`;

function route(method: Route['method'], path: string, access: Route['access'], summary: string): Route {
  return { method, path, access, summary };
}

export const ROUTES = {
  putJob: route('PUT', JOB, 'write', 'Create or replace a job'),
  patchJob: route('PATCH', JOB, 'write', "Change some of a job's settings, or create it"),
  getJob: route('GET', JOB, 'read', 'Read a job'),
  deleteJob: route('DELETE', JOB, 'write', 'Delete a job'),
  runJob: route('POST', `${JOB}/run`, 'write', 'Run a job, now or at a later time'),
  pauseJob: route('POST', `${JOB}/pause`, 'write', 'Pause a job'),
  resumeJob: route('POST', `${JOB}/resume`, 'write', 'Resume a job'),
  backfillJob: route('POST', `${JOB}/backfill`, 'write', 'Run past due times that have not run'),
  cancelJob: route('POST', `${JOB}/cancel`, 'write', "Cancel a job's live executions"),
  testJob: route('POST', `${JOB}/test`, 'write', 'Send a test delivery'),

  listJobs: route('GET', '/jobs', 'read', 'List jobs'),
  searchJobs: route('POST', '/jobs', 'read', 'Search jobs'),
  listServiceJobs: route('GET', `${SERVICE}/jobs`, 'read', "List a service's jobs"),
  searchServiceJobs: route('POST', `${SERVICE}/jobs`, 'read', "Search a service's jobs"),

  listExecutions: route('GET', '/executions', 'read', 'List executions'),
  searchExecutions: route('POST', '/executions', 'read', 'Search executions'),
  listServiceExecutions: route('GET', `${SERVICE}/executions`, 'read', "List a service's executions"),
  searchServiceExecutions: route('POST', `${SERVICE}/executions`, 'read', "Search a service's executions"),
  listJobExecutions: route('GET', `${JOB}/executions`, 'read', "List a job's executions"),
  searchJobExecutions: route('POST', `${JOB}/executions`, 'read', "Search a job's executions"),
  getExecution: route('GET', EXECUTION, 'read', 'Read an execution'),
  getLog: route('GET', `${EXECUTION}/log`, 'read', "Read an attempt's log"),
  cancelExecution: route('POST', `${EXECUTION}/cancel`, 'write', 'Cancel an execution'),
  retryExecution: route('POST', `${EXECUTION}/retry`, 'write', 'Run an ended execution again'),

  getSigningSecret: route('GET', `${SERVICE}/signing-secret`, 'write', "Read a service's signing secret"),
  rotateSigningSecret: route(
    'POST',
    `${SERVICE}/signing-secret/rotate`,
    'write',
    "Rotate a service's signing secret",
  ),

  previewSchedule: route('POST', '/schedules/preview', 'read', 'Explain a schedule and list its next times'),

  getOpenApi: route('GET', '/openapi.json', 'read', 'Describe the API in OpenAPI 3.1'),

  callback: route('POST', '/callback/{token}', 'token', 'Send a heartbeat or a result'),
};

export type RouteName = keyof typeof ROUTES;

/** Whether a request has its fields in the query string, and no body. */
export function takesQuery({ method }: Route): boolean {
  return method === 'GET' || method === 'DELETE';
}
