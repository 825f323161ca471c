import { describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { iso, minute, times, useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct();

const PAUSED = { schedule: '* * * * *', enabled: false, ttl_seconds: 3600, heartbeat_interval_seconds: 0 };
const lastMinutes = (count) => ({ from: minute(product, -count), to: minute(product, 0) });
const isOfIndex = ({ input }) => input.IndexName === 'unsettled_by_job';

async function liveOf(job) {
  await product.idle();
  return (await job.read()).live;
}

describe("a job's live counts", () => {
  test('hold for one with no limit, whose retry waits', async () => {
    const job = await product.job({ retry: { max_attempts: 2, delay_seconds: 600 } });
    expect(await liveOf(job)).toEqual({ running: 0, waiting: 0 });
    const [first, second] = [await job.start(), await job.start(), await job.start()];
    expect(await liveOf(job)).toEqual({ running: 3, waiting: 0 });
    await first.call({ status: 'fail' });
    await second.call({ status: 'success' });
    expect(await liveOf(job)).toEqual({ running: 1, waiting: 1 });
    expect((await job.put(await job.read())).status).toBe(200);
    expect((await job.post('/cancel')).body).toEqual({ count: 2 });
    expect(await liveOf(job)).toEqual({ running: 0, waiting: 0 });
  });

  test('come from its slots while the index is being built, and a cancel says that it may have missed some', async () => {
    const job = await product.job(PAUSED);
    await job.post('/backfill', lastMinutes(3));
    await job.nextWebhook();
    const refusal = new AwsError(
      'ValidationException',
      'Cannot read from backfilling global secondary index',
    );
    product.intercept = (call, proceed) => (isOfIndex(call) ? Promise.reject(refusal) : proceed());
    expect(await liveOf(job)).toEqual({ running: 1, waiting: 2 });
    const { status, body } = await job.post('/cancel');
    expect([status, body.detail]).toEqual([503, expect.stringMatching(/^Cancelled 3 .* still building/)]);
    expect((await product.api('DELETE', `${job.path}?cancel=true`)).body.detail).toMatch(/^Deleted the job/);
    expect(await job.schedule()).toBeUndefined();
  });
});

describe('a search by state', () => {
  test('finds each job in all the states that it is in', async () => {
    const service_name = 'states';
    const make = (job_name, settings?) => product.job(settings, { service_name, job_name });
    await (await make('well')).complete({ status: 'success' });
    await make('new');
    await make('paused', { enabled: false });
    await (await make('gave-up', { pause_after_failures: 1 })).complete({ status: 'fail' });
    const busy = await make('busy');
    await busy.complete({ status: 'fail' });
    await busy.start();
    await product.idle();

    const found = async (state) =>
      (await product.pages(`/services/${service_name}/jobs`, { state, limit: 1 })).flatMap(({ results }) =>
        results.map(({ job_name }) => job_name),
      );
    expect(await found('failing')).toEqual(['busy', 'gave-up']);
    expect(await found('paused')).toEqual(['gave-up', 'paused']);
    expect(await found('running')).toEqual(['busy']);
    expect(await found('Healthy')).toEqual(['new', 'well']);
    expect(await found(['running', 'paused,running'])).toEqual(['busy', 'gave-up', 'paused']);
    expect((await product.api('GET', '/jobs?state=sick')).body.detail).toMatch(/state.*one of failing/);
  });

  test('reads on past a page of jobs that do not match', async () => {
    const service_name = 'many';
    await times(205, (index) =>
      product.job({ enabled: index < 199 || index > 201 }, { service_name, job_name: `job-${1000 + index}` }),
    );
    const pages = await product.pages(`/services/${service_name}/jobs`, { state: 'paused' });
    expect(pages.map(({ count }) => count)).toEqual([1, 2]);
  });
});

describe("a job's cancel", () => {
  test(
    'ends 1,000 executions of a backfill in one request, and starts none on the way',
    { timeout: 120_000 },
    async () => {
      const job = await product.job({ ...PAUSED, on_failure: 'clean-up' });
      const range = lastMinutes(1000);
      await job.post('/backfill', range);
      const { call } = await job.nextWebhook();
      expect(await liveOf(job)).toEqual({ running: 1, waiting: 999 });

      const before = product.calls.length;
      expect((await job.post('/cancel')).body).toEqual({ count: 1000 });
      expect(await liveOf(job)).toEqual({ running: 0, waiting: 0 });
      expect(product.calls.slice(before).filter(({ action }) => action === 'StartExecution')).toEqual([]);
      expect((await call({ status: 'processing' })).status).toBe(410);
      expect((await job.read()).stats).toMatchObject({ cancelled: 1000, fail: 0 });
      expect(await product.slotsOf(job)).toEqual([]);
      expect((await job.post('/cancel')).body).toEqual({ count: 0 });
      // The one whose webhook had left has run.
      expect((await job.post('/backfill', { ...range, dry_run: true })).body).toEqual({ count: 999 });
    },
  );

  test("of the backfill's executions lets the run behind them start", async () => {
    const job = await product.job({ ...PAUSED, exclusive: true });
    await job.post('/backfill', lastMinutes(3));
    await job.nextWebhook();
    const id = await job.run();
    expect(await liveOf(job)).toEqual({ running: 1, waiting: 3 });
    expect((await job.post('/cancel', { trigger: 'backfill' })).body).toEqual({ count: 3 });
    expect((await job.nextWebhook()).body.execution_id).toBe(id);
    expect((await job.executions())[1]).toMatchObject({
      reason: 'requested',
      error: 'It was cancelled by request.',
    });
  });

  test('starts none for a run that ends while it looks for the live ones', async () => {
    const job = await product.job(PAUSED);
    await job.post('/backfill', lastMinutes(3));
    const { call, body } = await job.nextWebhook();
    product.intercept = async (each, proceed) => {
      if (isOfIndex(each)) {
        product.intercept = undefined;
        await call({ status: 'success' });
        await job.ended(body.execution_id);
      }
      return proceed();
    };
    expect((await job.post('/cancel', { trigger: 'backfill' })).body).toEqual({ count: 2 });
    await product.idle();
    expect(job.webhooks).toHaveLength(1);
  });

  test('of one trigger leaves the others, in line or not', async () => {
    const job = await product.job({ ...PAUSED, exclusive: true, on_overlap: 'queue' });
    await job.start();
    await job.run();
    await job.post('/backfill', lastMinutes(2));
    await product.idle();
    expect((await job.post('/cancel', { trigger: 'manual' })).body).toEqual({ count: 2 });
    expect((await job.nextWebhook()).body.trigger).toBe('backfill');
    expect(await liveOf(job)).toEqual({ running: 1, waiting: 1 });
  });

  test('finds a run that the index does not list yet', async () => {
    const job = await product.job();
    await job.start();
    product.intercept = (call, proceed) => (isOfIndex(call) ? { Items: [] } : proceed());
    expect((await job.post('/cancel')).body).toEqual({ count: 1 });
  });

  test('leaves a result that has come, and does not count it', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    product.intercept = async (each, proceed) => {
      const answer = await proceed();
      if (each.action === 'BatchGetItem' && each.caller === 'admin') {
        product.intercept = undefined;
        await call({ status: 'success' });
      }
      return answer;
    };
    expect((await job.post('/cancel')).body).toEqual({ count: 0 });
    expect((await job.ended(id)).status).toBe('success');
  });

  test('is refused for a mistake, and cancels nothing then', async () => {
    const job = await product.job();
    await job.start();
    expect((await job.post('/cancel', { trigger: 'backfil' })).status).toBe(400);
    expect((await job.post('/cancel?triger=backfill')).body.detail).toMatch(/did you mean trigger/);
    expect((await job.post('/cancel?trigger=')).status).toBe(400);
    for (const query of ['?cancel=maybe', '?cancel'])
      expect((await product.api('DELETE', job.path + query)).status).toBe(400);
    expect((await product.draft().post('/cancel')).status).toBe(404);
    expect(await liveOf(job)).toEqual({ running: 1, waiting: 0 });
  });
});

describe('a delete', () => {
  test.each([
    ['?cancel=true', 410, 404],
    ['?cancel=false', 200, 200],
    ['', 200, 200],
  ])('with "%s" leaves what runs to get %i', async (query, heartbeat, cancel) => {
    const job = await product.job({ exclusive: true, on_overlap: 'queue' });
    const { call } = await job.start();
    await job.run();
    await product.idle();
    expect((await product.api('DELETE', job.path + query)).status).toBe(204);
    expect((await call({ status: 'processing' })).status).toBe(heartbeat);
    expect((await job.post('/cancel')).status).toBe(cancel);
    expect((await job.executions()).map(({ status }) => status)).toEqual(['cancelled', 'cancelled']);
    expect([job.webhooks.length, await product.slotsOf(job)]).toEqual([1, []]);
  });
});

test("a backfill's dry run gives the real one's answer, and writes nothing", async () => {
  const job = await product.job(PAUSED, { answer: reporting({ status: 'success' }) });
  await job.post('/backfill', lastMinutes(2));
  await expect.poll(async () => (await job.read()).stats.success).toBe(2);
  await product.idle();
  const before = product.calls.length;
  expect((await job.post('/backfill', { ...lastMinutes(5), dry_run: true })).body).toEqual({ count: 3 });
  expect((await job.post('/backfill?dry_run=true', lastMinutes(5))).body).toEqual({ count: 3 });
  expect((await job.post('/backfill?dry_run', lastMinutes(5))).status).toBe(400);
  await job.post('/backfill?dry-run=true', { ...lastMinutes(5), dry_run: false });
  await job.post('/backfill?dry_run=false', { ...lastMinutes(5), dry_run: true });
  const tooLong = { from: iso(product.clock.now() - 86_400_000), to: minute(product, 0), dry_run: true };
  expect((await job.post('/backfill', tooLong)).body.detail).toMatch(/runs at most 1000/);
  const calls = product.calls.slice(before).filter(({ caller }) => caller === 'admin');
  expect(calls.filter(({ action }) => !/Get|Query/.test(action))).toEqual([]);
  expect((await job.post('/backfill', { ...lastMinutes(5), dry_run: false })).body).toEqual({ count: 3 });
});

test('an execution shows the payload that it was recorded with, and a list does not', async () => {
  const job = await product.job({ ...PAUSED, payload: 'usual' });
  const { id } = await job.start({ payload: { own: 1 } });
  await job.post('/backfill', lastMinutes(1));
  await job.put({ payload: 'edited' });
  const [backfilled, listed] = await job.executions();
  expect(listed).not.toHaveProperty('payload');
  expect((await job.execution(id)).payload).toBe('{"own":1}');
  expect((await job.execution(backfilled.execution_id)).payload).toBe('usual');
});
