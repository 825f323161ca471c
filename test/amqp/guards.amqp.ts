// The stage's rules on where a message may go hold for a broker as they do for a URL.

import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { broker, newQueue } from './broker.js';

const product = useProduct();

const BY_NAME = `amqp://localhost:${broker.amqp}`;

function deployWith(variables) {
  product.options.variables = variables;
  return product.outage(0);
}

test('allowedHosts holds for a PUT, and for a job that was saved before the list', async () => {
  const { settings, messages, first } = await newQueue();
  const job = await product.job(settings);
  await deployWith({ ALLOWED_HOSTS: 'localhost' });

  const { error } = await job.ended(await job.run());
  expect(error).toMatch(/127\.0\.0\.1 is not in allowedHosts.*invocation_target/);
  expect(await job.put()).toMatchObject({ status: 400, body: { errors: [{ field: 'invocation_target' }] } });
  expect(await messages()).toEqual([]);

  expect((await job.put({ invocation_target: BY_NAME })).status).toBe(200);
  const id = await job.run();
  expect((await first()).properties.messageId).toBe(`${id}-1`);
});

test('a deployed stage sends nothing to loopback, however it is spelled', async () => {
  const { settings, messages } = await newQueue();
  await deployWith({ ALLOW_LOOPBACK: 'false' });
  const error = expect.stringMatching(/is a loopback address.*invocation_target/);
  const others = [`amqp://127.1:${broker.amqp}`, `amqps://localhost:${broker.amqps}`];
  for (const invocation_target of [settings.invocation_target, BY_NAME, ...others]) {
    const job = await product.job({ ...settings, invocation_target });
    expect(await job.ended(await job.run())).toMatchObject({ reason: 'delivery_failed', error });
    expect((await job.post('/test')).body).toEqual({ reachable: false, error });
  }
  expect(await messages()).toEqual([]);
});
