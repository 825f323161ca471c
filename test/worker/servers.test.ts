// The helper in real servers, against the running product.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import express from 'express';
import fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { createWorker, NonRetryableError } from '../../client/worker/index.js';
import { SMOKE_PAYLOADS } from '../../contract/demo.js';
import { DemoService } from '../../local/demo/service.js';
import { removeDemoJobs } from '../../local/demo/install.js';
import { useProduct } from '../support/product.js';

const product = useProduct({ startAt: null });

async function serve(listener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}/jobs`;
}

const inExpress =
  (...middleware) =>
  (worker) =>
    serve(express().post('/jobs', ...middleware, worker.handler));

const SERVERS = {
  'node:http': (worker) => serve(worker.handler),
  Express: inExpress(),
  'Express behind express.json()': inExpress(express.json()),
  'Express behind express.raw()': inExpress(express.raw({ type: '*/*' })),
  async Fastify(worker) {
    const app = fastify().register(worker.fastify, { prefix: '/jobs' });
    onTestFinished(() => app.close());
    return `${await app.listen({ port: 0, host: '127.0.0.1' })}/jobs`;
  },
  'a fetch-style server': (worker) =>
    serve(async (request, response) => {
      const init = { method: request.method, headers: request.headers, body: await buffer(request) };
      const answer = await worker.fetch(new Request('http://127.0.0.1/jobs', init));
      response.writeHead(answer.status).end(await answer.text());
    }),
};

async function jobFor(work, settings = {}, { server = SERVERS.Express, ...options } = {}) {
  const job = product.draft(settings);
  const path = `/services/${job.key.service_name}/signing-secret`;
  const secret = async () => (await product.api('GET', path)).body.secret;
  const worker = createWorker(work, { secret, onError() {}, ...options });
  await job.put({ invocation_target: await server(worker) });
  return Object.assign(job, { worker, once: async () => job.ended(await job.run()) });
}

test.each(Object.keys(SERVERS))('a signed webhook is run and reported in %s', async (name) => {
  const payload = '{ "é": "\uffff\u2028😀\\n" }';
  const work = (run) => ({ summary: run.payload, state: { cursor: 12 } });
  const job = await jobFor(work, { payload }, { server: SERVERS[name] });
  expect(await job.once()).toMatchObject({ status: 'success', summary: payload, state: '{"cursor":12}' });
});

test.each(Object.keys(SERVERS))('a bare payload is refused in %s', async (name) => {
  const url = await SERVERS[name](createWorker(() => {}, { verify: false }));
  const headers = { 'content-type': 'application/json', 'webhook-body': 'payload' };
  const answer = await fetch(url, { method: 'POST', headers, body: '{}' });
  expect([answer.status, (await answer.json()).detail]).toEqual([
    400,
    expect.stringContaining('"body": "payload"'),
  ]);
});

test("the Fastify plugin leaves the app's own JSON parser alone", async () => {
  const app = fastify().register(createWorker(() => {}, { verify: false }).fastify, { prefix: '/jobs' });
  app.post('/own', (request) => request.body.name);
  expect((await app.inject({ method: 'POST', url: '/own', body: { name: 'parsed' } })).body).toBe('parsed');
});

test('with the wrong secret nothing runs, and the execution says why', async () => {
  const job = await jobFor(() => ({}), {}, { secret: `whsec_${'A'.repeat(43)}=` });
  expect(await job.once()).toMatchObject({
    reason: 'delivery_failed',
    error: expect.stringMatching(/401.*signature does not match/),
  });
});

test('a test delivery does no work, and a run gets the last state, also across a rotation', async () => {
  const states = [];
  const job = await jobFor(({ lastState }) => ({ state: states.push(lastState) }));
  expect((await job.post('/test')).body).toEqual({ reachable: true, status: 200 });
  await job.once();
  await product.api('POST', `/services/${job.key.service_name}/signing-secret/rotate`);
  await job.once();
  expect(states).toEqual([undefined, '1']);
});

test('a retry gets the checkpoint, and a NonRetryableError ends the retries', async () => {
  const job = await jobFor(
    async ({ lastCheckpoint, checkpoint }) => {
      if (lastCheckpoint) throw new NonRetryableError(`Bad row after ${lastCheckpoint}`);
      await checkpoint({ row: 1 });
      checkpoint({ row: 2 });
      throw new Error('The query failed', { cause: new Error('timeout') });
    },
    { retry: { max_attempts: 5, delay_seconds: 0 } },
  );
  const { attempts } = await job.once();
  expect(attempts.map(({ error }) => error)).toEqual([
    'The query failed: timeout',
    'Bad row after {"row":2}',
  ]);
});

test('progress shows, the deadline moves, and a cancel fires the signal', async () => {
  let run;
  const job = await jobFor(
    (given) => {
      (run = given).progress(40);
      return once(run.signal, 'abort');
    },
    { ttl_seconds: 100, heartbeat_interval_seconds: 1 },
  );
  const id = await job.run();
  await expect.poll(async () => (await job.execution(id)).progress).toBe(40);
  const { started_at } = await job.execution(id);
  expect((await run.extend(60)) - Date.parse(started_at)).toBe(160_000);

  await job.post(`/executions/${id}/cancel`);
  await job.worker.drain();
  expect(run.signal.reason.message).toMatch(/410.*cancelled/);
});

test("a synchronous job's result is the answer", async () => {
  const job = await jobFor(() => ({ status: 'skipped', summary: 'Nothing new' }), { async: false });
  expect(await job.once()).toMatchObject({ status: 'skipped', summary: 'Nothing new' });
});

test('the demo service serves a job by its smoke payload, and takes only signed webhooks', async () => {
  const demo = await DemoService.start();
  await demo.install(product.local.url);
  await removeDemoJobs(product.local.url);
  const settings = { invocation_target: demo.url, heartbeat_interval_seconds: 20 };
  const job = await product.job(settings, { service_name: 'demo', job_name: 'smoke-1' });
  const silent = await job.run({ payload: SMOKE_PAYLOADS.goSilent });
  const good = await job.run({ payload: SMOKE_PAYLOADS.succeed });
  expect(await job.ended(good)).toMatchObject({ status: 'success', progress: 100 });
  const body = JSON.stringify({ payload: SMOKE_PAYLOADS.goSilent });
  expect((await fetch(demo.url, { method: 'POST', body })).status).toBe(401);
  await demo.close();

  await product.pass(50, 50);
  expect(await job.ended(silent)).toMatchObject({ reason: 'heartbeat_missed', progress: null });
});
