// The ECS tasks or the function that one trial's job aims at, and what is promised of them whichever call fails.

import { expect } from 'vitest';
import { CLUSTER, definitionArn } from '../../scripts/target-stand-ins/ecs.js';
import { request } from '../support/service.js';

const asWebhook = (body) => ({ body, call: (reply) => request('POST', body.callback_url, reply) });
const attemptOf = ({ execution_id, attempt }) => `${execution_id}-${attempt}`;

function expectOncePerAttempt(bodies, what) {
  const attempts = bodies.map(attemptOf);
  expect(attempts, `the attempts that ${what}`).toEqual([...new Set(attempts)]);
}

/** Each task comes to the trial's `work` as a webhook would, with `task` added. It runs until it is told otherwise. */
export class Tasks {
  settings = { invocation_target: definitionArn('report'), ecs: { cluster: CLUSTER, subnets: ['subnet-1'] } };
  /** Oldest first. */
  started = [];
  /** The ARNs of the tasks that DescribeTasks has shown to the product after they had exited by themselves. */
  #seenExits = new Set();
  #overlaps = [];

  /** `workAtOnce` takes the place of the trial's `work`, and does not wait for the product to be at rest. */
  constructor(trial, workAtOnce?) {
    this.workAtOnce = workAtOnce;
    const { ecs } = trial.product.aws;
    // All trials share the stand-in, which has one listener.
    const others = ecs.onTask;
    ecs.onTask = (task) =>
      task.variables.JOB_SERVICE === trial.service_name ? this.#start(trial, task) : others?.(task);
  }

  #start(trial, task) {
    const { JOB_NAME, JOB_EXECUTION_ID, JOB_ATTEMPT, JOB_CALLBACK_URL } = task.variables;
    const body = {
      job_name: JOB_NAME,
      execution_id: JOB_EXECUTION_ID,
      attempt: Number(JOB_ATTEMPT),
      callback_url: JOB_CALLBACK_URL,
    };
    if (this.#running().some((other) => other.execution_id === body.execution_id))
      this.#overlaps.push(attemptOf(body));
    this.started.push({ ...body, task });
    const webhook = { ...asWebhook(body), task };
    if (this.workAtOnce) void this.workAtOnce(trial, webhook);
    else trial.begin(webhook, task.taskArn);
  }

  #running() {
    return this.started.filter(({ task }) => task.stoppedAt === undefined);
  }

  hear({ action }, answer) {
    if (action !== 'DescribeTasks') return;
    for (const { taskArn, stopCode } of answer.tasks)
      if (stopCode === 'EssentialContainerExited') this.#seenExits.add(taskArn);
  }

  expectPromisesKept(executions) {
    expectOncePerAttempt(this.started, 'started a task');
    expect(this.#overlaps, 'tasks started beside an earlier attempt').toEqual([]);
    // Nothing stops a task once its execution is settled, so one that outlived it would still run now.
    expect(this.#running().map(attemptOf), 'tasks left running').toEqual([]);
    for (const { execution_id, attempt, task } of this.started) {
      if (!this.#seenExits.has(task.taskArn)) continue;
      const { attempts } = executions.find((execution) => execution.execution_id === execution_id);
      const { exitCode } = task.view.containers.find(({ name }) => name === 'app');
      const { status, reason } = attempts[attempt - 1];
      const expected = exitCode === 0 ? 'success' : 'reported';
      expect(reason ?? status, `the result of a task seen to exit with ${exitCode}`).toBe(expected);
    }
  }
}

/** Given an `answer`, it is called synchronously and returns that. Otherwise its events come to the trial's `work`. */
export class TargetFunction {
  events = [];

  constructor(trial, answer?) {
    const invocation_target = trial.product.aws.lambda.add((event) => {
      this.events.push(event);
      return answer ?? trial.begin(asWebhook(event), attemptOf(event));
    });
    this.settings = { invocation_target, async: !answer };
  }

  expectPromisesKept(executions) {
    if (!this.settings.async) expectOncePerAttempt(this.events, 'invoked the function');
    const [{ execution_id, attempt }] = executions;
    expect(this.events.at(-1), 'the last event').toMatchObject({ execution_id, attempt });
  }
}
