// A service that has only the helper, and so calls the API with fetch.

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createWorker, type Run, type Webhook } from 'job-manager-worker';

async function api(method: string, path: string, body?: object): Promise<Record<string, string>> {
  const response = await fetch(`${process.argv[2]}/services/shipping${path}`, {
    method,
    body: JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`${method} ${path} got ${response.status}: ${await response.text()}`);
  return (await response.json()) as Record<string, string>;
}

const { secret } = await api('GET', '/signing-secret');
const worker = createWorker(({ payload }) => ({ summary: `Hello, ${payload}` }), { secret });
const server = createServer(worker.handler).listen(0, '127.0.0.1');
await once(server, 'listening');

const invocation_target = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
await api('PUT', '/jobs/greet', {
  invocation_target,
  schedule: 'manual',
  payload: 'helper',
  ttl_seconds: 30,
});

let execution = await api('POST', '/jobs/greet/run');
while (!execution.finished_at) {
  await sleep(100);
  execution = await api('GET', `/jobs/greet/executions/${execution.execution_id}`);
}
console.log(`${execution.status}: ${execution.summary}`);
server.close();

// A type that had decayed to `any` would let each of these pass.
// @ts-expect-error There is no such trigger.
export const trigger: Webhook['trigger'] = 'whim';
// @ts-expect-error A state is a string.
export const state: Webhook['last_successful_execution']['state'] = 7;
// @ts-expect-error The work is not given the callback URL.
export const urlOf = (run: Run): unknown => run.webhook.callback_url;
// @ts-expect-error The work cannot return this status.
export const withWrongStatus = () => createWorker(() => ({ status: 'processing' }), { secret });
