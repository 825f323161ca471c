import { fork, type ChildProcess } from 'node:child_process';
import { on, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { REGION } from '../../local/aws/service.js';
import type { ChildSettings, News, Order } from './child.js';

type Started = Extract<News, { kind: 'started' }>;

interface SdkConfig {
  endpoint: string;
  region: string;
  credentials: { accessKeyId: string; secretAccessKey: string };
}

const MAX_TRIES = 100;

// The SDK's notice about Node 20 would land in the middle of the report.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

/** The product's process, seen from outside. */
export class Host {
  readonly calls = { made: 0, failed: 0 };
  kills = 0;
  /** Pending while the process is down. */
  started: Promise<Started>;
  readonly #settings: ChildSettings;
  #child!: ChildProcess;

  constructor(settings: Omit<ChildSettings, 'port' | 'offset'>) {
    this.#settings = { ...settings, port: 0, offset: 0 };
    this.started = this.#start();
  }

  now(): number {
    return Date.now() + this.#settings.offset;
  }

  advance(milliseconds: number): void {
    this.#settings.offset += milliseconds;
    this.#child.send({ advance: milliseconds } satisfies Order);
  }

  async idle(): Promise<void> {
    await this.started;
    this.#child.send({} satisfies Order);
    await this.#next('idle');
  }

  /** For a client of the stand-ins, until the next kill. Its calls are never made to fail. */
  async sdkConfig(): Promise<SdkConfig> {
    const credentials = { accessKeyId: 'soak', secretAccessKey: 'soak' };
    return { endpoint: (await this.started).awsUrl, region: REGION, credentials };
  }

  async killAndRestart(): Promise<void> {
    this.kills += 1;
    await (this.started = this.kill().then(() => this.#start()));
  }

  async kill(): Promise<void> {
    if (this.#child.kill('SIGKILL')) await once(this.#child, 'exit');
  }

  /** Repeats the request until its answer is below 500, as the API asks of its callers. */
  async request(
    method: string,
    path: string,
    body?: object,
    headers?: Record<string, string>,
  ): Promise<{ status: number; body: unknown }> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const url = new URL(path, (await this.started).url);
      const answer = await fetch(url, { method, headers, body: JSON.stringify(body) })
        .then(async (response) => ({ status: response.status, body: await response.json() }))
        .catch(() => undefined);
      if (answer && answer.status < 500) return answer;
      await sleep(100);
    }
    throw new Error(`A ${method} failed ${MAX_TRIES} times.`);
  }

  async #start(): Promise<Started> {
    const settings = { ...this.#settings, seed: `${this.#settings.seed}/${this.kills}` };
    this.#child = fork(new URL('child.ts', import.meta.url), [JSON.stringify(settings)]);
    this.#child.on('message', (news: News) => {
      if (news.kind !== 'calls') return;
      this.calls.made += news.made;
      this.calls.failed += news.failed;
    });
    const started = (await this.#next('started')) as Started;
    // Callback URLs name the port, so it must stay.
    this.#settings.port = Number(new URL(started.url).port);
    return started;
  }

  async #next(kind: News['kind']): Promise<News> {
    for await (const [news] of on(this.#child, 'message', { close: ['exit'] }) as AsyncIterable<[News]>)
      if (news.kind === kind) return news;
    throw new Error('Local mode ended by itself.');
  }
}
