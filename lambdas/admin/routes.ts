import type { ZodType } from 'zod';
import { withDatesAsTimes } from '../../contract/date-fields.js';
import {
  backfillRequestSchema,
  cancelRequestSchema,
  deleteRequestSchema,
  runRequestSchema,
} from '../../contract/execution.js';
import { check } from '../../contract/fields.js';
import { jobSettingsSchema } from '../../contract/job.js';
import { logRequestSchema } from '../../contract/log.js';
import type { JobKey } from '../../contract/names.js';
import { openApi } from '../../contract/openapi.js';
import { previewRequestSchema } from '../../contract/preview.js';
import type { RouteName } from '../../contract/routes.js';
import { previewSchedule } from '../../contract/schedule/preview.js';
import { executionSearchSchema, jobSearchSchema } from '../../contract/search.js';
import { isRecord } from '../../contract/values.js';
import { page } from '../http/paging.js';
import type { Request } from '../http/request.js';
import type { Reply, Routes } from '../http/serve.js';
import { executionListView } from '../rules/execution/view.js';
import type { JobItem } from '../rules/job/item.js';
import { setting } from '../settings.js';
import { searchExecutions } from '../store/execution-search.js';
import { requireExecution } from '../store/executions.js';
import { existing, getJob, requireJob } from '../store/jobs.js';
import { getSecret, rotateSecret } from '../store/signing-secrets.js';
import { backfill } from './backfill.js';
import { cancelJob, cancelOnRequest } from './cancel.js';
import { deleteJob, patchJob, putJob, setEnabled, type Saved } from './change-job.js';
import { jobView } from './job-view.js';
import { runAgain, runOnRequest } from './manual-run.js';
import { searchJobs } from './search-jobs.js';
import { showExecution, showLog } from './show-execution.js';
import { testDelivery } from './test-delivery.js';

const ok = (body: unknown): Reply => ({ status: 200, body });
const accepted = (body: unknown): Reply => ({ status: 202, body });

/** For a body whose dates are in the job's zone. A body that is wrong is refused first, whether there is a job or not. */
async function jobAndRequest<Asked>(
  key: JobKey,
  schema: ZodType<Asked>,
  body: unknown,
): Promise<[JobItem, Asked]> {
  const job = await getJob(key);
  const asked = check(schema, withDatesAsTimes(body, job?.settings.timezone));
  return [existing(key, job), asked];
}

async function saved({ job, warnings }: Saved): Promise<Reply> {
  return ok({ ...(await jobView(job)), warnings });
}

async function jobs(request: Request): Promise<Reply> {
  const { service_name } = request.scope();
  return ok(
    await page(request, 'jobs', jobSearchSchema, (search, cursor) =>
      searchJobs(search, cursor, service_name),
    ),
  );
}

async function executions(request: Request): Promise<Reply> {
  return ok(
    await page(request, 'executions', executionSearchSchema, async (search, cursor) => {
      const found = await searchExecutions(search, cursor);
      return { ...found, rows: found.rows.map((row) => executionListView(row, setting('WEB_CONSOLE_URL'))) };
    }),
  );
}

export const adminRoutes: Routes<Exclude<RouteName, 'callback'>> = {
  putJob: async (request) => saved(await putJob(request.job(), check(jobSettingsSchema, request.body()))),
  patchJob: async (request) => saved(await patchJob(request.job(), request.body())),
  getJob: async (request) => ok(await jobView(await requireJob(request.job()))),
  deleteJob: async (request) => {
    const { cancel } = check(deleteRequestSchema, { cancel: request.queryValue('cancel') });
    await deleteJob(request.job(), cancel);
    return { status: 204 };
  },
  runJob: async (request) => {
    const body = request.body();
    // Ignored in the query, it would run the job now.
    const inQuery = request.queryValue('run_at');
    const [job, asked] = await jobAndRequest(
      request.job(),
      runRequestSchema,
      isRecord(body) ? { run_at: inQuery, ...body } : body,
    );
    return accepted(await showExecution(await runOnRequest(job, asked, request.header('idempotency-key'))));
  },
  pauseJob: async (request) => ok(await jobView(await setEnabled(request.job(), false))),
  resumeJob: async (request) => ok(await jobView(await setEnabled(request.job(), true))),
  backfillJob: async (request) => {
    const [job, asked] = await jobAndRequest(request.job(), backfillRequestSchema, request.body());
    // Ignored in the query, it would start the very backfill that was to be counted.
    const dry_run = asked.dry_run || (request.queryValue('dry_run') ?? request.queryValue('dry-run'));
    const range = check(backfillRequestSchema, { ...asked, dry_run });
    return accepted({ count: await backfill(job, range) });
  },
  cancelJob: async (request) => {
    const { trigger } = check(cancelRequestSchema, {
      trigger: request.queryValue('trigger'),
      ...request.search(),
    });
    return ok({ count: await cancelJob(request.job(), trigger) });
  },
  testJob: async (request) => ok(await testDelivery(await requireJob(request.job()))),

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
  getExecution: async (request) => ok(await showExecution(await requireExecution(request.execution()))),
  getLog: async (request) => {
    const asked = check(logRequestSchema, request.query());
    return ok(await showLog(await requireExecution(request.execution()), asked));
  },
  cancelExecution: async (request) =>
    ok(await showExecution(await cancelOnRequest(await requireExecution(request.execution())))),
  retryExecution: async (request) => {
    const [job, old] = [await requireJob(request.job()), await requireExecution(request.execution())];
    return accepted(await showExecution(await runAgain(job, old, request.header('idempotency-key'))));
  },

  getSigningSecret: async (request) => ok({ secret: (await getSecret(request.service())).secret }),
  rotateSigningSecret: async (request) => ok({ secret: await rotateSecret(request.service()) }),

  previewSchedule: (request) => ok(previewSchedule(check(previewRequestSchema, request.body()))),

  getOpenApi: () => ok(openApi(setting('API_URL'))),
};
