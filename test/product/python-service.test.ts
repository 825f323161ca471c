// Runs the Python service of docs/python.md as printed, but for its port.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { Webhook } from 'standardwebhooks';
import { describe, expect, onTestFinished, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { useProduct } from '../support/product.js';

const DOC = readFileSync(new URL('../../docs/python.md', import.meta.url), 'utf8');
const SERVICE = /```python\n(.*?)```/s.exec(DOC)[1];
const hasPython =
  spawnSync('python3', ['-c', 'import sys; sys.exit(sys.version_info < (3, 9))']).status === 0;

const invoices = (count) => JSON.stringify({ invoices: count });
const linesUpTo = (count) =>
  Array.from({ length: count }, (_, index) => `Sent invoice ${index + 1} ✓\n`).join('');

/** The service with another body for one step of its work, as a reader would change it. */
function withStep(statement) {
  const step = 'time.sleep(0.2)  # Your work goes here.';
  expect(SERVICE).toContain(step);
  return SERVICE.replace(step, statement);
}

describe.skipIf(!hasPython)('the Python service', () => {
  const product = useProduct({ startAt: null });

  /** Starts the service, and aims a new job at it. */
  async function serve(settings = {}, code = SERVICE) {
    const job = product.draft({ payload: invoices(2), ...settings });
    const { secret } = (await product.api('GET', `/services/${job.key.service_name}/signing-secret`)).body;
    const env = { ...process.env, JOB_MANAGER_SECRET: secret, no_proxy: '*' };
    const python = spawn('python3', ['-u', '-'], { env });
    const closed = once(python, 'close');
    onTestFinished(async () => {
      python.kill();
      await closed;
    });
    const output = { lines: [], errors: '' };
    createInterface(python.stdout).on('line', (line) => output.lines.push(line));
    python.stderr.on('data', (text) => (output.errors += text));
    python.stdin.end(code.replace('8080', '0'));
    await expect.poll(() => output.lines[0] ?? output.errors).toMatch(/^Listening on port/);

    const url = `http://127.0.0.1:${/\d+/.exec(output.lines.shift())[0]}`;
    expect((await job.put({ invocation_target: url })).status).toBe(200);
    return { job, url, secret, output };
  }

  const logOf = async (job, id) => (await job.log(id)).text;

  /** Has the product send a real webhook to the job's inbox, and returns it with the inbox as its callback URL. */
  async function webhookOf(job) {
    await job.put({ invocation_target: job.inbox.url });
    const { body } = await job.start();
    job.webhooks.length = 0;
    return { ...body, callback_url: job.inbox.url };
  }

  async function deliver(url, webhook, { id, secrets, ageSeconds = 0 }) {
    const body = JSON.stringify(webhook);
    const time = new Date(Date.now() - ageSeconds * 1000);
    const headers = {
      'webhook-id': id,
      'webhook-timestamp': String(Math.floor(time.getTime() / 1000)),
      'webhook-signature': secrets.map((secret) => new Webhook(secret).sign(id, time, body)).join(' '),
    };
    const response = await fetch(url, { method: 'POST', headers, body });
    await response.arrayBuffer();
    return response.status;
  }

  test('succeeds, and goes on from its state in the next run', async () => {
    const { job } = await serve({ heartbeat_interval_seconds: 0 });
    expect(await job.ended(await job.run())).toMatchObject({ status: 'success' });
    const id = await job.run();
    expect(await job.ended(id)).toMatchObject({ status: 'success' });
    expect(await logOf(job, id)).toBe('Sent invoice 3 ✓\nSent invoice 4 ✓\n');
  });

  test('fails with its error, and logs the traceback', async () => {
    const { job } = await serve({ payload: '{}' });
    const id = await job.run();
    expect(await job.ended(id)).toMatchObject({ status: 'fail', error: "KeyError: 'invoices'" });
    expect(await logOf(job, id)).toMatch(/^Traceback.*in work/s);
  });

  test('sends its log with the heartbeats, and loses nothing when callbacks fail', async () => {
    const { job } = await serve({ payload: invoices(15), heartbeat_interval_seconds: 1 });
    const id = await job.run();
    await expect.poll(() => logOf(job, id)).toContain('Sent invoice 1 ✓');
    expect((await job.execution(id)).status).toBe('processing');

    let refused = 0;
    product.intercept = (call, proceed) => {
      if (call.caller !== 'callback' || refused === 2) return proceed();
      refused++;
      throw new AwsError('AccessDeniedException', 'Not now.');
    };
    expect(await job.ended(id)).toMatchObject({ status: 'success' });
    expect(refused).toBe(2);
    expect(await logOf(job, id)).toBe(linesUpTo(15));
  });

  test('splits a log that one callback could not hold', async () => {
    // JSON spells each of these characters in six bytes.
    const { job } = await serve({ payload: invoices(1) }, withStep('attempt.log("é" * 1_200_000)'));
    const id = await job.run();
    expect(await job.ended(id)).toMatchObject({ status: 'success' });
    const end = 'é'.repeat(300_000) + linesUpTo(1);
    expect((await logOf(job, id)).endsWith(end)).toBe(true);
  });

  // Job Manager forgives most wrong offsets, so this reads the callbacks themselves.
  test('counts log_offset in bytes', async () => {
    const { job, url, secret } = await serve({ payload: invoices(1) }, withStep('attempt.log("é" * 40_000)'));
    await deliver(url, await webhookOf(job), { id: 'a', secrets: [secret] });
    await expect.poll(() => job.webhooks.length).toBe(2);
    const [first, second] = job.webhooks;
    expect([first.body.log_offset, second.body.log_offset]).toEqual([0, Buffer.byteLength(first.body.log)]);
  });

  test('stops working when it is cancelled', async () => {
    const code = withStep('print("step"); time.sleep(0.05)');
    const { job, output } = await serve({ payload: invoices(10_000), heartbeat_interval_seconds: 1 }, code);
    const id = await job.run();
    await expect.poll(() => output.lines.length).toBeGreaterThan(0);
    await job.post(`/executions/${id}/cancel`);

    const stepsInOneSecond = async () => {
      const before = output.lines.length;
      await sleep(1000);
      return output.lines.length - before;
    };
    await expect.poll(stepsInOneSecond).toBe(0);
    expect(output.errors).not.toContain('Traceback');
  });

  test('works once for each id, and not for a test, a wrong signature or a wrong time', async () => {
    const { job, url, secret } = await serve({ payload: invoices(0) });
    const tested = (await job.post('/test')).body;
    expect(tested).toEqual({ reachable: true, status: 202 });

    const webhook = await webhookOf(job);
    const wrong = `whsec_${Buffer.alloc(32).toString('base64')}`;
    const secrets = [secret];
    expect(await deliver(url, webhook, { id: 'a', secrets: [] })).toBe(401);
    expect(await deliver(url, webhook, { id: 'b', secrets: [wrong] })).toBe(401);
    expect(await deliver(url, webhook, { id: 'c', secrets, ageSeconds: 400 })).toBe(401);
    expect(await deliver(url, webhook, { id: 'd', secrets, ageSeconds: -400 })).toBe(401);
    expect(await deliver(url, { ...webhook, test: true }, { id: 'e', secrets })).toBe(202);
    // Two signatures, as after a rotation.
    expect(await deliver(url, webhook, { id: 'f', secrets: [wrong, secret] })).toBe(202);
    expect(await deliver(url, webhook, { id: 'f', secrets })).toBe(202);

    // This one takes longest, so any work that the others started has reported before it.
    await deliver(url, { ...webhook, payload: invoices(3) }, { id: 'g', secrets });
    const states = () => job.webhooks.map(({ body }) => body.state);
    await expect.poll(states).toContain('3');
    expect(states()).toEqual(['0', '3']);
  });

  test('refuses a synchronous job, for which its 202 would be a success', async () => {
    const { job } = await serve({ async: false });
    const execution = await job.ended(await job.run());
    expect(execution).toMatchObject({
      status: 'fail',
      error: expect.stringContaining('no synchronous jobs'),
    });
  });
});
