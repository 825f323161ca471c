import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DynamoDB } from '@aws-sdk/client-dynamodb';
import { Scheduler } from '@aws-sdk/client-scheduler';
import { SFN } from '@aws-sdk/client-sfn';
import { afterAll, afterEach, beforeAll } from 'vitest';
import { Clock } from '../../local/clock.js';
import { startLocal } from '../../local/index.js';
import { startTargetStandIns } from '../../scripts/target-stand-ins/index.js';
import { saveRequests } from '../proof/requests.js';
import { leaksOf } from '../proof/secrets.js';
import { eventually, request, startService } from './service.js';

const GROUP = 'job-manager-local';

/** Local mode on a test clock, with a service to aim jobs at. */
export class Product {
  /** Every call to a stand-in, and every line that a function logged. */
  calls = [];
  logs = [];
  /** What the API has answered, except where a signing secret was asked for. */
  answers = [];
  /** A test may put itself between the handlers and the stand-ins. */
  intercept;
  #jobs = [];
  #count = 0;
  #startAt;

  /** With `standIns`, jobs can aim at the functions, tasks, queues and buses of `this.aws`. */
  constructor({ startAt = '2027-01-04T09:00:05Z', standIns = false, ...options } = {}) {
    this.hasStandIns = standIns;
    this.#startAt = startAt ? Date.parse(startAt) : undefined;
    this.options = options;
  }

