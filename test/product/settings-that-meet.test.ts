// Settings that are each right alone, together. test/model/ tries the combinations; these show the whole product.

import { beforeEach, describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { iso, minute, times, useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct();

// The clock also runs with real time, so each test starts where no new minute can surprise it.
beforeEach(() => product.passUntil(minute(product, 1), 60));

const SUCCESS = { status: 'success' };
/** No timer ends a run while a test moves the clock. */
const PATIENT = { ttl_seconds: 9000, heartbeat_interval_seconds: 0 };
const DAYS = (count) => ({ from: '2026-12-01T00:00:00Z', to: iso(Date.UTC(2026, 11, 1 + count)) });

const endings = async (job) =>
  (await job.executions()).map(({ status, reason }) => [status, reason].join(' ').trim());
const triggers = (job) => job.webhooks.map(({ body }) => body.trigger);
const alertsOf = ({ key }) =>
  product.calls.filter(
    ({ service, input }) => service === 'sns' && input.Subject.includes(`${key.service_name}/`),
  );

const dropTicks = () => {
  product.intercept = (call, proceed) =>
    call.caller === 'scheduler' && call.service === 'states' ? Promise.resolve({}) : proceed();
};

async function runAndRest(job) {
  const id = await job.run();
  await product.idle();
  return id;
}

/** Plays a service whose every run succeeds after `seconds`, for `total` seconds. */
async function workFor(job, seconds, total, step) {
  const reported = new Set();
  for (let passed = 0; passed < total; passed += step) {
    await product.pass(step, step);
    for (const webhook of job.webhooks.filter((each) => !reported.has(each))) {
      const { scheduled_time_ms, invocation_latency_ms } = webhook.body;
      if (product.clock.now() - scheduled_time_ms - invocation_latency_ms < seconds * 1000) continue;
      reported.add(webhook);
      await webhook.call(SUCCESS);
    }
  }
  await product.idle();
}

describe('beside a backfill', () => {
  test.each(['fail', 'skip', 'queue', 'replace'])(
    'a run under %s waits for the slot, and goes ahead of the backlog',
    async (on_overlap) => {
      const job = await product.job({ schedule: '@daily', exclusive: true, on_overlap });
      await job.post('/backfill', DAYS(3));
      await job.nextWebhook();
      await runAndRest(job);
      expect(await endings(job)).toEqual(['processing', 'pending', 'pending', 'pending']);

      job.inbox.answer = reporting(SUCCESS);
      await job.webhooks[0].call(SUCCESS);
      await expect.poll(() => endings(job)).toEqual(Array(4).fill('success'));
      expect(triggers(job)).toEqual(['backfill', 'manual', 'backfill', 'backfill']);
    },
  );

  test('no run fails that would have had its slot without it', async () => {
    const job = await product.job({ ...PATIENT, schedule: '* * * * *', exclusive: true });
    await job.post('/backfill', { from: minute(product, -5), to: minute(product, -2) });
    await workFor(job, 40, 330, 15);
    expect((await job.read()).stats).toMatchObject({ fail: 0, success: 7 });
    expect(triggers(job).filter((trigger) => trigger === 'backfill')).toHaveLength(3);
    expect(alertsOf(job)).toEqual([]);
  });

  test('a scheduled run is not skipped for a cooldown after one of its runs', async () => {
    const job = await product.job({
      ...PATIENT,
      schedule: 'rate(1 day)',
      exclusive: true,
      cooldown_seconds: 300,
    });
    await job.post('/backfill', DAYS(2));
    const first = await job.nextWebhook();
    await product.passUntil(minute(product, 1), 60);
    await first.call(SUCCESS);
    expect((await job.nextWebhook()).body.trigger).toBe('schedule');
  });

  test('runs that outlast their interval are skipped again, and the backlog moves', async () => {
    const job = await product.job({ ...PATIENT, schedule: '* * * * *', exclusive: true, on_overlap: 'skip' });
    await job.post('/backfill', { from: minute(product, -5), to: minute(product, -3) });
    await workFor(job, 90, 420, 50);
    expect(triggers(job).filter((trigger) => trigger === 'backfill')).toHaveLength(2);
    expect(await endings(job)).toContain('skipped overlap');
  });
});

describe('a backfill runs a time again', () => {
  test('that was waiting when its job was deleted', async () => {
    const job = await product.job({ schedule: '@daily' });
    await job.post('/backfill', DAYS(5));
    const first = await job.nextWebhook();
    await product.api('DELETE', job.path);
    expect(await endings(job)).toEqual(['processing', ...Array(4).fill('cancelled requested')]);

    await job.put();
    const counts = [await job.post('/backfill', DAYS(5)), await job.post('/backfill', DAYS(5))];
    expect(counts.map(({ body }) => body.count)).toEqual([4, 0]);
    job.inbox.answer = reporting(SUCCESS);
    await first.call(SUCCESS);
    await expect.poll(async () => (await job.read()).stats.success).toBe(4);
    expect(job.scheduledTimes()).toEqual([1, 2, 3, 4, 5].map((day) => `2026-12-0${day}T00:00:00Z`));
  });

  test('each time that it is cancelled before its webhook, unless it has been retried', async () => {
    const job = await product.job({ schedule: '@daily', exclusive: true, on_overlap: 'queue' });
    await job.start();
    const backfill = async () => (await job.post('/backfill', DAYS(1))).body.count;
    async function cancelWaiting() {
      const { execution_id } = (await job.executions()).find(({ status }) => status === 'pending');
      await job.post(`/executions/${execution_id}/cancel`);
      return execution_id;
    }
    expect(await backfill()).toBe(1);
    await cancelWaiting();
    expect(await backfill()).toBe(1);
    await job.post(`/executions/${await cancelWaiting()}/retry`);
    expect(await backfill()).toBe(0);
  });
});

test('an overlap alerts, but neither pauses the job nor starts on_failure', async () => {
  const settings = { exclusive: true, pause_after_failures: 2, on_failure: 'clean-up' };
  const job = await product.job(settings);
  const cleanUp = await product.job({ schedule: 'manual' }, { ...job.key, job_name: 'clean-up' });
  const slow = await job.start();
  for (let count = 0; count < 3; count++) await runAndRest(job);
  expect(await job.read()).toMatchObject({ enabled: true, stats: { fail: 3 } });
  expect([alertsOf(job).length, cleanUp.webhooks]).toEqual([1, []]);

  await slow.call({ status: 'fail' });
  expect((await cleanUp.nextWebhook()).body.upstream.execution_id).toBe(slow.id);
  expect((await job.read()).enabled).toBe(true);
});

describe('under replace', () => {
  const replacing = { ...PATIENT, exclusive: true, on_overlap: 'replace' };

  test('a late tick is skipped, and a retry waits, sooner than cancel a newer run', async () => {
    dropTicks();
    const job = await product.job({ ...replacing, schedule: 'rate(1 minute)', end_at: minute(product, 2) });
    const [late, newer] = [minute(product, 1), minute(product, 2)];
    await product.passUntil(iso(Date.parse(newer) + 5000), 200);
    for (const time of [newer, late]) await job.tick(time).then(() => product.idle());
    expect(await endings(job)).toEqual(['skipped overlap', 'processing']);

    const [{ execution_id }] = await job.executions();
    const { body: retry } = await job.post(`/executions/${execution_id}/retry`);
    await product.idle();
    expect((await job.webhooks[0].call(SUCCESS)).status).toBe(200);
    expect((await job.nextWebhook().then(job.nextWebhook)).body.execution_id).toBe(retry.execution_id);
  });

  test('a run cancels one other, though more are queued or the limit was lowered', async () => {
    const job = await product.job({ max_concurrency: 2, on_overlap: 'queue' });
    for (let count = 0; count < 3; count++) await runAndRest(job);
    await job.put({ max_concurrency: 1, on_overlap: 'replace' });
    await runAndRest(job);
    expect(await endings(job)).toEqual(['cancelled replaced', 'processing', 'pending', 'pending']);
    await runAndRest(job);
    expect((await endings(job)).slice(1)).toEqual(['cancelled replaced', 'processing', 'pending', 'pending']);
  });
});

test('a cooldown holds for a scheduled run in the queue, and not for a run by hand', async () => {
  const settings = { ...PATIENT, schedule: 'rate(1 hour)', exclusive: true, on_overlap: 'queue' };
  const job = await product.job({ ...settings, cooldown_seconds: 300 });
  const first = await job.start();
  await product.passUntil(minute(product, 1), 60);
  await runAndRest(job);
  await first.call(SUCCESS);
  await expect.poll(() => endings(job)).toEqual(['success', 'skipped cooldown', 'processing']);
});

describe('a run whose job is deleted before it begins', () => {
  function deleteBeforeNextAdmission(job) {
    product.intercept = async (call, proceed) => {
      if (call.input.FunctionName === 'invoke') {
        product.intercept = undefined;
        await product.api('DELETE', job.path);
      }
      return proceed();
    };
  }

  test.each([
    [{ exclusive: true }, 'cancelled requested'],
    [{ max_concurrency: 2 }, 'processing'],
    [{}, 'processing'],
  ])('keeps to the limit of %j', async (settings, ending) => {
    const job = await product.job(settings);
    await job.start();
    await product.idle();
    deleteBeforeNextAdmission(job);
    await runAndRest(job);
    expect(await endings(job)).toEqual(['processing', ending]);
  });
});

test('all that a deleted job leaves expires', async () => {
  const job = await product.job({ schedule: '@daily', exclusive: true });
  await job.complete({ status: 'success', state: 'kept' });
  await job.post('/backfill', DAYS(2));
  const last = await job.nextWebhook();
  await product.api('DELETE', job.path);
  await product.pass(60, 60);
  await last.call(SUCCESS);
  await product.idle();

  const { Items } = await product.dynamodb.scan({ TableName: 'job-manager-local-executions' });
  const own = Items.filter(({ pk }) => pk.S.startsWith(`${job.key.service_name}/job`));
  expect(own.length).toBeGreaterThan(0);
  expect(own.filter(({ expires_at }) => !expires_at)).toEqual([]);
});

describe('a run that waits out its jitter', () => {
  /** This name's runs start between four and thirteen minutes late. */
  async function jittery(settings = {}, answer = reporting(SUCCESS)) {
    const due = minute(product, 1);
    const job = await product.job(
      { schedule: 'rate(1 day)', jitter_seconds: 900, ...settings },
      { service_name: 'jittery-1', answer },
    );
    await product.passUntil(due, 60);
    return { job, due };
  }
  /** A tick that is over two minutes late may be too late, so the clock takes shorter steps. */
  const wait = () => product.pass(1020, 110);

  test('hands its state on, though a run by hand has a later time, and a retry or backfill does not', async () => {
    const counting = reporting(({ last_successful_execution: { state = 0 } }) => ({
      ...SUCCESS,
      state: +state + 1,
    }));
    const { job } = await jittery({}, counting);
    const state = async () => (await job.read()).last_successful_execution.state;
    const first = await job.ended(await job.run());
    await wait();
    await expect.poll(state).toBe('2');
    await job.ended(await job.run());
    expect(job.webhooks.map(({ body }) => body.last_successful_execution.state)).toEqual([
      undefined,
      '1',
      '2',
    ]);

    await job.post(`/executions/${first.execution_id}/retry`);
    await job.post('/backfill', DAYS(1));
    await expect.poll(async () => (await job.read()).stats.success).toBe(5);
    expect(await state()).toBe('3');
  });

  test.each([
    ['whose machine is waiting', () => undefined],
    ['whose tick is lost', dropTicks],
  ])('and %s runs through pauses that end before it starts', async (_, prepare) => {
    prepare();
    const { job, due } = await jittery();
    for (const action of ['/pause', '/resume', '/pause', '/resume']) {
      await job.post(action);
      await product.pass(50, 50);
    }
    await wait();
    expect(job.scheduledTimes()).toEqual([due]);
  });

  test('does not bring along the times that fell due in the pause', async () => {
    const { job, due } = await jittery({ schedule: 'rate(1 minute)', end_at: minute(product, 3) });
    await job.post('/pause');
    await product.pass(150, 150);
    await job.post('/resume');
    await wait();
    expect([job.scheduledTimes(), (await job.read()).stats.missed]).toEqual([[due], 0]);
  });

  test('is dropped by a pause that lasts past its start', async () => {
    const { job } = await jittery();
    await job.post('/pause');
    await wait();
    await job.post('/resume');
    await product.pass(180, 90);
    expect([job.webhooks, (await job.read()).stats.missed]).toEqual([[], 0]);
  });

  test('runs, with the others that wait, through a pause and a schedule that keeps their times', async () => {
    const { job } = await jittery({ schedule: '* * * * *', end_at: minute(product, 4) });
    await product.pass(130, 65);
    await job.put({ enabled: false });
    await job.put({ timezone: 'Europe/Berlin' });
    await job.put({ enabled: true });
    await wait();
    expect(job.webhooks).toHaveLength(4);
  });

  test('is left alone by a backfill', async () => {
    const { job, due } = await jittery();
    expect((await job.post('/backfill', { from: due, to: minute(product, 5) })).body.count).toBe(0);
    await wait();
    expect(triggers(job)).toEqual(['schedule']);
  });

  test('runs though its rate is changed', async () => {
    const { job, due } = await jittery();
    await job.put({ schedule: 'rate(2 days)' });
    await wait();
    expect(job.scheduledTimes()).toEqual([due]);
  });
});

describe('a new rate', () => {
  test.each([
    ['rate(7 days)', 'rate(14 days)', 14 * 24 * 60],
    ['rate(7 days)', 'rate(10 minutes)', 10],
    ['rate(7 days)', 'rate(2 minutes)', 4],
    ['*/1 * * * *', 'rate(1 hour)', 63],
  ])('after %s, %s is next due %i minutes after the first run', async (before, schedule, minutes) => {
    const job = await product.job({ schedule: before }, { answer: reporting(SUCCESS) });
    const first = Date.parse(minute(product, 1));
    await product.passUntil(iso(first + 185_000), 60);
    const next = iso(first + minutes * 60_000);
    expect((await job.put({ schedule })).body.next_run_at).toBe(next);
    expect((await job.schedule()).StartDate).toEqual(new Date(next));
  });

  test('counts from the last run, though the job was paused and edited since', async () => {
    const job = await product.job({ schedule: 'rate(2 minutes)' }, { answer: reporting(SUCCESS) });
    const first = Date.parse(minute(product, 1));
    await product.passUntil(iso(first + 5000), 60);
    await job.put({ enabled: false });
    await product.pass(180, 180);
    await job.put({ schedule: '* * * * *' });
    const { body } = await job.put({ schedule: 'rate(1 hour)', enabled: true });
    expect(body.next_run_at).toBe(iso(first + 3_600_000));
  });

  test('counts from the last of max_runs', async () => {
    const job = await product.job({ schedule: 'rate(7 days)', max_runs: 1 }, { answer: reporting(SUCCESS) });
    const first = Date.parse(minute(product, 1));
    await product.passUntil(iso(first + 5000), 60);
    const { body } = await job.put({ schedule: 'rate(1 hour)', max_runs: 2 });
    expect(body.next_run_at).toBe(iso(first + 3_600_000));
  });

  test('of a job that has always been paused starts at the next minute', async () => {
    const job = await product.job({ schedule: '* * * * *', enabled: false });
    await product.pass(120, 120);
    const { body } = await job.put({ schedule: 'rate(30 days)', enabled: true });
    expect(body.next_run_at).toBe(minute(product, 1));
  });

  test('of a job that has not been due starts at the next minute', async () => {
    const job = await product.job({ schedule: '@daily' });
    expect((await job.put({ schedule: 'rate(14 days)' })).body.next_run_at).toBe(minute(product, 1));
  });
});

test('the waiting runs of a job whose DELETE fails halfway are cancelled by the sweep', async () => {
  const job = await product.job({ ...PATIENT, schedule: '@daily' });
  await job.post('/backfill', DAYS(30));
  await job.nextWebhook();
  product.intercept = (call, proceed) =>
    call.caller === 'admin' && call.action === 'UpdateItem'
      ? Promise.reject(new AwsError('Fault', 'No'))
      : proceed();
  expect((await product.api('DELETE', job.path)).status).toBe(500);
  const before = product.calls.length;
  await product.pass(180, 180);
  expect(await endings(job)).toEqual(['processing', ...Array(29).fill('cancelled requested')]);
  const writes = product.calls.slice(before).filter(({ input }) => input.Item?.pk?.S.endsWith('#activity'));
  expect(writes.length, 'writes of the activity').toBeLessThan(10);
});

test('a DELETE cancels a long backfill within its request, and starts none of it', async () => {
  const job = await product.job({ ...PATIENT, schedule: '@hourly' });
  expect((await job.post('/backfill', DAYS(5))).body.count).toBe(120);
  await job.nextWebhook();
  await product.api('DELETE', job.path);
  expect(await endings(job)).toEqual(['processing', ...Array(119).fill('cancelled requested')]);
  expect([job.webhooks.length, (await product.slotsOf(job)).length]).toEqual([1, 1]);
});

test('a queue that is promoted all at once is not started over and over', async () => {
  const job = await product.job({ ...PATIENT, exclusive: true, on_overlap: 'queue' });
  await times(21, () => job.run());
  await product.idle();
  job.inbox.answer = reporting(SUCCESS);
  const before = product.calls.length;
  await job.put({ exclusive: false });
  await expect.poll(async () => (await job.read()).stats.success).toBe(20);
  expect(product.calls.slice(before).filter(({ action }) => action === 'StartExecution')).toHaveLength(20);
});
