// A job is deleted, and perhaps made again, while a request that has read it is still recording its executions.

import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct();

const FIVE_DAYS = { from: '2026-12-01T00:00:00Z', to: '2026-12-06T00:00:00Z' };

const createJob = () =>
  product.job(
    { schedule: '@daily', payload: 'old' },
    { answer: reporting({ status: 'success', state: 'a' }) },
  );
const statuses = async (job) => (await job.executions()).map(({ status }) => status);
const isInput = ({ action, input }) => action === 'PutItem' && input.Item.pk?.S.endsWith('#input');

/** Holds up the next write of an input, which comes after the job is read and before any execution is recorded. */
function beforeRecording(act) {
  product.intercept = async (call, proceed) => {
    if (isInput(call)) {
      product.intercept = undefined;
      await act();
    }
    return proceed();
  };
}

async function makeAgain(job) {
  await product.api('DELETE', job.path);
  await job.put({ payload: 'new' });
}

test.each([
  ['deleted', (job) => product.api('DELETE', job.path)],
  ['made again', makeAgain],
])('a backfill cancels what it has recorded for a job that was %s', async (_, change) => {
  const job = await createJob();
  beforeRecording(() => change(job));
  await job.post('/backfill', FIVE_DAYS);
  expect(await statuses(job)).toEqual(Array(5).fill('cancelled'));
  await product.idle();
  expect([job.webhooks, await product.slotsOf(job)]).toEqual([[], []]);
});

test("the new job's backfill runs each time, though the old one takes the ids that it had chosen", async () => {
  const job = await createJob();
  let first, second;
  beforeRecording(async () => {
    await makeAgain(job);
    await new Promise((hasChosen) => {
      beforeRecording(() => {
        hasChosen();
        return first;
      });
      second = job.post('/backfill', FIVE_DAYS);
    });
  });
  await (first = job.post('/backfill', FIVE_DAYS));
  expect((await second).body.count).toBe(5);
  await expect.poll(async () => (await job.read()).stats).toMatchObject({ success: 5, cancelled: 0 });
  expect(job.webhooks.map(({ body }) => body.payload)).toEqual(Array(5).fill('new'));
});

test('a run by hand leaves the new job no state and no stats', async () => {
  const job = await createJob();
  // The execution is made before its input is written, so it is the job's read that is held up.
  product.intercept = async (call, proceed) => {
    const answer = await proceed();
    if (call.caller === 'admin' && call.input.Key?.job_name) {
      product.intercept = undefined;
      await makeAgain(job);
    }
    return answer;
  };
  await job.ended(await job.run());
  expect(job.webhooks[0].body.payload).toBe('old');
  const { stats, last_successful_execution } = await job.read();
  expect([stats.success, last_successful_execution?.state]).toEqual([0, undefined]);
});
