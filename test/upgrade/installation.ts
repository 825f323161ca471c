import { fork } from 'node:child_process';
import { on, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SFN } from '@aws-sdk/client-sfn';
import { inject, vi } from 'vitest';
import { request } from '../support/service.js';

const STEP_MS = 30_000;

/** A time of day on the test clock. */
export function at(time) {
  return `2027-01-04T${time}Z`;
}

/** Dozens of these poll at once, so they ask less often and wait for longer than those of the other tests. */
export function eventually(check) {
  return vi.waitFor(check, { timeout: 45_000, interval: 200 });
}

/** One data folder, port and test clock, on which first the release runs and then today's code. */
export class Installation {
  url;
  awsUrl;
  /** The clock's time when the process last answered. */
  now;
  /** The messages to the alert topic. */
  published = [];
  /** What the functions have logged as errors. */
  errors = [];
  /** The executions that have been logged as queued, which the API does not tell from other pending ones. */
  queued = [];
  /** The writes for the services that `stall` has named. */
  writes = [];
  #options;
  #child;

  constructor(now, options = {}) {
    this.now = now;
    this.#options = { port: 0, dataDirectory: mkdtempSync(join(tmpdir(), 'job-manager-')), ...options };
  }

  async start(version: 'release' | 'today') {
    const settings = { folder: inject('versions')[version], now: this.now, options: this.#options };
    this.#child = fork(new URL('child.js', import.meta.url), [JSON.stringify(settings)], { execArgv: [] });
    this.#child.on('message', ({ published, error, queued, write }) => {
      if (published) this.published.push(published);
      if (error) this.errors.push(`${version}, ${error}`);
      if (queued) this.queued.push(queued);
      if (write) this.writes.push(write);
    });
    await this.#ready();
    // Callback URLs name the port, so it must stay.
    this.#options.port = Number(new URL(this.url).port);
  }

  /** Kills the release, and starts today's code at the same time on the clock. */
  async upgrade() {
    await this.#order({});
    await this.#kill();
    await this.start('today');
  }

  async remove() {
    await this.#kill();
    rmSync(this.#options.dataDirectory, { recursive: true, force: true });
  }

  idle() {
    return this.#order({ idle: true });
  }

  /** Moves the clock on from one half minute to the next, and lets the product catch up at each. */
  async passUntil(time, stepMs = STEP_MS) {
    await this.idle();
    while (this.now < Date.parse(time)) {
      const advanceTo = Math.min((Math.floor(this.now / stepMs) + 1) * stepMs, Date.parse(time));
      await this.#order({ advanceTo, idle: true });
    }
  }

  /** Lets so many more writes for a service take effect. The later ones never return, so `idle` would not either. */
  stall(service_name, afterWrites) {
    return this.#order({ stall: { service_name, afterWrites } });
  }

  /** The answer's body. Throws unless it is a success. */
  async api(method, path, body?, headers?) {
    const answer = await request(method, this.url + path, body, headers);
    if (answer.status >= 300)
      throw new Error(`${method} ${path} got ${answer.status}: ${answer.body?.detail}`);
    return answer.body;
  }

  /** The states that an execution's machine has entered. */
  async statesOf({ state_machine_execution_arn: executionArn }) {
    const { events } = await new SFN({ endpoint: this.awsUrl }).getExecutionHistory({ executionArn });
    return events.flatMap((event) => event.stateEnteredEventDetails?.name ?? []);
  }

  /** One at a time, since the answers do not say which order they are for. */
  async #order(order) {
    this.#child.send(order);
    await this.#ready();
  }

  async #ready() {
    for await (const [{ ready }] of on(this.#child, 'message', { close: ['exit'] }))
      if (ready) return void Object.assign(this, ready);
    throw new Error('Local mode ended by itself. Its error is printed above.');
  }

  async #kill() {
    if (this.#child?.kill('SIGKILL')) await once(this.#child, 'exit');
  }
}
