import fc from 'fast-check';
import { expect, it } from 'vitest';
import { countDue, dueTimes, nextDue, previousDue } from '../../contract/schedule/index.js';
import { parseSkipDates } from '../../contract/schedule/skip-dates.js';
import { CHANGES, range } from './arbitraries.js';
import { iso, take, timing } from './times.js';

const DAY = 86_400_000;

it('takes out just the times whose local date is listed, also where the clock changes', () => {
  const entry = fc.record({
    first: fc.integer({ min: -3, max: 3 }),
    more: fc.nat(2),
    isYearly: fc.boolean(),
  });
  const schedules = [
    '0 0 * * *',
    '30 23 * * *',
    '0 * * * *',
    '59 59 23 * * *',
    '*/30 0,2,23 * * *',
    'every 7h',
  ];
  fc.assert(
    fc.property(
      fc.constantFrom(...CHANGES),
      fc.constantFrom(...schedules),
      fc.array(entry, { minLength: 1, maxLength: 3 }),
      ({ timezone, at }, schedule, entries) => {
        const date = (days) => iso(at + days * DAY).slice(0, 10);
        const written = entries.map(({ first, more, isYearly }) =>
          [...new Set([date(first), date(first + more)])].map((end) => end.slice(isYearly ? 5 : 0)).join('/'),
        );
        const skipped = entries.flatMap(({ first, more }) => range(first, first + more).map(date));
        const local = new Intl.DateTimeFormat('sv', { timeZone: timezone });
        const [from, until] = [at - 6 * DAY, at + 8 * DAY];
        const plain = { ...timing(schedule, timezone), startAt: from + 1, endAt: until };
        const expected = [...dueTimes(plain, from)].filter((time) => !skipped.includes(local.format(time)));

        const skipping = { ...plain, skips: parseSkipDates(written) };
        expect([...dueTimes(skipping, from)]).toEqual(expected);
        expect(countDue(skipping, from, until)).toEqual({ count: expected.length, last: expected.at(-1) });
        expect(nextDue(skipping, at)).toBe(expected.find((time) => time > at));
        expect(previousDue(skipping, at)).toBe(expected.findLast((time) => time < at));
      },
    ),
    { seed: 17, numRuns: 300 },
  );
});

it.each([
  ['@daily', ['03-01/02-28'], ['2028-02-29', '2032-02-29']],
  ['0 0 L 2 *', ['02-29'], ['2027-02-28', '2029-02-28']],
  ['@yearly', ['2027-01-01/2150-06-01', '12-25'], ['2151-01-01', '2152-01-01']],
  ['0 0 * * MON', ['01-02/12-31'], ['2029-01-01', '2035-01-01']],
])('%s without %j finds the few times that are left', (schedule, written, dates) => {
  const times = dueTimes({ ...timing(schedule), skips: parseSkipDates(written) }, Date.UTC(2027, 0, 4));
  expect(take(times, 2).map((time) => iso(time).slice(0, 10))).toEqual(dates);
});
