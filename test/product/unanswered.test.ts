// A job with a limit is not sent a second webhook while its service may be at work on the first.

import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { useProduct } from '../support/product.js';
import { accept } from '../support/service.js';

const product = useProduct();

const LOST = {
  'a reset': [(response) => response.destroy(), 'closed the connection'],
  "a proxy's 504": [(response) => response.writeHead(504).end(), 'A proxy stopped waiting'],
};

// These take ten real seconds, so they share them.
test('a handler that outlasts the usual wait is waited for, and a test of it says what to change', async () => {
  const late = (answer) => ({ answer: (...given) => sleep(10_700).then(() => answer(...given)) });
  const working = await product.job(
    { exclusive: true },
    late((response, { call }) => call({ status: 'success' }).then(() => accept(response))),
  );
  const refusing = await product.job(
    { max_concurrency: 2 },
    late((response) => response.writeHead(400).end()),
  );
  const lost = await product.job(
    { exclusive: true },
    late((response) => response.writeHead(502).end()),
  );
  await lost.run();
  const silent = await Promise.all([true, false].map((async) => product.job({ async }, { answer() {} })));

  const [worked, refused, ...tests] = await Promise.all([
    ...[working, refusing].map(async (job) => job.ended(await job.run())),
    ...silent.map(async (job) => (await job.post('/test')).body.error),
  ]);
  expect([worked.status, working.webhooks.length]).toEqual(['success', 1]);
  expect([refused.error, refusing.webhooks.length]).toEqual(['The target answered 400.', 1]);
  await product.idle();
  expect([lost.webhooks.length, await lost.executions()]).toMatchObject([1, [{ status: 'processing' }]]);
  expect(tests[0]).toMatch(/no answer within 10 s.*"async": false/);
  expect(tests[1]).toMatch(/no answer within 10 s.*a run waits for ttl_seconds/);
});

test.each(Object.keys(LOST))('after %s the slot is kept, and a callback still counts', async (name) => {
  const job = await product.job({ exclusive: true }, { answer: LOST[name][0] });
  const { id, call } = await job.start();
  await product.pass(30);
  expect((await job.ended(await job.run())).reason).toBe('overlap');
  await call({ status: 'success' });
  expect([(await job.ended(id)).status, job.webhooks.length]).toEqual(['success', 1]);
});

test.each([
  ['a reset', true, 65],
  ["a proxy's 504", true, 65],
  ["a proxy's 504", false, 130],
])(
  'after %s with async: %s, the retry waits for %i s, and the error says why',
  async (name, async, seconds) => {
    const [answer, why] = LOST[name];
    const retry = { max_attempts: 2, delay_seconds: 0 };
    const job = await product.job({ exclusive: true, async, retry, ttl_seconds: 120 }, { answer });
    const { id } = await job.start();
    await product.pass(seconds - 10, 120);
    expect(job.webhooks).toHaveLength(1);
    job.inbox.answer = accept;
    await product.pass(11);
    expect((await job.nextWebhook()).body.attempt).toBe(2);
    await product.pass(66, 66);
    const [first, second] = (await job.execution(id)).attempts;
    expect(first).toMatchObject({ reason: 'delivery_failed', error: expect.stringContaining(why) });
    expect(second.reason).toBe(async ? 'heartbeat_missed' : null);
  },
);

test('nor is it sent again by a Run that is retried, and a cancel ends the wait', async () => {
  const job = await product.job({ exclusive: true }, { answer: LOST['a reset'][0] });
  product.intercept = async (call, proceed) => {
    if (call.input.FunctionName !== 'invoke') return proceed();
    product.intercept = undefined;
    await proceed();
    throw new AwsError('SdkClientException', 'The connection was reset', 500);
  };
  const { id } = await job.start();
  await product.pass(5);
  await job.post(`/executions/${id}/cancel`);
  expect([(await job.ended(id)).status, job.webhooks.length]).toEqual(['cancelled', 1]);
});

test.each([
  [{ exclusive: true }, 429],
  [{ exclusive: true }, 502],
  [{ exclusive: true }, 503],
  [{}, 504],
])('a job with %j is sent its webhook again after %i', async (settings, status) => {
  const answer = (response) => response.writeHead(job.webhooks.length === 1 ? status : 202).end();
  const job = await product.job(settings, { answer });
  await job.start();
  expect((await job.nextWebhook()).body.attempt).toBe(1);
});

test('a service whose 200 looks like a login page may still call back', async () => {
  const page = '<html><title>Import started</title><input type="password"></html>';
  const answer = (response) => response.writeHead(200, { 'content-type': 'text/html' }).end(page);
  const job = await product.job({ retry: { max_attempts: 2, delay_seconds: 0 } }, { answer });
  const { id, call } = await job.start();
  await product.pass(30);
  await call({ status: 'success' });
  expect([(await job.ended(id)).status, job.webhooks.length]).toEqual(['success', 1]);
});
