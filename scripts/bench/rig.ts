// What a benchmark drives: local mode, in this process or in one of its own, and a service that takes its webhooks.

import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { Agent, createServer, request, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { json, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Webhook } from '../../contract/webhook.js';
import { Clock } from '../../local/clock.js';
import { startLocal, type Intercept, type Local, type LocalOptions } from '../../local/index.js';
import { CHECKOUT } from './release.js';

const agent = new Agent({ keepAlive: true, maxSockets: 32 });

/** `fetch` would take several times the CPU, which the product shares. */
export async function call<Answer = unknown>(method: string, url: string, body?: object): Promise<Answer> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, { method, agent }, resolve)
      .on('error', reject)
      .end(body && JSON.stringify(body));
  });
  const answer = await text(response);
  if ((response.statusCode ?? 0) >= 300) throw new Error(`${method} was refused: ${answer}`);
  return (answer && JSON.parse(answer)) as Answer;
}

export function succeed({ callback_url }: Webhook): Promise<unknown> {
  return call('POST', callback_url, {
    status: 'success',
    summary: 'Sent 12 invoices',
    state: '{"cursor":4182}',
  });
}

export interface Receiver {
  url: string;
  close(): void;
}

export async function startReceiver(take: (webhook: Webhook) => unknown): Promise<Receiver> {
  const server = createServer((incoming, response) => {
    void json(incoming).then((webhook) => {
      response.writeHead(202).end();
      return take(webhook as Webhook);
    });
  });
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}

export interface Embedded extends Local {
  clock: Clock;
  /** Moves the clock on, and waits for all that follows. */
  pass(milliseconds: number): Promise<void>;
}

/** Local mode in this process, on a clock that starts five seconds into a minute. */
export async function embed(intercept: Intercept, onLog?: LocalOptions['onLog']): Promise<Embedded> {
  const dataDirectory = mkdtempSync(join(tmpdir(), 'job-manager-bench-'));
  const clock = new Clock(Date.parse('2027-01-04T09:00:05Z'));
  const local = await startLocal({ port: 0, awsPort: 0, dataDirectory, clock, intercept, onLog });
  return {
    ...local,
    clock,
    async pass(milliseconds) {
      clock.advance(milliseconds);
      await local.idle();
    },
    close: () => local.close().then(() => rmSync(dataDirectory, { recursive: true })),
  };
}

export function residentMegabytes({ pid }: ChildProcess): number {
  return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024;
}

export interface Launched {
  url: string;
  /** How many executions it has said succeeded. */
  succeeded(): number;
  residentMegabytes(): number;
  close(): Promise<void>;
}

/** Local mode as `npm start` runs it, without the demo, from a checkout that has been built. */
export async function launch(checkout = CHECKOUT): Promise<Launched> {
  const data = mkdtempSync(join(tmpdir(), 'job-manager-bench-'));
  const command = join(checkout, 'dist/bin/local.js');
  const child = spawn(process.execPath, [command, '--port', '0', '--no-demo', '--data', data], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const lines = createInterface(child.stdout);
  const [banner] = (await once(lines, 'line')) as [string];
  let succeeded = 0;
  lines.on('line', (line) => (succeeded += Number(line.includes('  Succeeded'))));
  // The functions load one by one after the start.
  await sleep(3000);
  return {
    url: /http:\/\/[\d.:]+/.exec(banner)?.[0] ?? '',
    succeeded: () => succeeded,
    residentMegabytes: () => residentMegabytes(child),
    async close() {
      child.kill();
      await once(child, 'close');
      rmSync(data, { recursive: true });
    },
  };
}

/** False if it has not come about in time. */
export async function until(isSo: () => boolean, milliseconds: number): Promise<boolean> {
  const endAt = performance.now() + milliseconds;
  while (!isSo() && performance.now() < endAt) await sleep(10);
  return isSo();
}

export async function inBatches(
  count: number,
  size: number,
  each: (index: number) => Promise<unknown>,
): Promise<void> {
  for (let start = 0; start < count; start += size)
    await Promise.all(
      Array.from({ length: Math.min(size, count - start) }, (_, index) => each(start + index)),
    );
}
