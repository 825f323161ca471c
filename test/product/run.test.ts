import { describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { minute, times, useProduct } from '../support/product.js';
import { accept, reporting, request } from '../support/service.js';

const product = useProduct();

describe('a run', () => {
  test('goes from the schedule to a searchable success', async () => {
    const job = await product.job({
      schedule: 'rate(5 minutes)',
      ttl_seconds: 120,
      payload: { region: 'eu' },
    });
    const due = minute(product, 1);
    await product.passUntil(due);
    const { body, call } = await job.nextWebhook();
    expect(body).toMatchObject({
      ...job.key,
      heartbeat_interval_seconds: 30,
      ttl_seconds: 120,
      attempt: 1,
      trigger: 'schedule',
      schedule: 'rate(5 minutes)',
      scheduled_time: due,
      scheduled_time_ms: Date.parse(due),
      invocation_latency_pct: Math.round(body.invocation_latency_ms / 120) / 10,
      payload: '{"region":"eu"}',
    });
    expect(body.last_successful_execution).toEqual({});

    expect((await call({ status: 'processing', progress: 73 })).status).toBe(200);
    expect(await job.execution(body.execution_id)).toMatchObject({ status: 'processing', progress: 73 });

    await call({ status: 'success', summary: 'Sent 12 invoices', state: 'cursor', correlation_id: 'abc' });
    const execution = await job.ended(body.execution_id);
    expect(execution).toMatchObject({
      status: 'success',
      reason: null,
      state: 'cursor',
      correlation_id: 'abc',
    });
    expect(await job.executions()).toEqual([
      { ...execution, state: undefined, payload: undefined, attempts: undefined },
    ]);
    expect((await job.read()).last_execution).toMatchObject({
      execution_id: body.execution_id,
      status: 'success',
    });

    const machine = await job.machine(body.execution_id);
    expect(machine.states).toEqual(['Run', 'Finish']);
    expect(machine.name).toMatch(new RegExp(`^${job.key.service_name}-job-`));
    expect(JSON.parse(machine.output).summary).toBe('Sent 12 invoices');
  });

  test('that reports failure ends in a Fail state that says why', async () => {
    const job = await product.job();
    const execution = await job.complete({ status: 'fail', error: 'The ledger is locked' });
    expect(execution).toMatchObject({ status: 'fail', reason: 'reported', error: 'The ledger is locked' });
    expect(await job.machine(execution.execution_id)).toMatchObject({
      status: 'FAILED',
      error: 'Job.reported',
      cause: 'The ledger is locked',
    });
  });

  test('expires at its ttl in spite of heartbeats', async () => {
    const job = await product.job({ ttl_seconds: 100, heartbeat_interval_seconds: 20 });
    const { id, call } = await job.start();
    for (let beat = 0; beat < 3; beat++) {
      await product.pass(30);
      expect((await call({ status: 'processing' })).status).toBe(200);
    }
    await product.pass(11);
    expect(await job.execution(id)).toMatchObject({ status: 'fail', reason: 'ttl_expired' });
  });

  test('fails after twice the heartbeat interval plus five seconds of silence', async () => {
    const job = await product.job({ heartbeat_interval_seconds: 20 });
    const { id } = await job.start();
    await product.pass(41);
    expect((await job.execution(id)).status).toBe('processing');
    await product.pass(5);
    expect(await job.execution(id)).toMatchObject({ status: 'fail', reason: 'heartbeat_missed' });
  });

  test.each([
    { ttl_seconds: 1, heartbeat_interval_seconds: 30 },
    { ttl_seconds: 1, heartbeat_interval_seconds: 0 },
    { ttl_seconds: 65, heartbeat_interval_seconds: 30 },
    { ttl_seconds: 600, heartbeat_interval_seconds: 0 },
  ])('with %o is ended by its ttl', async (settings) => {
    const job = await product.job(settings);
    const { id } = await job.start();
    await product.pass(settings.ttl_seconds, 600);
    expect(await job.execution(id)).toMatchObject({ status: 'fail', reason: 'ttl_expired' });
  });

  test('carries any payload byte for byte, and keeps it out of the state machine', async () => {
    const payload = '🧾 {% 1 %} <aws.scheduler.scheduled-time> "\\u0000" \u0000 \r\n';
    const job = await product.job({ schedule: 'cron(* * * * ? *)', payload });
    await product.passUntil(minute(product, 1));
    const { body } = await job.nextWebhook();
    expect(body.payload).toBe(payload);
    expect(JSON.stringify((await job.machine(body.execution_id)).events)).not.toContain('🧾');
  });

  test('hands its state to the next, and a failure leaves that alone', async () => {
    const job = await product.job();
    const first = await job.complete({ status: 'success', state: { cursor: 4182 }, summary: 'Done' });
    await job.complete({ status: 'fail', state: 'broken' });
    expect((await job.start()).body.last_successful_execution).toEqual({
      name: first.execution_id,
      scheduled_time: first.scheduled_time,
      scheduled_time_ms: first.scheduled_time_ms,
      service_invoked_at_ms: Date.parse(first.started_at),
      state: '{"cursor":4182}',
      status: 'success',
      summary: 'Done',
    });
  });

  test('that ends after a later one does not take over the state', async () => {
    const job = await product.job();
    const slow = await job.start();
    await job.complete({ status: 'success', state: 'later' });
    await slow.call({ status: 'success', state: 'earlier' });
    await job.ended(slow.id);
    expect((await job.read()).last_successful_execution.state).toBe('later');
  });

  test('finishes after its job is deleted, and leaves nothing to a new job of that name', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    await product.api('DELETE', job.path);
    await job.put();
    await call({ status: 'success', state: 'old' });
    expect((await job.ended(id)).status).toBe('success');
    const { last_execution, last_successful_execution } = await job.read();
    expect([last_execution, last_successful_execution]).toEqual([null, {}]);
  });
});

