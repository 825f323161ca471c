// The scenarios of runs with a `run_at`. scenarios.ts explains the fields. They need the sweep's passes one at a time.

import { expect } from 'vitest';
import { iso } from '../support/product.js';
import { by } from './scenarios.js';

const ONCE = { 'idempotency-key': 'once' };

const remove = (job) => job.product.api('DELETE', job.path);
/** The sweep comes to it at the trials' due time, and once more before it is to start. */
const laterOf = ({ due }) => iso(Date.parse(due) + 150_000);
const nextMonth = ({ due }) => ({ run_at: iso(Date.parse(due) + 30 * 86_400_000) });

export const DEFERRED_SCENARIOS = {
  'a run for later': {
    prepare: (trial) => trial.create({ exclusive: true }),
    // Of the sweep's calls, the four that start its machine. The others are in no fixed order.
    covers: (call, { wire }) =>
      by('admin', 'invoke')(call) ||
      (by('sweep')(call) &&
        (call.input.Key?.pk ?? call.action === 'StartExecution') &&
        wire.trace.filter((name) => name.startsWith('sweep ')).length < 4),
    act: (trial) =>
      trial.repeating(() => trial.jobs[0].post('/run', { run_at: laterOf(trial), payload: 'own' }, ONCE)),
    check(trial, executions) {
      expect(executions).toMatchObject([
        { status: 'success', scheduled_time: laterOf(trial), payload: 'own' },
      ]);
      expect(executions[0].invocation_latency_ms).toBeGreaterThanOrEqual(0);
    },
  },

  "a later run's cancel that is not repeated": {
    prepare: async (trial) => (trial.seen.id = await (await trial.create()).run(nextMonth(trial))),
    covers: by('admin'),
    afterWritesOnly: true,
    act: async (trial) => {
      const cancel = () => trial.jobs[0].post(`/executions/${trial.seen.id}/cancel`);
      // Only a request that has written nothing is made again.
      if ((await cancel()).status >= 500 && !trial.hasFault(/after|loses/)) await cancel();
    },
    check: (_trial, executions) => expect(executions).toMatchObject([{ status: 'cancelled' }]),
  },

  'a DELETE with a later run, that is not repeated': {
    async prepare(trial) {
      await (await trial.create({ after: ['other'] })).run(nextMonth(trial));
    },
    covers: by('admin'),
    afterWritesOnly: true,
    act: async (trial) => {
      await remove(trial.jobs[0]);
      if ((await trial.jobs[0].read()).status !== 404) await remove(trial.jobs[0]);
    },
    check: (_trial, executions) => expect(executions).toMatchObject([{ status: 'cancelled' }]),
  },
};