  async start() {
    // The clock runs with real time, and a file's other tests may have taken any time since the constructor.
    this.clock ??= new Clock(this.#startAt);
    this.directory ??= mkdtempSync(join(tmpdir(), 'job-manager-'));
    this.service ??= await startService();
    if (this.hasStandIns) {
      this.aws ??= await startTargetStandIns(() => this.clock.now());
      this.options.targets = { ...this.options.targets, endpoint: this.aws.url };
    }
    this.local = await startLocal({
      port: this.local ? Number(new URL(this.local.url).port) : 0,
      awsPort: 0,
      dataDirectory: this.directory,
      clock: this.clock,
      onLog: (_source, line) => this.logs.push(line),
      intercept: (call, proceed) => {
        this.calls.push(call);
        return this.intercept ? this.intercept(call, proceed) : proceed();
      },
      ...this.options,
    });
    this.states = new SFN({ endpoint: this.local.awsUrl });
    this.dynamodb = new DynamoDB({ endpoint: this.local.awsUrl });
    this.scheduler = new Scheduler({ endpoint: this.local.awsUrl });
  }

  /** Stops the product, lets time go by, and starts it again on the same data. */
  async outage(seconds) {
    await this.local.idle();
    await this.local.close();
    this.clock.advance(seconds * 1000);
    await this.start();
  }

  /** Fails if a secret has come into sight, or if a handler got over a call that its role does not allow. */
  async stop() {
    await this.local.close();
    this.service.close();
    await this.aws?.close();
    saveRequests(this.calls, this.options.targets?.arns);
    const refusals = this.logs.filter((line) => line.includes('See lambdas/shapes/permissions.ts'));
    const faults = [...(await leaksOf(this)), ...refusals];
    rmSync(this.directory, { recursive: true });
    if (faults.length > 0) throw new Error(faults.slice(0, 20).join('\n'));
  }

  async api(method, path, body?, headers?) {
    const answer = await request(method, this.local.url + path, body, headers);
    if (!path.includes('/signing-secret')) this.answers.push(JSON.stringify(answer.body ?? null));
    return answer;
  }

  /** Follows `more` to the end, and returns the pages. */
  async pages(path, search = {}) {
    const pages = [(await this.api('POST', path, search)).body];
    while (pages.at(-1).paging.more) pages.push((await this.api('POST', path, pages.at(-1).paging)).body);
    return pages;
  }

  /** The executions that hold one of the job's slots or wait for one. */
  async slotsOf({ key }) {
    const Key = { pk: { S: `${key.service_name}/${key.job_name}#activity` }, sk: { S: 'activity' } };
    const { Item = {} } = await this.dynamodb.getItem({ TableName: `${GROUP}-executions`, Key });
    const listed = ['running', 'queue', 'backlog', 'promoted'].flatMap((list) => Item[list]?.L ?? []);
    return [...listed.map(({ S }) => S), ...Object.keys(Item.cancelling?.M ?? {})];
  }

  idle() {
    return this.local.idle();
  }

  /** Moves the clock on in steps, and lets the product catch up after each. */
  async pass(seconds, step = 30) {
    for (let left = seconds; left > 0; left -= step) {
      await this.idle();
      this.clock.advance(Math.min(left, step) * 1000);
    }
    await this.idle();
  }

  passUntil(time, step?) {
    return this.pass((Date.parse(time) - this.clock.now()) / 1000, step);
  }

  /**
   * A job that is not registered yet. Unless told otherwise it has a service of its own and is never due. A `role_arn`
   * of true stands for a role of that service.
   */
  draft(settings = {}, { answer, service_name = `service-${100 + this.#count++}`, job_name = 'job' } = {}) {
    const job = new TestJob(this, { service_name, job_name }, settings, this.service.inbox(answer));
    this.#jobs.push(job);
    return job;
  }

  async job(settings?, options?) {
    const job = this.draft(settings, options);
    const { status, body } = await job.put();
    if (status !== 200) throw new Error(`The PUT got ${status}: ${body.detail}`);
    return job;
  }

  /** Jobs of one service that have no schedule, by name. */
  async family(settingsByName, answer?) {
    const service_name = `family-${100 + this.#count++}`;
    const jobs = {};
    for (const [job_name, settings] of Object.entries(settingsByName))
      jobs[job_name] = await this.job(
        { schedule: 'manual', ...settings },
        { service_name, job_name, answer },
      );
    return jobs;
  }

  async deleteJobs() {
    this.intercept = undefined;
    for (const job of this.#jobs.splice(0)) await this.api('DELETE', job.path);
  }
}

class TestJob {
  constructor(product, key, settings, inbox) {
    Object.assign(this, { product, key, inbox, webhooks: inbox.received, nextWebhook: inbox.next });
    this.path = `/services/${key.service_name}/jobs/${key.job_name}`;
    this.settings = { invocation_target: inbox.url, schedule: 'at(2199-01-01T00:00:00)', ...settings };
    if (settings.role_arn === true) this.settings.role_arn = roleOf(key.service_name);
  }

  put(changes = {}) {
    Object.assign(this.settings, changes);
    return this.product.api('PUT', this.path, this.settings);
  }

  post(path, body?, headers?) {
    return this.product.api('POST', this.path + path, body, headers);
  }

  async read() {
    return (await this.product.api('GET', this.path)).body;
  }

  async run(body?, headers?) {
    return (await this.post('/run', body, headers)).body.execution_id;
  }

  /** Runs the job and waits for its webhook. */
  async start(body?) {
    const id = await this.run(body);
    return { id, ...(await this.nextWebhook()) };
  }

  /** Runs the job, reports `reply`, and returns the ended execution. */
  async complete(reply) {
    const { id, call } = await this.start();
    await call(reply);
    return this.ended(id);
  }

  async execution(id) {
    return (await this.product.api('GET', `${this.path}/executions/${id}`)).body;
  }

  async log(id, query = {}) {
    return (await this.product.api('GET', `${this.path}/executions/${id}/log?${new URLSearchParams(query)}`))
      .body;
  }

  ended(id) {
    return eventually(async () => {
      const execution = await this.execution(id);
      if (!execution.finished_at) throw new Error(`${id} is still ${execution.status}.`);
      return execution;
    });
  }

  /** Oldest first. */
  async executions() {
    const pages = await this.product.pages(`${this.path}/executions`);
    return pages.flatMap((page) => page.results).reverse();
  }

  scheduledTimes() {
    return this.webhooks.map(({ body }) => body.scheduled_time).sort();
  }

  /** Its schedule in Scheduler, if it has one. */
  async schedule() {
    const NamePrefix = `${this.key.service_name}-${this.key.job_name}`.replaceAll('.', '_').slice(0, 16);
    const { Schedules } = await this.product.scheduler.listSchedules({ GroupName: GROUP, NamePrefix });
    return Schedules[0] && this.product.scheduler.getSchedule({ GroupName: GROUP, Name: Schedules[0].Name });
  }

  /** Starts the state machine as Scheduler does. */
  tick(scheduled_time) {
    const input = JSON.stringify({ ...this.key, scheduled_time });
    return this.product.states.startExecution({ stateMachineArn: this.product.local.stateMachineArn, input });
  }

  async machine(id) {
    await this.product.idle();
    const executionArn = (await this.execution(id)).state_machine_execution_arn;
    const { events } = await this.product.states.getExecutionHistory({ executionArn, maxResults: 1000 });
    const states = events.flatMap((event) => event.stateEnteredEventDetails?.name ?? []);
    return { ...(await this.product.states.describeExecution({ executionArn })), events, states };
  }

  async stop(id) {
    const executionArn = (await this.execution(id)).state_machine_execution_arn;
    await this.product.states.stopExecution({ executionArn });
  }
}

/** One product for the tests of a file. Each test's jobs are deleted after it. */
export function useProduct(options?) {
  const product = new Product(options);
  beforeAll(() => product.start());
  afterEach(() => product.deleteJobs());
  afterAll(() => product.stop());
  return product;
}

export function roleOf(service_name, name = 'target') {
  return `arn:aws:iam::000000000000:role/job-manager/${GROUP}/${service_name}/${name}`;
}

export function iso(time) {
  return new Date(time).toISOString().replace('.000Z', 'Z');
}

/** The whole minutes to come on the product's clock: 1 is the next. */
export function minute(product, count) {
  return iso((Math.floor(product.clock.now() / 60_000) + count) * 60_000);
}

export function times(count, make) {
  return Promise.all(Array.from({ length: count }, (_, index) => make(index)));
}

export { seeded } from '../../scripts/soak/random.js';
