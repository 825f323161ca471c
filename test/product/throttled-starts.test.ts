// When many jobs are due at once, StartExecution is throttled for Scheduler and for the sweep alike.

import { expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { minute, times, useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';
import { gate } from '../worker/stand-in.js';

const product = useProduct({ quotas: { DescribeExecution: { bucket: 2, perSecond: 0.1 } } });

const succeeding = { answer: reporting({ status: 'success' }) };
const isStart = ({ action }) => action === 'StartExecution';
const throttled = () => Promise.reject(new AwsError('LimitExceeded', 'Rate exceeded'));

test('runs whose late start was throttled start in the next pass, without a DescribeExecution each', async () => {
  const due = minute(product, 1);
  const jobs = await times(12, () => product.job({ schedule: 'rate(1 hour)' }, succeeding));
  product.intercept = (call, proceed) => (isStart(call) ? throttled() : proceed());
  while ((await jobs[0].executions()).length === 0) await product.pass(60, 60);
  const before = product.calls.length;

  product.intercept = undefined;
  await product.pass(60, 60);

  expect(jobs.map((job) => job.scheduledTimes())).toEqual(Array(12).fill([due]));
  expect(product.calls.slice(before).filter(({ action }) => action === 'DescribeExecution')).toEqual([]);
});

test('the sweep spreads its late starts, to leave room for the ticks', async () => {
  await times(31, () => product.job({ schedule: 'rate(1 hour)' }, succeeding));
  const [searches, startedAt] = [new Map(), []];
  const [together, all] = [gate(), gate()];
  product.intercept = async (call, proceed) => {
    if (call.caller === 'scheduler' && isStart(call)) return {};
    if (call.caller === 'sweep' && call.input.Item?.payload && startedAt.push(performance.now()) < 31)
      await all.opened;
    if (startedAt.length === 31) all.open();
    const answer = await proceed();
    // The sweep looks twice for a due time's row. Hold each job there, so that all find their gaps at one moment.
    const job = call.caller === 'sweep' && JSON.stringify(call.input.RequestItems)?.match(/service-\d+/)?.[0];
    if (job && searches.set(job, (searches.get(job) ?? 0) + 1).get(job) === 2) {
      if ([...searches.values()].filter((count) => count >= 2).length === 31) together.open();
      await together.opened;
    }
    return answer;
  };
  await product.pass(240, 60);
  expect(startedAt).toHaveLength(31);
  // At 100 a second they take 300 ms. A slow machine only widens that.
  expect(startedAt.at(-1) - startedAt[0]).toBeGreaterThan(200);
});

test('a run whose machine died before its webhook is closed, and not taken for one that runs', async () => {
  const job = await product.job();
  product.intercept = (call, proceed) => {
    if (call.caller === 'events') return Promise.resolve({});
    return call.input.FunctionName === 'invoke' ? throttled() : proceed();
  };
  const id = await job.run();
  await job.stop(id);
  await product.pass(180, 60);
  expect(await job.execution(id)).toMatchObject({ status: 'cancelled', reason: 'aborted' });
});
