// Each way in which a broker may not take a message, and what the job's owner is told.

import { expect, onTestFinished, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { workOn } from '../support/target-suite.js';
import { READER } from './accounts.js';
import { broker, newQueue, rabbitmqctl, urlOf, urlOfNothing } from './broker.js';
import { hangUp, startRelay, staySilent } from './relay.js';

const product = useProduct();

const repeatsOf = ({ key }) =>
  product.logs.filter((line) => line.includes('will try again') && line.includes(key.service_name)).length;

const REFUSALS = {
  'a wrong password': [
    { password: 'not-the-password' },
    /refused the login.*amqp\.username and amqp\.password/,
  ],
  'no login at all': [{ username: undefined, password: undefined }, /refused the login.*amqp\.username/],
  'a missing exchange': [{ exchange: 'gone' }, /no exchange 'gone' in vhost '\/'.*amqp\.exchange/],
  'a missing queue': [{ routing_key: 'gone' }, /there is no queue "gone".*amqp\.routing_key/],
  'an exchange with no binding': [
    { exchange: 'amq.direct', routing_key: 'nobody' },
    /no queue is bound to the exchange "amq\.direct" for the key "nobody".*amqp\.routing_key/,
  ],
  'no write permission': [READER, /refused for user 'reader'.*write permission/],
  // An exchange's name is quoted in the broker's words, and must not be taken for them.
  'a missing exchange with a confusing name': [{ exchange: 'ACCESS_REFUSED 403' }, /Declare the exchange/],
  'a missing virtual host': [{ url: `${urlOf()}/gone` }, /virtual host.*Check.*invocation_target/],
  "another user's virtual host": [{ url: `${urlOf()}/billing%2Feu`, ...READER }, /virtual host.*may use it/],
  'a private authority': [
    { url: `amqps://localhost:${broker.amqps}` },
    /private authority.*trustedCertificates/,
  ],
  'amqps to the plain port': [{ url: `amqps://localhost:${broker.amqp}` }, /not speak TLS.*amqp:\/\//],
  'a full queue': [{ queue: { maxLength: 0, overflow: 'reject-publish' } }, /queue refused it.*full/],
};

test.each(Object.keys(REFUSALS))('%s fails the attempt at once, and the test alike', async (name) => {
  const [{ url = urlOf(), queue, ...changes }, words] = REFUSALS[name];
  const { settings, messages } = await newQueue(queue);
  // With a limit, a refusal that was mistaken for a lost answer would keep the attempt open.
  const amqp = { ...settings.amqp, ...changes };
  const job = await product.job({ invocation_target: url, amqp, exclusive: true });
  const { reason, error } = await job.ended(await job.run());
  expect([reason, error]).toEqual(['delivery_failed', expect.stringMatching(words)]);
  expect((await job.post('/test')).body).toEqual({ reachable: false, error });
  expect([await messages(), repeatsOf(job)]).toEqual([[], 0]);
});

test('what may pass is tried four times', async () => {
  const { settings } = await newQueue();
  const cases = [
    [await urlOfNothing(), /nothing listens.*host and port in invocation_target/],
    [(await startRelay('tune', hangUp)).url, /closed the connection.*speaks AMQP/],
    [urlOf(broker.amqps), /whether it needs amqps:\/\//],
  ];
  const jobs = await Promise.all(
    cases.map(([invocation_target]) => product.job({ ...settings, invocation_target })),
  );
  const ended = await Promise.all(jobs.map(async (job) => job.ended(await job.run())));
  expect(ended.map(({ error }) => error)).toEqual(cases.map(([, words]) => expect.stringMatching(words)));
  expect(jobs.map(repeatsOf)).toEqual([3, 3, 3]);
});

test('a silent server is given up in time for the attempt to say so', async () => {
  const { url } = await startRelay('start', staySilent);
  const job = await product.job({
    ...(await newQueue()).settings,
    invocation_target: url,
    pickup_seconds: 3,
  });
  expect(await job.ended(await job.run())).toMatchObject({
    reason: 'delivery_failed',
    error: expect.stringMatching(/no connection was made within.*invocation_target/),
  });
});

test('a message whose confirmation is lost is sent again under the same id', async () => {
  const { settings, messages } = await newQueue();
  const { url } = await startRelay('ack', hangUp, 1);
  const job = await product.job({ ...settings, invocation_target: url });
  const id = await job.run();
  const ids = async () => (await messages()).map(({ properties }) => properties.messageId);
  await expect.poll(ids).toEqual([`${id}-1`, `${id}-1`]);
  await product.idle();
  expect((await job.execution(id)).status).toBe('processing');
});

test('but a job with a limit keeps its slot and waits for a callback', async () => {
  const { settings, first } = await newQueue();
  const relay = await startRelay('ack', hangUp);
  const job = await product.job({ ...settings, invocation_target: relay.url, exclusive: true });
  const id = await job.run();
  const [work] = workOn(JSON.parse((await first()).content));
  await product.idle();
  expect([relay.connections, await product.slotsOf(job)]).toEqual([1, [id]]);
  await work.end(true);
  expect((await job.ended(id)).status).toBe('success');
  expect((await job.post('/test')).body).toMatchObject({ reachable: false, error: expect.any(String) });
});

test('a broker that is short of memory says so', async () => {
  const job = await product.job({ ...(await newQueue()).settings, pickup_seconds: 3 });
  onTestFinished(() => rabbitmqctl('set_vm_memory_high_watermark', '0.4'));
  await rabbitmqctl('set_vm_memory_high_watermark', '0');
  expect(await job.ended(await job.run())).toMatchObject({
    reason: 'delivery_failed',
    error: expect.stringMatching(/blocks publishers \(low on memory\).*Free its memory/),
  });
});
