import { Webhook } from 'standardwebhooks';
import { describe, expect, test, vi } from 'vitest';
import { times, useProduct } from '../support/product.js';

const product = useProduct({ variables: { ALLOWED_HOSTS: '127.0.0.1,*.internal' } });

const secretOf = async ({ key }, method = 'GET', action = '') =>
  (await product.api(method, `/services/${key.service_name}/signing-secret${action}`)).body.secret;

function verifies(secret, { raw, headers }) {
  // The library holds the timestamp against the present, which is the product's.
  vi.useFakeTimers({ toFake: ['Date'], now: product.clock.now() });
  try {
    return Boolean(new Webhook(secret).verify(raw, headers));
  } catch {
    return false;
  } finally {
    vi.useRealTimers();
  }
}

describe('a signature', () => {
  test("is good for the service's secret and that body alone, on test deliveries too", async () => {
    const [job, other] = [await product.job({ payload: '🧾 é' }), await product.job()];
    const [webhook, secrets] = await Promise.all([job.start(), times(3, () => secretOf(job))]);
    await job.post('/test');
    expect(new Set(secrets).size).toBe(1);
    expect(job.webhooks.map((each) => verifies(secrets[0], each))).toEqual([true, true]);
    expect(verifies(await secretOf(other), webhook)).toBe(false);
    expect(verifies(secrets[0], { ...webhook, raw: webhook.raw.replace('é', 'e') })).toBe(false);
  });

  test('is good for the old secrets too for 24 hours after a rotation', async () => {
    const job = await product.job();
    const secrets = [
      await secretOf(job),
      await secretOf(job, 'POST', '/rotate'),
      await secretOf(job, 'POST', '/rotate'),
    ];
    expect([new Set(secrets).size, await secretOf(job)]).toEqual([3, secrets[2]]);
    for (const [seconds, expected] of [
      [86_000, [true, true, true]],
      [500, [false, false, true]],
    ]) {
      await product.pass(seconds, seconds);
      await job.post('/test');
      expect(secrets.map((secret) => verifies(secret, job.webhooks.at(-1)))).toEqual(expected);
    }
  });
});

describe('headers and the alert URL', () => {
  const secrets = {
    headers: { Authorization: 'Bearer hunter2-token' },
    alert: { url: 'https://chat.internal/hooks/T0-secret' },
  };

  test('are sent, read as *** and survive being put back', async () => {
    const job = await product.job(secrets);
    const read = await job.read();
    expect(read).toMatchObject({
      headers: { Authorization: '***' },
      alert: { after_failures: 1, url: '***' },
    });
    expect((await product.api('PUT', job.path, read)).body).toEqual({ ...read, warnings: [] });
    await job.put({ headers: { authorization: '***', 'X-Tenant': 'eu' }, alert: null });
    expect((await job.start()).headers).toMatchObject({
      authorization: 'Bearer hunter2-token',
      'x-tenant': 'eu',
    });
  });

  test('are blanked, like the callback token, in what a service says back', async () => {
    const answer = (response, { headers }) =>
      response.writeHead(401).end(`Bad token ${headers.authorization.slice(7)}`);
    const job = await product.job({ headers: secrets.headers }, { answer });
    expect((await job.ended(await job.run())).error).toMatch(/^The target answered 401: Bad token \*\*\*\. /);

    const other = await product.job();
    const { id, call, body } = await other.start();
    await call({ status: 'fail', error: `POST ${body.callback_url} failed` });
    expect((await other.ended(id)).error).toMatch(/\/callback\/\*\*\* failed$/);
  });

  test("are blanked in a callback too, also where a backfill's runs share their input", async () => {
    const job = await product.job({ headers: secrets.headers, schedule: '@yearly' });
    await job.run();
    await job.post('/backfill', { from: '2026-01-01T00:00:00Z', to: '2026-01-02T00:00:00Z' });
    for (const { body, call } of [await job.nextWebhook(), await job.nextWebhook()]) {
      await call({ status: 'fail', summary: 'Had hunter2-token', error: 'Bearer hunter2-token expired' });
      expect(await job.ended(body.execution_id)).toMatchObject({ summary: 'Had ***', error: '*** expired' });
    }
  });

  test.each([
    [{ headers: { 'Webhook-Signature': 'v1,x' } }, 'headers.Webhook-Signature', 'Job Manager sets'],
    [{ headers: { 'content-length': '0' } }, 'headers.content-length', 'Job Manager sets'],
    [{ headers: { 'X-A': 'a\r\nX-B: b' } }, 'headers.X-A', 'line breaks'],
    [{ headers: { 'X A': 'a' } }, 'headers.X A', 'header name'],
    [{ headers: { 'X-A': 'a', 'x-a': 'b' } }, 'headers', 'two letter cases'],
    [{ headers: { 'X-New': '***' } }, 'headers.X-New', 'there is none'],
    [{ alert: { url: '***' } }, 'alert.url', 'there is none'],
    [{ alert: { url: 'https://chat.example.test' } }, 'alert.url', 'allowedHosts'],
    [{ invocation_target: 'https://internal' }, 'invocation_target', 'allowedHosts'],
    [{ invocation_target: 'https://billing.internal.example.test' }, 'invocation_target', 'allowedHosts'],
  ])('%j is refused', async (settings, field, message) => {
    expect((await product.draft(settings).put()).body.errors).toEqual([
      { field, message: expect.stringContaining(message) },
    ]);
  });
});

test('a host that has left allowedHosts gets no more webhooks', async () => {
  const job = await product.job();
  product.options.variables.ALLOWED_HOSTS = 'billing.internal';
  await product.outage(0);
  expect((await job.ended(await job.run())).error).toContain('127.0.0.1 is not in allowedHosts');
  expect(job.webhooks).toEqual([]);
});
