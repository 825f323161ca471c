// Step Functions retries a Lambda call that failed, though the Lambda may have run, or may still be running.

import { describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { iso, minute, useProduct } from '../support/product.js';
import { eventually, reporting } from '../support/service.js';

const product = useProduct();

const lost = () => new AwsError('SdkClientException', 'The connection was reset', 500);
const invokes = (call, name) => call.caller === 'state-machine' && call.input.FunctionName === name;

/** Puts `instead` in the place of the state machine's next call to a function. */
function onNextCall(name, instead) {
  return new Promise((resolve) => {
    product.intercept = (call, proceed) => {
      if (!invokes(call, name)) return proceed();
      product.intercept = undefined;
      return instead(proceed, call.input.Payload).finally(resolve);
    };
  });
}

test.each([
  ['invoke', 'TooManyRequestsException'],
  ['finish', 'TooManyRequestsException'],
  // What Lambda answers for a function that has been idle, or has no room in its subnets.
  ['invoke', 'ResourceNotReadyException'],
  ['invoke', 'ResourceConflictException'],
  ['invoke', 'ENINotReadyException'],
  ['invoke', 'CodeArtifactUserPendingException'],
  ['invoke', 'SubnetIPAddressLimitReachedException'],
  ['invoke', 'AWSLambdaException'],
])('a run outlasts five minutes in which Lambda refuses %s with %s', async (name, error) => {
  const job = await product.job({}, { answer: reporting({ status: 'success' }) });
  product.intercept = (call, proceed) =>
    invokes(call, name) ? Promise.reject(new AwsError(error, 'Not now')) : proceed();
  const id = await job.run();
  await product.pass(300, 20);
  product.intercept = undefined;
  await product.pass(120, 120);
  expect((await job.ended(id)).status).toBe('success');
  expect([(await job.machine(id)).status, job.webhooks.length]).toEqual(['SUCCEEDED', 1]);
});

test('an error with no name ends the attempt after about as long, and within its share of the history', async () => {
  const job = await product.job();
  product.intercept = (call, proceed) =>
    invokes(call, 'invoke') ? Promise.reject(new AwsError('AWSLambdaException', 'No')) : proceed();
  const id = await job.run();
  await product.pass(2100, 15);
  expect(await job.execution(id)).toMatchObject({ status: 'fail', reason: 'internal' });
  expect((await job.machine(id)).events.length).toBeLessThan(350);
});

describe("five minutes in which Run's own calls fail", () => {
  const SUCCESS = { status: 'success' };
  const broken = () => new AwsError('ValidationException', 'DynamoDB is down');
  const isDown = (call, proceed) => (call.caller === 'invoke' ? Promise.reject(broken()) : proceed());

  async function recover() {
    await product.pass(300, 20);
    product.intercept = undefined;
    await product.pass(120, 120);
  }

  test('cost no run, and the log has the cause', async () => {
    const job = await product.job({}, { answer: reporting(SUCCESS) });
    product.intercept = isDown;
    const id = await job.run();
    await recover();
    expect([(await job.ended(id)).status, job.webhooks.length]).toEqual(['success', 1]);
    expect(product.logs.filter((line) => line.includes(id)).join()).toContain('DynamoDB is down');
  });

  test('cost no attempt that was opened just before, though its ttl is shorter', async () => {
    const job = await product.job({ ttl_seconds: 200, heartbeat_interval_seconds: 0, exclusive: true });
    product.intercept = async (call, proceed) => {
      if (call.caller !== 'invoke' || call.action !== 'UpdateItem') return proceed();
      await proceed();
      product.intercept = isDown;
      throw broken();
    };
    const id = await job.run();
    await recover();
    const { call } = await job.nextWebhook();
    expect([(await call({ status: 'processing' })).status, (await call(SUCCESS)).status]).toEqual([200, 200]);
    expect([(await job.ended(id)).status, job.webhooks.length]).toEqual(['success', 1]);
  });

  test('cost no retry', async () => {
    const job = await product.job({ ttl_seconds: 600, retry: { max_attempts: 2, delay_seconds: 1 } });
    const { call } = await job.start();
    await product.idle();
    product.intercept = isDown;
    await call({ status: 'fail' });
    await recover();
    expect((await job.nextWebhook()).body.attempt).toBe(2);
  });

  test('do not end an attempt that is at work past its first deadline', async () => {
    const job = await product.job({ ttl_seconds: 600, heartbeat_interval_seconds: 0 });
    const { id, call } = await job.start();
    await call({ status: 'processing', extend_seconds: 600 });
    await product.pass(580, 290);
    product.intercept = isDown;
    await recover();
    expect((await call(SUCCESS)).status).toBe(200);
    expect([(await job.ended(id)).status, job.webhooks.length]).toEqual(['success', 1]);
  });

  test('send nothing for a run that is cancelled meanwhile, and leave its slot free', async () => {
    const job = await product.job({ exclusive: true });
    product.intercept = isDown;
    const id = await job.run();
    await product.pass(100, 20);
    await job.post(`/executions/${id}/cancel`);
    await recover();
    expect([(await job.ended(id)).status, job.webhooks]).toEqual(['cancelled', []]);
    expect(await product.slotsOf(job)).toEqual([]);
  });
});

test('an attempt that ends because Run keeps failing says that its service may have done the work', async () => {
  const job = await product.job({ ttl_seconds: 600, heartbeat_interval_seconds: 0 });
  const { id, call } = await job.start();
  await call({ status: 'processing', extend_seconds: 600 });
  product.intercept = (call, proceed) => (invokes(call, 'invoke') ? Promise.reject(lost()) : proceed());
  await product.pass(800, 20);
  const { reason, error } = await job.ended(id);
  expect([reason, error]).toEqual(['internal', expect.stringContaining('may have done the work')]);
});

test('a service that is at work gets no second webhook', async () => {
  const job = await product.job();
  const retried = onNextCall('invoke', async (proceed) => {
    await proceed();
    await job.webhooks[0].call({ status: 'processing' });
    throw lost();
  });
  const id = await job.run();
  await retried;
  await product.pass(1);
  await job.webhooks[0].call({ status: 'success' });
  expect((await job.ended(id)).status).toBe('success');
  expect(job.webhooks).toHaveLength(1);
});

test('callbacks are taken while Run waits for its retry, which then ends the task', async () => {
  const job = await product.job();
  const answers = [];
  const retried = onNextCall('invoke', async (proceed) => {
    await proceed();
    product.intercept = (call, proceed) =>
      call.caller === 'callback' && call.action.startsWith('SendTask')
        ? Promise.reject(new AwsError('TaskTimedOut', 'Closed'))
        : proceed();
    for (const status of ['processing', 'success'])
      answers.push((await job.webhooks[0].call({ status })).status);
    throw lost();
  });
  const id = await job.run();
  await retried;
  await product.pass(1);
  expect(answers).toEqual([200, 200]);
  expect([(await job.machine(id)).status, job.webhooks.length]).toEqual(['SUCCEEDED', 1]);
});

test('a Run that runs after its own retry does not store its dead token', async () => {
  const job = await product.job();
  let straggler;
  void onNextCall('invoke', async (proceed) => {
    straggler = proceed;
    throw lost();
  });
  const { id, call } = await job.start();
  await straggler();
  await call({ status: 'success' });
  await product.idle();
  expect((await job.execution(id)).status).toBe('success');
});

test('an execution that was recorded runs, though the job is disabled before the retry', async () => {
  product.intercept = (call, proceed) => (call.caller === 'scheduler' ? Promise.resolve({}) : proceed());
  const job = await product.job({ schedule: 'rate(1 hour)' });
  const due = minute(product, 1);
  await product.passUntil(due);
  product.intercept = async (call, proceed) => {
    if (call.caller !== 'invoke' || call.action !== 'SendTaskFailure') return proceed();
    product.intercept = undefined;
    await job.put({ enabled: false });
    throw new AwsError('ValidationException', 'Broken');
  };
  await job.tick(iso(Date.parse(due) + 43_000));
  expect((await job.nextWebhook()).body.scheduled_time).toBe(due);
});

test('an execution that is recorded after its machine was stopped is closed', async () => {
  const job = await product.job({ schedule: 'rate(1 hour)' });
  void onNextCall('invoke', async (proceed, { machine_arn }) => {
    await product.states.stopExecution({ executionArn: machine_arn });
    await eventually(() => expect(product.logs.join()).toContain('may yet record'));
    return proceed();
  });
  await product.passUntil(minute(product, 3));
  expect(await job.executions()).toMatchObject([{ status: 'cancelled', reason: 'aborted' }]);
  // Stopping a machine does not stop its Lambda.
  expect((await job.webhooks[0].call({ status: 'processing' })).status).toBe(410);
});
