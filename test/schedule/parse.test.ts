import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  canonicalTimezone,
  hasSeconds,
  parseSchedule,
  ScheduleError,
} from '../../contract/schedule/index.js';
import { describeSchedule } from '../../contract/schedule/preview.js';
import cases from './schedules.json' with { type: 'json' };
import { upcoming } from './times.js';

const FROM = '2027-01-01T00:00:00Z';

describe('the worked examples', () => {
  afterEach(() => vi.unstubAllEnvs());

  it.each(cases.accepted)('$schedule: $about', ({ schedule, timezone, from, next }) => {
    for (const text of [
      schedule,
      schedule.toLowerCase(),
      ` ${schedule.toUpperCase().replace(/[ (,]/g, '$&\t')}\n`,
    ]) {
      expect(upcoming(text, from, 4, timezone)).toEqual(next);
    }
  });

  it.each(cases.refused)('refuses $schedule: $about', ({ schedule }) => {
    expect(() => parseSchedule(schedule)).toThrow(ScheduleError);
  });

  it.each(['America/New_York', 'Pacific/Kiritimati', 'Australia/Lord_Howe'])(
    'hold on a host in %s',
    (zone) => {
      const words = () => cases.accepted.map((c) => describeSchedule(parseSchedule(c.schedule), c.timezone));
      const before = words();
      vi.stubEnv('TZ', zone);
      expect(new Date(FROM).getTimezoneOffset()).not.toBe(0);
      for (const c of cases.accepted) expect(upcoming(c.schedule, c.from, 4, c.timezone)).toEqual(c.next);
      expect(upcoming('at(2027-03-14T02:30:00)', FROM, 1)).toEqual(['2027-03-14T02:30:00Z']);
      expect(words()).toEqual(before);
    },
  );
});

