import { describe, expect, test } from 'vitest';
import { minute, times, useProduct } from '../support/product.js';
import { reporting, request } from '../support/service.js';

const product = useProduct();

const succeeding = { answer: reporting({ status: 'success' }) };

describe('a pause', () => {
  test('stops scheduled runs, and a resume brings none of them back', async () => {
    const job = await product.job({ schedule: 'rate(1 minute)' }, succeeding);
    expect((await job.post('/pause')).body).toMatchObject({ enabled: false, next_run_at: null });
    await product.pass(300, 60);
    const due = minute(product, 1);
    expect((await job.post('/resume')).body).toMatchObject({ enabled: true, next_run_at: due });
    await product.passUntil(due);
    expect((await job.executions()).map(({ scheduled_time }) => scheduled_time)).toEqual([due]);
    expect((await product.draft().post('/pause')).status).toBe(404);
  });

  test('follows too many failures in a row, says why, and starts its count again', async () => {
    const job = await product.job({ schedule: '0 0 1 1 *', pause_after_failures: 2 });
    for (const status of ['fail', 'success', 'fail', 'skipped']) await job.complete({ status });
    expect((await job.read()).enabled).toBe(true);
    await job.complete({ status: 'fail' });
    expect(await job.read()).toMatchObject({
      enabled: false,
      paused_reason: 'Paused after 2 failed executions in a row.',
      stats: {
        success: 1,
        fail: 3,
        skipped: 1,
        consecutive_failures: 2,
        recent: ['fail', 'success', 'fail', 'skipped', 'fail'],
      },
    });
    await product.pass(60);
    expect((await job.schedule()).State).toBe('DISABLED');

    await job.post('/resume');
    await job.complete({ status: 'fail' });
    expect(await job.read()).toMatchObject({
      enabled: true,
      paused_reason: null,
      stats: { consecutive_failures: 3 },
    });
  });
});

describe('a cancel', () => {
  test.each([
    ['running', () => undefined],
    ['waiting to retry', ({ call }) => call({ status: 'fail' })],
  ])('ends an execution that is %s, stops its machine and frees its slot', async (_, prepare) => {
    const job = await product.job({ exclusive: true, retry: { max_attempts: 2, delay_seconds: 60 } });
    const run = await job.start();
    await prepare(run);
    await product.idle();
    const answers = await times(3, () => job.post(`/executions/${run.id}/cancel`));
    expect(answers).toMatchObject(
      Array(3).fill({ status: 200, body: { status: 'cancelled', reason: 'requested' } }),
    );
    expect((await run.call({ status: 'processing' })).status).toBe(410);
    expect((await job.machine(run.id)).status).toBe('ABORTED');
    await job.complete({ status: 'success' });
    expect((await job.read()).stats).toMatchObject({ cancelled: 1, success: 1 });
  });

  test('that comes as the run takes the slot leaves it free', async () => {
    const job = await product.job({ exclusive: true, on_overlap: 'queue' });
    product.intercept = async (call, proceed) => {
      const [id] = call.input.Item?.running?.L ?? [];
      if (id) {
        product.intercept = undefined;
        await job.post(`/executions/${id.S}/cancel`);
      }
      return proceed();
    };
    await job.run();
    await product.idle();
    expect([job.webhooks, await product.slotsOf(job)]).toEqual([[], []]);
  });

  test('gets 409 for an execution that has ended otherwise', async () => {
    const job = await product.job();
    const { execution_id } = await job.complete({ status: 'success' });
    expect((await job.post(`/executions/${execution_id}/cancel`)).body).toMatchObject({
      status: 409,
      detail: expect.stringContaining('success'),
    });
  });
});

test('a retry by hand is a new execution with the old time and payload, once the old has ended', async () => {
  const job = await product.job({ payload: 'usual' });
  const old = await job.start({ payload: 'special' });
  const retry = () => job.post(`/executions/${old.id}/retry`, undefined, { 'idempotency-key': 'once' });
  expect((await retry()).status).toBe(409);
  await old.call({ status: 'fail' });
  await job.ended(old.id);

  const [{ status, body }, repeat] = [await retry(), await retry()];
  expect([status, body.retry_of, repeat.body.execution_id]).toEqual([202, old.id, body.execution_id]);
  expect((await job.nextWebhook()).body).toMatchObject({
    execution_id: body.execution_id,
    trigger: 'retry',
    payload: 'special',
    scheduled_time: old.body.scheduled_time,
  });
});

describe('a backfill', () => {
  const day = (number) => `2026-12-0${number}T00:00:00Z`;

  test('runs each due time that has not run, oldest first and one at a time', async () => {
    const job = await product.job({ schedule: '@daily', enabled: false, payload: 'ledger' });
    expect(await job.post('/backfill', { from: day(2), to: day(4) })).toMatchObject({
      status: 202,
      body: { count: 2 },
    });
    expect((await job.post('/backfill', { from: day(2), to: day(6) })).body.count).toBe(2);
    for (const number of [2, 3, 4, 5]) {
      await product.idle();
      expect(job.webhooks).toHaveLength(number - 1);
      const { body, call } = await job.nextWebhook();
      expect(body).toMatchObject({
        trigger: 'backfill',
        payload: 'ledger',
        scheduled_time: day(number),
        previous_scheduled_time: day(number - 1),
      });
      await call({ status: number === 3 ? 'fail' : 'success' });
    }
  });

  test("keeps a rate's phase, waits for a slot, and stops at the present", async () => {
    const job = await product.job({ schedule: 'rate(1 hour)', exclusive: true, enabled: false });
    const holder = await job.start();
    expect(
      (await job.post('/backfill', { from: minute(product, -130), to: minute(product, 500) })).body.count,
    ).toBe(2);
    await product.idle();
    await holder.call({ status: 'success' });
    expect((await job.nextWebhook()).body.scheduled_time).toBe(minute(product, -119));
  });

  test.each([
    [{ from: day(1), to: day(2) }, '1440 due times that have not run'],
    [{ from: 0, to: day(2) }, 'at most 1000'],
    [{ from: day(2), to: day(1) }, 'must be after from'],
    [{ from: day(1) }, 'is required'],
  ])('refuses %o and records nothing', async (range, message) => {
    const job = await product.job({ schedule: '* * * * *', enabled: false });
    expect((await job.post('/backfill', range)).body.errors).toEqual([
      { field: 'to', message: expect.stringContaining(message) },
    ]);
    expect(await job.executions()).toEqual([]);
  });
});

test('a test delivery says what the target answered, and leaves no history', async () => {
  const job = await product.job({ payload: 'ledger' });
  expect((await job.post('/test')).body).toEqual({ reachable: true, status: 202 });
  const { body } = await job.nextWebhook();
  expect(body).toMatchObject({ test: true, payload: 'ledger' });
  expect((await request('POST', body.callback_url, { status: 'processing' })).status).toBe(410);

  job.inbox.answer = (response) => response.writeHead(500).end('Down');
  expect((await job.post('/test')).body).toEqual({
    reachable: true,
    status: 500,
    error: 'The target answered 500: Down',
  });
  job.inbox.answer = (response) => response.destroy();
  expect((await job.post('/test')).body).toEqual({
    reachable: false,
    error: expect.stringContaining('socket hang up'),
  });
  expect([job.webhooks.length, await job.executions()]).toEqual([3, []]);
});
