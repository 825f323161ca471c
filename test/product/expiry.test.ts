import { describe, expect, test } from 'vitest';
import { tableName } from '../../local/names.js';
import { iso, useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const [HOUR, DAY] = [3600, 86_400];

// What has expired is deleted half an hour later.
const product = useProduct({
  variables: { HISTORY_DAYS: '14' },
  lateExpiry: { maxMs: HOUR * 1000, random: () => 0.5 },
});

const LONG = { ttl_seconds: 30 * DAY, heartbeat_interval_seconds: 0 };
const RETRY = { retry: { max_attempts: 2, delay_seconds: 0 } };
/** Long enough to take more than one item. */
const LOG = 'line\n'.repeat(2000);
const ONCE = { 'idempotency-key': 'once' };

/** When each kind of item expires that the job's executions have left. */
async function expiries({ key }) {
  const { Items } = await product.dynamodb.scan({ TableName: tableName('executions') });
  const own = Items.filter(({ pk, expires_at }) => expires_at && pk.S.startsWith(`${key.service_name}/`));
  return Object.fromEntries(
    own.map(({ pk, expires_at }) => [pk.S.split(/[#/]/)[2] ?? 'execution', Number(expires_at.N)]),
  );
}

function lastDays(count) {
  const midnight = Math.floor(product.clock.now() / (DAY * 1000)) * DAY * 1000;
  return { from: iso(midnight - count * DAY * 1000), to: iso(midnight) };
}

describe("an execution's parts", () => {
  test.each([
    ['a moment', 0],
    ['three hours', 3 * HOUR],
    ['longer than the history', 20 * DAY],
  ])('last through a run of %s, and go within an hour of its history', async (_name, seconds) => {
    const job = await product.job({ ...LONG, ...RETRY, headers: { authorization: 'Bearer sesame-4711' } });
    const id = await job.run({ payload: 'own' }, ONCE);
    const first = await job.nextWebhook();
    await first.call({ status: 'processing', checkpoint: 'half', log: LOG });
    await product.pass(seconds, 5 * DAY);
    expect(await job.run({}, ONCE)).toBe(id);
    await first.call({ status: 'fail' });
    const second = await job.nextWebhook();
    expect(second.body).toMatchObject({ payload: 'own', checkpoint: 'half' });
    await second.call({ status: 'success' });
    await job.ended(id);
    await product.pass(60);

    const { execution, input, idempotency, checkpoint, log } = await expiries(job);
    for (const part of [input, idempotency, log]) expect(part).toBeGreaterThanOrEqual(execution);
    for (const part of [input, idempotency, checkpoint, log])
      expect(part).toBeLessThanOrEqual(execution + HOUR + 1);
    await product.pass(14 * DAY - 180, 8 * DAY);
    expect((await job.log(id, { attempt: 1 })).text).toBe(LOG);
    await product.pass(2 * HOUR + 120, 3 * HOUR);
    expect(await expiries(job)).toEqual({});
  });

  test.each([
    ['is not deleted yet', 600],
    ['is deleted, and the key is not', 2400],
  ])('leave an Idempotency-Key free once its execution has expired and %s', async (_name, seconds) => {
    const job = await product.job({}, { answer: reporting({ status: 'success' }) });
    const { execution_id } = await job.ended(await job.run({}, ONCE));
    await product.pass(14 * DAY - 600, 14 * DAY);
    expect(await job.run({}, ONCE)).toBe(execution_id);
    await product.pass(600 + seconds, HOUR);
    const next = await job.run({}, ONCE);
    expect([next === execution_id, await job.run({}, ONCE)]).toEqual([false, next]);
    expect(await job.ended(next)).toMatchObject({ status: 'success' });
  });
});

describe('a backfill', () => {
  test('that lasts 80 days completes', async () => {
    const job = await product.job({ ...LONG, schedule: '@daily', enabled: false, payload: 'shared' });
    await job.post('/backfill', lastDays(5));
    for (let run = 0; run < 4; run++) {
      const { call } = await job.nextWebhook();
      await product.pass(20 * DAY, 10 * DAY);
      await call({ status: 'success' });
    }
    const last = await job.nextWebhook();
    expect(last.body.payload).toBe('shared');
    await last.call({ status: 'success' });
    await product.idle();
    expect((await job.read()).stats).toMatchObject({ success: 5, fail: 0 });
  });

  test.each([
    ['is not deleted yet', 600],
    ['is deleted, and its checkpoint is not', 2400],
  ])('runs a time afresh whose history has expired and %s', async (_name, seconds) => {
    const answer = reporting(({ attempt }) =>
      attempt === 2
        ? { status: 'success' }
        : { status: 'fail', ...(job.webhooks.length === 1 && { checkpoint: 'old' }) },
    );
    const job = await product.job({ ...RETRY, schedule: '@daily', enabled: false }, { answer });
    const range = lastDays(1);
    const backfill = async () => (await job.post('/backfill', range)).body.count;
    await backfill();
    await expect.poll(async () => (await job.read()).stats.success).toBe(1);
    await product.pass(14 * DAY + seconds, 15 * DAY);

    await Promise.all([backfill(), backfill()]);
    await expect.poll(async () => (await job.read()).stats.success).toBe(2);
    await product.idle();
    expect(job.webhooks.map(({ body }) => body.checkpoint)).toEqual([undefined, 'old', undefined, undefined]);
    expect(new Set(job.webhooks.map(({ headers }) => headers['webhook-id'])).size).toBe(4);
    expect(await backfill()).toBe(0);
  });
});
