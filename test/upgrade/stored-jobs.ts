// What the release is made to store, and what today's code must make of it.
//
//   09:00:05  Each case begins, on the release.
//   09:02:00  The schedules start.
//   09:03:00  The release is killed. Today's code starts, and each `afterUpgrade` runs.
//   09:03:50  The first run is due since then. The test clock runs with real time, so nothing may be due sooner.
//   09:06:00  The schedules end.
//   09:10:00  Each `atEnd` runs.

import { Webhook } from 'standardwebhooks';
import { expect } from 'vitest';
import { request } from '../support/service.js';
import { at } from './installation.js';
import { FAILURE, SUCCESS } from './served-job.js';

export const QUEUE = 'arn:aws:sqs:us-east-1:000000000000:jobs.fifo';
export const BUS = 'arn:aws:events:us-east-1:000000000000:event-bus/jobs';

const WINDOW = { start_at: at('09:02:00'), end_at: at('09:06:00') };
const EACH_MINUTE = ['09:02:00', '09:03:00', '09:04:00', '09:05:00', '09:06:00'];

const succeed = () => SUCCESS;
const onBoth = (...headlines) => ({ topic: headlines, url: headlines });
const lastStates = (job) => job.webhooks.map((webhook) => webhook.last_successful_execution.state);

/** Reports as its state one more than the last success did. */
function countUp({ last_successful_execution: { state = 0 } }) {
  return { ...SUCCESS, state: String(Number(state) + 1) };
}

/** Each due time runs once, in order, never early and within a minute, with the state of the one before. */
function runsAt(times, settings) {
  return async ({ createJob }) => {
    const job = await createJob({ ...WINDOW, ...settings }, countUp);
    return {
      async atEnd() {
        expect(job.webhooks.map(({ scheduled_time }) => scheduled_time)).toEqual(times.map(at));
        expect(lastStates(job).map((state = 0) => Number(state))).toEqual(times.map((_, index) => index));
        expect(await job.outcomes()).toEqual(times.map(() => 'success'));
        for (const { invocation_latency_ms } of job.webhooks) {
          expect(invocation_latency_ms).toBeGreaterThanOrEqual(0);
          expect(invocation_latency_ms).toBeLessThan(60_000);
        }
      },
    };
  };
}

function keepsNextRun(schedule, next_run_at) {
  return async ({ createJob }) => {
    const job = await createJob({ schedule });
    return { atEnd: async () => expect(await job.read()).toMatchObject({ next_run_at }) };
  };
}

/** A run holds the only slot, and another arrives after the upgrade. */
function overlaps(on_overlap, callbackStatus, outcomes) {
  return async ({ createJob }) => {
    const job = await createJob({ exclusive: true, on_overlap });
    const holder = await job.start();
    return {
      async afterUpgrade() {
        job.resultFor = succeed;
        await job.ended(await job.run());
        expect(await job.report(holder, SUCCESS)).toBe(callbackStatus);
      },
      atEnd: async () => expect(await job.outcomes()).toEqual(outcomes),
    };
  };
}

/** One message has been picked up, one has not, and one is sent after the upgrade. */
function sendsMessages(invocation_type, invocation_target) {
  return async ({ createJob }) => {
    const job = await createJob({ invocation_type, invocation_target });
    const messages = [await job.start(), await job.start()];
    await job.report(messages[0], { status: 'processing' });
    return {
      async afterUpgrade() {
        messages.push(await job.start());
        for (const message of messages) {
          expect(await job.report(message, { status: 'processing' })).toBe(200);
          expect(await job.report(message, SUCCESS)).toBe(200);
        }
      },
      atEnd: async () => expect(await job.outcomes()).toEqual(['success', 'success', 'success']),
    };
  };
}

/** A run is at work, and its service is never heard from again. */
function timesOut(reason, settings) {
  return async ({ createJob }) => {
    const job = await createJob(settings);
    await job.start();
    return {
      afterUpgrade: async () => expect(await job.outcomes()).toEqual(['processing']),
      async atEnd() {
        expect(await job.outcomes()).toEqual([`fail: ${reason}`]);
        expect(job.alerts()).toEqual(onBoth('is failing'));
      },
    };
  };
}

