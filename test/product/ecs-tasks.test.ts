// What is special to ECS tasks. every-target.test.ts has what they share with other targets.

import { afterEach, describe, expect, test } from 'vitest';
import { MAX_TASK_INPUT_BYTES } from '../../contract/limits.js';
import { AwsError } from '../../local/aws/service.js';
import { EVENT_BUS_ARN } from '../../local/names.js';
import { CLUSTER, definitionArn } from '../../scripts/target-stand-ins/ecs.js';
import { useProduct } from '../support/product.js';
import { eventually, request } from '../support/service.js';
import { deferred } from '../support/target-suite.js';

const product = useProduct({ standIns: true, variables: { EVENT_BUS_ARN } });
const ECS = { cluster: CLUSTER, subnets: ['subnet-1'] };
const RETRY = { max_attempts: 2, delay_seconds: 0 };

afterEach(async () => {
  Object.assign(product.aws.ecs, { lagMs: 0, noCapacity: undefined });
  for (const task of product.aws.ecs.tasks) task.exit(0);
});

async function ecsJob({ ecs, ...settings } = {}, options?) {
  const target = { invocation_target: definitionArn('report'), role_arn: true, ecs: { ...ECS, ...ecs } };
  const job = await product.job({ ...target, ttl_seconds: 3600, ...settings }, options);
  const tasks = () =>
    product.aws.ecs.tasks.filter(({ variables }) => variables.JOB_SERVICE === job.key.service_name);
  const launch = async (body?) => {
    const id = await job.run(body);
    await product.idle();
    const task = tasks().at(-1);
    return { id, task, call: (reply) => request('POST', task.variables.JOB_CALLBACK_URL, reply) };
  };
  return Object.assign(job, { tasks, launch });
}

const sweep = (minutes = 1) => product.pass(60 * minutes, 60);
const isRunning = (task) => task.stoppedAt === undefined;
const serverError = () => new AwsError('ServerException', 'Try again.', 500);
const denied = () => new AwsError('AccessDeniedException', 'Not authorized.');

function failing(action, error, { times = Infinity, afterEffect = false } = {}) {
  product.intercept = async (call, proceed) => {
    if (call.action !== action || times-- <= 0) return proceed();
    if (afterEffect) await proceed();
    throw error();
  };
}

async function isSettled({ key }, id) {
  const Key = { pk: { S: `${key.service_name}/${key.job_name}` }, sk: { S: id } };
  return !(await product.dynamodb.getItem({ TableName: 'job-manager-local-executions', Key })).Item.check_at;
}

test('a task gets its settings and variables, owes no heartbeats, and is seen to exit within a minute', async () => {
  const ecs = {
    security_groups: 'sg-1',
    assign_public_ip: true,
    command: ['run', '$(day)'],
    launch_type: 'fargate',
  };
  const job = await ecsJob({ ecs, payload: 'a "b"\n' });
  const { id, task } = await job.launch();
  expect(task.request).toMatchObject({
    launchType: 'FARGATE',
    networkConfiguration: {
      awsvpcConfiguration: { subnets: ['subnet-1'], securityGroups: ['sg-1'], assignPublicIp: 'ENABLED' },
    },
    overrides: { containerOverrides: [{ name: 'app', command: ['run', '$(day)'] }] },
  });
  expect(task.variables).toEqual({
    JOB_SERVICE: job.key.service_name,
    JOB_NAME: 'job',
    JOB_EXECUTION_ID: id,
    JOB_ATTEMPT: '1',
    JOB_SCHEDULED_TIME: (await job.execution(id)).scheduled_time,
    JOB_CALLBACK_URL: expect.stringContaining('/callback/'),
    JOB_PAYLOAD: 'a "b"\n',
  });

  const before = product.calls.length;
  await sweep(30);
  const count = (action) => product.calls.slice(before).filter((call) => call.action === action).length;
  expect(count('DescribeTasks')).toBe(30);
  expect(count('DescribeExecution')).toBeLessThan(10);
  expect(count('AssumeRole')).toBeOneOf([3, 4]);
  expect(await job.execution(id)).toMatchObject({ status: 'processing', task_arn: task.taskArn });

  task.exit(0);
  await sweep();
  expect(await job.execution(id)).toMatchObject({ status: 'success', task_arn: task.taskArn });
  expect([(await job.machine(id)).status, await isSettled(job, id)]).toEqual(['SUCCEEDED', true]);
});

