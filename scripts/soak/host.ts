import { fork, type ChildProcess } from 'node:child_process';
import { on, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { REGION } from '../../local/aws/service.js';
import type { ChildSettings, News, Order } from './child.js';
import { START, STEP } from './times.js';

type Started = Extract<News, { kind: 'started' }>;

interface SdkConfig {
  endpoint: string;
  region: string;
  credentials: { accessKeyId: string; secretAccessKey: string };
}

export interface Answer {
  status: number;
  body: unknown;
}

const MAX_TRIES = 100;

// The SDK's notice about Node 20 would land in the middle of the report.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

/** The product's process, seen from outside. It is started again after each kill that was asked for. */
export class Host {
  kills = 0;
  /** Pending while the process is down. */
  started: Promise<Started>;
  readonly #settings: Omit<ChildSettings, 'port' | 'time'>;
  #port = 0;
  #child!: ChildProcess;
  #isToDie = false;

  constructor(
    settings: Omit<ChildSettings, 'port' | 'time'>,
    private readonly now: () => number,
  ) {
    this.#settings = settings;
    this.started = this.#start(START);
  }

  /** Has the product do what is due by now. */
  async catchUp(): Promise<void> {
    await this.#order({ kind: 'move to', time: this.now() });
  }

  async killAfter(calls: number): Promise<void> {
    this.#isToDie = true;
    await this.#order({ kind: 'die', afterCalls: calls });
  }

  async idle(): Promise<void> {
    for (;;) {
      const { kills } = this;
      await this.#order({ kind: 'tell when idle' });
      if (await this.#next('idle')) return;
      if (this.kills === kills) throw new Error('Local mode ended by itself.');
    }
  }

  /** For a client of the stand-ins, until the next kill. Its calls are never made to fail. */
  async sdkConfig(): Promise<SdkConfig> {
    const credentials = { accessKeyId: 'soak', secretAccessKey: 'soak' };
    return { endpoint: (await this.started).awsUrl, region: REGION, credentials };
  }

  async close(): Promise<void> {
    this.#isToDie = false;
    if (this.#child.kill('SIGKILL')) await once(this.#child, 'exit');
  }

  /** Repeats the request until its answer is below 500, as the API asks of its callers. */
  async request(
    method: string,
    path: string,
    body?: object,
    headers?: Record<string, string>,
  ): Promise<Answer> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const url = new URL(path, (await this.started).url);
      const answer = await fetch(url, { method, headers, body: JSON.stringify(body) })
        .then(async (response) => ({ status: response.status, text: await response.text() }))
        .catch(() => undefined);
      if (answer && answer.status < 500)
        return { status: answer.status, body: JSON.parse(answer.text || '{}') };
      await sleep(10 * tries);
    }
    throw new Error(`${method} ${path} failed ${MAX_TRIES} times.`);
  }

  async #order(order: Order): Promise<void> {
    await this.started;
    // The process may have just died, which `idle` finds out.
    this.#child.send(order, () => undefined);
  }

  async #start(time: number): Promise<Started> {
    const settings = {
      ...this.#settings,
      port: this.#port,
      time,
      seed: `${this.#settings.seed}/${this.kills}`,
    };
    this.#child = fork(new URL('child.ts', import.meta.url), [JSON.stringify(settings)]);
    this.#child.once('exit', (_code, signal) => {
      if (!this.#isToDie || signal !== 'SIGKILL') return;
      this.#isToDie = false;
      this.kills += 1;
      // Later than any time that the killed process has seen.
      this.started = this.#start(this.now() + STEP / 2);
    });
    const started = await this.#next('started');
    if (started?.kind !== 'started') throw new Error('Local mode did not start.');
    // Callback URLs name the port, so it must stay.
    this.#port = Number(new URL(started.url).port);
    return started;
  }

  /** Undefined if the process ends first. */
  async #next(kind: News['kind']): Promise<News | undefined> {
    const child = this.#child;
    if (child.exitCode !== null || child.signalCode !== null) return undefined;
    for await (const [news] of on(child, 'message', { close: ['exit'] }) as AsyncIterable<[News]>)
      if (news.kind === kind) return news;
    return undefined;
  }
}
