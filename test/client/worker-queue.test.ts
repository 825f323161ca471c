import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { jobctl } from '../../client/cli/program.js';
import { HOUR, MINUTE } from '../../contract/time.js';
import { arn, AwsError } from '../../local/aws/service.js';
import { startTargetStandIns } from '../../scripts/target-stand-ins/index.js';
import { jobctlFor } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';
import { finished, HOLD, newService, scratch, startWorker } from './worker-rig.js';

const product = useProduct({ standIns: true });

const urlOf = (name, aws = product.aws) => `${aws.url}/000000000000/${name}`;
const jobOn = (name, service_name, job_name = 'job', settings = {}) =>
  product.job(
    { invocation_target: arn('sqs', name), role_arn: true, ...settings },
    { service_name, job_name },
  );

async function onQueue(commands, flags = [], { service = newService(), name = service } = {}) {
  const worker = await startWorker(product, ['--queue', urlOf(name), ...flags], { service, commands });
  const job = (job_name, settings?) => jobOn(name, service, job_name, settings);
  return { worker, job, queue: product.aws.sqs.queue(name) };
}

/** Runs a job whose queue nobody reads, and returns the SendMessage, for the test to repeat when and where it likes. */
async function intercepted(service, settings?) {
  const job = await jobOn(`${service}-unread`, service, 'job', settings);
  const id = await job.run();
  const sent = () => product.aws.messages.find(({ MessageBody }) => MessageBody.includes(id));
  await expect.poll(sent).toBeDefined();
  const sendTo = (name, aws = product.aws) =>
    aws.sqs.call('SendMessage', { ...sent(), QueueUrl: urlOf(name, aws) });
  return { job, id, sendTo };
}

const receipts = (queue) => queue.messages.map(({ handles }) => handles.length);

test('a message is deleted after a success, a failure or a test, and polls are long', async () => {
  const { job, queue, worker } = await onQueue({ good: 'cat', bad: 'false' });
  const [good, bad] = [await job('good', { payload: 'hello' }), await job('bad')];
  await good.post('/test');
  expect(await finished(good, await good.run())).toMatchObject({ status: 'success', log: 'hello' });
  expect((await bad.ended(await bad.run())).status).toBe('fail');
  await expect.poll(() => queue.messages).toEqual([]);
  expect(worker.printed.match(/started/g)).toHaveLength(2);
  // The first poll, one for each message, and the one that is waiting. That may have run out once.
  expect(queue.calls.filter((action) => action === 'ReceiveMessage').length).toBeLessThanOrEqual(6);
});

test('the message of a cancelled run is dropped', async () => {
  const service = newService();
  const { job, id, sendTo } = await intercepted(service);
  await job.post(`/executions/${id}/cancel`);
  await sendTo(service);
  const { queue, worker } = await onQueue({ job: 'touch ran' }, [], { service });
  await expect.poll(() => queue.messages).toEqual([]);
  expect(worker.files.has('ran')).toBe(false);
});

test('no more is received than --concurrency has room for, and a drain leaves the rest', async () => {
  const { job, queue, worker } = await onQueue({ a: HOLD, b: HOLD, c: HOLD, d: HOLD }, [
    '--concurrency',
    '2',
  ]);
  const runs = [];
  for (const name of ['a', 'b', 'c', 'd']) {
    const each = await job(name);
    runs.push([each, await each.run()]);
    await expect.poll(() => queue.messages).toHaveLength(runs.length);
  }
  await Promise.all([worker.files.pid('a'), worker.files.pid('b')]);
  expect(receipts(queue)).toEqual([1, 1, 0, 0]);
  worker.files.write('a.go');
  await worker.files.pid('c');

  worker.signal('SIGTERM');
  await worker.says('Shutting down');
  for (const name of ['b.go', 'c.go']) worker.files.write(name);
  expect(await worker.exited).toEqual([0, null]);
  expect(receipts(queue)).toEqual([0]);
  for (const [each, id] of runs.slice(0, 3)) expect((await each.ended(id)).status).toBe('success');
});

