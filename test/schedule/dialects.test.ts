import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { check } from '../../contract/fields.js';
import { jobSettingsSchema } from '../../contract/job.js';
import { timingOf } from '../../contract/job-timing.js';
import { previewRequestSchema } from '../../contract/preview.js';
import { Problem } from '../../contract/problem.js';
import { requireTimeLeft } from '../../contract/schedule/time-left.js';
import { field, range } from './arbitraries.js';
import { iso, upcoming } from './times.js';

const NOW = '2027-01-04T09:00:00Z';
beforeAll(() => void vi.setSystemTime(NOW));
afterAll(() => void vi.useRealTimers());

/** Why a new job with these fields is refused, if it is. */
function refusal(fields) {
  try {
    const settings = check(jobSettingsSchema, { invocation_target: 'https://billing.internal', ...fields });
    requireTimeLeft(timingOf({ settings, anchor: Date.now() }), Date.now());
    return undefined;
  } catch (error) {
    if (error instanceof Problem) return error.errors[0];
    throw error;
  }
}

const advised = (message) =>
  [...(/Write (".*)/.exec(message)?.[1] ?? '').matchAll(/"(.*?)"/g)].map(([, text]) => text);

describe('a schedule of another dialect', () => {
  it.each([
    ['*-*-* 02:15:00', 'systemd', '15 2 * * *'],
    ['Mon..Fri 05:00', 'systemd', '0 5 * * MON-FRI'],
    ['*:0/15', 'systemd', '*/15 * * * *'],
    ['Sat, Sunday 12-05 08:05:40', 'systemd', '40 5 8 5 12 */7,SAT'],
    ['Mon *-*-1..7 04:00', 'systemd', '0 4 * * MON#1'],
    ['Mon *-05~07/1', 'systemd', '0 0 * 5 MONL'],
    ['*-02~03', 'systemd', '0 0 L-2 2 *'],
    ['Mon,Fri *-*-1..3 *:30', 'systemd', '30 * */31,2,3 * MON,FRI'],
    ['Tue 30..31-*-* 6:00', 'systemd', 'cron(0 6 ? * TUE 2030-2031)'],
    ['2030-*-01 06:00:30', 'systemd', '30 0 6 1 * ? 2030'],
    ['Mon 2031-03-03 05:00', 'systemd', 'at(2031-03-03T05:00:00)'],
    ['2031-02-01', 'midnight', 'at(2031-02-01T00:00:00)'],
    ['daily', 'systemd', '@daily'],
    ['quarterly', 'systemd', '0 0 1 1,4,7,10 *'],
    ['@1900000000', 'epoch', 'at(2030-03-17T17:46:40Z)'],
    ['OnCalendar=Mon *-*-* 03:30:00 Asia/Tokyo', 'systemd', '30 3 * * MON', { timezone: 'Asia/Tokyo' }],
    ['every friday 09:00', 'App Engine', '0 9 * * FRI'],
    ['every 5 minutes synchronized', 'App Engine', '*/5 * * * *'],
    ['every 30 mins from 22:00 to 02:59', 'App Engine', '*/30 0-2,22,23 * * *'],
    ['1st,third monday of march 04:00', 'App Engine', '0 4 * MAR MON#1,MON#3'],
    ['1,15 of month 09:00', 'App Engine', '0 9 1,15 * *'],
    ['every weekday at 12:30 am', 'English', '30 0 * * MON-FRI'],
    ['Mondays and Fridays at 9am, 5pm', 'English', '0 9,17 * * MON,FRI'],
    ['last day of the month at noon', 'English', '0 12 L * *'],
    ['H/10 * * * *', 'Jenkins', '*/10 * * * *', { jitter_seconds: 600 }],
    ['H H * * *', 'Jenkins', '0 0 * * *', { jitter_seconds: 86_400 }],
    ['H H(2-7) * * 1-5', 'Jenkins', '0 2 * * 1-5', { jitter_seconds: 21_600 }],
    ['H(0-29)/10 * * * *', 'Jenkins', '0-29/10 * * * *', { jitter_seconds: 600 }],
    ['H 2 1-7 * 1', 'Jenkins', '0 2 * * MON#1', { jitter_seconds: 3600 }],
    ["cron('H H/2 * * *')", 'Jenkins', '0 */2 * * *', { jitter_seconds: 7200 }],
    [
      'TZ=Europe/London\n# nightly\nH 8 * * *',
      'Jenkins',
      '0 8 * * *',
      { timezone: 'Europe/London', jitter_seconds: 3600 },
    ],
    ['10~29 2 * * *', 'OpenBSD', '10 2 * * *', { jitter_seconds: 1200 }],
    ['1.12:00:00', 'Azure', 'every 1d12h'],
    ['-', 'Spring', 'manual'],
    ['0 12 * * ? *', 'AWS', 'cron(0 12 * * ? *)'],
    ['0 12 ? * 2 *', 'AWS', 'cron(0 12 ? * 2 *)'],
    ['0 12 * * * 2030', 'AWS', 'cron(0 12 * * * 2030)'],
    ['0 9 * * 0 *', 'year', '0 9 * * SUN'],
    ['cron(0 0 12 * * ?)', 'Quartz', '0 0 12 * * ?'],
    ['cron(0 0 12 ? * 2 *)', 'Quartz', '0 0 12 ? * 2 *'],
    ['0 0 12 ? * 0', 'Spring', '0 0 12 ? * SUN'],
    ['0 6 */100,1-7 * MON', 'Unix cron', '0 6 * * MON#1'],
    ['0 6 */32,8-14 * MON', 'Unix cron', '0 6 */31,8-14 * MON'],
    ['0 21 * * 1-5 Europe/Oslo', 'timezone field', '0 21 * * 1-5', { timezone: 'Europe/Oslo' }],
    ['CRON_TZ=asia/seoul 0 3 * * *', 'timezone field', '0 3 * * *', { timezone: 'Asia/Seoul' }],
    ['cron(0 9 * * ? *) (UTC)', 'timezone field', 'cron(0 9 * * ? *)', { timezone: 'UTC' }],
    ['0 9 * * * UTC+2', 'timezone field', '0 9 * * *', { timezone: 'Etc/GMT-2' }],
    ['0 9 * * * Asia/Tokyo /bin/report', 'crontab', '0 9 * * *', { timezone: 'Asia/Tokyo' }],
    ['0 2 * * * root /bin/true', 'crontab', '0 2 * * *'],
    ['0 2 * * 7\t[ -x /bin/report ] && report', 'crontab', '0 2 * * 7'],
    ['0 9 * * * TZ=Asia/Tokyo report --zone UTC', 'crontab', '0 9 * * *'],
    ['0 5 * * mon-fri ~/bin/report', 'crontab', '0 5 * * mon-fri'],
    ['@weekly root report', 'crontab', '@weekly'],
    ['@every 5m /bin/report', 'crontab', '@every 5m'],
    ['*/5 * * * * # often', 'comment', '*/5 * * * *'],
    ['"0 9 * * 1–5"', 'typographic', '0 9 * * 1-5'],
  ])('%j is named (%s) and becomes %j', (text, dialect, schedule, others = {}) => {
    const { message, suggestion } = refusal({ schedule: text });
    expect(suggestion).toEqual({ schedule, ...others });
    for (const part of [dialect, ...Object.values(suggestion)]) expect(message).toContain(String(part));
    expect(refusal(suggestion)).toBeUndefined();
  });

  it.each([
    ['weekly', 'systemd', ['0 0 * * MON', '@weekly']],
    ['00:05:00', 'Azure', ['every 5m', '5 0 * * *']],
    ['0 0 12 ? * 2-6', 'Spring', ['0 0 12 ? * MON-FRI', '0 0 12 ? * TUE-SAT']],
    ['0 12 * * 1 2030', 'AWS', ['cron(0 12 ? * SUN 2030)', 'cron(0 12 ? * MON 2030)']],
    ['cron(0 9 1-7 * 2 *)', 'both', ['0 9 1-7 * MON', '0 9 * * MON#1', '0 9 1-7 * *']],
    ['Fri *-*-13 04:00', 'check the weekday', ['0 4 13 * *']],
    ['H H * * H', 'Jenkins', ['0 0 * * 0']],
    ['H/7 * * * *', 'Jenkins', ['*/7 * * * *']],
    ['45 H(9-16) * * *', 'Jenkins', ['45 9 * * *']],
    ['every 5 minutes from 10:00 to 14:00', '2 jobs', ['*/5 10-13 * * *', '0 14 * * *']],
    ['every 90 minutes synchronized', 'start_at', ['rate(90 minutes)']],
    ['every monday', 'no time of day', ['0 0 * * MON']],
    ['R5/2030-01-01T00:00:00+01:00/P1D', 'start_at to 2029-12-31T23:00:00Z and max_runs to 5', ['P1D']],
    ['cron(0 6 8-14 * ? SAT)', 'the year last', []],
    ['0 9 * * * PST', 'no IANA time zone', []],
    ['0 9 * * * Europe/Olso', 'no IANA time zone', []],
    ['0 9 * * * W. Europe Standard Time', 'no IANA time zone', []],
    ['0 9 * * * New York', 'NEW', []],
    ['0 0 12 * * monn', 'day-of-week', []],
    ['0 9 * * 1 to 5', 'Write', []],
    ['0 1 * * * first\n0 2 * * * second', 'several', []],
    ['Tue 2031-03-03 05:00', 'not on that weekday', []],
    ['*-*-* 25:00', 'systemd', []],
    ['2021-03-03', 'in the past', []],
    ['0 12 * * ? 2020', 'in the past', []],
    ['RRULE:FREQ=WEEKLY;INTERVAL=2', 'iCalendar', []],
    ['@daily noon', 'not a macro', []],
    ['${report.cron}', 'placeholder', []],
    ['OnUnitActiveSec=15min', 'systemd', ['every 15min']],
    ['OnBootSec=90', 'systemd', ['manual']],
  ])('%j has no exact equivalent, and is told of %j', (text, words, options) => {
    const { message, suggestion } = refusal({ schedule: text });
    expect([suggestion, advised(message)]).toEqual([undefined, options]);
    expect(message).toContain(words);
    for (const schedule of options) expect(refusal({ schedule })).toBeUndefined();
  });

  it('is explained, however long', () => {
    for (const start of ['every day at ', '1st monday ', 'Mon..Fri ', '0 9 * * * '])
      for (const piece of ['1', '1,', '1:', 'Mon,', 'A ', '*-'])
        expect(refusal({ schedule: `${start}${piece.repeat(200)}!` }).field).toBe('schedule');
  });

  it('gets no suggestion that the rest of the request would leave no time for', () => {
    const suggested = (fields) => refusal(fields).suggestion !== undefined;
    const tenOClock = 'Mon 2027-01-04 10:00';
    expect(suggested({ schedule: tenOClock })).toBe(true);
    expect(suggested({ schedule: tenOClock, timezone: 'Asia/Tokyo' })).toBe(false);
    expect(suggested({ schedule: `${tenOClock} UTC`, timezone: 'Asia/Tokyo' })).toBe(true);
    expect(suggested({ schedule: '*-12-25 09:00', skip_dates: ['12-24/12-26'] })).toBe(false);
    expect(suggested({ schedule: '*-12-25 09:00', end_at: '2027-12-24' })).toBe(false);
    expect(suggested({ schedule: '*-12-25 09:00', end_at: '2027-12-25' })).toBe(true);
  });
});

describe('whatever is typed', () => {
  const pick = (text) => fc.constantFrom(...text.split(' '));
  const words = (...parts) => fc.tuple(...parts).map((all) => all.filter(Boolean).join(' '));
  const maybe = (part) => fc.oneof(fc.constant(''), part);
  const clock = pick('0 0 * 5 */15 7-9 0,30 H H/10 H/7 H(2-9) H(9-2) ~');
  const day = pick('* * * ? 1 31 1-7 L 15W */2 */100,8-14 H');
  const month = pick('* * * 2 JAN-MAR H');
  const weekday = pick('* * ? 0 1 7 2-6 0-7 MON 6L 2#1 L */9 H');
  const year = pick('* 2020 2030 2020-2040 SAT');
  const cron = words(maybe(pick('0 30')), clock, clock, day, month, weekday, maybe(year));
  const schedule = fc.oneof(
    cron,
    words(clock, clock, day, month, weekday),
    cron.map((text) => `cron(${text})`),
    words(
      maybe(pick('Mon Sat,Sun Mon..Fri')),
      maybe(pick('*-*-* *-02-30 *-*-1..7 2020-01-01 2027-01-04 2030-*-13 *-*~1 *-*~7/1 *-1/3-01')),
      maybe(pick('9:00 10:00 *:0/15 0/2:30:15 24:00 00:05:00')),
    ),
    words(
      pick('every first 2nd,5th last 31'),
      maybe(pick('day mon,fri weekday')),
      maybe(pick('feb month').map((name) => `of ${name}`)),
      maybe(pick('09:00 9am,5:30pm 25:00')),
    ),
    words(
      fc.constant('every'),
      pick('0 7 20 90'),
      pick('mins hours'),
      fc.constantFrom('synchronized', 'from 22:10 to 03:00'),
    ),
    pick('daily weekly @daily @reboot R3/PT5M R/P1M @1500000000 0.00:00:00'),
  );
  const request = fc.record({
    schedule: words(
      fc.constantFrom('', '', '', 'CRON_TZ=Asia/Seoul', 'TZ=PST'),
      schedule,
      fc.constantFrom('', '', '', 'Pacific/Kiritimati', 'root /bin/true', 'UTC-13'),
    ),
    timezone: pick('UTC Asia/Tokyo America/New_York'),
    end_at: fc.constantFrom(null, null, '2027-06-30'),
  });

  it('a suggestion is accepted by a job and by the preview, and so is every schedule that a message advises', () => {
    let suggestions = 0;
    fc.assert(
      fc.property(request, (fields) => {
        const { message = '', suggestion } = refusal(fields) ?? {};
        const timezone = /with timezone ([\w/+-]+)/.exec(message)?.[1] ?? fields.timezone;
        for (const schedule of advised(message))
          expect(refusal({ ...fields, schedule, timezone })).toBeUndefined();
        if (!suggestion) return;
        suggestions++;
        expect(advised(message)).toEqual([suggestion.schedule]);
        expect(refusal({ ...fields, ...suggestion })).toBeUndefined();
        check(previewRequestSchema, suggestion);
      }),
      { seed: 7, numRuns: 1200 },
    );
    expect(suggestions).toBeGreaterThan(100);
  });

  it("systemd's dates and weekdays must both match in a suggestion too", () => {
    const NAMES = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];
    const weeks = fc
      .constantFrom([1, 7], [8, 21], [22, 31], [2, 8])
      .map(([a, b]) => ({ text: `${a}-${b}`, values: range(a, b) }));
    const dates = range(1, 730).map((days) => new Date(Date.UTC(2027, 0, 4 + days, 6)));
    let suggestions = 0;
    fc.assert(
      fc.property(
        fc.oneof(field(1, 31), weeks),
        fc.subarray(range(0, 6), { minLength: 1 }),
        (days, weekdays) => {
          const schedule = `${weekdays.map((day) => NAMES[day]).join()} *-*-${days.text.replaceAll('-', '..')} 06:00`;
          const { suggestion } = refusal({ schedule });
          if (!suggestion) return;
          suggestions++;
          const due = dates.filter(
            (date) => days.values.includes(date.getUTCDate()) && weekdays.includes(date.getUTCDay()),
          );
          expect(upcoming(suggestion.schedule, NOW, due.length)).toEqual(due.map(iso));
        },
      ),
      { seed: 7, numRuns: 200 },
    );
    expect(suggestions).toBeGreaterThan(100);
  });
});