test.each([
  [[3], 'reported', 'The container app exited with code 3.'],
  [
    [137, {}, 'OutOfMemoryError: Container killed'],
    'reported',
    'code 137. OutOfMemoryError: Container killed.',
  ],
  [
    [0, { stopCode: 'SpotInterruption', stoppedReason: 'Your Spot Task was interrupted.' }],
    'reported',
    'Spot Task',
  ],
  [
    [undefined, { stopCode: 'TaskFailedToStart', stoppedReason: 'CannotPullContainerError' }],
    'delivery_failed',
    'CannotPull',
  ],
])("the exit %j is a failure, whatever the sidecar's code", async (exit, reason, error) => {
  const job = await ecsJob();
  const { id, task } = await job.launch();
  task.exit(...exit);
  await sweep();
  expect(await job.execution(id)).toMatchObject({
    status: 'fail',
    reason,
    error: expect.stringContaining(error),
  });
});

test('a container that is not essential decides as soon as it exits, and its task is stopped', async () => {
  const job = await ecsJob({ ecs: { container: 'logs' } });
  const { id, task } = await job.launch();
  Object.assign(task.view.containers[0], { lastStatus: 'STOPPED', exitCode: 0 });
  await sweep();
  expect([(await job.execution(id)).status, isRunning(task)]).toEqual(['success', false]);
});

test("a task that cannot be placed fails its attempt with ECS's reason, and the retry asks afresh", async () => {
  product.aws.ecs.noCapacity = 'Capacity is unavailable at this time.';
  const job = await ecsJob({
    retry: { max_attempts: 2, delay_seconds: 30 },
    ecs: { capacity_provider: 'FARGATE_SPOT' },
  });
  const { id } = await job.launch();
  product.aws.ecs.noCapacity = undefined;
  await sweep();
  const [task] = job.tasks();
  expect(task.request.capacityProviderStrategy).toEqual([{ capacityProvider: 'FARGATE_SPOT', weight: 1 }]);
  expect((await job.execution(id)).attempts).toMatchObject([
    { reason: 'delivery_failed', error: expect.stringContaining('Capacity is unavailable') },
    { status: 'processing', task_arn: task.taskArn },
  ]);
});

test.each([
  [
    { invocation_target: definitionArn('pair'), ecs: { subnets: [] } },
    'Set ecs.container to one of proxy, app',
  ],
  [{ ecs: { container: 'ap' } }, 'ecs.container'],
  [{ ecs: { subnets: [] } }, 'Set ecs.subnets'],
  [{ invocation_target: definitionArn('pair'), ecs: { container: 'app' } }, 'Remove ecs.subnets'],
  [{ invocation_target: `${definitionArn('report')}:7` }, 'Check invocation_target'],
])('%j does not fit the task definition, and a run and a test say so', async (settings, advice) => {
  const job = await ecsJob(settings);
  const error = expect.stringContaining(advice);
  expect(await job.ended(await job.run())).toMatchObject({ reason: 'delivery_failed', error });
  expect([(await job.post('/test')).body.error, job.tasks()]).toEqual([error, []]);
});

