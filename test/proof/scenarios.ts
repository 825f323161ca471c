// What the faults are tried on. `prepare` runs without faults. From `act` on, each call that a scenario `covers`
// is made to fail in some trial. `check` gets the first job's executions, oldest first.

import { expect } from 'vitest';
import { iso } from '../support/product.js';

export const by =
  (...callers) =>
  ({ caller }) =>
    callers.includes(caller);
const notBy =
  (...callers) =>
  ({ caller }) =>
    !callers.includes(caller);

const NEW_YEAR = 'cron(0 0 1 1 ? *)';
const MIDSUMMER = 'cron(0 0 21 6 ? *)';
const SUCCESS = { status: 'success', state: 'done' };
const LONG_LINE = `${'x'.repeat(10_000)}\n`;
const ONCE = { 'idempotency-key': 'once' };

const running = (settings?) => async (trial) => (await trial.create(settings)).run();
const ranOnce = (_trial, executions) => expect(executions).toMatchObject([{ status: 'success' }]);
async function ranOnceIfSaved({ jobs: [job] }, executions) {
  const isSaved = !(await job.read()).after.includes('retired');
  expect(executions).toMatchObject(isSaved ? [{ status: 'success', trigger: 'chain' }] : []);
}

const idOf = (trial) => trial.jobs[0].webhooks[0].body.execution_id;

const yearly = (trial) => trial.create({ schedule: NEW_YEAR });
const change = (job) => job.put({ schedule: MIDSUMMER });
const remove = (job) => job.product.api('DELETE', job.path);

/** However far the request got, it is left to the sweep to make table and schedule agree. */
function abandoned(prepare, request) {
  return { prepare, covers: by('admin'), afterWritesOnly: true, act: ({ jobs }) => request(jobs[0]) };
}

/** The sweep has faults of its own while it repairs what a request has left. */
function repaired(request) {
  const drops = ({ caller, action }) => caller === 'admin' && /(Update|Delete)Schedule/.test(action);
  return { ...abandoned(yearly, request), drops, covers: by('sweep') };
}

/** A schedule that the sweep failed to repair gets its next try five minutes later. */
export const STOPS = [1, 5, 15, 135, 255, 375, 615];