test("a FIFO queue gives a job's runs one after another", async () => {
  const service = newService();
  const job = await jobOn(`${service}.fifo`, service);
  const ids = [await job.run(), await job.run()];
  await expect.poll(() => product.aws.sqs.queue(`${service}.fifo`).messages).toHaveLength(2);
  const commands = { job: 'echo in >> order; sleep 0.3; echo out >> order' };
  const { worker } = await onQueue(commands, ['--concurrency', '5'], { service, name: `${service}.fifo` });
  for (const id of ids) await job.ended(id);
  expect(worker.files.read('order')).toBe('in\nout\nin\nout\n');
});

test("another service's message stays in the queue, hidden, and holds up nothing", async () => {
  const { job, queue, worker } = await onQueue({ job: 'true' });
  await (await jobOn(worker.service, newService())).run();
  await worker.says("stays in the queue. The webhook's signature does not match");
  const own = await job('job');
  expect((await own.ended(await own.run())).status).toBe('success');
  await expect.poll(() => receipts(queue)).toEqual([1]);
});

test('a message that was signed before a rotation is taken', async () => {
  const { worker } = await onQueue({ job: 'true' });
  const { job, id, sendTo } = await intercepted(worker.service);
  await product.api('POST', `/services/${worker.service}/signing-secret/rotate`);
  await sendTo(worker.service);
  expect((await job.ended(id)).status).toBe('success');
});

test('errors of the queue are waited out with growing pauses, and an idle worker stops on a signal', async () => {
  const { job, queue, worker } = await onQueue({ job: 'true' });
  queue.refusal = new AwsError('KmsDisabled', 'The key is disabled.');
  await worker.says('try again in 2s: The key is disabled.');
  queue.refusal = undefined;
  const own = await job('job');
  expect((await own.ended(await own.run())).status).toBe('success');
  worker.signal('SIGINT');
  expect(await worker.exited).toEqual([0, null]);
});

test('a queue that cannot be read at the start ends the worker, and says what to change', async () => {
  const start = (url, env?) => jobctlFor(product)(`worker billing true --queue ${url}`, { env });
  const refused = (text) => ({ code: 1, out: '', err: expect.stringContaining(text) });
  product.aws.sqs.queue('closed').refusal = new AwsError('AccessDenied', 'Not authorized', 403);
  expect(await start(urlOf('closed'))).toEqual(
    refused('Not authorized. The worker needs sqs:ReceiveMessage'),
  );
  expect(await start(urlOf('missing'))).toEqual(refused('does not exist. Check the account, the region'));
});

test('a message is kept hidden while its command runs, and is deleted before 12 hours are up', async () => {
  const [service, files] = [newService(), scratch()];
  const { job, id, sendTo } = await intercepted(service);
  // The queue and the worker share a clock, which each of the worker's pauses moves on.
  let now = 0;
  const aws = await startTargetStandIns(() => now);
  onTestFinished(() => aws.close());
  await sendTo(service, aws);
  const queue = aws.sqs.queue(service);
  let printed = '';
  const stream = { write: (text) => (printed += text) };
  const pause = async (milliseconds) => {
    await sleep(0);
    now += milliseconds;
    // The hours in between would only be more of the same.
    if (now === 5 * MINUTE) queue.messages[0].visibleAt += (now = 11.8 * HOUR) - 5 * MINUTE;
  };
  const clock = { now: () => now, sleep: pause };
  const host = Object.assign(new EventEmitter(), { env: process.env, stdout: stream, stderr: stream, clock });
  const flags = ['--url', product.local.url, '--queue', urlOf(service, aws), '--drain-timeout', '0'];
  const exited = jobctl(['worker', service, ...flags, '--', 'sh', '-c', `cd ${files.path}; ${HOLD}`], host);
  onTestFinished(async () => {
    host.emit('SIGTERM');
    await exited;
  });

  await expect.poll(() => queue.messages).toEqual([]);
  expect(now / HOUR).toBeCloseTo(11.9, 1);
  files.write('job.go');
  expect((await job.ended(id)).status).toBe('success');
  // The stand-in refuses a renewal that comes too late, or that reaches past the 12 hours.
  expect(printed).not.toContain('Cannot');
});