describe('what the container reports', () => {
  test('waits for its exit, and then reaches the next run', async () => {
    const job = await ecsJob();
    const { id, task, call } = await job.launch();
    expect((await call({ status: 'processing', progress: 40 })).status).toBe(200);
    expect((await call({ status: 'success', state: 'row 7', summary: '7 rows' })).status).toBe(200);
    await sweep(3);
    expect([(await job.execution(id)).status, isRunning(task)]).toEqual(['processing', true]);
    task.exit(0);
    await sweep();
    expect(await job.execution(id)).toMatchObject({ status: 'success', summary: '7 rows', progress: 40 });
    expect((await job.launch()).task.variables.JOB_LAST_STATE).toBe('row 7');
  });

  test.each([
    [
      { status: 'success', state: 'x' },
      1,
      { status: 'fail', state: null, next_attempt_at: null, attempt: 2 },
    ],
    [{ status: 'skipped' }, 0, { status: 'skipped', attempt: 1 }],
    [
      { status: 'fail', error: 'Bad row', retryable: false },
      2,
      { status: 'fail', attempt: 1, error: 'The container app exited with code 2. Bad row' },
    ],
  ])('%j and the exit code %i make %j', async (report, code, expected) => {
    const job = await ecsJob({ retry: RETRY });
    const { id, task, call } = await job.launch();
    await call(report);
    task.exit(code);
    await sweep();
    job.tasks()[1]?.exit(1);
    await sweep();
    expect(await job.execution(id)).toMatchObject(expected);
  });

  test('stands if it exits with 0 though its task was told to stop', async () => {
    const job = await ecsJob();
    const { id, task, call } = await job.launch();
    await call({ status: 'success', state: 'all' });
    task.exit(0, { stopCode: 'SpotInterruption' });
    await sweep();
    expect(await job.execution(id)).toMatchObject({ status: 'success', state: 'all', error: null });
  });

  test('may move the deadline, and leave a checkpoint for the retry', async () => {
    const job = await ecsJob({ ttl_seconds: 100, retry: RETRY });
    const { id, task, call } = await job.launch();
    await call({ status: 'processing', extend_seconds: 100, checkpoint: 'half' });
    await product.pass(150, 10);
    expect(job.tasks().map(isRunning)).toEqual([true]);
    await product.pass(60, 10);
    expect(job.tasks().map(isRunning)).toEqual([false, true]);
    expect(job.tasks()[1].variables).toMatchObject({ JOB_ATTEMPT: '2', JOB_CHECKPOINT: 'half' });
    expect((await job.execution(id)).attempts[0]).toMatchObject({
      reason: 'ttl_expired',
      error: expect.stringContaining('The task was RUNNING.'),
      task_arn: task.taskArn,
    });
  });
});

test('the largest payload fits beside the longest names, and a state that then does not is named', async () => {
  const payload = 'é'.repeat((MAX_TASK_INPUT_BYTES - 4) / 2);
  const job = await ecsJob({ payload }, { service_name: 's'.repeat(64), job_name: 'j'.repeat(64) });
  const { task, call } = await job.launch();
  await call({ status: 'success', state: 'x'.repeat(2000) });
  task.exit(0);
  await sweep();
  const { variables } = (await job.launch()).task;
  expect([
    variables.JOB_ATTEMPT,
    variables.JOB_PAYLOAD,
    variables.JOB_LAST_STATE,
    variables.JOB_OMITTED,
  ]).toEqual(['1', payload, undefined, 'JOB_LAST_STATE']);
  // Room for the longest container name, and for the longest host name before the callback's path.
  expect(Buffer.byteLength(JSON.stringify(task.request.overrides)) + 255 + 255).toBeLessThan(8192 - 200);

  const error = [{ field: 'payload', message: expect.stringContaining("does not fit ECS's overrides") }];
  expect((await job.post('/run', { payload: `${payload}x` })).body.errors).toEqual(error);
  expect((await job.put({ payload: `${payload}x` })).body.errors).toEqual(error);
});

describe('a task that has exited since the sweep last looked', () => {
  test('has not run out of time', async () => {
    await product.pass(62 - ((product.clock.now() / 1000) % 60));
    const job = await ecsJob({ ttl_seconds: 10 });
    const { id, task } = await job.launch();
    task.exit(0);
    await product.pass(12);
    expect((await job.execution(id)).status).toBe('success');
  });

  test('keeps its result though the look at its deadline is throttled', async () => {
    const job = await ecsJob({ ttl_seconds: 10, retry: RETRY });
    const { id, task } = await job.launch();
    task.exit(0);
    failing('DescribeTasks', () => new AwsError('ThrottlingException', 'Rate exceeded'));
    await product.pass(12);
    product.intercept = undefined;
    await product.pass(40, 5);
    expect([(await job.execution(id)).status, job.tasks()]).toEqual(['success', [task]]);
  });

  test('keeps its result when its machine is stopped', async () => {
    const job = await ecsJob();
    const { id, task } = await job.launch();
    task.exit(0);
    await job.stop(id);
    expect((await job.ended(id)).status).toBe('success');
  });

  test.each([
    ['fail', 0, 'success'],
    ['replace', 0, 'success'],
    ['skip', 1, 'fail'],
  ])('is no overlap for on_overlap %s (exit code %i)', async (on_overlap, code, status) => {
    const job = await ecsJob({ exclusive: true, on_overlap });
    const first = await job.launch();
    first.task.exit(code);
    const second = await job.launch();
    expect([(await job.execution(first.id)).status, (await job.execution(second.id)).status]).toEqual([
      status,
      'processing',
    ]);
    expect((await job.machine(first.id)).status).not.toBe('RUNNING');
  });

  test.each([
    [0, 'success'],
    [1, 'fail'],
  ])('cannot be cancelled (exit code %i)', async (code, status) => {
    const job = await ecsJob();
    const { id, task } = await job.launch();
    task.exit(code);
    expect((await job.post(`/executions/${id}/cancel`)).body.detail).toContain(`already ended as ${status}`);
    expect((await job.machine(id)).status).not.toBe('RUNNING');
  });

  test("keeps its result when its job's executions are cancelled", async () => {
    const job = await ecsJob();
    const [exited, running] = [await job.launch(), await job.launch()];
    exited.task.exit(0);
    expect((await job.post('/cancel')).body).toEqual({ count: 1 });
    const ended = [await job.ended(exited.id), await job.ended(running.id)];
    expect(ended.map(({ status }) => status)).toEqual(['success', 'cancelled']);
  });
});

