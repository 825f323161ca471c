import { describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { minute, times, useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct();

const endings = async (job) =>
  (await job.executions()).map(({ status, reason }) => [status, reason].join(' ').trim());

async function runInOrder(job, count) {
  const ids = [];
  while (ids.length < count) {
    ids.push(await job.run());
    await product.idle();
  }
  return ids;
}

test.each([
  ['fail', ['processing', 'processing', 'fail overlap']],
  ['skip', ['processing', 'processing', 'skipped overlap']],
  ['queue', ['processing', 'processing', 'pending']],
  ['replace', ['cancelled replaced', 'processing', 'processing']],
])('the third of three runs at a limit of two, under %s', async (on_overlap, expected) => {
  const job = await product.job({ max_concurrency: 2, on_overlap });
  await runInOrder(job, 3);
  expect(await endings(job)).toEqual(expected);
  expect((await job.webhooks[0].call({ status: 'processing' })).status).toBe(
    on_overlap === 'replace' ? 410 : 200,
  );
});

test('of simultaneous runs that replace each other, one is left', async () => {
  const job = await product.job({ exclusive: true, on_overlap: 'replace' });
  await times(6, () => job.run());
  await product.idle();
  expect((await endings(job)).sort()).toEqual([...Array(5).fill('cancelled replaced'), 'processing']);
});

describe('queued runs', () => {
  const queueing = { exclusive: true, on_overlap: 'queue' };

  test('have no machine while they wait, and start oldest first with the state of the one before', async () => {
    const job = await product.job(queueing);
    const ids = await runInOrder(job, 4);
    expect((await job.machine(ids[1])).status).toBe('SUCCEEDED');
    await job.post(`/executions/${ids[2]}/cancel`);

    job.inbox.answer = reporting(({ last_successful_execution: { state } }) => ({
      status: 'success',
      state: `${state}+`,
    }));
    await job.webhooks[0].call({ status: 'success', state: '+' });
    expect((await job.ended(ids[3])).state).toBe('+++');
    expect(job.webhooks.map(({ body }) => body.execution_id)).toEqual([ids[0], ids[1], ids[3]]);
    expect((await job.machine(ids[1])).states).toEqual(['Run', 'Finish']);
  });

  test('are not stranded by a holder that ends just as they join', async () => {
    const job = await product.job(queueing);
    const holder = await job.start();
    product.intercept = async (call, proceed) => {
      if (call.caller === 'invoke' && call.input.Item?.queue) {
        product.intercept = undefined;
        await holder.call({ status: 'success' });
        await expect
          .poll(() => product.logs.some((line) => line.includes(holder.id) && line.includes('ended')))
          .toBe(true);
      }
      return proceed();
    };
    const { id, body } = await job.start();
    expect(body.execution_id).toBe(id);
  });

  test('are started by the retry of a Finish that could not', async () => {
    const job = await product.job(queueing);
    const [, second] = await runInOrder(job, 2);
    product.intercept = (call, proceed) => {
      if (call.action !== 'StartExecution') return proceed();
      product.intercept = undefined;
      return Promise.reject(new AwsError('ExecutionLimitExceeded', 'No'));
    };
    await job.webhooks[0].call({ status: 'success' });
    await product.pass(2);
    expect((await job.execution(second)).status).toBe('processing');
  });

  test('start when the limit is raised, and are cancelled when the job is deleted', async () => {
    const job = await product.job({ max_concurrency: 1, on_overlap: 'queue' });
    await runInOrder(job, 4);
    await job.put({ max_concurrency: 2 });
    await product.idle();
    await product.api('DELETE', job.path);
    for (const { call } of job.webhooks) await call({ status: 'success' });
    await product.idle();
    expect(await endings(job)).toEqual(['success', 'success', 'cancelled requested', 'cancelled requested']);
  });
});

test('a cooldown skips scheduled runs, counted from the last that ran, and no run by hand', async () => {
  const job = await product.job(
    { schedule: '* * * * *', cooldown_seconds: 150 },
    { answer: reporting({ status: 'success' }) },
  );
  await product.passUntil(minute(product, 1));
  await job.ended((await job.nextWebhook()).body.execution_id);
  await product.pass(180, 60);
  await job.ended(await job.run());
  await expect
    .poll(() => endings(job))
    .toEqual(['success', 'skipped cooldown', 'skipped cooldown', 'success', 'success']);
});
