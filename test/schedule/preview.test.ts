import { describe, expect, it } from 'vitest';
import { previewSchedule } from '../../contract/schedule/preview.js';

const preview = (text, timezone = 'UTC', count = 3) =>
  previewSchedule({
    schedule: text,
    timezone,
    from: '2027-01-01T00:00:10Z',
    count,
  });

describe('a preview', () => {
  it('starts a rate at the next whole minute', () => {
    expect(preview('every 90s', 'UTC', 2).next).toEqual(['2027-01-01T00:01:00Z', '2027-01-01T00:02:30Z']);
  });

  it('lists a hundred leap days', () => {
    expect(preview('0 0 29 2 *', 'UTC', 100).next[99]).toBe('2436-02-29T00:00:00Z');
  });

  it.each([
    ['cron(0 12 ? * 2 *)', 'At 12:00, on Monday (UTC)'],
    ['0 12 * * 2', 'At 12:00, on Tuesday (UTC)'],
    ['0 12 * * 7', 'At 12:00, on Sunday (UTC)'],
    ['cron(15 10 ? * 6L *)', 'At 10:15, on the last Friday of the month (UTC)'],
    ['0,30 9,17 * * *', 'At 09:00, 09:30, 17:00 and 17:30, every day (UTC)'],
    ['0 0 13 * 5', 'At 00:00, on day 13 of the month, and also on Friday (UTC)'],
    ['0 0 */15 * 5', 'At 00:00, on day 1, 16, and 31 of the month, but only on Friday (UTC)'],
    ['*/20 * * * * *', 'Every 20 seconds (UTC)'],
    ['@every 1h30m', 'Every 1 hour 30 minutes'],
    ['rate(60 minutes)', 'Every hour'],
    ['2030-01-01T09:00:30+01:00', 'Once, on 2030-01-01 at 08:00:30 (UTC)'],
    ['manual', 'Only on demand'],
  ])('describes %s as %j', (text, description) => {
    expect(preview(text).description).toBe(description);
  });

  it.each([
    ['30 2 * * *', /forward 1 hour on 2027-03-14 at 02:00.*end of the gap/],
    ['30 1 * * *', /back 1 hour on 2027-11-07.*first pass/],
    ['0 * * 11 *', /both passes/],
    ['at(2030-03-10T02:30:00)', /2030-03-10 at 03:00/],
    ['cron(30 2 ? 3 SUN#2 2031)', /2031-03-09/],
    ['rate(1 day)', /local times shift/],
    ['*/7 * * * *', /uneven.*rate\(7 minutes\)/],
    ['0 9 31 * *', /February, April, June, September, November/],
    ['0 9 29 2 *', /leap years/],
    ['0 9 * * 1#5', /no fifth/],
    ['0 9 13 * 5', /either/],
    ['0 9 */2 * 3', /match both/],
    ['0 0 12 1-7 * MON', /Spring and Azure.*MON#1/],
    ['0 12 8-14,22-28 * 2', /only both\. For days.*TUE#2,TUE#4/],
    ['0 9 * * 1-5 *', /months, not as weekdays.*"0 9 \* \* 1-5"/],
    ['30 9 * * * *', /minutes, not as hours.*"30 9 \* \* \*"/],
    ['* 9 * * *', /every minute/],
    ['cron(0 0 1 1 ? 2020)', /Nothing is left/],
  ])('warns about %s in New York', (text, warning) => {
    expect(preview(text, 'America/New_York').warnings).toContainEqual(expect.stringMatching(warning));
  });

  it.each([
    '0 9 * * *',
    '30 2 * * MON',
    '*/15 9-17 * * *',
    '0 9 L * *',
    '0 9 31 1 *',
    'rate(1 hour)',
    'manual',
  ])('has no warning about %s in New York', (text) => {
    expect(preview(text, 'America/New_York').warnings).toEqual([]);
  });

  it.each([
    '0 */5 * * * *',
    '0 5 * * * *',
    '15 45 * * * *',
    '9 * * 1-5 *',
    '0 9 * * 1-5 * *',
    '0 0 9 * 1-5 *',
  ])('does not suspect a year at the end of %s', (text) => {
    expect(preview(text).warnings).toEqual([]);
  });

  it.each([
    ['0 9 * * *', 'Etc/GMT+5', [expect.stringMatching(/5 hours behind UTC.*Etc\/GMT-5/)]],
    ['0 9 * * *', 'Etc/GMT-14', [expect.stringMatching(/14 hours ahead of UTC.*reversed\.$/)]],
    ['at(2030-07-01T09:00)', 'EST', [expect.stringMatching(/no summer time.*America\/New_York/)]],
    ['0 9 * * *', 'Etc/GMT+0', []],
    ['rate(1 hour)', 'EST', []],
    ['every 1M', 'UTC', [expect.stringContaining('months in systemd')]],
    ['RATE(5 MINUTES)', 'UTC', []],
    ['PT5M', 'UTC', []],
    ['R/PT5M', 'UTC', []],
  ])('of %s says what is misleading about %s', (text, zone, warnings) => {
    expect(preview(text, zone).warnings).toEqual(warnings);
  });
});
