import { describe, expect, test } from 'vitest';
import { useProduct } from '../support/product.js';

const product = useProduct();
const preview = (body) => product.api('POST', '/schedules/preview', body);

describe('a schedule of another dialect', () => {
  test.each([
    ['Mon..Fri 05:00', { schedule: '0 5 * * MON-FRI' }],
    ['CRON_TZ=Asia/Seoul 0 3 * * *', { schedule: '0 3 * * *', timezone: 'Asia/Seoul' }],
    ['H/10 * * * *', { schedule: '*/10 * * * *', jitter_seconds: 600 }],
  ])(
    '%s gets one suggestion from PUT, PATCH and the preview, and each takes it',
    async (schedule, suggestion) => {
      const job = await product.job();
      const put = (fields) => product.api('PUT', job.path, { ...job.settings, ...fields });
      const patch = (fields) => product.api('PATCH', job.path, fields);

      for (const send of [preview, patch, put]) {
        const { status, body } = await send({ schedule });
        expect([status, body.errors]).toEqual([
          400,
          [{ field: 'schedule', message: expect.any(String), suggestion }],
        ]);
        expect(body.detail).toContain(`"${suggestion.schedule}"`);
        expect((await send(body.errors[0].suggestion)).status).toBe(200);
      }
      expect(await job.read()).toMatchObject(suggestion);
    },
  );

  test("gets no suggestion from a PATCH if its time has passed in the stored job's zone", async () => {
    const schedule = 'Mon 2027-01-04 15:00';
    const suggestionIn = async (timezone) => {
      const { path } = await product.job({ timezone });
      return (await product.api('PATCH', path, { schedule })).body.errors[0].suggestion;
    };
    expect(await suggestionIn('Europe/Oslo')).toEqual({ schedule: 'at(2027-01-04T15:00:00)' });
    expect(await suggestionIn('Asia/Tokyo')).toBeUndefined();
  });

  test.each([
    ['0 0 12 ? * 2#1 *', '2027-01-04T12:00:00Z', 'cron(0 12 ? * 2#1 *)'],
    ['PT5M', '2027-01-04T09:01:00Z', 'rate(5 minutes)'],
    ['@at 2031-03-01T05:00:00Z', '2031-03-01T05:00:00Z', 'at(2031-03-01T05:00:00)'],
  ])('%s is unambiguous, and is scheduled', async (schedule, next_run_at, ScheduleExpression) => {
    const job = await product.job({ schedule });
    expect(await job.read()).toMatchObject({ schedule, next_run_at });
    expect(await job.schedule()).toMatchObject({ ScheduleExpression });
  });

  test.each([
    [{ schedule: '0 0 12 1-7 * MON' }, 'MON#1'],
    [{ schedule: '0 9 * * 1-5 *' }, '"0 9 * * 1-5"'],
    [{ schedule: '0 9 * * *', timezone: 'Etc/GMT+5' }, 'behind UTC'],
    [{ schedule: '0 9 * * *', timezone: 'est' }, 'no summer time'],
  ])('%j is saved with a warning, which the preview gives too', async (fields, words) => {
    const { warnings } = (await product.draft(fields).put()).body;
    expect(warnings).toEqual([expect.stringContaining(words)]);
    expect((await preview(fields)).body.warnings).toEqual(warnings);
  });
});

test.each([
  [{ timeout: 60 }, 'ttl_seconds'],
  [{ activeDeadlineSeconds: 60 }, 'ttl_seconds'],
  [{ url: 'https://billing.internal' }, 'invocation_target'],
  [{ cron: '0 9 * * *' }, 'schedule'],
  [{ ScheduleExpression: 'rate(1 day)' }, 'schedule'],
  [{ TZ: 'UTC' }, 'timezone'],
  [{ concurrencyPolicy: 'Forbid' }, 'on_overlap'],
  [{ retries: 3 }, 'retry'],
  [{ retry: { max_attempts: 2, retries: 3 } }, 'max_attempts'],
  [{ alert: { webhook: 'https://chat.internal' } }, 'url'],
])("another scheduler's field in %j is told our name, %s", async (fields, name) => {
  const { body } = await product.draft(fields).put();
  expect(body.errors.map(({ message }) => message)).toEqual([`is not a known field; did you mean ${name}?`]);
});

describe('a password in a URL', () => {
  test.each([
    'https://ada:hunter2@billing.internal/jobs',
    'https://ada:hunter2#/ x@billing.internal',
    'ada:hunter2@billing.internal',
  ])('such as %s is sent to headers, and is not repeated', async (invocation_target) => {
    const { status, body } = await product.draft({ invocation_target }).put();
    expect([status, body.detail]).toEqual([400, expect.stringMatching(/headers.*Authorization.*Basic/)]);
    expect(JSON.stringify(body)).not.toContain('hunter2');
  });

  test('of an alert is not sent to headers, which only the target gets', async () => {
    const { body } = await product.draft({ alert: { url: 'https://ada:hunter2@chat.internal' } }).put();
    expect(body.detail).toMatch(/^alert\.url: must not hold a user name or password; use a URL with a token/);
  });
});

test('a search takes the usual words for a status or a state', async () => {
  const job = await product.job();
  const failed = await job.complete({ status: 'fail' });
  const succeeded = await job.complete({ status: 'success' });
  const found = async (status) =>
    (await product.api('GET', `${job.path}/executions?status=${status}`)).body.results.map(
      (row) => row.execution_id,
    );

  expect(await found('failed')).toEqual([failed.execution_id]);
  expect(await found('Succeeded,canceled,running')).toEqual([succeeded.execution_id]);
  expect((await product.api('GET', `${job.path}/executions?status=broken`)).status).toBe(400);

  await job.post('/pause');
  const jobs = await product.api('GET', `/services/${job.key.service_name}/jobs?state=disabled`);
  expect(jobs.body.results).toMatchObject([job.key]);
});
