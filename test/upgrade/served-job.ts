import { expect } from 'vitest';
import { accept, request } from '../support/service.js';
import { eventually } from './installation.js';

export const SUCCESS = { status: 'success' };
export const FAILURE = { status: 'fail', error: 'It broke.' };

const FINAL_STATUSES = ['success', 'fail', 'cancelled', 'skipped', 'missed'];

/** A job, with the service that does its work. It sees only what a user sees: the API, and what is sent out. */
export class ServedJob {
  /** The bodies that the service has received, repeats included. */
  webhooks = [];
  /** Gives the result that the service reports at once. If it gives none, the work goes on until `report`. */
  resultFor: (webhook) => object | undefined = () => undefined;
  #atWork = new Set();
  #reported = new Set();
  #mostAtWork = 0;

  constructor(installation, service, name, settings) {
    Object.assign(this, { installation, name, path: `/services/${name.replace('/', '/jobs/')}` });
    this.inbox = service.inbox(async (response, { body }) => {
      if (body.async === false) {
        this.webhooks.push(body);
        return response.end(JSON.stringify(this.resultFor(body)));
      }
      // The result goes first, so that the product is not idle while one is on its way.
      await this.receive(body).catch(() => undefined);
      accept(response);
    });
    this.alertInbox = service.inbox();
    this.settings = {
      invocation_target: this.inbox.url,
      schedule: 'manual',
      ttl_seconds: 3600,
      heartbeat_interval_seconds: 0,
      ...settings,
      alert: { url: this.alertInbox.url, ...settings.alert },
    };
  }

  async receive(webhook) {
    this.webhooks.push(webhook);
    if (!this.#reported.has(webhook.callback_url)) this.#atWork.add(webhook.callback_url);
    this.#mostAtWork = Math.max(this.#mostAtWork, this.#atWork.size);
    const result = this.resultFor(webhook);
    if (result) await this.report(webhook, result);
  }

  /** Calls back, and returns the HTTP status. */
  async report({ callback_url }, body) {
    if (body.status !== 'processing') {
      this.#reported.add(callback_url);
      this.#atWork.delete(callback_url);
    }
    return (await request('POST', callback_url, body)).status;
  }

  put() {
    return this.installation.api('PUT', this.path, this.settings);
  }

  post(path, body?, headers?) {
    return this.installation.api('POST', this.path + path, body, headers);
  }

  read(path = '') {
    return this.installation.api('GET', this.path + path);
  }

  async run(body?, headers?) {
    return (await this.post('/run', body, headers)).execution_id;
  }

  webhookOf(id) {
    return eventually(
      () =>
        this.webhooks.findLast(({ execution_id }) => execution_id === id) ??
        Promise.reject(new Error(`The service of ${this.name} got no webhook for ${id}.`)),
    );
  }

  /** Runs the job, and returns its webhook. */
  async start(body?, headers?) {
    return this.webhookOf(await this.run(body, headers));
  }

  /** Runs the job, and waits until the run has joined the queue, so that the next one is behind it. */
  async enqueue() {
    const id = await this.run();
    await eventually(() => expect(this.installation.queued, `${this.name} queues ${id}`).toContain(id));
    return id;
  }

  /** Runs the job to its end with this result. */
  async complete(result) {
    const webhook = await this.start();
    await this.report(webhook, result);
    await this.ended(webhook.execution_id);
    return webhook;
  }

  ended(id) {
    return eventually(async () => {
      const execution = await this.read(`/executions/${id}`);
      if (!FINAL_STATUSES.includes(execution.status))
        throw new Error(`${this.name} ${id} is still ${execution.status}.`);
      return execution;
    });
  }

  /** Oldest first. */
  async history() {
    return (await this.read('/executions?limit=100')).results.reverse();
  }

  /** Such as `['success', 'fail: overlap']`. */
  async outcomes() {
    return (await this.history()).map(({ status, reason }) =>
      reason && reason !== 'reported' ? `${status}: ${reason}` : status,
    );
  }

  /** The executions that have reached the service, in the order of their first webhooks. */
  receivedIds() {
    return [...new Set(this.webhooks.map(({ execution_id }) => execution_id))];
  }

  /** The headlines that the topic and the job's `alert.url` have had, such as `is failing`. */
  alerts() {
    const headlines = (texts) =>
      texts.filter((text) => text.startsWith(`${this.name} `)).map((text) => / (.*?) \(/.exec(text)[1]);
    return {
      topic: headlines(this.installation.published),
      url: headlines(this.alertInbox.received.map(({ body }) => body.text)),
    };
  }

  /** What must hold of any job once its work is over. */
  async expectAtRest() {
    const [history, { stats }] = await Promise.all([this.history(), this.read()]);
    const count = (wanted) => history.filter(({ status }) => status === wanted).length;
    const open = history.filter(({ status }) => !FINAL_STATUSES.includes(status));
    expect(open, `the open executions of ${this.name}`).toEqual([]);
    expect(stats, `the stats of ${this.name}`).toMatchObject(
      Object.fromEntries(FINAL_STATUSES.map((status) => [status, count(status)])),
    );
    const started = history.filter(({ started_at }) => started_at).map(({ execution_id }) => execution_id);
    expect(this.receivedIds().sort(), `what reached the service of ${this.name}`).toEqual(started.sort());

    const { exclusive, max_concurrency: limit = exclusive ? 1 : undefined, on_overlap } = this.settings;
    if (!limit) return;
    // A service learns only at its next callback that its run was replaced.
    if (on_overlap !== 'replace')
      expect(this.#mostAtWork, `the most runs of ${this.name} at once`).toBeLessThanOrEqual(limit);
    // As many runs as the limit can start only if no slot is still held.
    this.resultFor = () => undefined;
    await Promise.all(Array.from({ length: limit }, () => this.start()));
  }
}
