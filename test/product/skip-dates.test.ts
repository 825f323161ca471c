import { expect, test } from 'vitest';
import { iso, useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const DAY = 86_400_000;
const product = useProduct();

const answer = reporting({ status: 'success' });
const history = async (job) =>
  (await job.executions()).map(({ scheduled_time, status }) => [scheduled_time, status]);

/** The dates from tomorrow on, in UTC. */
function comingDates() {
  return Array.from({ length: 6 }, (_, index) => iso(product.clock.now() + (index + 1) * DAY).slice(0, 10));
}

async function passAround(time) {
  await product.passUntil(iso(Date.parse(time) - 180_000), Infinity);
  await product.pass(480, 60);
  await expect
    .poll(async () => (await product.api('GET', '/executions?status=processing')).body.count)
    .toBe(0);
}

test.each([
  ['a cron', { schedule: '0 23 * * *' }],
  ['a rate', { schedule: 'rate(1 day)' }],
  ['a job that starts on its second', { schedule: '0 23 * * *', precision: 'second' }],
])("%s has no run, and misses none, on a date of the job's zone", async (_name, settings) => {
  const [first, second, third] = comingDates();
  // 23:00 in Bogotá is 04:00 on the next day in UTC.
  const [ran, skipped, next] = [first, second, third].map((date) => iso(Date.parse(`${date}T23:00-05:00`)));
  const timing = { timezone: 'America/Bogota', start_at: ran, skip_dates: [second] };
  const job = await product.job({ ...settings, ...timing }, { answer });
  await passAround(ran);
  expect((await job.read()).next_run_at).toBe(next);
  await passAround(skipped);
  await passAround(next);
  expect(await history(job)).toEqual([
    [ran, 'success'],
    [next, 'success'],
  ]);
  expect(job.webhooks.at(-1).body.previous_scheduled_time).toBe(ran);
});

test('an outage and a backfill leave the dates out', async () => {
  const dates = comingDates();
  const skip_dates = [`${dates[1]}/${dates[2]}`, dates[4].slice(5)];
  const job = await product.job({ schedule: '0 9 * * *', start_at: dates[0], skip_dates }, { answer });
  await product.outage((Date.parse(`${dates[4]}T12:00Z`) - product.clock.now()) / 1000);
  await product.pass(60);
  expect(await job.executions()).toMatchObject([
    { status: 'missed', missed_count: 2, last_missed_time: `${dates[3]}T09:00:00Z` },
  ]);
  expect((await job.post('/backfill', { from: dates[0], to: dates[5] })).body).toEqual({ count: 2 });
  await expect.poll(() => job.scheduledTimes()).toEqual([`${dates[0]}T09:00:00Z`, `${dates[3]}T09:00:00Z`]);
});

test('a date that is taken out after its time is not missed, and one that is added stops a run in its jitter', async () => {
  const [first, second] = comingDates();
  const job = await product.job({ schedule: '0 9 * * *', start_at: first, skip_dates: first }, { answer });
  await passAround(`${first}T09:00:00Z`);
  await job.put({ skip_dates: undefined, jitter_seconds: 36_000 });
  await passAround(`${second}T09:00:00Z`);
  await job.put({ skip_dates: second });
  await passAround(`${second}T19:00:00Z`);
  expect(await history(job)).toEqual([]);
});

test.each([
  ['added after its run', true, 1],
  ['taken out once it is past', false, 0],
])('a date that is %s neither repeats a window nor leaves one out', async (_name, hasRun, previous) => {
  const dates = comingDates();
  const due = dates.map((date) => `${date}T09:00:00Z`);
  const [listed, edited] = hasRun ? [undefined, dates[1]] : [dates[1], undefined];
  const job = await product.job(
    { schedule: '0 9 * * *', start_at: dates[0], skip_dates: listed },
    { answer },
  );
  for (const time of due.slice(0, 2)) await passAround(time);
  await job.put({ skip_dates: edited });
  await job.put({ skip_dates: [edited ?? [], dates[5]].flat() });
  for (const time of due.slice(2, 4)) await passAround(time);
  expect(job.webhooks.slice(-2).map(({ body }) => body.previous_scheduled_time)).toEqual([
    due[previous],
    due[2],
  ]);
});

test.each([
  ['skipping a run that waits', undefined, 1, [[2, 0]]],
  ['no longer skipping its date', 1, undefined, [[2, 0]]],
  [
    'no longer skipping the day before',
    0,
    undefined,
    [
      [1, -1],
      [2, 1],
    ],
  ],
])('in the jitter, %s leaves no window out', async (_name, listed, edited, windows) => {
  const [first, ...dates] = comingDates();
  const due = (index) => `${dates[index] ?? first}T09:00:00Z`;
  const settings = {
    schedule: '0 9 * * *',
    start_at: first,
    skip_dates: dates[listed],
    jitter_seconds: 36_000,
  };
  // The jitter follows from the names, and the clock jumps over its end.
  const job = await product.job(
    { ...settings, catch_up_seconds: 36_000 },
    { answer, service_name: 'jitter', job_name: `job-${listed}` },
  );
  for (const index of [-1, 0, 1, 2]) {
    await passAround(due(index));
    if (index === 1) await job.put({ skip_dates: dates[edited] });
    await passAround(due(index).replace('T09', 'T19'));
  }
  const later = job.webhooks
    .map(({ body }) => [body.scheduled_time, body.previous_scheduled_time])
    .filter(([time]) => time > due(0));
  expect(later).toEqual(windows.map((window) => window.map(due)));
});

test('an edit of the list does not cost a run that the sweep has yet to catch up', async () => {
  const [date, , , , , later] = comingDates();
  const job = await product.job({ schedule: '0 9 * * *', start_at: date }, { answer });
  await product.passUntil(`${date}T08:57:00Z`, Infinity);
  product.intercept = ({ caller }, proceed) => (caller === 'scheduler' ? {} : proceed());
  await product.pass(480, 60);
  await job.put({ skip_dates: later });
  expect(job.webhooks).toEqual([]);
  product.intercept = undefined;
  await product.pass(120);
  expect(job.scheduledTimes()).toEqual([`${date}T09:00:00Z`]);
});

test('the preview takes them, and a run by hand is not held up', async () => {
  const request = { schedule: '@daily', timezone: 'Asia/Tokyo', from: '2027-12-23', count: 2 };
  const preview = await product.api('POST', '/schedules/preview', {
    ...request,
    skip_dates: ['12-24/01-02'],
  });
  expect(preview.body.next).toEqual(['2028-01-02T15:00:00Z', '2028-01-03T15:00:00Z']);

  const job = product.draft({ schedule: 'manual', skip_dates: '01-01/12-31' });
  expect((await job.put()).body.warnings).toEqual([expect.stringContaining('skip_dates has no effect')]);
  expect((await job.start()).body.trigger).toBe('manual');
});

test.each([
  [{ schedule: '0 9 25 12 *', skip_dates: ['12-25'] }, 'skip_dates: leaves no time to run'],
  [{ schedule: 'every 1s', skip_dates: ['07-01/06-30'] }, 'skip_dates: leaves no time to run'],
  [{ schedule: '@hourly', skip_dates: ['1970-01-01/9999-12-31'] }, 'skip_dates: leaves no time to run'],
  [{ schedule: 'at(2199-01-01T00:00:00)', skip_dates: ['2199-01-01'] }, 'skip_dates: leaves no time to run'],
  [
    { skip_dates: ['12-25', '25-12'] },
    'skip_dates.1: must be a date of the calendar, with the month before the day',
  ],
  [{ skip_dates: ['2027-02-29'] }, 'must be a date of the calendar'],
  [{ skip_dates: ['2028-01-02/2027-12-24'] }, 'must have the earlier date first'],
  [{ skip_dates: ['2027-12-24/01-02'] }, 'must be a date such as'],
  [{ skip_dates: ['12/25'] }, 'must be a date such as'],
  [{ skip_dates: Array(401).fill('12-25') }, 'must hold at most 400'],
])('a job and the preview refuse list %#', async (settings, detail) => {
  const asked = { schedule: '@daily', timezone: 'Europe/Berlin', ...settings };
  for (const { body } of [
    await product.draft(asked).put(),
    await product.api('POST', '/schedules/preview', asked),
  ])
    expect(body).toMatchObject({ status: 400, detail: expect.stringContaining(detail) });
});
