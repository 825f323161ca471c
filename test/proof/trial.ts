// One scenario and its faults, on a service of its own. Many trials share a product and its clock.

import { inBatches } from '../../lambdas/aws/client.js';
import { iso, minute } from '../support/product.js';
import { serviceOf, tripwire } from './fault.js';

let count = 0;

export class Trial {
  service_name = `trial-${1000 + count++}`;
  jobs = [];
  /** The webhooks that the service is at work on, and the most that there ever were for one job. */
  open = [];
  mostAtOnce = 0;
  /** The results that the service has begun to send. */
  reported = [];
  /** The results that were answered with 200, by execution. */
  acknowledged = new Map();
  /** What the scenario keeps for its check. */
  seen = {};
  /** Set by a scenario that makes several requests, to tell their calls apart. */
  request;
  /** The tasks or the function that its job aims at, if that is not a URL. */
  target;
  #attempts = new Set();

  constructor(product, scenario, dealt = []) {
    const given = Object.entries(scenario.given ?? {}).map(([name, mode]) => ({ name, mode }));
    const faults = [...given, ...dealt];
    Object.assign(this, { product, scenario, faults, wire: tripwire(faults) });
  }

  /** A job with a secret, for the product to look for when it stops. */
  draft(settings = {}, job_name = 'job') {
    const job = this.product.draft(
      { headers: { Authorization: 'Bearer key-of-a-trial' }, heartbeat_interval_seconds: 140, ...settings },
      { service_name: this.service_name, job_name, answer: (...given) => this.#take(...given) },
    );
    this.jobs.push(job);
    return job;
  }

  async create(settings?, job_name?) {
    const job = this.draft(settings, job_name);
    const { status, body } = await job.put();
    if (status !== 200) throw new Error(body.detail);
    return job;
  }

  /** Those of its faults whose calls were made. */
  get struck() {
    return this.faults.filter(({ name }) => this.wire.trace.includes(name));
  }

  hasFault(pattern) {
    return this.struck.some(({ name, mode }) => pattern.test(`${name} ${mode}`));
  }

  /** As the API asks of its callers. With one fault to a step, a second try must do. */
  async repeating(request) {
    const first = await request();
    return first.status >= 500 ? request() : first;
  }

  async report(webhook, reply, { once = false } = {}) {
    this.reported.push(reply);
    const { status } = await (once ? webhook.call(reply) : this.repeating(() => webhook.call(reply)));
    if (status === 200) this.acknowledged.set(webhook.body.execution_id, reply);
    return status;
  }

  async work() {
    const { work = (trial, webhook) => trial.report(webhook, { status: 'success', state: 'done' }) } =
      this.scenario;
    for (const webhook of this.open.splice(0)) await work(this, webhook);
  }

  #take(response, webhook) {
    if (this.scenario.answer) return this.scenario.answer(response);
    response.writeHead(202).end();
    this.begin(webhook, webhook.headers['webhook-id']);
  }

  /** Takes on the work of a message, unless one with that id has come before. */
  begin(webhook, id) {
    const { job_name } = webhook.body;
    const attempt = `${job_name}/${id}`;
    if (this.#attempts.has(attempt)) return;
    this.#attempts.add(attempt);
    this.open.push(webhook);
    const atOnce = this.open.filter(({ body }) => body.job_name === job_name).length;
    this.mostAtOnce = Math.max(this.mostAtOnce, atOnce);
  }
}

/**
 * The services call back only while the product is at rest, so each trial makes its calls in the same order. The clock
 * jumps to each of `stops`, in seconds after the trials' due time, which is about three minutes after they begin.
 */
export async function runTrials(product, trials, stops) {
  const byService = new Map(trials.map((trial) => [trial.service_name, trial]));
  // Timers that start from now must fall between the same stops in the rehearsal and in the trials.
  await product.passUntil(minute(product, 1), Infinity);
  await product.pass(5);
  const due = minute(product, 3);
  const each = async (step) => {
    await Promise.all(trials.map(step));
    await product.idle();
  };

  // Some wait for a run to end, and with ALL_FAULTS it would be behind hundreds of others.
  await inBatches(trials, async (trial) => trial.scenario.prepare?.(Object.assign(trial, { due })));
  await product.idle();
  product.intercept = async (call, proceed) => {
    const trial = call.caller === 'user' ? undefined : byService.get(serviceOf(call));
    if (trial?.scenario.drops?.(call, trial)) return {};
    const isCovered = trial?.scenario.covers(call, trial);
    const answer = await (isCovered ? trial.wire.pass(call, proceed, trial.request) : proceed());
    trial?.target?.hear?.(call, answer);
    return answer;
  };
  await each((trial) => trial.scenario.act?.(trial));
  for (const seconds of stops) {
    while (trials.some(({ open }) => open.length > 0)) await each((trial) => trial.work());
    await product.passUntil(iso(Date.parse(due) + seconds * 1000), Infinity);
  }
  product.intercept = undefined;
}
