import fc from 'fast-check';
import { expect, test } from 'vitest';
import { busiestMinutes, busyMinutes, forecastOf, jobsDueIn } from '../../console/upcoming/forecast.js';
import { timingOf } from '../../contract/job-timing.js';
import { dueTimes, nextDue } from '../../contract/schedule/index.js';
import { DAY, isoTime, MINUTE } from '../../contract/time.js';

const NOW = Date.parse('2027-01-04T09:00:05Z');

/** A job as the API would show it at `now`. */
function job(schedule, { now = NOW, anchor = now, ...more } = {}) {
  const settings = { job_name: schedule, schedule, timezone: 'UTC', ...more };
  const next = nextDue(timingOf({ settings, anchor }), now);
  return { next_run_at: next === undefined ? null : isoTime(next), ...settings };
}

function timesOf(...jobs) {
  const forecast = forecastOf(jobs, NOW);
  return busyMinutes(forecast).map((minute) => isoTime(forecast.start + minute * MINUTE).slice(8, 16));
}

test("follows a job's zone, the phase of its rate, and its start and end", () => {
  expect(timesOf(job('@daily', { timezone: 'Asia/Kolkata' }))).toEqual(['04T18:30']);
  expect(timesOf(job('rate(10 hours)', { next_run_at: '2027-01-04T11:17:00Z' }))).toEqual([
    '04T11:17',
    '04T21:17',
    '05T07:17',
  ]);
  const between = { start_at: '2027-01-04T20:30:00Z', end_at: '2027-01-04T22:00:00Z' };
  expect(timesOf(job('@hourly', between))).toEqual(['04T21:00', '04T22:00']);
});

test('leaves out a job that has no next run, and stops at max_runs', () => {
  expect(timesOf(job('@hourly', { next_run_at: null }), job('manual'), job('@yearly'))).toEqual([]);
  expect(timesOf(job('@hourly', { max_runs: 2 }))).toEqual(['04T10:00', '04T11:00']);
  // 54 of the runs fall in the minute that has begun.
  expect(timesOf(job('rate(1 second)', { max_runs: 115 }))).toEqual(['04T09:01', '04T09:02']);
});

test("leaves out a job's skipped dates, in its zone, and not those of a job that is otherwise the same", () => {
  const [plain, skipping] = [undefined, ['01-05']].map((skip_dates) =>
    job('0 */8 * * *', { timezone: 'Europe/Berlin', skip_dates }),
  );
  expect(timesOf(skipping)).toEqual(['04T15:00']);
  const forecast = forecastOf([plain, skipping], NOW);
  expect(busyMinutes(forecast).map((minute) => forecast.counts[minute])).toEqual([2, 1, 1]);
  expect(timesOf(job('rate(10 seconds)', { skip_dates: ['2027-01-05'] })).at(-1)).toBe('04T23:59');
});

test('counts a job once in a minute, and sets apart those that are due in every minute', () => {
  const jobs = ['* * * * * *', 'rate(1 minute)', '* * 3 * * *', '@hourly', '@daily', '0 0 * * *'].map(
    (text) => job(text),
  );
  const forecast = forecastOf(jobs, NOW);
  const [peak] = busiestMinutes(forecast);
  expect(isoTime(forecast.start + peak * MINUTE)).toBe('2027-01-05T00:00:00Z');
  expect(jobsDueIn(forecast, peak).map(({ schedule }) => schedule)).toEqual([
    '@daily',
    '0 0 * * *',
    '@hourly',
  ]);
  expect(forecast.counts[peak + 3 * 60 + 1]).toBe(1);
  expect(forecast.constant).toEqual(jobs.slice(0, 2));
});

test('names the jobs that it cannot read, and draws the rest', () => {
  const unknown = [{ schedule: 'at sunrise' }, { timezone: 'Mars/Olympus' }].map((change) => ({
    ...job('@daily'),
    ...change,
  }));
  expect(forecastOf(unknown, NOW).unreadable).toEqual(unknown);
  expect(timesOf(...unknown, job('@daily'))).toEqual(['05T00:00']);
});

test('has the minutes that a walk through every due time finds, also when the clocks change', () => {
  const schedules = [
    '*/20 */7 * * * *',
    '15,45 30 2 * * *',
    '30 2 * * *',
    'rate(45 seconds)',
    'rate(90 seconds)',
    'rate(7 minutes)',
  ];
  const seconds = fc.integer({ min: 0, max: 86_400 }).map((amount) => amount * 1000);
  const cases = fc.record({
    schedule: fc.constantFrom(...schedules),
    day: fc.constantFrom('2027-03-27', '2027-10-30'),
    offsets: fc.tuple(seconds, seconds, seconds),
    max_runs: fc.option(fc.integer({ min: 1, max: 500 }), { nil: undefined }),
  });
  fc.assert(
    fc.property(cases, ({ schedule, day, offsets: [clock, wait, length], max_runs }) => {
      const now = Date.parse(day) + clock;
      const [start_at, end_at] = [now + wait, now + wait + length].map(isoTime);
      const anchor = now + wait;
      const settings = job(schedule, { now, anchor, timezone: 'Europe/Berlin', start_at, end_at, max_runs });
      const forecast = forecastOf([settings], now);
      const minutes = [...dueTimes(timingOf({ settings, anchor }), now)]
        .slice(0, max_runs)
        .filter((time) => time >= forecast.start && time < forecast.start + DAY)
        .map((time) => Math.floor((time - forecast.start) / MINUTE));
      const found = forecast.constant.length > 0 ? [...forecast.counts.keys()] : busyMinutes(forecast);
      expect(found).toEqual([...new Set(minutes)]);
    }),
    { seed: 1 },
  );
});
