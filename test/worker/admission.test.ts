import { build } from 'esbuild';
import { expect, test, vi } from 'vitest';
import { createWorker, verifyWebhook } from '../../client/worker/index.js';
import { gate, OTHER_SECRET, SECRET, setUp, sqsRecord } from './stand-in.js';

const nothing = () => {};

test('it loads no package', async () => {
  const entryPoints = ['client/worker/index.ts'];
  const { metafile } = await build({
    entryPoints,
    bundle: true,
    platform: 'node',
    write: false,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).filter((path) => !/^(client\/worker|contract)\//.test(path))).toEqual(
    [],
  );
});

test.each([undefined, '', [], 'whsec_', [SECRET, undefined], 'not a secret'].map((secret) => [secret]))(
  'it will not start with the secret %j',
  (secret) => expect(() => createWorker(nothing, { secret })).toThrow(/signing secret/),
);

test('what is unsigned, altered, stale, too large or no webhook is refused', async () => {
  const { signed, post, deliver, worker, runs } = await setUp(nothing);
  const { body, headers } = signed();
  const requests = [
    { body },
    { body: body.replace('"one"', '"two"'), headers },
    { body, headers: { ...headers, 'webhook-signature': 'v1,é' } },
    signed({}, { secret: OTHER_SECRET }),
    signed({}, { age: 310 }),
    signed({}, { age: -310 }),
    signed({ callback_url: 'nowhere' }),
    { body: ' '.repeat(2 ** 21 + 1), headers },
    { method: 'GET' },
  ];
  const statuses = await Promise.all(requests.map(async (request) => (await post(request)).status));
  expect(statuses).toEqual([401, 401, 401, 401, 401, 401, 400, 413, 405]);
  expect(await deliver({}, { age: 290 })).toBe(202);
  await worker.drain();
  expect(runs).toHaveLength(1);
});

test.each([['billing'], [['billing', 'payroll']]])(
  'with the service %j, it refuses the jobs of others',
  async (service) => {
    const { worker, signed, deliver, runs, callbacks } = await setUp(nothing, { service, verify: false });
    const event = (service_name) => ({
      'detail-type': 'Job Due',
      detail: JSON.parse(signed({ service_name }).body),
    });

    for (const other of ['shipping', 'bill', undefined])
      await expect(worker.run(event(other))).rejects.toMatchObject({
        status: 403,
        message: expect.stringContaining('only the jobs of billing'),
      });
    expect([
      await deliver({ service_name: 'shipping' }),
      await deliver({ service_name: 'shipping', test: true }),
    ]).toEqual([403, 403]);
    expect([runs, callbacks]).toEqual([[], []]);
    expect(await worker.run(event('billing'))).toEqual({ status: 'success' });
  },
);

test.each(['', [], 'billing/invoices', ['billing', undefined], null].map((service) => [service]))(
  'it will not start with the service %j',
  (service) => expect(() => createWorker(nothing, { verify: false, service })).toThrow(/a service's name/),
);

test('verifyWebhook takes any secret of a list, and headers in any letter case', async () => {
  const { body, headers } = (await setUp(nothing)).signed({ payload: 'é' });
  const loud = Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name.toUpperCase(), value]),
  );
  expect(await verifyWebhook(Buffer.from(body), loud, [OTHER_SECRET, SECRET])).toMatchObject({
    payload: 'é',
  });
  await expect(verifyWebhook(body, headers, OTHER_SECRET)).rejects.toMatchObject({ status: 401 });
});

test('a failed look-up of the secret asks for a redelivery, and a good one is kept', async () => {
  const secret = vi.fn().mockRejectedValueOnce(new Error('Throttled')).mockResolvedValue(SECRET);
  const { deliver, errors } = await setUp(nothing, { secret });
  expect([await deliver(), await deliver(), await deliver()]).toEqual([503, 202, 202]);
  expect(secret).toHaveBeenCalledTimes(2);
  expect(errors[0].cause.message).toBe('Throttled');
});

test('a redelivery during or after the run does no work, but the next attempt does', async () => {
  const { open, opened } = gate();
  const { deliver, worker, signed, runs } = await setUp(() => opened);
  expect(await Promise.all([deliver(), deliver()])).toEqual([202, 202]);
  open();
  await worker.run(signed());
  await deliver();
  await deliver({ attempt: 2 });
  await worker.drain();
  expect(runs.map(({ webhook }) => webhook.attempt)).toEqual([1, 2]);
});