describe('parsing', () => {
  it.each([
    ['rate(10 seconds)', 10],
    ['RATE( 1 Days )', 86_400],
    ['every 90s', 90],
    ['every minute', 60],
    ['@every 1h30m', 5400],
    ['@every 1.1h', 3960],
    ['Every 1 hour 5 mins', 3900],
    ['@each 10s', 10],
    ['3h', 10_800],
    ['2 weeks', 1_209_600],
    ['PT5M', 300],
    ['p1dt12h', 129_600],
    ['P2W', 1_209_600],
    ['PT1,5H', 5400],
    ['P0Y0M0DT0H0M30S', 30],
    ['R/PT1H', 3600],
  ])('reads %s as a rate', (text, seconds) => {
    expect(parseSchedule(text)).toMatchObject({ kind: 'rate', seconds });
  });

  it.each([
    ['at(2027-06-01T09:00:00)', '2027-06-01T07:00:00Z'],
    ['AT( 2027-06-01t09:00:00z )', '2027-06-01T09:00:00Z'],
    ['@at 2027-06-01T09:00:00Z', '2027-06-01T09:00:00Z'],
    ['2027-06-01 09:00', '2027-06-01T07:00:00Z'],
    ['2027-06-01T09:00:30-0330', '2027-06-01T12:30:30Z'],
    ['2027-06-01T09:00:00.000+05:45', '2027-06-01T03:15:00Z'],
    ['2027-06-01T09:00:00.001Z', '2027-06-01T09:00:01Z'],
    ['at(2027-03-28T02:30:00)', '2027-03-28T01:00:00Z'],
    ['at(2027-10-31T02:30:00)', '2027-10-31T00:30:00Z'],
  ])('runs %s once for a job in Berlin', (text, time) => {
    expect(upcoming(text, FROM, 2, 'Europe/Berlin')).toEqual([time]);
  });

  it.each([
    ['@hourly', '0 * * * *'],
    ['@Daily', '0 0 * * *'],
    ['@monthly', '0 0 1 * *'],
    ['@yearly', '0 0 1 1 *'],
    ['0 0 * * fri-mon', '0 0 * * 0,1,5,6'],
    ['0 0 * * 5-7', '0 0 * * 0,5,6'],
    ['0 0 * * 7#2', '0 0 * * SUN#2'],
    ['0 22-4/3 * nov-february *', '0 1,4,22 * 1,2,11,12 *'],
    ['*/60 */24 * * *', '0 0 * * *'],
    ['0 0 9 * * 1-5', '0 9 * * MON-FRI'],
    ['0 0 9 ? * mon#2', '0 9 * * 1#2'],
    ['cron(0 0 ? * L *)', '0 0 * * SAT'],
    ['cron(0 0 ? * 2/2 *)', '0 0 * * MON,WED,FRI'],
    ['cron(0 0 L-1 1 ? *)', '0 0 30 1 *'],
    ['cron(0 9 * * MON)', '0 9 * * 1'],
    ['@minutely', '* * * * *'],
    ['0 0/10 4-8 ? * * *', '0/10 4-8 * * *'],
    ['0 0 0 ? * 2#1 *', '0 0 * * MON#1'],
    ['0 0/5 * 1/1 * ? *', '*/5 * * * *'],
    ['0 15 10 ? * 6L 2028-2030', 'cron(15 10 ? * FRIL 2028-2030)'],
    ['30 0 12 * * MON-FRI *', '30 0 12 * * 1-5'],
    ['0 0 30 2 MON', '0 0 * 2 MON'],
  ])('reads %s like %s', (text, same) => {
    expect(upcoming(text, FROM, 200)).toEqual(upcoming(same, FROM, 200));
  });

  it('never runs a manual job', () => {
    expect(upcoming(' Manual ', FROM, 1)).toEqual([]);
  });

  it.each([
    ['0 0 31 4,6 *', 'never fires'],
    ['cron(0 0 29 2 ? 2027)', 'never fires'],
    ['0 0 */31 * 1#2', 'never fires'],
    ['*/90 * * * *', 'rate(90 minutes)'],
    ['0 */36 * * *', 'rate(36 hours)'],
    ['*/0 * * * *', 'step of 0'],
    ['0 0 12 ? * 2', 'MON or TUE'],
    ['0 0 12 ? * MON-5', 'day names'],
    ['0 12 ? * 6L', 'FRI or SAT'],
    ['cron(0 9 * * 1)', 'SUN or MON'],
    ['cron(0 9 ? * 0 *)', '1-7 or SUN-SAT'],
    ['cron(0 9 * * ? 2031-2030)', '2030-2031'],
    ['0 9 * * L', 'SAT or SUN'],
    ['0 9 * * MON#6', '#1 to #5'],
    ['0 24 * * *', 'hour field. Write 0-23'],
    ['1,,2 * * * *', 'stray comma'],
    ['* * * *', 'not 4'],
    ['rate(5 minutes', 'closing bracket'],
    ['rate(-5 minutes)', 'positive'],
    ['rate(10)', 'no unit'],
    ['rate(1 month)', '@monthly'],
    ['every year', '@yearly'],
    ['every 1.5s', 'whole seconds'],
    ['every 500ms', 'whole seconds'],
    ['every day at 9', '0 9 * * *'],
    ['rate(99999999999999999 days)', 'too long'],
    ['2031-02-29T09:00Z', 'no such date'],
    ['2031-02-01T24:00Z', 'no such date or time'],
    ['2031-02-01T09:00+25:00', 'no such offset'],
    ['at(2031-02-01)', 'no time of day'],
    ['0 0 12 * * 2 *', 'MON or TUE'],
    ['0 0 12 1 * MON *', 'cannot set both'],
    ['0 0 12 ? * 0 *', '1-7 or SUN-SAT'],
    ['P1M', 'Months differ'],
    ['P5H', 'a T before hours'],
    ['PT0S', 'positive'],
    ['PT0.5S', 'whole seconds'],
    ['@reboot', 'manual'],
    ['\u001b[2J', '"\uFFFD[2J"'],
  ])('refuses %j and says %j', (text, advice) => {
    expect(() => parseSchedule(text)).toThrow(advice);
  });

  it('either describes a jumble of fields or refuses it with a ScheduleError', () => {
    const piece = fc.constantFrom(
      ...'* * * * ? 0 1 7 31 2030 L W LW L-3 # / - , MON JAN 5L 1#5 */2 é'.split(' '),
    );
    const field = fc.oneof(
      { arbitrary: fc.constantFrom('*', '1', '2-5'), weight: 4 },
      fc.string({ unit: piece, maxLength: 3 }),
    );
    fc.assert(
      fc.property(fc.array(field, { minLength: 5, maxLength: 6 }), fc.boolean(), (fields, wrapped) => {
        let words = '';
        try {
          words = describeSchedule(
            parseSchedule(wrapped ? `cron(${fields.join(' ')})` : fields.join(' ')),
            'UTC',
          );
        } catch (error) {
          expect(error).toBeInstanceOf(ScheduleError);
        }
        expect(words).not.toMatch(/undefined|NaN|null/);
      }),
      { seed: 3, numRuns: 1500 },
    );
  });

  it('knows which schedules leave the whole minute', () => {
    const off = ['*/20 * * * * *', '5 0 9 * * *', 'every 90s', '2030-01-01T00:00:01Z'];
    const on = ['0 0 9 * * *', '* * * * *', 'every 120s', '2030-01-01T00:00:00Z', 'manual'];
    expect([...off, ...on].filter((text) => hasSeconds(parseSchedule(text)))).toEqual(off);
  });
});

describe('time zone names', () => {
  it.each([
    ...[
      'UTC',
      'Etc/UTC',
      'Etc/GMT+5',
      'Asia/Kolkata',
      'Asia/Calcutta',
      'Europe/Kyiv',
      'Asia/Ho_Chi_Minh',
      'EST5EDT',
    ],
    ...['US/Eastern', 'America/Argentina/Buenos_Aires', 'America/Port-au-Prince', 'Australia/NSW', 'CET'],
  ])('keeps %s, in whatever case it is written', (zone) => {
    expect([zone.toLowerCase(), zone.toUpperCase()].map(canonicalTimezone)).toEqual([zone, zone]);
  });

  it.each(['', '+01:00', '-0500', 'UTC+1', 'BST', 'IST', 'Mars/Olympus'])(
    'does not take %j for a zone',
    (name) => {
      expect(canonicalTimezone(name)).toBeUndefined();
    },
  );
});
