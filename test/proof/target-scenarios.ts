// The scenarios of jobs that aim at an ECS task or a Lambda function. scenarios.ts explains the fields. `given` adds
// faults that every trial of a scenario has, to reach the calls that are made only after one.

import { expect } from 'vitest';
import { by } from './scenarios.js';
import { TargetFunction, Tasks } from './targets.js';

/** Half a minute apart from when the trials begin, so that no jump makes two passes of the sweep run at once. */
export const TARGET_STOPS = Array.from({ length: 20 }, (_, index) => 30 * index - 140);

const SUCCESS = { status: 'success', state: 'done' };
const RETRY = { max_attempts: 3, delay_seconds: 0 };

function aim(trial, target, settings?) {
  trial.target = target;
  return trial.create({
    ...target.settings,
    schedule: 'manual',
    role_arn: true,
    headers: undefined,
    retry: RETRY,
    ...settings,
  });
}

const withTasks = (settings?) => (trial) => aim(trial, new Tasks(trial), settings);
const withRunningTask = (settings?) => async (trial) => (await withTasks(settings)(trial)).run();
const run = ({ jobs }) => jobs[0].run();
const cancel = ({ jobs, target }) => jobs[0].post(`/executions/${target.started[0].execution_id}/cancel`);
const hasMade = ({ wire }, pattern) => wire.trace.some((name) => pattern.test(name));

async function succeed(trial, webhook) {
  await trial.report(webhook, SUCCESS);
  webhook.task.exit(0);
}

/** The first task never exits, so the product must stop it. */
const firstHangs = (trial, webhook) =>
  webhook.task === trial.target.started[0].task ? undefined : succeed(trial, webhook);

const succeeded = (_trial, executions) => expect(executions).toMatchObject([SUCCESS]);

function succeededWithOneTask(trial, executions) {
  succeeded(trial, executions);
  expect(trial.target.started.length, 'tasks').toBe(1);
}

/** The sweep's and Finish's calls are in no fixed order once the waiting task has been told of the result. */
const untilSignalled =
  (...callers) =>
  (call, trial) =>
    by(...callers)(call) && !hasMade(trial, /SendTask/);

/** The sweep is kept from the execution for the first three minutes, so that it does not race Finish at the ttl. */
const REACHES_ITS_TTL = {
  prepare: withRunningTask({ ttl_seconds: 100 }),
  drops: ({ caller, input }, { product, due }) =>
    caller === 'sweep' && input.Key?.pk && product.clock.now() < Date.parse(due),
};

/** The first try starts the task and loses its answer, and the second is refused, so the task's ARN is not known. */
const START_UNANSWERED = {
  'job-role RunTask (1)': 'loses its answer',
  'job-role RunTask (2)': 'fails before its effect',
};

const invokeStep = ({ caller, input }) => caller === 'state-machine' && input.FunctionName === 'invoke';
const delivery = (call) => invokeStep(call) || by('invoke', 'job-role')(call);