describe('a run by hand', () => {
  test('is readable at once, takes a payload, and runs a disabled job', async () => {
    const job = await product.job({ enabled: false, payload: 'usual' });
    const answer = await job.post('/run', { payload: { dry: true } });
    expect(answer.status).toBe(202);
    expect((await job.execution(answer.body.execution_id)).trigger).toBe('manual');
    expect((await job.nextWebhook()).body.payload).toBe('{"dry":true}');
  });

  test('happens once for one Idempotency-Key', async () => {
    const job = await product.job();
    const ids = await times(5, () => job.run(undefined, { 'Idempotency-Key': 'january' }));
    await product.idle();
    expect(new Set(ids).size).toBe(1);
    expect(job.webhooks).toHaveLength(1);
    expect(await job.run(undefined, { 'Idempotency-Key': 'february' })).not.toBe(ids[0]);
  });

  test("can be started in Step Functions with the job's names", async () => {
    const job = await product.job();
    await job.tick(undefined);
    expect((await job.nextWebhook()).body.trigger).toBe('manual');
  });

  test('with a wrong input fails at once and says what to give', async () => {
    const { executionArn } = await product.states.startExecution({
      stateMachineArn: product.local.stateMachineArn,
    });
    await product.idle();
    const { error, cause } = await product.states.describeExecution({ executionArn });
    expect([error, cause]).toEqual(['InvalidInput', expect.stringContaining('service_name')]);
  });
});

