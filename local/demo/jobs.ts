// The demo's jobs, and the work that each does.

import type { Result, Run } from '../../client/worker/index.js';
import { SMOKE_PAYLOADS } from '../../contract/demo.js';

/** Takes a moment, as if working, and then reports progress. */
type Step = (percent: number) => Promise<void>;

interface DemoJob {
  /** The job's fields, but for its target. */
  fields: { description: string; schedule: string; payload?: string };
  work(run: Run, step: Step): Result | Promise<Result>;
}

const INVOICES_PER_RUN = 12;

export const DEMO_JOBS: Record<string, DemoJob> = {
  'send-invoices': {
    fields: {
      description: 'Reports progress, and goes on from where its last run ended',
      schedule: 'rate(1 minute)',
    },
    async work({ lastState = '{"cursor":0}', log }, step) {
      const { cursor } = JSON.parse(lastState) as { cursor: number };
      for (const percent of [25, 50, 75, 100]) {
        log(`Sending up to invoice ${cursor + (INVOICES_PER_RUN * percent) / 100}\n`);
        await step(percent);
      }
      const last = cursor + INVOICES_PER_RUN;
      return { summary: `Sent invoices ${cursor + 1} to ${last}`, state: { cursor: last } };
    },
  },
  'sync-inventory': {
    fields: {
      description: 'Fails every time, to show what a failure looks like',
      schedule: 'rate(5 minutes)',
    },
    work({ log }) {
      log('Asking the warehouse for its stock\nIt answered 503\n');
      return { status: 'fail', error: 'The warehouse is closed (this demo job always fails)' };
    },
  },
  'daily-report': {
    fields: { description: 'Reads its payload', schedule: 'cron(0 9 ? * MON-FRI *)', payload: 'sales' },
    work: ({ payload }) => ({ summary: `Wrote the ${payload} report` }),
  },
};

export async function demoWork(run: Run, step: Step): Promise<Result> {
  const { job_name } = run.webhook;
  if (run.payload === SMOKE_PAYLOADS.succeed) {
    for (const percent of [50, 100]) await step(percent);
    return { summary: 'The demo service ran the smoke test' };
  }
  const job = Object.hasOwn(DEMO_JOBS, job_name) ? DEMO_JOBS[job_name] : undefined;
  if (job) return job.work(run, step);
  const payloads = Object.values(SMOKE_PAYLOADS).join(' or ');
  return {
    status: 'fail',
    error: `The demo service has no job named ${job_name}. Try the payload ${payloads}.`,
  };
}