describe('no task is left running', () => {
  test('by a run that is replaced, and it is stopped before the next is started', async () => {
    const job = await ecsJob({ exclusive: true, on_overlap: 'replace' });
    await job.launch();
    const before = product.calls.length;
    await job.launch();
    const actions = product.calls.slice(before).map(({ action }) => action);
    expect(actions.indexOf('StopTask')).toBeLessThan(actions.indexOf('RunTask'));
    expect(job.tasks().map(isRunning)).toEqual([false, true]);
  });

  test('by a machine that is stopped in Step Functions', async () => {
    const job = await ecsJob();
    const { id, task } = await job.launch();
    await job.stop(id);
    expect([(await job.ended(id)).reason, isRunning(task)]).toEqual(['aborted', false]);
  });

  test('by a cancel that comes while RunTask is under way', async () => {
    const [asked, cancelled] = [deferred(), deferred()];
    product.intercept = async ({ action }, proceed) => {
      if (action === 'RunTask') asked.resolve();
      if (action === 'RunTask') await cancelled.promise;
      return proceed();
    };
    const job = await ecsJob();
    const id = await job.run();
    await asked.promise;
    expect((await job.post(`/executions/${id}/cancel`)).body.status).toBe('cancelled');
    cancelled.resolve();
    await product.idle();
    expect(job.tasks().map(isRunning)).toEqual([false]);
    await sweep();
    expect(await isSettled(job, id)).toBe(true);
  });

  test('by a cancel that comes before ECS knows the task', async () => {
    product.aws.ecs.lagMs = 100_000;
    const job = await ecsJob({ on_success: 'other' });
    const { id, task } = await job.launch();
    await job.post(`/executions/${id}/cancel`);
    await sweep();
    expect([isRunning(task), await isSettled(job, id)]).toEqual([true, false]);
    await sweep(2);
    expect([isRunning(task), await isSettled(job, id)]).toEqual([false, true]);
  });

  test('while StopTask is refused: the retry does not start beside it, and the sweep keeps trying', async () => {
    const job = await ecsJob({ ttl_seconds: 30, retry: RETRY, on_failure: 'other' });
    await product.job(
      { async: false },
      { ...job.key, job_name: 'other', answer: (response) => response.end() },
    );
    const { id, task } = await job.launch();
    failing('StopTask', denied);
    await sweep(20);
    const { attempt, error } = await job.execution(id);
    expect([attempt, error.match(/could not be stopped: AccessDenied/g).length]).toEqual([2, 1]);
    expect([job.tasks().map(isRunning), await isSettled(job, id)]).toEqual([[true], false]);
    product.intercept = undefined;
    await sweep();
    expect([isRunning(task), await isSettled(job, id)]).toEqual([false, true]);
  });

  test.each([
    ['', 0],
    [', though Finish dies once it has prepared the retry', 1],
  ])('and one StopTask that fails costs the retry a minute, not an attempt%s', async (_name, deaths) => {
    const job = await ecsJob({ ttl_seconds: 30, retry: RETRY });
    const { id } = await job.launch();
    failing('StopTask', denied, { times: 1 });
    const refuseOneStop = product.intercept;
    product.intercept = async (call, proceed) => {
      const answer = await refuseOneStop(call, proceed);
      if (call.caller === 'finish' && call.action === 'UpdateItem' && deaths-- > 0) throw denied();
      return answer;
    };
    await product.pass(40, 5);
    expect(Date.parse((await job.execution(id)).next_attempt_at)).toBeGreaterThan(
      product.clock.now() + 40_000,
    );
    await product.pass(60, 10);
    expect(job.tasks().map(isRunning)).toEqual([false, true]);
    expect(await job.execution(id)).toMatchObject({ status: 'processing', attempt: 2 });
  });

  test('and the execution says why for as long as it is', async () => {
    const job = await ecsJob();
    const { id, task } = await job.launch();
    failing('StopTask', denied);
    expect((await job.post(`/executions/${id}/cancel`)).body.error).toContain(
      'could not be stopped: AccessDenied',
    );
    product.intercept = undefined;
    await sweep();
    expect([isRunning(task), (await job.execution(id)).error]).toEqual([
      false,
      'It was cancelled by request.',
    ]);
  });

  test('unless it cannot be stopped for a day, which the log says', async () => {
    const job = await ecsJob();
    const { id, task } = await job.launch();
    failing('StopTask', denied);
    await job.post(`/executions/${id}/cancel`);
    await product.pass(24 * 3600, Infinity);
    await sweep();
    expect(await isSettled(job, id)).toBe(true);
    expect((await job.execution(id)).error).toContain('could not be stopped');
    expect(
      product.logs.filter((line) => line.includes('Gave up') && line.includes(task.taskArn)),
    ).toHaveLength(1);
  });
});