describe('a callback', () => {
  test('may arrive before the webhook is answered', async () => {
    const answer = async (response, webhook) => {
      await webhook.call({ status: 'success' });
      accept(response);
    };
    const job = await product.job({}, { answer });
    expect((await job.ended(await job.run())).status).toBe('success');
  });

  test('may be repeated, and the first result wins', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    await call({ status: 'success', summary: 'first' });
    await job.ended(id);
    expect((await call({ status: 'success', summary: 'second' })).status).toBe(200);
    expect((await call({ status: 'fail' })).status).toBe(410);
    expect((await call({ status: 'processing' })).status).toBe(410);
    expect((await job.execution(id)).summary).toBe('first');
  });

  test.each(['processing', 'success', 'fail'])('of %s gets 410 when it is late', async (status) => {
    const job = await product.job({ ttl_seconds: 10 });
    const { id, call } = await job.start();
    await product.pass(10);
    expect(await call({ status })).toMatchObject({
      status: 410,
      body: { detail: expect.stringContaining('ttl_expired') },
    });
    expect((await job.execution(id)).reason).toBe('ttl_expired');
  });

  test('with a forged or altered token gets 404', async () => {
    const job = await product.job();
    const [one, other] = [await job.start(), await job.start()];
    const [claim, secret] = one.body.callback_url.split('/').at(-1).split('.');
    const nextAttempt = Buffer.from(Buffer.from(claim, 'base64url').toString().replace(/1$/, '2')).toString(
      'base64url',
    );
    const forgeries = [
      'nonsense',
      claim,
      `${claim}.`,
      `${claim}.${secret}A`,
      `${claim}=.${secret}`,
      `${claim}.${secret.slice(0, -1)}${secret.endsWith('B') ? 'C' : 'B'}`,
      `${claim}.${other.body.callback_url.split('.').at(-1)}`,
      `${nextAttempt}.${secret}`,
    ];
    for (const token of forgeries) {
      for (const status of ['processing', 'success']) {
        expect(
          (await request('POST', `${product.local.url}/callback/${token}`, { status })).status,
          token,
        ).toBe(404);
      }
    }
    expect((await job.execution(one.id)).status).toBe('processing');
  });

  test('that was stored wins over the timeout when Step Functions never hears of it', async () => {
    const job = await product.job({ ttl_seconds: 20 });
    const { id, call } = await job.start();
    product.intercept = (aws, proceed) =>
      aws.action === 'SendTaskSuccess'
        ? Promise.reject(new AwsError('AccessDeniedException', 'No'))
        : proceed();
    await call({ status: 'success', summary: 'Billed' });
    await product.pass(20);
    expect(await job.execution(id)).toMatchObject({ status: 'success', summary: 'Billed' });
    expect((await job.machine(id)).status).toBe('SUCCEEDED');
  });

  test('is kept however sloppy it is', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    await call({ status: 'Processing', progress: '140' });
    await call(
      `{"status": " FAIL", "error": {"id": 12345678901234567890}, "state": null, "extra": 1, "summary": "${'🧾'.repeat(3000)}"}`,
    );
    expect(await job.ended(id)).toMatchObject({
      progress: 100,
      error: '{"id":12345678901234567890}',
      summary: expect.stringMatching(/^(🧾)+… \[cut\]$/u),
    });
  });

  test('is kept with a final line break, a stray byte or half an emoji, unless the state would suffer', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    const latin1 = (text) => Buffer.from(text, 'latin1');
    expect((await call({ status: 'processing', state: 'x'.repeat(70_000) })).status).toBe(200);
    expect((await call(latin1('{"status": "success", "state": "café"}'))).body.detail).toContain('UTF-8');
    await call(latin1('{"status": "success", "summary": "café \\ud83e", "correlationId": "abc"}\n'));
    expect(await job.ended(id)).toMatchObject({ summary: 'caf\ufffd \ufffd', correlation_id: 'abc' });
  });

  test('with too large a state or an unknown status is refused, and can be sent again', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    expect((await call({ status: 'success', state: 'x'.repeat(65_537) })).status).toBe(413);
    expect((await call({ status: 'finished' })).body.errors[0].message).toContain(
      'processing, success, fail',
    );
    await call({ status: 'success', state: 'x'.repeat(65_536) });
    expect((await job.ended(id)).state).toHaveLength(65_536);
  });
});

