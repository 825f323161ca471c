import { expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { useProduct } from '../support/product.js';

const product = useProduct();

const linesAbout = (id) =>
  product.logs.map((line) => JSON.parse(line)).filter(({ execution_id }) => execution_id === id);

function failOnce(caller) {
  product.intercept = (call, proceed) => {
    if (call.caller !== caller) return proceed();
    product.intercept = undefined;
    return Promise.reject(new AwsError('ValidationException', `Broken for ${caller}`));
  };
}

test("a run's logs tell its story, and its callback token is nowhere to be read", async () => {
  const job = await product.job();
  const { id, call, body } = await job.start();
  await product.idle();
  await call({ status: 'processing' });
  await call({ status: 'success' });
  const machine = await job.machine(id);

  expect(linesAbout(id)).toMatchObject(
    ['started', 'delivered', 'heartbeat', 'ended'].map((event) => ({ ...job.key, event })),
  );
  const readable = [product.logs, machine, await job.read(), await job.execution(id), await job.executions()];
  expect(JSON.stringify(readable)).not.toContain(body.callback_url.split('.').at(-1));
});

test.each(['invoke', 'callback', 'finish', 'close'])(
  'a failure in %s is logged under its execution, which still ends',
  async (caller) => {
    const job = await product.job();
    failOnce(caller);
    const id = await job.run();
    await product.pass(1);
    const { call } = await job.nextWebhook();
    if (caller === 'close') await job.stop(id);
    else if ((await call({ status: 'success' })).status === 500) await call({ status: 'success' });
    await product.pass(60);

    const notSent =
      caller === 'invoke' ? 'This try sent no webhook, and failed with ValidationException: ' : '';
    expect(linesAbout(id).filter(({ level }) => level === 'ERROR')).toMatchObject([
      { ...job.key, error: { message: `${notSent}Broken for ${caller}` } },
    ]);
    expect((await job.ended(id)).status).toBe(caller === 'close' ? 'cancelled' : 'success');
  },
);