export const CASES = {
  'Unix cron': runsAt(EACH_MINUTE, { schedule: '* * * * *' }),
  'cron in a time zone': runsAt(['09:02:00', '09:05:00'], {
    schedule: '2,5 10 * * *',
    timezone: 'Europe/Berlin',
  }),
  "Scheduler's cron": runsAt(['09:02:00', '09:04:00', '09:06:00'], { schedule: 'cron(0/2 * ? * MON *)' }),
  'cron with seconds': runsAt(['09:02:55', '09:03:55', '09:04:55', '09:05:55'], { schedule: '55 * * * * *' }),
  'a rate': runsAt(['09:02:00', '09:05:00'], { schedule: 'rate(3 minutes)' }),
  'a rate in seconds': runsAt(['09:02:00', '09:03:50', '09:05:40'], { schedule: 'every 110s' }),
  'one time': runsAt(['09:05:00'], { schedule: 'at(2027-01-04T09:05:00)' }),
  'one time with an offset': runsAt(['09:03:50'], { schedule: '2027-01-04T10:03:50+01:00' }),
  'second precision': runsAt(EACH_MINUTE, { schedule: '* * * * *', precision: 'second' }),
  max_runs: runsAt(EACH_MINUTE.slice(0, 3), { schedule: '* * * * *', max_runs: 3 }),
  'a synchronous job': runsAt(EACH_MINUTE, { schedule: '* * * * *', async: false, ttl_seconds: 60 }),
  'a macro': keepsNextRun('@daily', '2027-01-05T00:00:00Z'),
  'the last day of the month': keepsNextRun('0 6 L * *', '2027-01-31T06:00:00Z'),

  async 'a run that waits out its jitter goes on under the released definition'({ createJob, installation }) {
    // The delay follows from the job's name. This one's is 145 seconds.
    const settings = { schedule: 'at(2027-01-04T09:03:00)', jitter_seconds: 1200 };
    const job = await createJob(settings, succeed, 'jittered/job');
    return {
      afterUpgrade: () => expect(job.webhooks).toEqual([]),
      async atEnd() {
        expect(job.webhooks).toMatchObject([{ scheduled_time: at('09:03:00') }]);
        expect(job.webhooks[0].invocation_latency_ms).toBeGreaterThanOrEqual(145_000);
        expect(job.webhooks[0].invocation_latency_ms).toBeLessThan(145_000 + 60_000);
        const admission = ['Begin', 'Admitted?'];
        expect(await installation.statesOf((await job.history())[0])).toEqual([
          ...admission,
          'Wait until due',
          ...admission,
          'Invoke',
          'Finish',
        ]);
      },
    };
  },

  async "a schedule keeps the released Input, which has no timers, until its job's next PUT"({
    createJob,
    installation,
  }) {
    const settings = { schedule: '5 9 * * *' };
    const [left, saved] = [await createJob(settings, succeed), await createJob(settings, succeed)];
    const statesOfRuns = async (job) =>
      Promise.all((await job.history()).map((run) => installation.statesOf(run)));
    return {
      afterUpgrade: () => saved.put(),
      async atEnd() {
        expect([await left.outcomes(), await saved.outcomes()]).toEqual([['success'], ['success']]);
        expect(await statesOfRuns(saved)).toEqual([['Run', 'Finish']]);
        expect(await statesOfRuns(left)).toEqual([['Run', 'What next?', 'Run', 'Finish']]);
      },
    };
  },

  async 'a cooldown'({ createJob }) {
    const job = await createJob({ ...WINDOW, schedule: '* * * * *', cooldown_seconds: 150 }, succeed);
    const skipped = 'skipped: cooldown';
    return {
      atEnd: async () =>
        expect(await job.outcomes()).toEqual(['success', skipped, skipped, 'success', skipped]),
    };
  },

  async 'a paused job'({ createJob }) {
    const job = await createJob({ ...WINDOW, schedule: '* * * * *' }, succeed);
    await job.post('/pause');
    return { atEnd: async () => expect(await job.outcomes()).toEqual([]) };
  },

  async 'a job that paused itself, and is resumed'({ createJob }) {
    const job = await createJob({ ...WINDOW, schedule: '* * * * *', pause_after_failures: 1 }, () => FAILURE);
    return {
      async afterUpgrade() {
        expect(await job.read()).toMatchObject({ enabled: false, paused_reason: expect.any(String) });
        job.resultFor = succeed;
        await job.post('/resume');
      },
      async atEnd() {
        expect(await job.outcomes()).toEqual(['fail', 'success', 'success', 'success']);
        expect(job.alerts()).toEqual(onBoth('is failing', 'has recovered'));
      },
    };
  },

  async 'failures in a row, which go on counting'({ createJob }) {
    const job = await createJob({ pause_after_failures: 3, alert: { after_failures: 3 } });
    await job.complete(FAILURE);
    await job.complete(FAILURE);
    return {
      async afterUpgrade() {
        expect([(await job.read()).enabled, job.alerts()]).toEqual([true, onBoth()]);
        await job.complete(FAILURE);
      },
      async atEnd() {
        expect(await job.read()).toMatchObject({ enabled: false, stats: { consecutive_failures: 3 } });
        expect(job.alerts()).toEqual(onBoth('is failing', 'has paused itself'));
      },
    };
  },

  async 'a success, from which no_success_seconds counts once it is set'({ createJob }) {
    const job = await createJob({ ...WINDOW, end_at: at('09:02:00'), schedule: '* * * * *' }, succeed);
    return {
      async afterUpgrade() {
        job.settings.alert.no_success_seconds = 150;
        expect((await job.put()).conditions).toEqual([]);
      },
      atEnd: () => expect(job.alerts()).toEqual(onBoth('is overdue')),
    };
  },

  async 'a failing job, which alerts again only to say that it has recovered'({ createJob }) {
    const job = await createJob({});
    await job.complete(FAILURE);
    return {
      async afterUpgrade() {
        await job.complete(FAILURE);
        await job.complete(SUCCESS);
      },
      async atEnd() {
        expect(job.alerts()).toEqual(onBoth('is failing', 'has recovered'));
        expect((await job.read()).stats.recent).toEqual(['fail', 'fail', 'success']);
      },
    };
  },

  async 'a running execution, with its progress and callback URL'({ createJob }) {
    const job = await createJob({ payload: '{"account": 9007199254740993}' });
    await job.complete({ ...SUCCESS, state: 'first', summary: 'One done', correlation_id: 'c-1' });
    const running = await job.start();
    await job.report(running, { status: 'processing', progress: 40 });
    return {
      async afterUpgrade() {
        expect(await job.read(`/executions/${running.execution_id}`)).toMatchObject({ progress: 40 });
        expect(await job.report(running, { status: 'processing', progress: 80 })).toBe(200);
        expect(await job.report(running, { ...SUCCESS, state: 'second' })).toBe(200);
        await job.ended(running.execution_id);
        await job.complete(SUCCESS);
      },
      atEnd() {
        expect(lastStates(job)).toEqual([undefined, 'first', 'second']);
        expect(job.webhooks[2].payload).toBe(job.settings.payload);
      },
    };
  },

  'a ttl that runs out': timesOut('ttl_expired', { ttl_seconds: 300 }),
  'heartbeats that stop': timesOut('heartbeat_missed', { heartbeat_interval_seconds: 150 }),

  async 'a deadline that was moved'({ createJob }) {
    const job = await createJob({ ttl_seconds: 420 });
    const running = await job.start();
    await job.report(running, { status: 'processing', extend_seconds: 420 });
    return {
      async atEnd() {
        expect(await job.report(running, SUCCESS)).toBe(200);
        expect(await job.ended(running.execution_id)).toMatchObject(SUCCESS);
      },
    };
  },

  async 'a wait to retry, with its checkpoint and slot'({ createJob }) {
    const retry = { max_attempts: 3, delay_seconds: 240 };
    const job = await createJob({ retry, exclusive: true, on_overlap: 'queue' });
    const first = await job.start({ payload: 'its own' });
    await job.report(first, { ...FAILURE, checkpoint: 'row 4000' });
    const queued = await job.run();
    return {
      async afterUpgrade() {
        expect(await job.history()).toMatchObject([
          { next_attempt_at: expect.any(String) },
          { status: 'pending' },
        ]);
        expect(await job.report(first, { status: 'processing' })).toBe(410);
        job.resultFor = succeed;
      },
      async atEnd() {
        expect(job.webhooks.slice(1)).toMatchObject([
          { execution_id: first.execution_id, attempt: 2, checkpoint: 'row 4000', payload: 'its own' },
          { execution_id: queued, attempt: 1 },
        ]);
        expect((await job.ended(first.execution_id)).attempts).toMatchObject([FAILURE, SUCCESS]);
      },
    };
  },

  async 'an attempt that fails after the upgrade'({ createJob }) {
    const job = await createJob({ retry: { max_attempts: 2, delay_seconds: 30 } });
    const first = await job.start();
    await job.report(first, { status: 'processing', checkpoint: 'halfway' });
    job.resultFor = succeed;
    return {
      afterUpgrade: () => job.report(first, FAILURE),
      async atEnd() {
        expect(job.webhooks).toMatchObject([{ attempt: 1 }, { attempt: 2, checkpoint: 'halfway' }]);
        expect(await job.outcomes()).toEqual(['success']);
      },
    };
  },

  'on_overlap: fail': overlaps('fail', 200, ['success', 'fail: overlap']),
  'on_overlap: skip': overlaps('skip', 200, ['success', 'skipped: overlap']),
  'on_overlap: replace': overlaps('replace', 410, ['cancelled: replaced', 'success']),

  async 'a queue, which is left, joined and emptied in order'({ createJob }) {
    const job = await createJob({ exclusive: true, on_overlap: 'queue' });
    const holder = await job.start();
    const [first, cancelled, last] = [await job.enqueue(), await job.enqueue(), await job.enqueue()];
    let newcomer;
    return {
      async afterUpgrade() {
        job.resultFor = countUp;
        newcomer = await job.enqueue();
        await job.post(`/executions/${cancelled}/cancel`);
        await job.report(holder, countUp(holder));
        // The clock stands nearly still, so the sweep cannot be what starts them.
        await job.ended(newcomer);
      },
      atEnd() {
        expect(job.receivedIds()).toEqual([holder.execution_id, first, last, newcomer]);
        expect(lastStates(job)).toEqual([undefined, '1', '2', '3']);
      },
    };
  },

  async 'two slots, of which one is freed'({ createJob }) {
    const job = await createJob({ max_concurrency: 2, on_overlap: 'queue' });
    const holders = [await job.start(), await job.start()];
    const [first, second] = [await job.enqueue(), await job.enqueue()];
    return {
      afterUpgrade: () => job.report(holders[0], SUCCESS),
      async atEnd() {
        expect(await job.outcomes()).toEqual(['success', 'processing', 'processing', 'pending']);
        await job.report(holders[1], SUCCESS);
        for (const id of [first, second]) await job.report(await job.webhookOf(id), SUCCESS);
        for (const id of job.receivedIds()) await job.ended(id);
      },
    };
  },

  async 'a backfill that is halfway'({ createJob }) {
    const hours = ['01:00:00', '02:00:00', '03:00:00', '04:00:00', '05:00:00'].map(at);
    const range = { from: hours[0], to: at('06:00:00') };
    const job = await createJob({ schedule: '@hourly' }, (webhook) =>
      webhook.scheduled_time === hours[1] ? undefined : countUp(webhook),
    );
    await job.post('/backfill', range);
    return {
      async afterUpgrade() {
        expect(await job.outcomes()).toEqual(['success', 'processing', 'pending', 'pending', 'pending']);
        expect(await job.post('/backfill', range)).toEqual({ count: 0 });
        await job.report(job.webhooks[1], countUp(job.webhooks[1]));
      },
      atEnd() {
        expect(job.webhooks).toMatchObject(
          hours.map((scheduled_time) => ({ scheduled_time, trigger: 'backfill' })),
        );
        expect(lastStates(job)).toEqual([undefined, '1', '2', '3', '4']);
      },
    };
  },

  async 'a backfill that waits behind a queue'({ createJob }) {
    const job = await createJob({ schedule: '@hourly', exclusive: true, on_overlap: 'queue' });
    const holder = await job.start();
    await job.post('/backfill', { from: at('01:00:00'), to: at('03:00:00') });
    await job.enqueue();
    job.resultFor = succeed;
    return {
      afterUpgrade: () => job.report(holder, SUCCESS),
      atEnd: () =>
        expect(job.webhooks.map(({ trigger }) => trigger)).toEqual([
          'manual',
          'manual',
          'backfill',
          'backfill',
        ]),
    };
  },

  async 'a chain'({ createJob }) {
    const load = await createJob({}, succeed, 'chain/load');
    const cleanUp = await createJob({}, succeed, 'chain/clean-up');
    const head = await createJob(
      { on_success: ['load'], on_failure: ['clean-up'] },
      undefined,
      'chain/extract',
    );
    const [good, bad] = [await head.start(), await head.start()];
    return {
      async afterUpgrade() {
        await head.report(good, { ...SUCCESS, state: 'rows' });
        await head.report(bad, FAILURE);
      },
      atEnd() {
        expect(load.webhooks).toMatchObject([
          { upstream: { execution_id: good.execution_id, state: 'rows' } },
        ]);
        expect(cleanUp.webhooks).toMatchObject([
          { upstream: { execution_id: bad.execution_id, ...FAILURE } },
        ]);
      },
    };
  },

  'an SQS queue': sendsMessages('sqs', QUEUE),
  'an event bus': sendsMessages('eventbridge', BUS),

  async 'headers, and a signing secret that was rotated'({ createJob, installation }) {
    const headers = { authorization: 'Bearer a-token-of-the-team' };
    const job = await createJob(
      { headers, tags: { team: 'tax' }, description: 'Signed' },
      succeed,
      'signed/job',
    );
    const path = '/services/signed/signing-secret';
    const secrets = [await installation.api('GET', path), await installation.api('POST', `${path}/rotate`)];
    return {
      async afterUpgrade() {
        expect(await installation.api('GET', path)).toEqual(secrets[1]);
        // The headers read as ***, which keeps the stored values.
        await installation.api('PUT', job.path, await job.read());
        await job.start();
      },
      atEnd() {
        const [{ raw, headers: sent }] = job.inbox.received;
        const signedAt = new Date(sent['webhook-timestamp'] * 1000);
        expect(sent).toMatchObject(headers);
        for (const { secret } of secrets)
          expect(sent['webhook-signature']).toContain(
            new Webhook(secret).sign(sent['webhook-id'], signedAt, raw),
          );
      },
    };
  },

  async 'an idempotency key'({ createJob }) {
    const job = await createJob({}, succeed);
    const key = { 'idempotency-key': 'invoice-17' };
    const id = await job.run({}, key);
    return {
      afterUpgrade: async () => expect(await job.run({}, key)).toBe(id),
      atEnd: async () => expect(await job.outcomes()).toEqual(['success']),
    };
  },

  async 'an old failure that is run again, and a run that is cancelled'({ createJob }) {
    const job = await createJob({});
    const [failed, running] = [await job.start({ payload: 'March' }), await job.start()];
    await job.report(failed, FAILURE);
    job.resultFor = succeed;
    return {
      async afterUpgrade() {
        await job.post(`/executions/${running.execution_id}/cancel`);
        expect(await job.report(running, SUCCESS)).toBe(410);
        await job.post(`/executions/${failed.execution_id}/retry`);
      },
      async atEnd() {
        expect(job.webhooks[2]).toMatchObject({ trigger: 'retry', payload: 'March' });
        expect((await job.outcomes()).sort()).toEqual(['cancelled: requested', 'fail', 'success']);
      },
    };
  },

  async 'a deleted job, with a run at work and one queued'({ createJob, deleteJob, installation }) {
    const job = await createJob({ ...WINDOW, schedule: '* * * * *', exclusive: true, on_overlap: 'queue' });
    await job.complete({ ...SUCCESS, state: 'of the old job' });
    const holder = await job.start();
    await job.enqueue();
    await deleteJob(job);
    return {
      afterUpgrade: async () => expect(await job.report(holder, SUCCESS)).toBe(200),
      async atEnd() {
        expect((await request('GET', installation.url + job.path)).status).toBe(404);
        expect(await job.outcomes()).toEqual(['success', 'success', 'cancelled: requested']);
        job.settings = { ...job.settings, schedule: 'manual', end_at: undefined };
        expect(await job.put()).toMatchObject({ stats: { success: 0 }, last_execution: null });
        expect((await job.start()).last_successful_execution).toEqual({});
      },
    };
  },
};
