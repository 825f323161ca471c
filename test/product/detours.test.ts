// A plain run is Run and Finish, under timers that came in its machine's input. These runs are not plain.

import { describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { iso, minute, useProduct } from '../support/product.js';
import { eventually, reporting } from '../support/service.js';

const product = useProduct();

const SUCCESS = { status: 'success' };
const PLAIN = ['Run', 'Finish'];
const WITH_NEW_TIMERS = ['Run', 'What next?', 'Run', 'Finish'];
const WITH_A_SECOND_TASK = ['Run', 'Record what happened', 'What next?', 'Run', 'Finish'];

const invokes = (call) => call.caller === 'state-machine' && call.input.FunctionName === 'invoke';

async function onlyMachine(job) {
  const executions = await job.executions();
  expect(executions).toHaveLength(1);
  return job.machine(executions[0].execution_id);
}

async function timersIn(job) {
  return JSON.parse(JSON.parse((await job.schedule()).Target.Input).Input);
}

/** Holds back the next call that `matches`, with the clock moved on by so many seconds meanwhile. */
function delayNext(matches, seconds, until = async () => undefined) {
  product.intercept = async (call, proceed) => {
    if (!matches(call)) return proceed();
    product.intercept = undefined;
    product.clock.advance(seconds * 1000);
    await until();
    return proceed();
  };
}

describe('whoever starts a machine gives it its timers', () => {
  test.each([
    ['Scheduler', { schedule: 'rate(1 hour)' }, PLAIN],
    [
      'Scheduler, after jitter',
      { schedule: 'rate(1 hour)', jitter_seconds: 100 },
      ['Run', 'Wait until due', ...PLAIN],
    ],
    ['the sweep', { schedule: 'rate(1 hour)', precision: 'second' }, ['Run', 'Wait until due', ...PLAIN]],
  ])('%s', async (_, settings, states) => {
    // This name's share of the jitter is over a minute, so its tick comes before its time.
    const job = await product.job(
      { ...settings, ttl_seconds: 77 },
      { answer: reporting(SUCCESS), service_name: 'jittered-3' },
    );
    await product.pass(200, 20);
    const [{ execution_id }] = (await job.executions()).slice(-1);
    await job.ended(execution_id);
    expect((await job.machine(execution_id)).states).toEqual(states);
  });

  test("a predecessor, which gives the successor's and not its own", async () => {
    const { first, second } = await product.family({
      first: { on_success: ['second'] },
      second: { ttl_seconds: 77 },
    });
    await first.complete(SUCCESS);
    await (await second.nextWebhook()).call(SUCCESS);
    expect((await onlyMachine(second)).states).toEqual(PLAIN);
  });

  test('a PUT, which rewrites the schedule when only the ttl has changed', async () => {
    const job = await product.job({ schedule: 'rate(1 hour)' });
    await job.put({ ttl_seconds: 7200, heartbeat_interval_seconds: 0 });
    await product.passUntil(minute(product, 2));
    await (await job.nextWebhook()).call(SUCCESS);
    expect((await onlyMachine(job)).states).toEqual(PLAIN);
  });

  test("the sweep, if a PUT has stored a new ttl and failed before the schedule's update", async () => {
    const job = await product.job({ schedule: '0 0 1 1 *', heartbeat_interval_seconds: 0 });
    await product.pass(180);
    product.intercept = (call, proceed) =>
      call.caller === 'admin' && call.action === 'UpdateSchedule'
        ? Promise.reject(new AwsError('AccessDeniedException', 'Broken'))
        : proceed();
    await job.put({ ttl_seconds: 200 }).catch(() => undefined);
    product.intercept = undefined;
    expect((await timersIn(job)).heartbeat_seconds).not.toBe(200);
    await product.pass(180);
    expect((await timersIn(job)).heartbeat_seconds).toBe(200);
  });

  test.each([
    ['rate(1 hour)', 100],
    ['rate(2 minutes)', 100],
    ['rate(1 minute)', 200],
  ])(
    'a ttl that is edited just after a due time of %s spares the tick if it can',
    async (schedule, atFirst) => {
      await product.passUntil(minute(product, 1));
      const settings = { schedule, ttl_seconds: 100, heartbeat_interval_seconds: 0 };
      const job = await product.job(
        { ...settings, start_at: minute(product, 1) },
        { answer: reporting(SUCCESS) },
      );
      await product.passUntil(minute(product, 1));
      await job.put({ ttl_seconds: 200 });
      expect((await timersIn(job)).heartbeat_seconds).toBe(atFirst);
      await product.pass(300);
      expect((await timersIn(job)).heartbeat_seconds).toBe(200);
      await job.post('/pause');
    },
  );

  test('the sweep, if a schedule has none and any PUT comes just after a due time', async () => {
    const start_at = minute(product, 5);
    const settings = { schedule: 'rate(1 hour)', start_at, ttl_seconds: 100, heartbeat_interval_seconds: 0 };
    const job = await product.job(settings, { answer: reporting(SUCCESS) });
    await product.pass(180);
    const schedule = await job.schedule();
    schedule.Target.Input = schedule.Target.Input.replace(/,\\"(timeout|heartbeat)_seconds\\":\d+/g, '');
    await product.scheduler.updateSchedule(schedule);
    await product.passUntil(start_at);
    await job.put({ payload: 'other' });
    expect(await timersIn(job)).not.toHaveProperty('heartbeat_seconds');
    await product.pass(180);
    expect((await timersIn(job)).heartbeat_seconds).toBe(100);
    await job.post('/pause');
  });

  test('the later of two PUTs, though the earlier writes its schedule last', async () => {
    const job = await product.job({ schedule: '0 0 1 1 *', heartbeat_interval_seconds: 0 });
    delayNext(
      ({ action }) => action === 'UpdateSchedule',
      0,
      () => job.put({ ttl_seconds: 200 }),
    );
    await job.put({ ttl_seconds: 100 });
    expect((await timersIn(job)).heartbeat_seconds).toBe(200);
  });
});

describe('timers that an edit has outdated do not count', () => {
  const edited = async (before, after, start) => {
    const job = await product.job({ heartbeat_interval_seconds: 0, ...before });
    await start(job);
    await job.put(after);
    await product.passUntil(minute(product, 1), 10);
    return { job, ...(await job.nextWebhook()) };
  };
  const starts = [
    [
      'the sweep started early',
      (job) => job.put({ schedule: `at(${minute(product, 1).slice(0, -1)})`, precision: 'second' }),
    ],
    ['has a run_at', (job) => job.run({ run_at: minute(product, 1) })],
  ];

  test.each(starts)('a run that %s gets the longer ttl', async (_, start) => {
    await product.passUntil(minute(product, 1));
    const { job, call } = await edited({ ttl_seconds: 10 }, { ttl_seconds: 600 }, start);
    await product.pass(120);
    expect((await call(SUCCESS)).status).toBe(200);
    expect((await onlyMachine(job)).states).toEqual(['Run', 'Wait until due', ...WITH_NEW_TIMERS]);
  });

  test.each(starts)('a run that %s gets the heartbeats that were turned on', async (_, start) => {
    await product.passUntil(minute(product, 1));
    const { job } = await edited({ ttl_seconds: 600 }, { heartbeat_interval_seconds: 5 }, start);
    await product.pass(20, 5);
    expect(await job.executions()).toMatchObject([{ status: 'fail', reason: 'heartbeat_missed' }]);
  });

  test.each([
    {},
    { timeout_seconds: 30 },
    { heartbeat_seconds: 600 },
    { timeout_seconds: 2, heartbeat_seconds: 1 },
    { timeout_seconds: 'soon', heartbeat_seconds: 1 },
  ])('nor do those of a machine that is started by hand with %j', async (timers) => {
    const job = await product.job({ heartbeat_interval_seconds: 0, ttl_seconds: 600 });
    const input = JSON.stringify({ ...job.key, ...timers });
    await product.states.startExecution({ stateMachineArn: product.local.stateMachineArn, input });
    await product.pass(200, 20);
    expect((await (await job.nextWebhook()).call(SUCCESS)).status).toBe(200);
    expect([(await onlyMachine(job)).status, job.webhooks.length]).toEqual(['SUCCEEDED', 1]);
  });
});

describe("a task's timers start before admission, and yet the service has all its time", () => {
  test.each([
    ['its ttl', { ttl_seconds: 100, heartbeat_interval_seconds: 0 }, 'ttl_expired'],
    ['its first heartbeat', { ttl_seconds: 600, heartbeat_interval_seconds: 48 }, 'heartbeat_missed'],
  ])('for %s, and no more', async (_, settings, reason) => {
    const job = await product.job({ ...settings, schedule: 'rate(1 hour)' });
    delayNext(invokes, 60);
    await product.passUntil(minute(product, 1));
    await product.pass(5, 5);
    const invokedAt = Date.parse((await job.executions())[0].started_at);
    await product.passUntil(iso(invokedAt + 70_000), 5);
    expect(await job.executions()).toMatchObject([{ status: 'processing' }]);
    await product.passUntil(iso(invokedAt + 115_000), 5);
    expect(await job.executions()).toMatchObject([{ status: 'fail', reason }]);
    expect(job.webhooks).toHaveLength(1);
  });

  test('and a result that comes after the first task has timed out counts', async () => {
    const job = await product.job({ ttl_seconds: 100, heartbeat_interval_seconds: 0, exclusive: true });
    delayNext(invokes, 60);
    const { id, call } = await job.start();
    await product.pass(50, 10);
    expect((await call(SUCCESS)).status).toBe(200);
    expect((await job.machine(id)).states).toEqual(WITH_A_SECOND_TASK);
    expect([(await job.execution(id)).status, job.webhooks.length]).toEqual(['success', 1]);
  });

  test.each([
    ['before it has read the job', ({ action }) => action === 'GetItem'],
    ['as it takes the slot', ({ input }) => input.Item?.running],
    ['as it opens the attempt', ({ action }) => action === 'UpdateItem'],
  ])('a Lambda that stalls %s until its task has timed out sends no second webhook', async (_, stallsAt) => {
    const job = await product.job({
      ttl_seconds: 100,
      heartbeat_interval_seconds: 0,
      exclusive: true,
      on_overlap: 'queue',
    });
    const isStarted = () => eventually(() => expect(job.webhooks).toHaveLength(1));
    delayNext((call) => call.caller === 'invoke' && stallsAt(call), 100, isStarted);
    const { id, call } = await job.start();
    await product.idle();
    await call(SUCCESS);
    expect((await job.machine(id)).states).toEqual(WITH_A_SECOND_TASK);
    expect([(await job.execution(id)).status, job.webhooks.length]).toEqual(['success', 1]);
    expect(await product.slotsOf(job)).toEqual([]);
    expect(product.logs.filter((line) => line.includes(id) && line.includes('ERROR'))).toEqual([]);
  });
});

describe('a Run whose Lambda keeps crashing', () => {
  const crashing = (call, proceed) =>
    invokes(call) ? Promise.reject(new AwsError('SdkClientException', 'Reset', 500)) : proceed();

  test('gets no retry of the job that would pass the limit by', async () => {
    const job = await product.job({
      ttl_seconds: 3600,
      heartbeat_interval_seconds: 0,
      exclusive: true,
      on_overlap: 'queue',
      retry: { max_attempts: 3 },
    });
    const holder = await job.start();
    await product.idle();
    product.intercept = crashing;
    const id = await job.run();
    await product.pass(200, 20);
    product.intercept = undefined;
    expect((await job.machine(id)).states.slice(-3)).toEqual([
      'Record what happened',
      'What next?',
      'Nothing to do',
    ]);

    await holder.call(SUCCESS);
    expect((await job.nextWebhook()).body).toMatchObject({ execution_id: id, attempt: 1 });
  });

  test('is made up for by Finish, which outlasts five minutes of failures', async () => {
    const job = await product.job({}, { answer: reporting(SUCCESS) });
    product.intercept = (call, proceed) =>
      call.caller === 'finish'
        ? Promise.reject(new AwsError('ValidationException', 'Broken for finish'))
        : crashing(call, proceed);
    const id = await job.run();
    await product.pass(300, 20);
    product.intercept = undefined;
    await product.pass(120, 120);
    await job.ended(id);
    expect((await job.machine(id)).states).toEqual(WITH_A_SECOND_TASK);
    expect(product.logs.filter((line) => line.includes(id)).join()).toContain('Broken for finish');
  });
});

test("a retry of Run sends its webhook, though the job's limit was filled meanwhile", async () => {
  const job = await product.job({ ttl_seconds: 3600, heartbeat_interval_seconds: 0 });
  product.intercept = async (call, proceed) => {
    if (call.caller !== 'invoke' || call.action !== 'UpdateItem') return proceed();
    product.intercept = undefined;
    await proceed();
    await job.put({ exclusive: true, on_overlap: 'queue' });
    await job.start();
    throw new AwsError('ValidationException', 'Broken');
  };
  const id = await job.run();
  await product.pass(2);
  expect(job.webhooks.map(({ body }) => body.execution_id)).toEqual([expect.any(String), id]);
});

test.each(['TaskDoesNotExist', 'InvalidToken'])(
  'runs still take their detours if a task answers its own Lambda with %s',
  async (refusal) => {
    const job = await product.job({ exclusive: true, ttl_seconds: 3600, heartbeat_interval_seconds: 0 });
    product.intercept = (call, proceed) =>
      call.caller === 'invoke' && call.action.startsWith('SendTask')
        ? Promise.reject(new AwsError(refusal, 'Not yet'))
        : proceed();
    const run_at = iso(product.clock.now() + 60_000);
    const id = await job.run({ run_at });
    await product.pass(70, 10);
    const refused = await job.run();
    await job.ended(refused);
    await (await job.nextWebhook()).call(SUCCESS);

    expect(await job.ended(id)).toMatchObject({ status: 'success' });
    expect(Date.parse((await job.execution(id)).started_at)).toBeGreaterThanOrEqual(Date.parse(run_at));
    expect(await job.execution(refused)).toMatchObject({ status: 'fail', reason: 'overlap' });
  },
);

describe('the Lambda of a task that has timed out', () => {
  const SHORT = { ttl_seconds: 100, heartbeat_interval_seconds: 0, exclusive: true };

  test('sends nothing once its machine has dropped the tick', async () => {
    const job = await product.job({ ...SHORT, schedule: 'rate(1 hour)' });
    product.intercept = async (call, proceed) => {
      if (call.caller !== 'invoke') return proceed();
      product.intercept = undefined;
      const asItWas = await proceed();
      await job.post('/pause');
      product.clock.advance(100_000);
      const isDropped = (line) => line.includes(job.key.service_name) && line.includes('Not run');
      await eventually(() => expect(product.logs.some(isDropped)).toBe(true));
      return asItWas;
    };
    await product.passUntil(minute(product, 1));
    await product.pass(240);
    expect([job.webhooks, await product.slotsOf(job)]).toEqual([[], []]);
  });

  test('may open the attempt that Finish is refusing, which then has its ttl', async () => {
    const job = await product.job(SHORT);
    const { id } = await job.start();
    const { state_machine_execution_arn: machine_arn } = await job.execution(id);
    const step = { next: 'finish', execution: { ...job.key, execution_id: id }, turn: 1 };
    let answer;
    product.intercept = async (call, proceed) => {
      if (call.input.FunctionName !== 'finish') return proceed();
      product.intercept = undefined;
      call.input.Payload = { step, machine_arn };
      return (answer = await proceed());
    };
    await product.pass(130, 10);
    expect(answer).toMatchObject({ next: 'invoke', turn: 2 });
    expect([(await job.ended(id)).reason, job.webhooks.length]).toEqual(['ttl_expired', 1]);
  });
});

test("an attempt is sent though an earlier release's Finish has prepared it, during an upgrade", async () => {
  const job = await product.job({ retry: { max_attempts: 2, delay_seconds: 30 } });
  const { id, call } = await job.start();
  await call({ status: 'fail' });
  await product.idle();
  await product.dynamodb.updateItem({
    TableName: 'job-manager-local-executions',
    Key: { pk: { S: `${job.key.service_name}/job` }, sk: { S: id } },
    UpdateExpression: 'SET opened_in = :first, unanswered = :why',
    ExpressionAttributeValues: { ':first': { N: '0' }, ':why': { S: 'No answer came.' } },
  });
  await product.pass(40);
  expect((await job.nextWebhook()).body.attempt).toBe(2);
});
