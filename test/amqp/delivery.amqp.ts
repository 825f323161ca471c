// What reaches a real broker, and what a worker makes of it.

import { describe, expect, test } from 'vitest';
import { createWorker } from '../../client/worker/index.js';
import { useProduct } from '../support/product.js';
import { targetSuite, workOn } from '../support/target-suite.js';
import { OTHER_HOST, PUBLISHER } from './accounts.js';
import { broker, newQueue, urlOf } from './broker.js';

const product = useProduct({ variables: { TRUSTED_CERTIFICATES_FILE: broker.authorityFile } });

const bodyOf = ({ content }) => JSON.parse(content);

describe('a broker', () =>
  targetSuite(product, {
    type: 'amqp',
    isSentAgain: true,
    async open() {
      const { settings, messages } = await newQueue();
      return {
        settings,
        broken: { settings: { amqp: { ...settings.amqp, exchange: 'gone' } }, error: 'amqp.exchange' },
        taken: async () => (await messages()).map(bodyOf).flatMap(workOn),
      };
    },
  }));

test('a message is persistent and signed, and the worker helper verifies it and reports', async () => {
  const queue = await newQueue();
  const job = await product.job({ ...queue.settings, payload: 'Mönday' });
  const id = await job.run();
  const message = await queue.first();
  expect(message.properties).toMatchObject({
    deliveryMode: 2,
    contentType: 'application/json',
    messageId: `${id}-1`,
    appId: 'job-manager',
    headers: { 'webhook-id': `${id}-1` },
  });

  const { secret } = (await product.api('GET', `/services/${job.key.service_name}/signing-secret`)).body;
  const worker = createWorker(({ payload }) => ({ status: 'success', summary: `Did ${payload}` }), {
    secret,
  });
  const altered = { ...message, content: Buffer.from(String(message.content).replace('Mönday', 'Friday')) };
  await expect(worker.run(altered)).rejects.toThrow('signature does not match');
  expect(await worker.run(message)).toEqual({ status: 'success' });
  expect(await job.ended(id)).toMatchObject({ status: 'success', summary: 'Did Mönday' });
});

test('a named exchange routes by the key, in a virtual host with a slash', async () => {
  const { name, channel, first } = await newQueue({ vhost: OTHER_HOST });
  await channel.assertExchange('jobs', 'topic');
  await channel.bindQueue(name, 'jobs', 'invoices.*');
  const route = { exchange: 'jobs', routing_key: 'invoices.daily' };
  const invocation_target = `${urlOf()}/billing%2Feu`;
  const id = await (await product.job({ invocation_target, amqp: { ...route, ...PUBLISHER } })).run();
  const message = await first();
  expect(message.fields).toMatchObject({ exchange: 'jobs', routingKey: 'invoices.daily' });
  expect(bodyOf(message).execution_id).toBe(id);
});

test.each(['/', '/%2F'])('the path %s is the default virtual host', async (path) => {
  const { settings, first } = await newQueue();
  const id = await (await product.job({ ...settings, invocation_target: urlOf() + path })).run();
  expect(bodyOf(await first()).execution_id).toBe(id);
});

test('amqps takes a certificate from one of the trusted authorities', async () => {
  const { settings, first } = await newQueue();
  const job = await product.job({ ...settings, invocation_target: `amqps://localhost:${broker.amqps}` });
  const id = await job.run();
  expect(bodyOf(await first()).execution_id).toBe(id);
});

test('a trusted authority does not excuse a certificate for another name', async () => {
  const { settings, messages } = await newQueue();
  const job = await product.job({ ...settings, invocation_target: `amqps://127.0.0.1:${broker.amqps}` });
  expect((await job.ended(await job.run())).error).toMatch(/is for another name.*invocation_target/);
  expect(await messages()).toEqual([]);
});

test('the password shows nowhere, and a PUT of what was read keeps it', async () => {
  const { settings, first } = await newQueue();
  const job = await product.job(settings);
  const { amqp } = await job.read();
  expect(amqp).toMatchObject({ username: PUBLISHER.username, password: '***' });
  expect((await job.put({ amqp, description: 'Edited' })).status).toBe(200);

  const id = await job.run();
  const message = await first();
  await workOn(bodyOf(message))[0].end(true);
  expect((await job.ended(id)).status).toBe('success');
  const seen = [product.logs, product.answers, await job.machine(id), bodyOf(message), message.properties];
  // Its start is spelled alike in every kind of JSON.
  expect(JSON.stringify(seen)).not.toContain(PUBLISHER.password.slice(0, 6));
});

test('a message may wait for pickup_seconds, and a worker drops one that has waited longer', async () => {
  const { settings, first, messages } = await newQueue();
  const retry = { max_attempts: 2, delay_seconds: 0 };
  const job = await product.job({ ...settings, pickup_seconds: 300, ttl_seconds: 60, retry });
  const id = await job.run();
  await first();
  await product.pass(240, 120);
  expect([(await job.execution(id)).attempt, (await messages()).length]).toEqual([1, 1]);

  await product.pass(60, 60);
  const attempts = [];
  const worker = createWorker(({ webhook }) => void attempts.push(webhook.attempt), { verify: false });
  const outcomes = [];
  for (const message of await messages()) outcomes.push((await worker.run(message)).status);
  expect([outcomes, attempts]).toEqual([['dropped', 'success'], [2]]);
  expect((await job.ended(id)).attempts).toMatchObject([{ reason: 'not_picked_up' }, { status: 'success' }]);
});
