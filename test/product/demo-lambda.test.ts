import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { SMOKE_PAYLOADS } from '../../contract/demo.js';
import { useProduct } from '../support/product.js';

// The handler checks a webhook's age by the real clock.
const product = useProduct({ startAt: new Date().toISOString() });

let handler;
beforeAll(async () => {
  vi.stubEnv('API_URL', product.local.url);
  ({ handler } = await import('../../api-callers/handlers/demo.js'));
});
afterAll(() => vi.unstubAllEnvs());

const invoke = (body, headers) =>
  handler({
    version: '2.0',
    requestContext: { http: { method: 'POST' } },
    headers,
    body: Buffer.from(body).toString('base64'),
    isBase64Encoded: true,
  });

/** Plays the function URL. */
async function answer(response, { raw, headers }) {
  const { statusCode, body } = await invoke(raw, headers);
  response.writeHead(statusCode).end(body);
}

it('sends progress and then success', async () => {
  const job = await product.job({ payload: SMOKE_PAYLOADS.succeed }, { service_name: 'demo', answer });
  const sent = vi.spyOn(globalThis, 'fetch');

  expect(await job.ended(await job.run())).toMatchObject({ status: 'success' });

  const callbacks = sent.mock.calls.filter(([url]) => String(url).includes('/callback/'));
  sent.mockRestore();
  expect(callbacks.map(([, { body }]) => JSON.parse(body))).toContainEqual(
    expect.objectContaining({ progress: 50 }),
  );
});

it("refuses another service's webhook", async () => {
  const job = await product.job({}, { answer });

  expect(await job.ended(await job.run())).toMatchObject({
    reason: 'delivery_failed',
    error: expect.stringContaining('signature'),
  });
});

it('refuses a signed webhook whose callback URL leads elsewhere', async () => {
  const { body } = await (await product.job({}, { service_name: 'demo', job_name: 'sample' })).start();
  const signer = new Webhook((await product.api('GET', '/services/demo/signing-secret')).body.secret);
  const elsewhere = product.service.inbox();

  for (const callback_url of [elsewhere.url, `${product.local.url}/callback/../jobs`]) {
    const [raw, now] = [JSON.stringify({ ...body, callback_url }), new Date()];
    const { statusCode } = await invoke(raw, {
      'webhook-id': 'id',
      'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
      'webhook-signature': signer.sign('id', now, raw),
    });
    expect(statusCode).toBe(403);
  }
  expect(elsewhere.received).toEqual([]);
});

it('takes the webhook and goes silent when told to', async () => {
  const settings = { payload: SMOKE_PAYLOADS.goSilent, heartbeat_interval_seconds: 1 };
  const job = await product.job(settings, { service_name: 'demo', job_name: 'silent', answer });

  const { id } = await job.start();
  await product.pass(10);

  expect(await job.ended(id)).toMatchObject({ status: 'fail', reason: 'heartbeat_missed' });
});
