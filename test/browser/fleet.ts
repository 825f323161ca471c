// A made-up API with as many jobs as a test wants, answered inside the browser.

import { seeded } from '../support/product.js';

const MINUTE = 60_000;
const KINDS = [
  ['billing', 'charge-renewals', 'Charges subscriptions that renew today', 'Every 15 minutes', 15],
  ['billing', 'send-invoices', 'Emails the invoices that are due', 'Every 5 minutes', 5],
  ['billing', 'export-ledger', 'Writes the ledger for the accountants', 'Every hour', 60],
  ['catalog', 'reindex', 'Rebuilds the search index', 'Every 6 hours', 360],
  ['catalog', 'sync-inventory', 'Pulls stock levels from the warehouse', 'Every 10 minutes', 10],
  ['accounts', 'expire-trials', 'Ends trials that have run out', 'Every hour', 60],
  ['accounts', 'weekly-digest', 'Sends each team its week in numbers', 'Every 7 days', 10_080],
];
/** The other jobs have no `live`, as on a stage of an earlier release. */
const LIVE = { 'export-ledger': { running: 1, waiting: 719 }, 'send-invoices': { running: 1, waiting: 0 } };
const ERROR = 'The payment gateway answered 503 to 214 of 220 charges';

const iso = (time) => new Date(time).toISOString();

function executionsOf(key, minutes, failing, count) {
  const random = seeded(key.job_name);
  const latest = Math.floor(Date.now() / MINUTE - 2) * MINUTE;
  return Array.from({ length: count }, (_, age) => {
    const failed = (failing && age < 4) || (age > 0 && random() < 0.05);
    const due = latest - age * minutes * MINUTE;
    const late = Math.round(1000 + random() * 9000);
    const took = Math.round((failed ? 62_000 : 30_000) + random() * 12_000);
    const ending = {
      status: failed ? 'fail' : 'success',
      reason: failed ? 'reported' : null,
      error: failed ? ERROR : null,
      started_at: iso(due + late),
      finished_at: iso(due + late + took),
    };
    return {
      ...key,
      ...ending,
      execution_id: `${iso(due).replace(/[-:.]/g, '')}-3f9c2a7be410`,
      trigger: 'schedule',
      scheduled_time: iso(due),
      scheduled_time_ms: due,
      duration_ms: took,
      invocation_latency_ms: late,
      attempt: 1,
      attempts: [{ attempt: 1, ...ending }],
      successors: [],
      summary: failed ? null : `Handled ${Math.round(took / 170)} records`,
      progress: null,
      missed_count: null,
      console_url: 'https://console.example/states',
    };
  });
}

function jobAt(index) {
  const [service, job_name, description, schedule_description, minutes] = KINDS[index % KINDS.length];
  const round = Math.floor(index / KINDS.length);
  const key = { service_name: round ? `${service}-${round}` : service, job_name };
  const failing = index % 70 === 0;
  const enabled = job_name !== 'weekly-digest';
  const executions = executionsOf(key, minutes, failing, round ? 20 : 60);
  const recent = executions.map(({ status }) => status).reverse();
  const tally = (status) => recent.filter((other) => other === status).length;
  const job = {
    ...key,
    description,
    schedule_description,
    enabled,
    schedule: `rate(${minutes} minutes)`,
    timezone: 'UTC',
    invocation_target: `https://${service}.internal/jobs`,
    invocation_type: 'http',
    async: true,
    payload: '{"region":"eu"}',
    ttl_seconds: 300,
    heartbeat_interval_seconds: 30,
    catch_up_seconds: 3600,
    tags: { team: service },
    updated_at: executions.at(-1).scheduled_time,
    next_run_at: enabled ? iso(executions[0].scheduled_time_ms + minutes * MINUTE) : null,
    paused_reason: null,
    live: LIVE[job_name],
    last_execution: executions[0],
    last_successful_execution: executions.find(({ status }) => status === 'success'),
    stats: {
      success: tally('success'),
      fail: tally('fail'),
      consecutive_failures: failing ? 4 : 0,
      recent: recent.slice(-20),
    },
  };
  return { job, executions };
}

function pageOf(rows, { more = '0', limit = 100 }) {
  const end = Number(more) + limit;
  const results = rows.slice(Number(more), end);
  return { count: results.length, results, paging: end < rows.length ? { more: String(end) } : {} };
}

/**
 * `wanted` is a number of jobs, of which every seventieth is failing, or a list of how each differs from a healthy job
 * of `billing`. Returns the paths that the page asks for.
 */
export async function mockFleet(page, wanted) {
  const healthy = jobAt(1);
  const fleet = Array.isArray(wanted)
    ? wanted.map((changes) => ({ ...healthy, job: { ...healthy.job, live: undefined, ...changes } }))
    : Array.from({ length: wanted }, (_, index) => jobAt(index));
  const jobs = fleet.map(({ job }) => job);
  const requests = [];

  function answer(path, search) {
    if (path === '/console/about') return { label: 'prod', local: false };
    if (path === '/jobs') return pageOf(jobs, search);
    if (path.endsWith('/jobs'))
      return pageOf(
        jobs.filter((job) => job.service_name === search.service_name),
        search,
      );
    const [, , service = search.service_name, , name = search.job_name, , id] = path.split('/');
    const { job, executions } =
      fleet.find(({ job }) => job.service_name === service && job.job_name === name) ?? fleet[0];
    if (path.endsWith('/executions')) return pageOf(executions, search);
    return id ? executions.find(({ execution_id }) => execution_id === id) : job;
  }

  await page.route(
    ({ pathname }) => /^\/(jobs|executions|services|console\/about)/.test(pathname),
    (route) => {
      const { pathname } = new URL(route.request().url());
      requests.push(pathname);
      return route.fulfill({ json: answer(pathname, route.request().postDataJSON() ?? {}) });
    },
  );
  return requests;
}
