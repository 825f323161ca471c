// What is special to Lambda functions. every-target.test.ts has what they share with other targets.

import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createWorker } from '../../client/worker/index.js';
import { wasNotRun } from '../../lambdas/aws/lambda.js';
import { AwsError } from '../../local/aws/service.js';
import { useProduct } from '../support/product.js';

const product = useProduct({ standIns: true });

async function lambdaJob(handler, settings = {}) {
  const events = [];
  const invocation_target = product.aws.lambda.add((event) => (events.push(event), handler(event)));
  const job = await product.job({
    invocation_target,
    role_arn: true,
    async: false,
    body: 'payload',
    ...settings,
  });
  return Object.assign(job, { events, once: async () => job.ended(await job.run()) });
}

/** Gives the first calls to the function these answers, or errors. */
function answering(...answers) {
  product.intercept = async ({ service }, proceed) => {
    const answer = service === 'target-lambda' ? answers.shift() : undefined;
    if (answer?.afterEffect) await proceed();
    if (answer instanceof Error) throw answer;
    return answer ?? proceed();
  };
}

test.each([
  [undefined, { status: 'success', state: null }],
  ['done', { status: 'success' }],
  [
    { statusCode: 500, body: 'db down' },
    { status: 'fail', error: 'The function returned the statusCode 500: db down' },
  ],
  [{ statusCode: 409, status: 'skipped' }, { status: 'skipped' }],
  [{ statusCode: 200, body: 'ok' }, { status: 'success' }],
  [
    { state: { row: 7 }, summary: 'Sent' },
    { status: 'success', state: '{"row":7}', summary: 'Sent' },
  ],
  [
    { status: 'error', error: 'Disk full' },
    { status: 'fail', reason: 'reported', error: 'Disk full' },
  ],
])('the return value %j is the answer', async (value, expected) => {
  const job = await lambdaJob(() => value);
  expect([await job.once(), job.events]).toMatchObject([expected, [{}]]);
});

test('a thrown error is the failure, with its message once and its trace', async () => {
  const job = await lambdaJob(
    ({ callback_url }) => Promise.reject(new RangeError(`No rows\nfor ${callback_url}`)),
    { body: 'webhook' },
  );
  const { reason, error } = await job.once();
  expect([reason, error]).toEqual([
    'reported',
    expect.stringMatching(/^RangeError: No rows\nfor \S+\/\*\*\*\n +at /),
  ]);
});

test.each([
  [
    '{"errorType":"Sandbox.Timedout","errorMessage":"Task timed out after 3.00 seconds"}',
    'Sandbox.Timedout: Task timed out after 3.00 seconds',
  ],
  [
    '{"errorMessage":"\'day\'","errorType":"KeyError","stackTrace":["  File \\"app.py\\", line 3\\n"]}',
    'KeyError: \'day\'\n  File "app.py", line 3',
  ],
  ['Segmentation fault', 'Segmentation fault'],
  ['', 'The function failed, and gave no reason.'],
])("Lambda's report %j is a failure", async (Payload, error) => {
  answering({ StatusCode: 200, FunctionError: 'Unhandled', Payload });
  expect(await (await lambdaJob(() => 'ok')).once()).toMatchObject({ status: 'fail', error });
});

test('a refusal that cannot have run the function is tried again within the attempt', async () => {
  answering(
    new AwsError('TooManyRequestsException', 'Rate Exceeded.', 429),
    new AwsError('ResourceNotReadyException', 'Waking', 502),
  );
  const job = await lambdaJob(() => 'ok');
  expect([await job.once(), job.events]).toMatchObject([{ status: 'success', attempt: 1 }, [{}]]);
});

test('the time that refusals take is not taken from the ttl', async () => {
  const throttled = () => new AwsError('TooManyRequestsException', 'Rate Exceeded.', 429);
  answering(throttled(), throttled(), throttled());
  const job = await lambdaJob(() => setTimeout(1500), { ttl_seconds: 3 });
  expect([(await job.once()).status, job.events]).toEqual(['success', [{}]]);
});

test.each([
  ['connect', true],
  ['read', false],
])('a host that is unreachable at a %s means that the function has not run: %s', (syscall, expected) => {
  expect(wasNotRun(Object.assign(new Error('No route'), { code: 'EHOSTUNREACH', syscall }))).toBe(expected);
});

const lostAnswer = () =>
  Object.assign(new AwsError('ServiceException', 'Internal', 500), { afterEffect: true });

test('a function whose answer is lost is not invoked again', async () => {
  answering(lostAnswer());
  const job = await lambdaJob(() => 'ok');
  expect([await job.once(), job.events]).toMatchObject([
    { reason: 'delivery_failed', error: expect.stringContaining('may have run') },
    [{}],
  ]);
});

test('and in a job with a limit it keeps its slot until its time is up', async () => {
  answering(lostAnswer());
  const job = await lambdaJob(() => 'ok', {
    exclusive: true,
    ttl_seconds: 60,
    retry: { max_attempts: 2, delay_seconds: 0 },
  });
  const id = await job.run();
  await product.pass(120);
  expect(job.events).toHaveLength(1);
  await product.pass(11);
  expect((await job.ended(id)).attempts).toMatchObject([
    { error: expect.stringContaining('may have run') },
    { status: 'success' },
  ]);
});

test('a cancel while Lambda throttles means that the function never runs', async () => {
  const job = await lambdaJob(() => 'ok');
  let id;
  product.intercept = async ({ service }, proceed) => {
    if (service !== 'target-lambda') return proceed();
    product.intercept = undefined;
    await job.post(`/executions/${await id}/cancel`);
    throw new AwsError('TooManyRequestsException', 'Rate Exceeded.', 429);
  };
  await job.ended(await (id = job.run()));
  await product.idle();
  expect(job.events).toEqual([]);
});

test.each([true, false])(
  'with async %s the worker helper reports a failure, though the handler returns nothing',
  async (async) => {
    const worker = createWorker(() => ({ status: 'fail', error: 'Disk full' }), { verify: false });
    const job = await lambdaJob(async (event) => void (await worker.run(event)), { async, body: 'webhook' });
    expect(await job.once()).toMatchObject({ status: 'fail', error: 'Disk full' });
  },
);

test('an asynchronous function that never calls back was not picked up', async () => {
  const job = await lambdaJob(() => 'ok', { async: true, body: 'webhook', pickup_seconds: 100 });
  const id = await job.run();
  await product.pass(101);
  expect(await job.execution(id)).toMatchObject({
    reason: 'not_picked_up',
    error: expect.stringContaining('"async": false'),
  });
});

test('a test is a dry run', async () => {
  const job = await lambdaJob(() => 'ok');
  await job.post('/test');
  expect(product.calls.findLast(({ caller }) => caller === 'job-role')).toMatchObject({
    role: job.settings.role_arn,
    input: { InvocationType: 'DryRun' },
  });
});
