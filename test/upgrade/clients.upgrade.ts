// Services and pipelines keep the released package for a while after their stage has been upgraded.

import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, inject, test } from 'vitest';
import { eventually, Installation } from './installation.js';

const { release, today } = inject('versions');
const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
const load = (folder, entry) =>
  import(pathToFileURL(join(folder, manifestOf(folder).exports[entry].default)).href);

const { JobManagerClient, ApiError } = await load(release, './client');
const { createWorker } = await load(release, './worker');

// On real time, since the worker checks how old a signature is.
const installation = new Installation();
const server = createServer();
let client;
let invocation_target;
const cancelled = [];

/** The payload says what to do. */
async function work({ payload, lastState, lastCheckpoint, progress, checkpoint, extend, signal, webhook }) {
  if (payload === 'wait') {
    while (!signal.aborted) await checkpoint('waiting').catch(() => undefined);
    cancelled.push(webhook.execution_id);
  }
  if (payload === 'stumble' && !lastCheckpoint) {
    progress(50);
    await checkpoint('halfway');
    throw new Error(`Stumbled, with a deadline in ${(await extend(60)).getUTCFullYear()}`);
  }
  return { state: Number(lastState ?? 0) + 1, summary: `From ${lastCheckpoint ?? 'the start'}` };
}

beforeAll(async () => {
  await installation.start('today');
  client = new JobManagerClient({ url: installation.url });
  const secret = async () => (await client.getSigningSecret('billing')).secret;
  server.on('request', createWorker(work, { secret, onError: () => undefined }).handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  invocation_target = `http://127.0.0.1:${server.address().port}/`;
});

afterAll(async () => {
  await installation.remove();
  server.closeAllConnections();
  server.close();
});

async function createJob(job_name, settings) {
  const key = { service_name: 'billing', job_name };
  await client.putJob(key, { invocation_target, schedule: 'manual', ...settings });
  return key;
}

function reaching(status, execution) {
  return eventually(async () => {
    const current = await client.getExecution(execution);
    expect(current.status).toBe(status);
    return current;
  });
}

test.each(['./client', './worker'])('%s exports all that it did', async (entry) => {
  const [before, now] = [await load(release, entry), await load(today, entry)];
  expect(Object.keys(now)).toEqual(expect.arrayContaining(Object.keys(before)));
});

test('the worker checks signatures, and reports checkpoints, extensions, failures and state', async () => {
  const job = await createJob('retried', {
    payload: 'stumble',
    retry: { max_attempts: 2, delay_seconds: 0 },
  });
  expect(await client.testJob(job)).toEqual({ reachable: true, status: 200 });
  expect(await reaching('success', await client.runJob(job))).toMatchObject({
    state: '1',
    summary: 'From halfway',
    attempts: [{ error: expect.stringMatching(/Stumbled, with a deadline in \d{4}/) }, { status: 'success' }],
  });
  await client.rotateSigningSecret('billing');
  expect(await reaching('success', await client.runJob(job, { payload: '' }))).toMatchObject({ state: '2' });
});

test('the worker answers a synchronous job', async () => {
  const job = await createJob('synchronous', { async: false });
  expect(await reaching('success', await client.runJob(job))).toMatchObject({ state: '1' });
});

test('the worker hears that the client has cancelled its run', async () => {
  const execution = await client.runJob(await createJob('cancelled', { payload: 'wait' }));
  await reaching('processing', execution);
  expect(await client.cancelExecution(execution)).toMatchObject({ status: 'cancelled' });
  await expect.poll(() => cancelled).toEqual([execution.execution_id]);
});

test('the client manages a job and pages through its history', async () => {
  const job = await createJob('managed', { schedule: '@yearly', tags: { team: 'tax' } });
  expect(await client.pauseJob(job)).toMatchObject({ enabled: false, next_run_at: null });
  expect(await client.resumeJob(job)).toMatchObject({ enabled: true });
  expect((await client.searchJobs({ tag: 'team:tax' })).results).toMatchObject([job]);
  expect((await client.previewSchedule({ schedule: '@daily', count: 2 })).next).toHaveLength(2);

  const run = await reaching('success', await client.runJob(job, { idempotencyKey: 'once' }));
  expect(await client.runJob(job, { idempotencyKey: 'once' })).toMatchObject({
    execution_id: run.execution_id,
  });
  expect(await reaching('success', await client.retryExecution(run))).toMatchObject({
    retry_of: run.execution_id,
  });
  const range = { from: '2020-01-01T00:00:00Z', to: '2022-01-01T00:00:00Z' };
  expect(await client.backfillJob(job, range)).toEqual({ count: 2 });
  await expect.poll(async () => (await client.getJob(job)).stats.success).toBe(4);
  const triggers = [];
  for await (const { trigger } of client.executions({ ...job, limit: 1 })) triggers.push(trigger);
  expect(triggers.sort()).toEqual(['backfill', 'backfill', 'manual', 'retry']);

  await client.deleteJob(job);
  const refusal = await client.getJob(job).catch((error) => error);
  expect([refusal instanceof ApiError, refusal.status]).toEqual([true, 404]);
});

/** Rejects unless the exit code is 0. */
async function jobctl(line, stdin = '') {
  const args = [join(release, manifestOf(release).bin.jobctl), ...line.split(' '), '--url', installation.url];
  const running = promisify(execFile)(process.execPath, args);
  running.child.stdin.end(stdin);
  const { stdout } = await running;
  return stdout;
}

test('jobctl puts, runs, lists, exports, applies and deletes a job', async () => {
  await jobctl(
    `jobs put billing/by-cli schedule=@yearly invocation_target=${invocation_target} exclusive=true`,
  );
  await jobctl('jobs put billing/by-cli --merge retry.max_attempts=3');
  expect(JSON.parse(await jobctl('run billing/by-cli --wait --json'))).toMatchObject({ status: 'success' });
  expect(await jobctl('jobs list billing')).toContain('by-cli');
  expect(await jobctl('jobs get billing/by-cli')).toContain('@yearly');
  expect(await jobctl('executions list billing/by-cli')).toContain('success');
  expect(await jobctl('executions get billing/by-cli')).toContain('From the start');

  const exported = await jobctl('export billing');
  expect(await jobctl('apply -f -', exported)).toContain('0 created, 0 updated, 0 deleted');
  await jobctl('apply -f -', exported.replace('max_attempts: 3', 'max_attempts: 4'));
  const key = { service_name: 'billing', job_name: 'by-cli' };
  expect(await client.getJob(key)).toMatchObject({ exclusive: true, retry: { max_attempts: 4 } });
  await jobctl('jobs delete billing/by-cli');
  await expect(client.getJob(key)).rejects.toMatchObject({ status: 404 });
});
