import { describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct();

describe('a retry', () => {
  test('follows each kind of failure after its delay, with a new token and the last checkpoint', async () => {
    const retry = { max_attempts: 4, delay_seconds: 20 };
    const job = await product.job({ retry, exclusive: true, heartbeat_interval_seconds: 10 });
    const first = await job.start();
    await first.call({ status: 'processing', progress: 40, checkpoint: { row: 400 } });
    await first.call({ status: 'fail', error: 'Deadlock' });
    await product.pass(15);
    expect(await job.execution(first.id)).toMatchObject({
      status: 'pending',
      attempt: 1,
      next_attempt_at: expect.any(String),
    });
    expect((await first.call({ status: 'fail' })).status).toBe(200);
    expect((await job.ended(await job.run())).reason).toBe('overlap');

    await product.pass(11);
    const second = await job.nextWebhook();
    expect(second.body).toMatchObject({ attempt: 2, checkpoint: '{"row":400}' });
    expect(second.headers['webhook-id']).not.toBe(first.headers['webhook-id']);
    for (const status of ['processing', 'success', 'fail'])
      expect((await first.call({ status })).status).toBe(410);

    job.inbox.answer = (response) => response.writeHead(404).end();
    await product.pass(26);
    await product.pass(51, 51);
    job.inbox.answer = reporting({ status: 'success' });
    await product.pass(101, 101);
    const execution = await job.ended(first.id);
    expect(execution).toMatchObject({ status: 'success', attempt: 4, error: null, next_attempt_at: null });
    expect(execution.attempts).toMatchObject([
      { attempt: 1, status: 'fail', reason: 'reported', error: 'Deadlock' },
      { attempt: 2, reason: 'heartbeat_missed' },
      { attempt: 3, reason: 'delivery_failed' },
      { attempt: 4, status: 'success' },
    ]);
    expect(job.webhooks.at(-1).body.checkpoint).toBe('{"row":400}');
    expect((await job.read()).stats).toMatchObject({ success: 1, fail: 1 });
  });

  test.each([
    [{ status: 'fail', checkpoint: 'half' }, 3],
    [{ status: 'fail', retryable: 'false' }, 1],
    [{ status: 'skipped', summary: 'A holiday' }, 1],
  ])('after %o makes %i attempts in all', async (reply, attempts) => {
    const job = await product.job(
      { retry: { max_attempts: 3, delay_seconds: 0 } },
      { answer: reporting(reply) },
    );
    expect(await job.ended(await job.run())).toMatchObject({
      status: reply.status,
      reason: 'reported',
      attempt: attempts,
    });
    expect(job.webhooks.map(({ body }) => body.checkpoint)).toEqual(
      [undefined, 'half', 'half'].slice(0, attempts),
    );
  });

  test('is made once though the step that decides it runs twice', async () => {
    const job = await product.job({ retry: { max_attempts: 3, delay_seconds: 0 } });
    const { id, call } = await job.start();
    product.intercept = async (aws, proceed) => {
      if (aws.input.FunctionName !== 'finish') return proceed();
      product.intercept = undefined;
      await proceed();
      throw new AwsError('ServiceException', 'The answer was lost', 500);
    };
    await call({ status: 'fail' });
    await product.pass(2);
    expect((await job.nextWebhook()).body.attempt).toBe(2);
    expect((await job.execution(id)).attempts).toHaveLength(2);
  });

  test.each([
    [{ retry: { max_attempts: 51 } }, 'retry.max_attempts', 'from 1 to 50'],
    [{ retry: { max_attempts: 2, delay: 5 } }, 'retry.delay', 'did you mean delay_seconds?'],
    [{ retry: { max_attempts: 12 }, ttl_seconds: 2_592_000 }, 'retry', 'after a year'],
    [{ async: false, ttl_seconds: 871 }, 'ttl_seconds', 'a Lambda waits'],
    [{ exclusive: true, max_concurrency: 2 }, 'max_concurrency', 'exclusive'],
  ])('refuses %o', async (settings, field, message) => {
    expect((await product.draft(settings).put()).body.errors).toEqual([
      { field, message: expect.stringContaining(message) },
    ]);
  });
});

describe('extend_seconds', () => {
  test.each([0, 10])(
    'moves the deadline by at most the ttl, with a heartbeat interval of %i',
    async (interval) => {
      const job = await product.job({ ttl_seconds: 40, heartbeat_interval_seconds: interval });
      const { id, call } = await job.start();
      const { deadline } = (await call({ status: 'processing', extend_seconds: 999 })).body;
      expect(Date.parse(deadline) - Date.parse((await job.execution(id)).started_at)).toBe(80_000);
      for (let beat = 0; beat < 4; beat++) {
        await product.pass(18);
        expect((await call({ status: 'processing' })).status).toBe(200);
      }
      await product.pass(10);
      expect(await job.execution(id)).toMatchObject({ reason: 'ttl_expired', attempt: 1 });
      expect(job.webhooks).toHaveLength(1);
    },
  );

  test('lets a result come after the first deadline', async () => {
    const job = await product.job({ ttl_seconds: 20 });
    const { id, call } = await job.start();
    await call({ status: 'processing', extend_seconds: 15 });
    await product.pass(25);
    await call({ status: 'success' });
    expect((await job.machine(id)).status).toBe('SUCCEEDED');
  });
});

describe('a synchronous job', () => {
  test.each([
    [204, '', { status: 'success', summary: null }],
    [200, '<p>Done</p>', { status: 'success' }],
    [200, '{"status": "ok", "state": "CA"}', { status: 'success', state: 'CA' }],
    [
      200,
      '{"summary": "Sent 12", "state": {"cursor": 7}}',
      { status: 'success', summary: 'Sent 12', state: '{"cursor":7}' },
    ],
    [200, '{"status": "fail", "error": "Locked"}', { status: 'fail', reason: 'reported', error: 'Locked' }],
    [200, '{"status": "skipped"}', { status: 'skipped' }],
    [200, `{"state": "${'x'.repeat(70_000)}"}`, { status: 'fail', error: expect.stringContaining('64 KiB') }],
    [503, 'Busy', { status: 'fail', reason: 'delivery_failed', error: 'The target answered 503: Busy' }],
  ])('%# takes the answer as its result, and sends one webhook', async (status, body, expected) => {
    const job = await product.job(
      { async: false },
      { answer: (response) => response.writeHead(status).end(body) },
    );
    const { execution_id, ...execution } = await job.ended(await job.run());
    expect(execution).toMatchObject(expected);
    expect(job.webhooks).toHaveLength(1);
    if (expected.status === 'success') expect((await job.machine(execution_id)).states).toHaveLength(2);
  });

  test('that does not answer within its ttl is retried', async () => {
    const answer = (response, { body }) => body.attempt === 2 && response.end();
    const job = await product.job(
      { async: false, ttl_seconds: 1, retry: { max_attempts: 2, delay_seconds: 0 } },
      { answer },
    );
    expect((await job.ended(await job.run())).attempts).toMatchObject([
      { reason: 'ttl_expired' },
      { status: 'success' },
    ]);
  });
});
