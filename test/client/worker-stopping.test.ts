// Cancels, ttls and shutdowns. None may leave a process behind.

import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { HOLD, isRunning, startWorker } from './worker-rig.js';

const product = useProduct({ startAt: null });

/** The command notes its SIGTERM and exits with 0. Its child takes no notice of the signal. */
const STUBBORN = `trap 'touch termed; exit 0' TERM; sh -c 'trap "" TERM; echo $$ > child.pid; exec sleep 600' & wait`;

async function running(line, flags = [], settings = {}) {
  const worker = await startWorker(product, ['--port', '0', '--kill-after', '1', ...flags], {
    commands: { job: line },
  });
  const job = await worker.job('job', settings);
  const id = await job.run();
  return { worker, job, id, pid: await worker.files.pid(line === STUBBORN ? 'child' : 'job') };
}

async function expectStopped({ worker, pid }) {
  await expect.poll(() => isRunning(pid)).toBe(false);
  expect(worker.files.has('termed')).toBe(true);
  await expect.poll(worker.runFolders).toEqual([]);
}

test('a cancel stops the whole process group', async () => {
  const run = await running(STUBBORN, [], { heartbeat_interval_seconds: 1 });
  await run.job.post(`/executions/${run.id}/cancel`);
  await expectStopped(run);
  await run.worker.says('attempt 1: stopped.');
  expect((await run.job.ended(run.id)).status).toBe('cancelled');
});

test('a silent command that is replaced is gone before the next one starts', async () => {
  const line = `trap 'sleep 0.3; echo out >> order; exit' TERM; echo in >> order; ${HOLD}`;
  const { worker, job } = await running(line, [], {
    exclusive: true,
    on_overlap: 'replace',
    heartbeat_interval_seconds: 0,
  });
  // Its first heartbeat, which would bring the news too.
  await expect
    .poll(() => product.logs.some((each) => each.includes('Heartbeat') && each.includes(worker.service)))
    .toBe(true);
  await job.run();
  await expect.poll(() => worker.files.read('order')).toBe('in\nout\nin\n');
});

test('a silent command that hangs is said to have run out of time', async () => {
  const { job, id } = await running(HOLD, [], { ttl_seconds: 4 });
  expect((await job.ended(id)).error).toContain('raise ttl_seconds');
});

test.each([true, false])('exit code 0 after the ttl is no success (async: %s)', async (async) => {
  const run = await running(STUBBORN, [], { async, ttl_seconds: 2, heartbeat_interval_seconds: 0 });
  await expectStopped(run);
  await run.worker.says("stopped. The attempt's time is up.");
  expect((await run.job.ended(run.id)).status).toBe('fail');
});

test.each([
  ['SIGTERM', true],
  ['SIGINT', false],
])('%s lets a run finish, and takes no new one (async: %s)', async (signal, async) => {
  const { worker, job, id } = await running(HOLD, [], { async });
  worker.signal(signal);
  await worker.says('Shutting down');
  expect((await job.ended(await job.run())).error).toContain('shutting down');
  worker.files.write('job.go');
  expect(await worker.exited).toEqual([0, null]);
  expect((await job.ended(id)).status).toBe('success');
  expect(worker.runFolders()).toEqual([]);
});

test('the end of --drain-timeout fails the run, and the worker outlasts its processes', async () => {
  const run = await running(STUBBORN, ['--drain-timeout', '1']);
  run.worker.signal('SIGTERM');
  expect(await run.worker.exited).toEqual([0, null]);
  expect(run.worker.runFolders()).toEqual([]);
  await expectStopped(run);
  expect((await run.job.ended(run.id)).error).toBe('The service shut down during the run.');
});

test('further signals do the same', async () => {
  const run = await running(STUBBORN);
  const signals = setInterval(() => run.worker.signal('SIGINT'), 100);
  expect((await run.job.ended(run.id).finally(() => clearInterval(signals))).error).toContain('shut down');
  await run.worker.exited;
  await expectStopped(run);
});

test('a worker that is killed leaves no process or folder', async () => {
  const run = await running(STUBBORN);
  // Once the worker answers, it has started the watchdog as well as the command.
  await run.job.post('/test');
  run.worker.signal('SIGKILL');
  await expectStopped(run);
});
