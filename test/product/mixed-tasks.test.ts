// ECS jobs with random settings meet random events, while ECS fails in random ways, through the real handlers.

import { afterAll, beforeAll, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { CLUSTER, definitionArn } from '../../scripts/target-stand-ins/ecs.js';
import { minute, Product, seeded, times } from '../support/product.js';
import { request } from '../support/service.js';

const SEED = process.env.MODEL_SEED ?? 1;
const [JOBS, STEPS] = [8, Number(process.env.TASK_STEPS ?? 30)];

const product = new Product({ standIns: true });
beforeAll(() => product.start());
afterAll(() => product.stop());

const isLive = ({ finished_at }) => !finished_at;

async function player(index) {
  const random = seeded(`${SEED}/${index}`);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const draw = () => ({
    ecs: { cluster: CLUSTER, subnets: 'subnet-1', container: pick('app', null) },
    max_concurrency: pick(1, 1, 2, null),
    on_overlap: pick('fail', 'skip', 'queue', 'replace', 'replace'),
    retry: pick(null, { max_attempts: 3, delay_seconds: pick(0, 100) }),
    ttl_seconds: pick(50, 200, 600),
    pause_after_failures: pick(null, null, 2),
  });
  const target = { invocation_target: definitionArn('report'), role_arn: true };
  const job = await product.job({ ...target, schedule: 'rate(3 minutes)', ...draw() });
  const tasks = () =>
    product.aws.ecs.tasks.filter(({ variables }) => variables.JOB_SERVICE === job.key.service_name);
  const running = () => tasks().filter(({ stoppedAt }) => !stoppedAt);
  const anyLive = async () => pick(...(await job.executions()).filter(isLive));
  const self = { job, tasks, running, refused: undefined, losesAnswer: false };

  const exit = () => pick(...running())?.exit(pick(0, 0, 1));
  const events = [
    ...[exit, exit, exit, () => job.run(), () => job.run()],
    () =>
      pick(
        ...running().map(
          ({ variables }) =>
            () =>
              request('POST', variables.JOB_CALLBACK_URL, { status: 'success' }),
        ),
      )?.(),
    () => anyLive().then((live) => live && job.post(`/executions/${live.execution_id}/cancel`)),
    () => job.post('/cancel'),
    () => anyLive().then((live) => live?.started_at && job.stop(live.execution_id)),
    () => job.post('/backfill', { from: minute(product, -40), to: minute(product, -34) }),
    () => job.put(draw()),
    () => job.post(pick('/pause', '/resume')),
    () => product.api('DELETE', job.path).then(() => job.put()),
    () => (self.refused = pick('StopTask', 'DescribeTasks', 'ListTasks', 'RunTask', undefined, undefined)),
    () => (self.losesAnswer = true),
  ];
  return Object.assign(self, { act: () => pick(...events)() });
}

async function expectPromisesKept({ job, tasks, running }, { isMended = false } = {}) {
  const attempts = tasks().map(({ variables }) => `${variables.JOB_EXECUTION_ID} ${variables.JOB_ATTEMPT}`);
  expect(attempts, 'one task for each attempt').toEqual([...new Set(attempts)]);
  const atWork = running().map(({ variables }) => variables.JOB_EXECUTION_ID);
  expect(atWork, 'one task at a time for each execution').toEqual([...new Set(atWork)]);

  for (const { execution_id, status, task_arn, finished_at } of await job.executions()) {
    const exitCode = tasks().find(({ taskArn }) => taskArn === task_arn)?.view.containers[1].exitCode;
    if (status === 'success') expect(exitCode, 'the exit code of a success').toBe(0);
    if (finished_at && isMended) expect(atWork, 'the tasks that still run').not.toContain(execution_id);
  }
}

test('no attempt starts two tasks, and none outlives its execution', { timeout: 600_000 }, async () => {
  const players = await times(JOBS, player);
  product.intercept = async ({ role, action }, proceed) => {
    const own = players.find(({ job }) => job.settings.role_arn === role);
    if (own?.refused === action) throw new AwsError('AccessDeniedException', 'Not authorized.');
    if (!own?.losesAnswer || action !== 'RunTask') return proceed();
    // The try after it is refused, so the task's ARN never arrives.
    Object.assign(own, { losesAnswer: false, refused: 'RunTask' });
    return proceed().then(() => Promise.reject(new AwsError('ServerException', 'Try again.', 500)));
  };

  for (let step = 0; step < STEPS; step++) {
    product.aws.ecs.lagMs = step % 10 > 7 ? 90_000 : 0;
    await Promise.all(players.map(({ act }) => act()));
    await product.pass(step % 2 === 0 ? 0 : 60, 60);
    await Promise.all(players.map((each) => expectPromisesKept(each)));
  }

  // With ECS mended, one pass stops what is left of the executions that have ended.
  product.intercept = undefined;
  product.aws.ecs.lagMs = 0;
  await product.pass(120, 120);
  await product.pass(60, 60);
  await Promise.all(players.map((each) => expectPromisesKept(each, { isMended: true })));

  await product.deleteJobs();
  for (let round = 0; round < 6; round++) {
    for (const task of product.aws.ecs.tasks) task.exit(0);
    await product.pass(300, 300);
  }
  const unsettled = { TableName: 'job-manager-local-executions', IndexName: 'unsettled' };
  expect((await product.dynamodb.scan(unsettled)).Items).toEqual([]);
  const stopped = product.aws.ecs.tasks.filter(({ view }) => view.stopCode === 'UserInitiated');
  expect(stopped.length, 'tasks that had to be stopped').toBeGreaterThan(JOBS);
});
