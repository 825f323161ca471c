import { expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct();

test('a successor starts once though Finish dies after starting it, and is told what came before', async () => {
  const { extract, load, cleanup } = await product.family({
    extract: { on_success: ['load', 'missing', 'off'], on_failure: 'cleanup' },
    load: {},
    cleanup: {},
    off: { enabled: false },
  });
  const { id, call } = await extract.start();
  product.intercept = async (aws, proceed) => {
    if (aws.action !== 'StartExecution') return proceed();
    product.intercept = undefined;
    await proceed();
    throw new AwsError('ExecutionLimitExceeded', 'The answer was lost');
  };
  await call({ status: 'success', state: 'batch-7' });
  await product.pass(2);

  expect(load.webhooks.map(({ body }) => body)).toMatchObject([
    {
      trigger: 'chain',
      upstream: { job_name: 'extract', execution_id: id, status: 'success', state: 'batch-7' },
    },
  ]);
  const [{ execution_id, upstream }] = await load.executions();
  expect(upstream).toEqual({ job_name: 'extract', execution_id: id });
  expect((await extract.execution(id)).successors).toEqual([
    { job_name: 'load', execution_id },
    { job_name: 'missing', note: 'There is no such job.' },
    { job_name: 'off', note: 'The job is disabled.' },
  ]);
  expect((await extract.read()).stats.success).toBe(1);

  await extract.complete({ status: 'skipped' });
  await extract.complete({ status: 'fail', error: 'No source' });
  expect((await cleanup.nextWebhook()).body.upstream).toMatchObject({ status: 'fail', error: 'No source' });
  expect([load.webhooks.length, cleanup.webhooks.length]).toEqual([1, 1]);
});

test('a cycle is refused with its path, and a diamond is not', async () => {
  const { a, d } = await product.family({
    a: { on_success: ['b', 'c'] },
    b: { on_failure: 'd' },
    c: { on_success: 'd' },
    d: {},
  });
  expect((await a.put({ description: 'A diamond' })).status).toBe(200);
  expect((await d.put({ on_failure: 'a' })).body.errors).toEqual([
    { field: 'on_failure', message: 'makes a cycle: d → a → b → d' },
  ]);
  expect((await d.put({ on_failure: 'd' })).body.detail).toContain('d → d');
});

test('a cycle that two PUTs make at once runs each job once', async () => {
  const { a, b } = await product.family({ a: {}, b: {} }, reporting({ status: 'success' }));
  product.intercept = async (call, proceed) => {
    if (call.caller === 'admin' && call.action === 'PutItem') {
      product.intercept = undefined;
      await b.put({ on_success: 'a' });
    }
    return proceed();
  };
  await a.put({ on_success: 'b' });
  await a.run();
  const { body } = await b.nextWebhook();
  expect((await b.ended(body.execution_id)).successors).toEqual([
    { job_name: 'a', note: 'The job has run earlier in this chain.' },
  ]);
});
