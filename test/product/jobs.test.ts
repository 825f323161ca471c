import { describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { iso, minute, times, useProduct } from '../support/product.js';

const product = useProduct();

describe('a job', () => {
  test('gets its defaults, and can be put back as it was read', async () => {
    const job = await product.job({
      timezone: 'europe/BERLIN',
      tags: { constructor: 'x' },
      description: null,
    });
    const read = await job.read();
    expect(read).toMatchObject({
      ...job.key,
      job_guid: expect.stringMatching(
        /^[0-9a-f]{8}-[0-9a-f]{4}-5[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/,
      ),
      invocation_type: 'http',
      async: true,
      enabled: true,
      exclusive: false,
      payload: '',
      ttl_seconds: 300,
      heartbeat_interval_seconds: 30,
      timezone: 'Europe/Berlin',
      tags: { constructor: 'x' },
      next_run_at: '2198-12-31T23:00:00Z',
    });
    expect((await product.api('PUT', job.path, read)).body).toEqual({ ...read, warnings: [] });
  });

  test('is deleted with its schedule, twice if need be, and its history stays', async () => {
    const job = await product.job();
    await job.complete({ status: 'success' });
    expect((await product.api('DELETE', job.path)).status).toBe(204);
    expect((await product.api('DELETE', job.path)).status).toBe(204);
    expect(await job.read()).toMatchObject({ status: 404, title: 'Not Found' });
    expect((await job.post('/run')).status).toBe(404);
    expect(await job.schedule()).toBeUndefined();
    expect(await job.executions()).toHaveLength(1);
  });

  test('with the longest names is scheduled and runs', async () => {
    const names = { service_name: 's.'.repeat(32), job_name: 'J_'.repeat(32) };
    const job = await product.job({ schedule: 'rate(1 hour)' }, names);
    await product.passUntil(minute(product, 1));
    expect((await (await job.nextWebhook()).call({ status: 'success' })).status).toBe(200);
    expect((await job.complete({ status: 'success' })).status).toBe('success');
  });
});

describe('a body', () => {
  const json =
    '{"invocation_target": "https://billing.internal/é", "schedule": "rate(1 day)", "ttl_seconds": "60", "enabled": "False"}';

  test.each([
    ['a byte-order mark', Buffer.from(`\ufeff${json}`), 'application/json; charset=utf-8'],
    ['UTF-16', Buffer.from(`\ufeff${json}`, 'utf16le'), 'application/json'],
    ['UTF-16 without a mark', Buffer.from(json, 'utf16le').swap16(), 'application/json'],
    ['line breaks around it', `\r\n${json}\r\n\n`, 'application/json'],
    ['a wrong content type', json, 'application/x-www-form-urlencoded'],
  ])('is read in spite of %s', async (_, body, type) => {
    const answer = await product.api('PUT', product.draft().path, body, { 'content-type': type });
    expect(answer.body).toMatchObject({
      invocation_target: 'https://billing.internal/é',
      ttl_seconds: 60,
      enabled: false,
    });
  });

  test('keeps every digit of a payload given as JSON', async () => {
    const answer = await product.api(
      'PUT',
      product.draft().path,
      json.replace('{', '{"payload": {"id": 9007199254740993, "a b": [ ]},'),
    );
    expect(answer.body.payload).toBe('{"id":9007199254740993,"a b":[]}');
  });

  test.each([
    ['{"schedule": "x",\n  "enabled": tru}', 400, 'line 2, column 14'],
    ['{"schedule": "x",}', 400, 'expected a name in double quotes'],
    ['[1]', 400, 'must be a JSON object'],
    ['', 400, 'invocation_target: is required'],
    [Buffer.from(json, 'latin1'), 400, 'is not valid UTF-8'],
    ['['.repeat(500_000), 400, 'nested deeper than 64'],
    [' '.repeat(1024 * 1024 + 1), 413, 'over 1 MiB'],
  ])('%# that cannot be read gets a problem that says why', async (body, status, detail) => {
    const answer = await product.api('PUT', product.draft().path, body);
    expect(answer.headers.get('content-type')).toBe('application/problem+json');
    expect(answer).toMatchObject({ status, body: { status, detail: expect.stringContaining(detail) } });
  });

  test.each([
    [{ ttl_secnods: 5 }, 'ttl_secnods', 'did you mean ttl_seconds?'],
    [{ target: 'x' }, 'target', 'did you mean invocation_target?'],
    [{ xyzzy: 'x' }, 'xyzzy', 'the fields are invocation_target, schedule,'],
    [{ ttl_seconds: 0 }, 'ttl_seconds', 'from 1 to 2592000'],
    [{ ttl_seconds: 1.5 }, 'ttl_seconds', 'whole number'],
    [{ enabled: 'yes' }, 'enabled', 'true or false'],
    [{ invocation_target: 'billing.internal/jobs' }, 'invocation_target', 'absolute http or https URL'],
    [{ invocation_target: 'https://me:secret@billing.internal' }, 'invocation_target', 'password'],
    [{ timezone: 'Mars/Olympus' }, 'timezone', 'IANA'],
    [{ schedule: 'rate(10)' }, 'schedule', 'unit'],
    [{ schedule: 'at(2020-01-01T00:00:00)' }, 'schedule', 'in the past'],
    [{ schedule: 'cron(0 0 1 1 ? 2020)' }, 'schedule', 'in the past'],
    [{ schedule: '@daily', end_at: '2020-01-01T00:00:00Z' }, 'end_at', 'leaves no time to run'],
    [{ start_at: '2200-01-01T00:00:00Z' }, 'start_at', "after the schedule's last time"],
    [{ start_at: '2031-01-01T00:00:00Z', end_at: '2030-01-01T00:00:00Z' }, 'end_at', 'before start_at'],
    [{ start_at: '2031-01-01 09:00' }, 'start_at', 'with a zone'],
    [{ max_runs: 0 }, 'max_runs', 'from 1 to'],
    [{ precision: 'ms' }, 'precision', 'minute, second'],
    [{ payload: 'é'.repeat(32_769) }, 'payload', '64 KiB'],
    [{ tags: { team: 7 } }, 'tags.team', 'text'],
  ])('%# with a wrong field is refused and changes nothing', async (change, field, message) => {
    const job = await product.job();
    const before = await job.read();
    const { status, body } = await job.put(change);
    expect([status, body.errors]).toEqual([400, [{ field, message: expect.stringContaining(message) }]]);
    expect(await job.read()).toEqual(before);
  });

  test.each(['-x', 'a%2Fb', 'x'.repeat(65)])('is refused under the name %s', async (name) => {
    expect((await product.api('PUT', `/services/s/jobs/${name}`, json)).body.errors[0].field).toBe(
      'job_name',
    );
  });
});

describe('a schedule', () => {
  test('runs once for a tick that comes twice', async () => {
    const job = await product.job({ schedule: 'cron(* * * * ? *)' });
    const due = minute(product, 1);
    await product.passUntil(due);
    await times(3, () => job.tick(due));
    await job.tick(iso(Date.parse(due) + 43_000));
    await product.idle();
    expect(job.scheduledTimes()).toEqual([due]);
    expect(await job.executions()).toHaveLength(1);
  });

  test.each([
    ['disabled', (job) => job.put({ enabled: false })],
    ['deleted', (job) => product.api('DELETE', job.path)],
    ['rescheduled', (job) => job.put({ schedule: 'cron(0 0 1 1 ? *)' })],
  ])('leaves no history for a tick of a job that was %s', async (_, change) => {
    const job = await product.job({ schedule: 'cron(* * * * ? *)' });
    const due = minute(product, 1);
    await change(job);
    await product.passUntil(due);
    const { executionArn } = await job.tick(due);
    await product.idle();
    expect((await product.states.describeExecution({ executionArn })).status).toBe('SUCCEEDED');
    expect(await job.executions()).toEqual([]);
  });

  test("keeps a rate's phase through edits and a time disabled", async () => {
    const job = await product.job({ schedule: 'rate(3 minutes)' });
    const [first, third] = [minute(product, 1), minute(product, 7)];
    await product.passUntil(minute(product, 2));
    await job.put({ payload: 'edited', schedule: 'rate(3 minute)' });
    await job.put({ enabled: false });
    await product.pass(180);
    expect((await job.put({ enabled: true })).body.next_run_at).toBe(third);
    await product.passUntil(third);
    expect(job.scheduledTimes()).toEqual([first, third]);
  });

  test.each([
    ['late', 4],
    ['early', -4],
  ])('runs a rate whose ticks are %s, at its own times', async (_, drift) => {
    product.intercept = (call, proceed) => (call.caller === 'scheduler' ? Promise.resolve({}) : proceed());
    const job = await product.job({ schedule: 'rate(10 minutes)' });
    const [due, ticked, later] = [11, 11 + drift, 16].map((count) => minute(product, count));
    await product.passUntil(ticked, 600);
    await job.tick(ticked);
    await product.passUntil(later, 600);
    expect(job.scheduledTimes()).toEqual([due]);
  });

  test("runs a cron whose tick is an hour off, as under another year's time zone rules", async () => {
    product.intercept = (call, proceed) => (call.caller === 'scheduler' ? Promise.resolve({}) : proceed());
    const [due, ticked] = [minute(product, 5), minute(product, 65)];
    const schedule = `cron(${new Date(due).getUTCMinutes()} ${new Date(due).getUTCHours()} * * ? *)`;
    const job = await product.job({ schedule, timezone: 'Europe/London', catch_up_seconds: 7200 });
    await product.passUntil(ticked, 3600);
    await job.tick(ticked);
    const { body } = await job.nextWebhook();
    expect(body.scheduled_time).toBe(due);
    await job.stop(body.execution_id);
    expect((await job.ended(body.execution_id)).reason).toBe('aborted');
  });

  test('is left alone when a rate is only respelt or given a time zone', async () => {
    const job = await product.job({ schedule: 'rate(60 minutes)' });
    const before = await job.schedule();
    await product.passUntil(minute(product, 1));
    await job.put({ schedule: 'rate(1 hour)', timezone: 'Asia/Tokyo' });
    expect({ ...(await job.schedule()), $metadata: {} }).toEqual({ ...before, $metadata: {} });
  });

  test("that Scheduler refuses gives a 502 with Scheduler's reason", async () => {
    product.intercept = (call, proceed) =>
      call.action === 'CreateSchedule'
        ? Promise.reject(new AwsError('ValidationException', 'Invalid timezone'))
        : proceed();
    expect((await product.draft().put()).body).toMatchObject({
      status: 502,
      detail: expect.stringContaining('Scheduler said: Invalid timezone'),
    });
  });

  test('at() fires once, and its PUT can be repeated afterwards', async () => {
    const due = minute(product, 1);
    const job = await product.job({ schedule: `at(${due.replace('Z', '')})` });
    await product.passUntil(due);
    expect(await job.put()).toMatchObject({ status: 200, body: { next_run_at: null } });
    await product.pass(90);
    expect((await job.put({ description: 'Done' })).status).toBe(200);
    await product.pass(60);
    expect(job.scheduledTimes()).toEqual([due]);
    expect(await job.schedule()).toBeUndefined();
  });

  test('that could not be written gives a 500, and the same PUT repairs it', async () => {
    const job = await product.job({ schedule: 'cron(0 1 * * ? *)' });
    product.intercept = (call, proceed) =>
      call.action === 'UpdateSchedule'
        ? Promise.reject(new AwsError('InternalServerException', 'Down', 500))
        : proceed();
    expect((await job.put({ schedule: 'cron(0 2 * * ? *)' })).status).toBe(500);
    product.intercept = undefined;
    expect((await job.put()).status).toBe(200);
    expect((await job.schedule()).ScheduleExpression).toBe('cron(0 2 * * ? *)');
  });

  test('agrees with the table after simultaneous PUTs', async () => {
    const job = product.draft();
    const answers = await times(12, (hour) => job.put({ schedule: `cron(0 ${hour} * * ? *)` }));
    expect(answers.map(({ status }) => status)).toEqual(Array(12).fill(200));
    expect((await job.schedule()).ScheduleExpression).toBe((await job.read()).schedule);
  });

  test('is put right by a slow PUT that overwrote a newer one', async () => {
    const job = await product.job();
    product.intercept = async (call, proceed) => {
      if (call.action === 'UpdateSchedule') {
        product.intercept = undefined;
        await job.put({ schedule: 'cron(0 2 * * ? *)' });
      }
      return proceed();
    };
    await job.put({ schedule: 'cron(0 1 * * ? *)' });
    expect((await job.schedule()).ScheduleExpression).toBe('cron(0 2 * * ? *)');
  });
});