describe('when ECS is unsure', () => {
  test('a lost answer and throttling start one task', async () => {
    const job = await ecsJob();
    const earlier = await job.launch();
    const faults = [serverError, () => new AwsError('ThrottlingException', 'Rate exceeded')];
    product.intercept = async (call, proceed) => {
      if (call.action === 'RunTask' && faults.length > 0)
        return proceed().then(() => Promise.reject(faults.shift()()));
      return proceed();
    };
    const { id, task } = await job.launch();
    expect([job.tasks(), (await job.execution(id)).task_arn]).toEqual([[earlier.task, task], task.taskArn]);
  });

  test('a repeated step whose variables differ finds the task by its token', async () => {
    const job = await ecsJob();
    const earlier = await job.launch();
    await earlier.call({ status: 'success', state: 'new' });
    const [started, saved] = [deferred(), deferred()];
    let isFirst = true;
    product.intercept = async (call, proceed) => {
      if (call.action === 'RunTask' && isFirst) {
        isFirst = false;
        await proceed();
        // Its Lambda hears nothing more until the test is over.
        started.resolve();
        return saved.promise
          .then(() =>
            eventually(
              async () => (await job.execution(id)).task_arn ?? Promise.reject(new Error('Not named')),
            ),
          )
          .then(proceed);
      }
      if (call.input.FunctionName !== 'invoke' || !isFirst) return proceed();
      void proceed();
      await saved.promise;
      throw serverError();
    };
    const id = await job.run();
    await started.promise;
    earlier.task.exit(0);
    await job.post(`/executions/${earlier.id}/cancel`);
    saved.resolve();
    await expect.poll(async () => (await job.execution(id)).task_arn).toBe(job.tasks()[1].taskArn);
    await product.idle();
    const requests = product.calls.filter(
      ({ action, input }) => action === 'RunTask' && JSON.stringify(input).includes(id),
    );
    expect(requests.map(({ input }) => JSON.stringify(input).includes('JOB_LAST_STATE'))).toEqual([
      false,
      true,
    ]);
    expect(job.tasks().map(isRunning)).toEqual([false, true]);
  });

  test('a task that calls back and exits before its ARN has arrived keeps its result', async () => {
    const job = await ecsJob();
    product.intercept = async ({ action }, proceed) => {
      if (action !== 'RunTask') return proceed();
      product.intercept = undefined;
      await proceed();
      await request('POST', job.tasks()[0].variables.JOB_CALLBACK_URL, { status: 'success' });
      job.tasks()[0].exit(0);
      throw serverError();
    };
    const { id } = await job.launch();
    await sweep();
    expect((await job.execution(id)).status).toBe('success');
  });

  test("a slow step that is refused does not end its repeat's task", async () => {
    const job = await ecsJob();
    const asked = deferred();
    const first = {};
    product.intercept = async ({ action, input }, proceed) => {
      if (input.FunctionName === 'invoke' && !first.invocation) {
        first.invocation = proceed();
        await asked.promise;
        throw serverError();
      }
      if (action !== 'RunTask' || first.hasAsked) return proceed();
      first.hasAsked = true;
      asked.resolve();
      await expect.poll(async () => (await job.execution(id)).task_arn).toBeTruthy();
      throw denied();
    };
    const id = await job.run();
    await asked.promise;
    await first.invocation;
    await sweep();
    expect([(await job.execution(id)).status, job.tasks().map(isRunning)]).toEqual(['processing', [true]]);
  });

  test('a task whose start was never confirmed is found by its mark', async () => {
    const job = await ecsJob();
    const errors = [serverError, denied];
    failing('RunTask', () => errors.shift()(), { afterEffect: true });
    const { id, task } = await job.launch();
    await sweep();
    expect(await job.execution(id)).toMatchObject({ status: 'processing', task_arn: task.taskArn });
    task.exit(0);
    await sweep();
    expect((await job.execution(id)).status).toBe('success');
  });

  test.each([60, 3600])(
    'a task that reports and exits unseen is not run again, with a ttl of %i s',
    async (ttl_seconds) => {
      const job = await ecsJob({ ttl_seconds, retry: { max_attempts: 2 } });
      const errors = [serverError, denied];
      failing('RunTask', () => errors.shift()(), { afterEffect: true, times: 2 });
      const { id, task } = await job.launch();
      await request('POST', task.variables.JOB_CALLBACK_URL, { status: 'success', state: '7' });
      task.exit(0);
      await sweep(7);
      expect(await job.execution(id)).toMatchObject({
        status: 'success',
        state: '7',
        attempt: 1,
        error: null,
      });
      expect(await isSettled(job, id)).toBe(true);
    },
  );

  test('an attempt fails after five minutes if no such task is found', async () => {
    const job = await ecsJob();
    const errors = [serverError, denied];
    failing('RunTask', () => errors.shift()());
    const { id } = await job.launch();
    await sweep(4);
    expect((await job.execution(id)).status).toBe('processing');
    await sweep(2);
    expect((await job.execution(id)).error).toMatch(/ECS did not say whether .* No running task was found/);
    expect(await isSettled(job, id)).toBe(true);
  });

  test('a new task that is MISSING is waited for, and one that ECS has forgotten fails', async () => {
    product.aws.ecs.lagMs = 150_000;
    const job = await ecsJob({ ttl_seconds: 86_400 });
    const { id, task } = await job.launch();
    await sweep(6);
    expect((await job.execution(id)).status).toBe('processing');
    task.exit(0);
    await product.outage(3700);
    expect((await job.ended(id)).error).toContain('its exit code is lost');
  });

  test('a task that has succeeded counts, though the role may not look until after the ttl', async () => {
    const job = await ecsJob({ ttl_seconds: 150 });
    const { id, task } = await job.launch();
    failing('DescribeTasks', denied);
    task.exit(0);
    await sweep(3);
    product.intercept = undefined;
    await sweep();
    expect((await job.ended(id)).status).toBe('success');
  });

  test("a role that may not look is named when the time is up, and is not the platform's fault", async () => {
    const job = await ecsJob({ ttl_seconds: 150 });
    const { id, task } = await job.launch();
    const before = product.logs.length;
    failing('DescribeTasks', denied);
    await sweep(6);
    expect([(await job.execution(id)).error, isRunning(task)]).toEqual([
      expect.stringContaining('could not be looked up: AccessDenied'),
      false,
    ]);
    expect(product.logs.slice(before).join()).not.toContain('SweepFailures');
  });
});

test('a slow task alerts on time, though the sweep mostly only looks at it', async () => {
  const job = await ecsJob({ alert: { slow_seconds: 600 } });
  await job.launch();
  const alerts = () => product.logs.filter((line) => line.includes(`${job.key.service_name}/job is slow`));
  await sweep(9);
  expect(alerts()).toEqual([]);
  await sweep(2);
  expect(alerts()).toHaveLength(1);
});