export const SCENARIOS = {
  // A request that is repeated must leave Scheduler right at once, with no help from the sweep.
  'two PUTs and a DELETE': {
    prepare: (trial) => trial.draft({ schedule: NEW_YEAR }),
    covers: by('admin'),
    async act(trial) {
      const [job] = trial.jobs;
      for (const [name, request] of Object.entries({ create: () => job.put(), change, remove })) {
        trial.request = `${name}:`;
        const { status } = await trial.repeating(() => request(job));
        trial.seen[name] = [status, (await job.schedule())?.ScheduleExpression];
      }
    },
    check: ({ seen }) =>
      expect(seen).toEqual({ create: [200, NEW_YEAR], change: [200, MIDSUMMER], remove: [204, undefined] }),
  },
  'a first PUT that is not repeated': abandoned((trial) => trial.draft(), change),
  'a change that is not repeated': abandoned(yearly, change),
  'a DELETE that is not repeated': abandoned(yearly, remove),
  'the repair of a change': repaired(change),
  'the repair of a DELETE': repaired(remove),

  'a run by hand, with a heartbeat': {
    prepare: (trial) => trial.create(),
    covers: notBy('sweep'),
    act: (trial) => trial.repeating(() => trial.jobs[0].post('/run', {}, ONCE)),
    async work(trial, webhook) {
      const beat = () => webhook.call({ status: 'processing', progress: 50, extend_seconds: 100 });
      const first = await beat();
      // A repeat by the service is a new request for more time. One by the SDK is not.
      if (first.status === 200) trial.seen.deadline = first.body.deadline;
      else await beat();
      await trial.report(webhook, { ...SUCCESS, summary: `Sent with ${webhook.headers.authorization}` });
    },
    check({ seen: { deadline } }, executions) {
      expect(executions).toMatchObject([{ ...SUCCESS, progress: 50 }]);
      if (deadline) expect(Date.parse(deadline) - Date.parse(executions[0].started_at)).toBe(400_000);
    },
  },

  'a scheduled run of an exclusive job': {
    prepare: (trial) => trial.create({ schedule: trial.due, exclusive: true }),
    // The sweep may find the schedule gone just after its tick, and make it again, which gives a second tick.
    drops: ({ caller, action }) => caller === 'sweep' && action === 'CreateSchedule',
    covers: by('scheduler', 'invoke', 'finish'),
    check: ({ due }, executions) => expect(executions).toMatchObject([{ ...SUCCESS, scheduled_time: due }]),
  },

  'ticks that never come': {
    prepare: (trial) =>
      trial.create({
        schedule: 'rate(1 minute)',
        start_at: trial.due,
        end_at: iso(Date.parse(trial.due) + 90_000),
      }),
    drops: by('scheduler'),
    afterWritesOnly: true,
    covers: by('sweep'),
    check({ due, alerts }, executions) {
      expect(executions).toMatchObject([
        { status: 'missed', scheduled_time: due, missed_count: 1 },
        { status: 'success', scheduled_time_ms: Date.parse(due) + 60_000 },
      ]);
      expect(alerts.length).toBeOneOf([1, 2]);
    },
  },

  'a queued run and a chained one': {
    async prepare(trial) {
      // Alerts would race with the next run for the activity, and so change the calls.
      const alert = { after_failures: 2 };
      const job = await trial.create({ exclusive: true, on_overlap: 'queue', on_failure: ['next'], alert });
      await trial.create({}, 'next');
      await job.start();
    },
    // Until the first run is over. The two that follow it end like any other.
    covers: (call, { reported }) => by('invoke', 'finish')(call) && reported.length < 2,
    afterWritesOnly: true,
    act: ({ jobs }) => jobs[0].run(),
    work: (trial, webhook) =>
      trial.report(webhook, webhook.body.execution_id === idOf(trial) ? { status: 'fail' } : SUCCESS),
    async check({ jobs, mostAtOnce }, executions) {
      expect(executions).toMatchObject([{ status: 'fail' }, { status: 'success' }]);
      expect(await jobs[1].executions()).toMatchObject([{ status: 'success', trigger: 'chain' }]);
      expect(mostAtOnce).toBe(1);
    },
  },

  'a job that waits for two others': {
    async prepare(trial) {
      const job = await trial.create();
      const other = await trial.create({}, 'other');
      await trial.create({ after: ['job', 'other'] }, 'last');
      await other.complete(SUCCESS);
      trial.open.pop();
      await job.run();
    },
    // Until the run that has waited is started. It ends like any other.
    covers: (call, { reported }) => by('finish')(call) && reported.length < 2,
    afterWritesOnly: true,
    check: async ({ jobs }, [{ successors }]) =>
      expect(await jobs[2].executions()).toMatchObject([{ status: 'success', ...successors[0] }]),
  },

  'a change of after that is not repeated': {
    async prepare(trial) {
      await trial.create({ after: ['first', 'retired'] });
      await (await trial.create({}, 'first')).complete(SUCCESS);
      trial.open.pop();
      await trial.create({ schedule: trial.due }, 'second');
    },
    covers: by('admin'),
    afterWritesOnly: true,
    act: ({ jobs }) => jobs[0].put({ after: ['first', 'second'] }),
    check: ranOnceIfSaved,
  },

  'an edit that leaves nobody to wait for': {
    async prepare(trial) {
      await trial.create({ after: ['first', 'retired'] });
      await (await trial.create({}, 'first')).complete(SUCCESS);
      trial.open.pop();
    },
    covers: by('admin'),
    afterWritesOnly: true,
    act: ({ jobs }) => jobs[0].put({ after: ['first'] }),
    check: ranOnceIfSaved,
  },

  'a failure that pauses its job': {
    prepare: running({ schedule: 'manual', pause_after_failures: 1 }),
    covers: by('finish'),
    afterWritesOnly: true,
    work: (trial, webhook) => trial.report(webhook, { status: 'fail' }),
    check: ({ alerts }) => expect(alerts.at(-1)).toContain('has paused itself'),
  },

  'a job that becomes overdue': {
    prepare: (trial) => trial.create({ alert: { no_success_seconds: 120 } }),
    covers: by('sweep'),
    afterWritesOnly: true,
    check: ({ alerts }) => expect(alerts.at(-1)).toContain('is overdue'),
  },

  'a run that replaces another': {
    async prepare(trial) {
      const job = await trial.create({ exclusive: true, on_overlap: 'replace' });
      await job.start();
      trial.open.pop();
    },
    // The event about the stopped machine would race Run to close it, and so change Run's calls.
    drops: by('events'),
    covers: by('invoke'),
    afterWritesOnly: true,
    act: ({ jobs }) => jobs[0].run(),
    check: (_trial, executions) => expect(executions).toMatchObject([{ reason: 'replaced' }, SUCCESS]),
  },

  'a result that is not repeated': {
    prepare: running(),
    covers: by('callback'),
    work: (trial, webhook) => trial.report(webhook, SUCCESS, { once: true }),
    check(trial, [{ status }]) {
      const isStored = !trial.hasFault(/UpdateItem .* before/);
      expect(status).toBe(isStored ? 'success' : 'fail');
    },
  },

  'a second attempt': {
    prepare: running({ retry: { max_attempts: 2, delay_seconds: 1 } }),
    covers: (call, { reported }) => notBy('sweep')(call) && reported.length < 2,
    work: (trial, webhook) =>
      trial.report(webhook, webhook.body.attempt === 1 ? { status: 'fail', checkpoint: 'half' } : SUCCESS),
    check({ jobs }, executions) {
      expect(executions).toMatchObject([{ status: 'success', attempt: 2 }]);
      expect(jobs[0].webhooks.at(-1).body.checkpoint).toBe('half');
    },
  },

  'a retry by request': {
    prepare: async (trial) =>
      (await trial.create()).complete({ status: 'skipped' }).then(() => trial.open.pop()),
    covers: by('admin'),
    afterWritesOnly: true,
    act: (trial) => trial.repeating(() => trial.jobs[0].post(`/executions/${idOf(trial)}/retry`, {}, ONCE)),
    check: (_trial, executions) =>
      expect(executions.map(({ status }) => status).sort()).toEqual(['skipped', 'success']),
  },

  'a synchronous run': {
    prepare: (trial) => trial.create({ async: false }),
    covers: by('invoke'),
    afterWritesOnly: true,
    act: ({ jobs }) => jobs[0].run(),
    answer: (response) => response.end('{}'),
    check: ranOnce,
  },

  'a log in two parts': {
    prepare: running(),
    covers: by('callback'),
    async work(trial, webhook) {
      await trial.repeating(() => webhook.call({ status: 'processing', log: LONG_LINE, log_offset: 0 }));
      await trial.report(webhook, { ...SUCCESS, log: 'the end' });
    },
    check: async ({ jobs }, [{ execution_id }]) =>
      expect(await jobs[0].log(execution_id)).toMatchObject({ text: `${LONG_LINE}the end`, done: true }),
  },

  "a job's cancel": {
    async prepare(trial) {
      const job = await trial.create({ schedule: NEW_YEAR });
      await job.post('/backfill', { from: '2025-01-01T00:00:00Z', to: '2027-01-04T00:00:00Z' });
      await job.nextWebhook();
      trial.open.pop();
    },
    // As above, the event about the stopped machine would race the request.
    drops: by('events'),
    covers: by('admin'),
    afterWritesOnly: true,
    act: (trial) => trial.repeating(() => trial.jobs[0].post('/cancel')),
    check({ jobs }, executions) {
      expect(executions.map(({ reason }) => reason)).toEqual(['requested', 'requested', 'requested']);
      expect(jobs[0].webhooks).toHaveLength(1);
    },
  },

  'a machine that is stopped': {
    prepare: running({ exclusive: true }),
    covers: by('events', 'close'),
    afterWritesOnly: true,
    act: (trial) => trial.jobs[0].stop(trial.open.pop().body.execution_id),
    check: (_trial, executions) => expect(executions).toMatchObject([{ reason: 'aborted' }]),
  },
};