const SCENARIOS = {
  'a task that reports a state and exits': {
    prepare: withTasks(),
    covers: (call, trial) => delivery(call) || untilSignalled('callback', 'sweep')(call, trial),
    act: run,
    work: succeed,
    check: succeededWithOneTask,
  },

  'a task that exits just before its ttl': {
    ...REACHES_ITS_TTL,
    covers: (call) => by('job-role')(call) || (by('finish')(call) && call.action === 'UpdateItem'),
    afterWritesOnly: true,
    work: succeed,
    // If ECS cannot be asked at the deadline, the attempt has run out of time for all that anyone knows.
    check: (trial, executions) =>
      (trial.hasFault(/DescribeTasks/) ? succeeded : succeededWithOneTask)(trial, executions),
  },

  'a task that runs out of time and is retried': {
    ...REACHES_ITS_TTL,
    covers: (call, { target }) => by('finish', 'job-role')(call) && target.started.length < 2,
    work: firstHangs,
    check(trial, executions) {
      succeeded(trial, executions);
      expect(executions[0].attempts[0].reason).toBe('ttl_expired');
    },
  },

  'a retry that finds the last task still running': {
    ...REACHES_ITS_TTL,
    given: { 'job-role StopTask (1)': 'fails before its effect' },
    covers: (call, { target }) =>
      (call.action === 'StopTask' || by('invoke')(call)) && target.started.length < 2,
    afterWritesOnly: true,
    work: firstHangs,
    check: succeeded,
  },

  'a task whose start is not answered': {
    prepare: withTasks(),
    given: START_UNANSWERED,
    covers: (call, trial) =>
      (by('job-role')(call) && call.action !== 'DescribeTaskDefinition') ||
      (/UpdateItem|SendTask/.test(call.action) && untilSignalled('invoke', 'sweep')(call, trial)),
    afterWritesOnly: true,
    act: run,
    // ListTasks finds only tasks that run, so this one lasts for two passes of the sweep.
    work: ({ product }, { task }) => product.clock.at(product.clock.now() + 130_000, () => task.exit(0)),
    check: ({ target }, executions) =>
      expect(executions).toMatchObject([{ status: 'success', task_arn: target.started[0].task.taskArn }]),
  },

  'a task that is done before RunTask is repeated': {
    prepare: (trial) => aim(trial, new Tasks(trial, succeed)),
    given: { 'job-role RunTask (1)': 'loses its answer' },
    covers: (call, trial) =>
      call.action === 'RunTask'
        ? !hasMade(trial, /RunTask/)
        : by('invoke')(call) && call.action === 'UpdateItem',
    afterWritesOnly: true,
    act: run,
    check: succeededWithOneTask,
  },

  'a cancel that is not repeated': {
    prepare: withRunningTask({ retry: undefined }),
    // The event about the stopped machine would race the request to close the execution, and so change its calls.
    drops: by('events'),
    covers: by('admin', 'job-role'),
    afterWritesOnly: true,
    act: async (trial) => (trial.seen.status = (await cancel(trial)).status),
    work: firstHangs,
    check: ({ seen }, [{ reason }]) =>
      expect(reason).toBeOneOf(seen.status === 200 ? ['requested'] : ['requested', 'ttl_expired']),
  },

  'a task that is replaced': {
    prepare: withRunningTask({ exclusive: true, on_overlap: 'replace' }),
    drops: by('events'),
    covers: (call, { target }) => by('invoke', 'job-role')(call) && target.started.length < 2,
    afterWritesOnly: true,
    act: run,
    work: firstHangs,
    check: (_trial, executions) => expect(executions).toMatchObject([{ reason: 'replaced' }, SUCCESS]),
  },

  'a synchronous function': {
    prepare: (trial) => aim(trial, new TargetFunction(trial, SUCCESS), { ttl_seconds: 60 }),
    covers: delivery,
    act: run,
    check(trial, executions) {
      succeeded(trial, executions);
      // Only an answer that is lost may make the function do its work again, in another attempt.
      expect(trial.target.events.length, 'invocations').toBe(
        trial.hasFault(/job-role Invoke .* loses/) ? 2 : 1,
      );
    },
  },

  'an asynchronous function': {
    prepare: (trial) => aim(trial, new TargetFunction(trial)),
    covers: delivery,
    afterWritesOnly: true,
    act: run,
    check: succeeded,
  },
};

/** The calls about the job and its service's secret, which are the same for every kind of target. */
function isTriedElsewhere({ service, input }) {
  const { pk, job_name } = input.Key ?? input.Item ?? {};
  return service === 'scheduler' || (pk ? pk.S.endsWith('#secret') : Boolean(job_name));
}

export const TARGET_SCENARIOS = Object.fromEntries(
  Object.entries(SCENARIOS).map(([name, scenario]) => {
    const covers = (call, trial) => !isTriedElsewhere(call) && scenario.covers(call, trial);
    return [name, { ...scenario, covers, hasTarget: true }];
  }),
);
