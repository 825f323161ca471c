import { describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { tableName } from '../../local/names.js';
import { iso, minute, times, useProduct } from '../support/product.js';

const DAY = 86_400;
const product = useProduct({
  variables: { HISTORY_DAYS: '14' },
  lateExpiry: { maxMs: 1000, random: () => 0.5 },
});

const SUCCESS = { status: 'success' };
const ONCE = { 'idempotency-key': 'once' };
const ahead = (seconds) => iso(Date.parse(minute(product, 1)) + seconds * 1000);
const before = (time, seconds) => iso(Date.parse(time) - seconds * 1000);
const callsOf = (action) => product.calls.filter((call) => call.action === action).length;

/** Jumps to shortly before the time, and lets the sweep have its passes from there. */
async function approach(time) {
  await product.passUntil(before(time, 200), Infinity);
  await product.passUntil(before(time, 45));
}

async function itemsOf({ key }) {
  const { Items } = await product.dynamodb.scan({ TableName: tableName('executions') });
  return Items.filter(({ pk, expires_at }) => expires_at && pk.S.startsWith(`${key.service_name}/`));
}

test('a run most of a year ahead has no machine and no slot until its time, and outlasts the history', async () => {
  const job = await product.job({ exclusive: true });
  const run_at = ahead(360 * DAY + 17);
  const starts = callsOf('StartExecution');
  const { status, body } = await job.post('/run', { run_at, payload: 'own' }, ONCE);
  const { execution_id } = body;
  expect([status, body]).toMatchObject([
    202,
    { status: 'pending', trigger: 'manual', scheduled_time: run_at, state_machine_execution_arn: null },
  ]);
  await product.pass(300 * DAY, 100 * DAY);
  expect(callsOf('StartExecution')).toBe(starts);
  expect((await job.read()).live).toEqual({ running: 0, waiting: 1 });
  expect(await job.run({ run_at }, ONCE)).toBe(execution_id);
  expect(await job.complete(SUCCESS)).toMatchObject(SUCCESS);

  await approach(run_at);
  expect([job.webhooks.length, await product.slotsOf(job)]).toEqual([1, []]);
  const { events } = await product.passUntil(run_at).then(() => job.machine(execution_id));
  const waits = events.filter(({ type }) => type === 'WaitStateEntered');
  expect(
    waits.map(({ stateEnteredEventDetails }) => JSON.parse(stateEnteredEventDetails.input).until),
  ).toEqual([run_at]);
  const webhook = await job.nextWebhook();
  expect(webhook.body).toMatchObject({ execution_id, payload: 'own', scheduled_time: run_at });
  expect(webhook.body.invocation_latency_ms).toBeGreaterThanOrEqual(0);
  await webhook.call(SUCCESS);

  await product.pass(3600, 3600);
  expect([await job.run({ run_at }, ONCE), job.webhooks.length]).toEqual([execution_id, 2]);
  await product.pass(15 * DAY, 5 * DAY);
  expect(await itemsOf(job)).toEqual([]);
});

test('a time that is near, or between two seconds, is waited for once', async () => {
  const job = await product.job();
  const run_at = Date.parse(ahead(40)) + 250;
  const id = await job.run({ run_at });
  await product.passUntil(iso(run_at + 750));
  expect((await job.nextWebhook()).body.scheduled_time_ms).toBe(run_at);
  expect((await job.machine(id)).states.filter((state) => state === 'Wait until due')).toHaveLength(1);
});

test('it runs with the settings that the job has by then, even if that is paused', async () => {
  const job = await product.job({ payload: 'old', headers: { authorization: 'Bearer the-old-one' } });
  const run_at = ahead(DAY);
  await job.run({ run_at });
  await job.run({ run_at, payload: 'own' });
  await approach(run_at);
  await job.put({
    payload: 'new',
    headers: { authorization: 'Bearer the-new-one' },
    ttl_seconds: 77,
    enabled: false,
  });
  await product.passUntil(run_at);
  expect(
    job.webhooks.map(({ body, headers }) => [body.payload, body.ttl_seconds, headers.authorization]).sort(),
  ).toEqual([
    ['new', 77, 'Bearer the-new-one'],
    ['own', 77, 'Bearer the-new-one'],
  ]);
  const [{ body, call }] = job.webhooks;
  const echo = 'Sent with Bearer the-new-one';
  await call({ ...SUCCESS, summary: echo, log: echo });
  const shown = [(await job.ended(body.execution_id)).summary, (await job.log(body.execution_id)).text];
  expect(shown).toEqual(['Sent with ***', 'Sent with ***']);
});

test("a request that failed halfway and is repeated after its time gets the job's headers", async () => {
  const job = await product.job({ headers: { authorization: 'Bearer sesame-4711' } });
  const run_at = ahead(30);
  product.intercept = ({ action, input }, proceed) =>
    action === 'PutItem' && input.Item.execution_id && input.Item.status
      ? Promise.reject(new AwsError('Fault', 'Injected'))
      : proceed();
  expect((await job.post('/run', { run_at }, ONCE)).status).toBe(500);
  product.intercept = undefined;
  await product.passUntil(before(run_at, -5));
  await job.run({ run_at }, ONCE);
  expect((await job.nextWebhook()).headers.authorization).toBe('Bearer sesame-4711');
});

test('it fails if its own payload no longer suits the target', async () => {
  const job = await product.job();
  const run_at = ahead(60);
  const id = await job.run({ run_at, payload: 'own' });
  await job.put({ method: 'GET', async: false });
  await product.passUntil(run_at);
  expect(await job.ended(id)).toMatchObject({
    reason: 'delivery_failed',
    error: expect.stringContaining('a GET has no body'),
  });
  expect(job.webhooks).toEqual([]);
});

test('neither it nor its retry stands for a due time that it falls on', async () => {
  const job = await product.job({ schedule: '* * * * *', enabled: false });
  const run_at = ahead(0);
  const id = await job.run({ run_at });
  await product.passUntil(run_at);
  await (await job.nextWebhook()).call({ status: 'fail' });
  await job.ended(id);
  await job.post(`/executions/${id}/retry`);
  const range = { from: run_at, to: before(run_at, -1), dry_run: true };
  expect((await job.post('/backfill', range)).body).toEqual({ count: 1 });
});

test('at its time it meets on_overlap like any run', async () => {
  const job = await product.job({
    exclusive: true,
    on_overlap: 'queue',
    heartbeat_interval_seconds: 0,
    ttl_seconds: 3000,
  });
  const run_at = ahead(300);
  const id = await job.run({ run_at });
  const first = await job.start();
  await product.pass(600);
  expect(job.webhooks).toHaveLength(1);
  await first.call(SUCCESS);
  expect((await job.nextWebhook()).body.execution_id).toBe(id);
});

test('one whose time passes in an outage runs afterwards', async () => {
  const job = await product.job();
  const id = await job.run({ run_at: ahead(600) });
  await product.outage(DAY);
  expect((await job.nextWebhook()).body.execution_id).toBe(id);
});

describe.each([
  ['far ahead', 100 * DAY],
  ['whose machine waits', 60],
])('a run %s', (_name, seconds) => {
  test.each([
    ['its cancel', (job, id) => job.post(`/executions/${id}/cancel`), 'by request'],
    ["its job's cancel", (job) => job.post('/cancel'), 'by request'],
    ['a delete', (job) => product.api('DELETE', job.path).then(() => job.put()), 'job was deleted'],
  ])('is ended by %s, keeps no secret, and goes with its history', async (_how, end, error) => {
    const job = await product.job({ headers: { authorization: 'Bearer sesame-4711' } });
    const run_at = ahead(seconds);
    const id = await job.run({ run_at }, ONCE);
    expect(JSON.stringify(await itemsOf(job))).not.toContain('sesame');
    await end(job, id);
    expect(await job.execution(id)).toMatchObject({
      status: 'cancelled',
      error: expect.stringContaining(error),
    });
    await product.pass(300);
    await product.pass(15 * DAY, 5 * DAY);
    expect([await itemsOf(job), job.webhooks]).toEqual([[], []]);
  });
});

test('a retry of one that was cancelled waits for its time', async () => {
  const job = await product.job();
  const run_at = ahead(DAY);
  const id = await job.run({ run_at, payload: 'own' });
  await job.post(`/executions/${id}/cancel`);
  await job.post(`/executions/${id}/retry`);
  await approach(run_at);
  expect(job.webhooks).toEqual([]);
  await product.passUntil(run_at);
  expect((await job.nextWebhook()).body).toMatchObject({ trigger: 'retry', payload: 'own' });
});

test('a sweep reads none of those that wait, and one request cancels more than one decision takes', async () => {
  const job = await product.job();
  for (let batch = 0; batch < 26; batch++) await times(20, () => job.run({ run_at: ahead(DAY) }));
  const read = [];
  product.intercept = async (call, proceed) => {
    const answer = await proceed();
    if (call.caller === 'sweep' && call.service === 'dynamodb')
      read.push(JSON.stringify([call.input, answer]));
    return answer;
  };
  await product.pass(3600, 600);
  expect(read.length).toBeGreaterThan(0);
  expect(read.filter((call) => call.includes(`${job.key.service_name}/job`))).toEqual([]);
  expect((await job.post('/cancel')).body).toEqual({ count: 520 });
}, 180_000);

test("a date starts in the job's zone, a time just past is now, and the query counts too", async () => {
  const job = await product.job({ timezone: 'Asia/Tokyo' });
  const date = ahead(5 * DAY).slice(0, 10);
  expect((await job.post('/run', { run_at: date })).body.scheduled_time_ms).toBe(
    Date.parse(`${date}T00:00+09:00`),
  );
  expect((await job.post(`/run?run_at=${ahead(DAY)}`)).body.state_machine_execution_arn).toBeNull();
  const id = await job.run({ run_at: ahead(-120) });
  expect((await job.nextWebhook()).body.execution_id).toBe(id);
});

test.each([
  [() => ahead(367 * DAY), 'must be at most a year ahead'],
  [() => ahead(-3600), 'is in the past'],
  [() => 'tomorrow', 'must be a time'],
  [() => '', 'must be a time'],
])('a wrong run_at (%#) starts nothing', async (time, message) => {
  const job = await product.job();
  expect((await job.post('/run', { run_at: time() }, ONCE)).body.detail).toContain(`run_at: ${message}`);
  expect(await job.executions()).toEqual([]);
});