describe('an exclusive job', () => {
  test('gives one webhook for 30 simultaneous runs', async () => {
    const job = await product.job({ exclusive: true });
    await times(30, () => job.run());
    await product.idle();
    expect(job.webhooks).toHaveLength(1);
    expect((await job.executions()).filter(({ reason }) => reason === 'overlap')).toHaveLength(29);
  });

  test.each([
    ['success', null, ({ call }) => call({ status: 'success' })],
    ['fail', 'reported', ({ call }) => call({ status: 'fail' })],
    ['fail', 'heartbeat_missed', () => product.pass(26)],
    [
      'fail',
      'ttl_expired',
      ({ call }) =>
        product
          .pass(20)
          .then(() => call({ status: 'processing' }))
          .then(() => product.pass(11)),
    ],
    ['cancelled', 'aborted', ({ id }, job) => job.stop(id)],
  ])('is free again after %s (%s)', async (status, reason, end) => {
    const job = await product.job({ exclusive: true, ttl_seconds: 30, heartbeat_interval_seconds: 10 });
    const first = await job.start();
    await end(first, job);
    expect(await job.ended(first.id)).toMatchObject({ status, reason });
    const second = await job.start();
    expect(second.body.execution_id).toBe(second.id);
  });

  test('is free again after a failed delivery', async () => {
    const job = await product.job(
      { exclusive: true },
      { answer: (response) => response.writeHead(404).end() },
    );
    expect((await job.ended(await job.run())).reason).toBe('delivery_failed');
    expect((await job.ended(await job.run())).reason).toBe('delivery_failed');
  });

  test('is free again after its state machine dies past every Catch', async () => {
    const job = await product.job({ exclusive: true, retry: { max_attempts: 2, delay_seconds: 1 } });
    const { id, call } = await job.start();
    product.intercept = async (call, proceed) => {
      const answer = await proceed();
      if (call.caller !== 'state-machine') return answer;
      return { ...answer, wait_seconds: 'never' };
    };
    await call({ status: 'fail' });
    expect(await job.ended(id)).toMatchObject({ status: 'fail', reason: 'internal' });
    product.intercept = undefined;
    expect((await job.complete({ status: 'success' })).status).toBe('success');
  });

  test('is free again after StopExecution, though the event that tells of it is lost', async () => {
    const job = await product.job({ exclusive: true });
    const first = await job.start();
    product.intercept = (call, proceed) => (call.caller === 'events' ? Promise.resolve() : proceed());
    await job.stop(first.id);
    await product.idle();
    expect((await job.execution(first.id)).status).toBe('processing');
    expect((await first.call({ status: 'processing' })).status).toBe(410);

    expect((await job.complete({ status: 'success' })).status).toBe('success');
    expect(await job.execution(first.id)).toMatchObject({ status: 'cancelled', reason: 'aborted' });
  });

  test('hands its slot and state to a run that comes before Finish does', async () => {
    const job = await product.job({ exclusive: true });
    const first = await job.start();
    product.intercept = (call, proceed) =>
      call.action === 'SendTaskSuccess' ? Promise.resolve() : proceed();
    await first.call({ status: 'success', state: 'handed on' });
    expect((await job.start()).body.last_successful_execution.state).toBe('handed on');
  });

  test.each([
    ['ExecutionDoesNotExist', 0, 'overlap'],
    ['ThrottlingException', 600, 'overlap'],
    ['ExecutionDoesNotExist', 600, null],
  ])('whose holder gets %s after %i s ends the next run with %s', async (error, seconds, reason) => {
    const job = await product.job({ exclusive: true, ttl_seconds: 900, heartbeat_interval_seconds: 0 });
    await job.start();
    await product.pass(seconds, 600);
    job.inbox.answer = reporting({ status: 'success' });
    product.intercept = (call, proceed) =>
      call.action === 'DescribeExecution' ? Promise.reject(new AwsError(error, 'No')) : proceed();
    expect((await job.ended(await job.run())).reason).toBe(reason);
  });

  test('stays locked when it is deleted and made again', async () => {
    const job = await product.job({ exclusive: true });
    await job.start();
    await product.api('DELETE', job.path);
    await job.put();
    expect((await job.ended(await job.run())).reason).toBe('overlap');
  });
});
