import { expect, test } from 'vitest';
import { times, useProduct } from '../support/product.js';

const product = useProduct();

const patch = (job, body) =>
  product.api('PATCH', job.path, body, { 'content-type': 'application/merge-patch+json' });

test('a patch changes what it names, member by member, and null brings back the default', async () => {
  const job = await product.job({
    ttl_seconds: 60,
    description: 'Invoices',
    retry: { max_attempts: 3, delay_seconds: 7 },
    tags: { team: 'billing', tier: 'gold' },
    headers: { Authorization: 'Bearer the-old-one', 'X-Kept': 'kept-secret', 'X-Gone': 'gone-secret' },
  });
  const { status, body } = await patch(job, {
    ttl_seconds: null,
    retry: { max_attempts: 5 },
    tags: { tier: null, region: 'eu' },
    headers: { authorization: 'Bearer the-new-one', 'x-gone': null },
    alert: { url: null },
    payload: { cursor: null },
  });
  expect([status, body]).toMatchObject([
    200,
    { ttl_seconds: 300, description: 'Invoices', retry: { max_attempts: 5, delay_seconds: 7 }, warnings: [] },
  ]);
  expect([body.tags, body.alert]).toEqual([{ team: 'billing', region: 'eu' }, undefined]);
  const { headers, body: webhook } = await job.start();
  expect([headers.authorization, headers['x-kept'], headers['x-gone'], webhook.payload]).toEqual([
    'Bearer the-new-one',
    'kept-secret',
    undefined,
    '{"cursor":null}',
  ]);
  expect((await patch(job, { tags: { team: null, region: null } })).body).not.toHaveProperty('tags');
});

test('simultaneous patches and a pause all take effect', async () => {
  const job = await product.job();
  const [pause, patches] = await Promise.all([
    job.post('/pause'),
    times(8, (index) => patch(job, { tags: { [`tag-${index}`]: 'set' } })),
  ]);
  expect([pause, ...patches].map(({ status }) => status)).toEqual(Array(9).fill(200));
  const { tags, enabled } = await job.read();
  expect([Object.keys(tags).length, enabled, (await job.schedule()).State]).toEqual([8, false, 'DISABLED']);
});

test('a whole patch creates the job and keeps its pause, where a PUT resumes it and says so', async () => {
  const job = product.draft({ pause_after_failures: 1 });
  expect((await patch(job, { schedule: 'manual' })).body).toMatchObject({
    status: 404,
    detail: expect.stringContaining('also give invocation_target.'),
  });
  expect((await patch(job, job.settings)).body.enabled).toBe(true);
  await job.complete({ status: 'fail' });
  const paused = await job.read();
  expect(paused.enabled).toBe(false);
  expect((await patch(job, job.settings)).body).toEqual({ ...paused, warnings: [] });

  expect((await job.put()).body.warnings).toEqual([
    expect.stringContaining('The job was paused (paused after 1 failed execution), and this has resumed it.'),
  ]);
  expect((await job.put()).body.warnings).toEqual([]);
  await job.post('/pause');
  expect((await patch(job, { enabled: true })).body.warnings).toEqual([
    expect.stringContaining('has resumed it'),
  ]);
});

test('what followed from a setting goes with it', async () => {
  const job = await product.job({ schedule: '30 0 0 1 1 *' });
  const queue = 'arn:aws:sqs:us-east-1:000000000000:invoices';
  const role_arn = `arn:aws:iam::000000000000:role/job-manager/job-manager-local/${job.key.service_name}/target`;
  expect((await patch(job, { description: 'New Year' })).body.precision).toBe('second');
  expect((await patch(job, { schedule: '@yearly', invocation_target: queue, role_arn })).body).toMatchObject({
    precision: 'minute',
    invocation_type: 'sqs',
  });
});

test.each([
  [{}, 86_400, 86_400],
  [{ max_delay_seconds: 600 }, 86_400, 600],
  [{ delay_seconds: 7200, max_delay_seconds: 7200 }, 600, 7200],
])('a retry of %j that is given a delay of %i is capped at %i', async (retry, delay_seconds, cap) => {
  const job = await product.job({ retry: { max_attempts: 3, ...retry } });
  expect((await patch(job, { retry: { delay_seconds } })).body.retry.max_delay_seconds).toBe(cap);
});

test("the answer has the preview's warnings, and dates are in the zone that the job has", async () => {
  const job = await product.job({ timezone: 'Europe/Berlin' });
  const schedule = '0 9 31 * *';
  const { body } = await patch(job, { schedule, start_at: '2027-07-01', end_at: '2027-12-31' });
  const preview = await product.api('POST', '/schedules/preview', { schedule, timezone: 'Europe/Berlin' });
  expect(preview.body.warnings).toHaveLength(1);
  expect(body).toMatchObject({
    warnings: preview.body.warnings,
    start_at: '2027-06-30T22:00:00Z',
    end_at: '2027-12-31T22:59:59Z',
  });
});

test.each([
  [[], 'body: must be a JSON object'],
  [{ schedule: null }, 'schedule: is required'],
  [{ skip_date: null }, 'skip_date: is not a known field; did you mean skip_dates?'],
  [{ retry: { max_attempt: null } }, 'retry.max_attempt: is not a known field'],
  [{ max_concurrency: 2 }, 'max_concurrency: must be 1 or absent'],
  [{ headers: { 'X-New': '***' } }, 'there is none'],
  [{ tags: { team: { name: 'billing' } } }, 'tags.team: must be text'],
  [{ on_success: 'job' }, 'makes a cycle'],
])('%j is refused, and changes nothing', async (body, detail) => {
  const job = await product.job({ exclusive: true, retry: { max_attempts: 2 } });
  const before = await job.read();
  expect((await patch(job, body)).body).toMatchObject({
    status: 400,
    detail: expect.stringContaining(detail),
  });
  expect(await job.read()).toEqual(before);
});