test("a synchronous job's redelivery gets the same answer, until newer ones have pushed it out", async () => {
  const { post, signed, runs, callbacks } = await setUp(() => ({ state: `${runs.length}`.padEnd(60_000) }));
  const ask = async (attempt) => Number((await (await post(signed({ async: false, attempt }))).json()).state);
  for (let attempt = 1; attempt <= 36; attempt++) await ask(attempt);
  expect([await ask(35), await ask(1)]).toEqual([35, 37]);
  expect(callbacks).toEqual([]);
});

test('run() takes an old SQS message in either spelling, and an HTTP event only while it is fresh', async () => {
  const { worker, signed, callbacks } = await setUp(nothing);
  const { body, headers } = signed({ attempt: 2 }, { age: 9000 });
  const attributes = Object.entries(headers).map(([name, StringValue]) => [name, { StringValue }]);
  const event = signed({ attempt: 3 });

  await expect(worker.run({ body, headers })).rejects.toThrow(/timestamp/);
  await worker.run(sqsRecord(signed({}, { age: 9000 })));
  await worker.run({ Body: body, MessageAttributes: Object.fromEntries(attributes) });
  await worker.run({ ...event, body: btoa(event.body), isBase64Encoded: true });
  expect(callbacks.map(({ status }) => status)).toEqual(Array(3).fill(['processing', 'success']).flat());
  await expect(worker.run({ Records: [] })).rejects.toThrow(/each of its Records/);
});

test('an EventBridge event has no signature, so it takes verify: false', async () => {
  const [strict, open] = [await setUp(nothing), await setUp(nothing, { verify: false })];
  const event = { 'detail-type': 'Job Due', detail: JSON.parse(open.signed().body) };
  await expect(strict.worker.run(event)).rejects.toThrow(/verify: false/);
  expect(await open.worker.run(event)).toEqual({ status: 'success' });
});

test('run() does no work for a test, for an attempt that is over, or without a first heartbeat', async () => {
  const { worker, signed, answers, runs } = await setUp(nothing, { retrySeconds: 0 });
  answers.push(410, 503);
  expect(await worker.run(sqsRecord(signed({ test: true })))).toEqual({ status: 'dropped' });
  expect(await worker.run(sqsRecord(signed()))).toEqual({ status: 'dropped' });
  const message = sqsRecord(signed({ attempt: 2 }));
  await expect(worker.run(message)).rejects.toThrow(/503/);
  expect(runs).toEqual([]);
  expect(await worker.run(message)).toEqual({ status: 'success' });
});

test('run() takes an old amqplib message, and checks its signature', async () => {
  const { worker, signed, callbacks } = await setUp(nothing);
  const message = ({ body, headers }) => ({
    content: Buffer.from(body),
    fields: {},
    properties: { headers },
  });
  await expect(worker.run(message(signed({}, { secret: OTHER_SECRET })))).rejects.toThrow(/does not match/);
  await expect(worker.run(message({ body: signed().body }))).rejects.toThrow(/not signed/);
  expect(await worker.run(message(signed({ payload: 'é' }, { age: 9000 })))).toEqual({ status: 'success' });
  expect(callbacks.map(({ status }) => status)).toEqual(['processing', 'success']);
});

test('an invoked function takes verify: false, and calls back if it is asynchronous', async () => {
  const [strict, open] = [await setUp(nothing), await setUp(nothing, { verify: false })];
  const event = JSON.parse(open.signed().body);
  await expect(strict.worker.run(event)).rejects.toThrow(/Lambda invocations .* need verify: false/);
  await open.worker.run(event);
  expect(open.callbacks.map(({ status }) => status)).toEqual(['processing', 'success']);
});

test('a bare payload is refused, however much it looks like a webhook', async () => {
  const { worker, signed, post, runs } = await setUp(nothing, { verify: false, service: 'billing' });
  const { body, headers: signature } = signed();
  const headers = { ...signature, 'Webhook-Body': 'payload' };
  const refusal = { status: 400, message: expect.stringContaining('Remove "body": "payload" from the job') };
  await expect(worker.run({ body, headers })).rejects.toMatchObject(refusal);
  await expect(
    worker.run({ body, multiValueHeaders: { 'webhook-body': ['payload'] } }),
  ).rejects.toMatchObject(refusal);
  await expect(verifyWebhook(body, headers, SECRET)).rejects.toMatchObject(refusal);
  expect((await post({ method: 'PUT', body, headers })).status).toBe(400);
  expect(runs).toEqual([]);
});
