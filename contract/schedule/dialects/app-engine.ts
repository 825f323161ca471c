// App Engine's cron.yaml: `every 5 minutes from 10:00 to 14:00` and `1st,third monday of march 09:00`. It is so near to
// English that the usual variations, such as `every weekday at 9am`, are read with it.

import { DAY_NAMES, formatValues, HOURS, MINUTES, MONTH_NAMES, type FieldSpec } from '../field.js';
import { writeCron, type DayFields } from '../write-cron.js';
import type { Translation } from './translation.js';

const FINDING = "This is App Engine's schedule format, or English like it.";
const MINUTES_A_DAY = 24 * 60;
const ORDINALS = ['first', 'second', 'third', 'fourth', 'fifth'];
const DAY_GROUPS = new Map([
  ['weekday', 'MON-FRI'],
  ['weekend', 'SAT,SUN'],
]);

const INTERVAL = /^every (\d{1,4}) ?(minutes?|mins?|hours?) (?:synchronized|from (\S+) to (\S+))$/;
const TIMES = / (?:at |(?=\d\d?(?::|[ap]m)))(\S+)$/;
const DATES = /^(?:(every|each|on)|(\S+))(?: (?!of )(\S+))?(?: of (?:the |every |each )?(\S+))?$/;

export function appEngine(written: string): Translation | undefined {
  const text = written
    .toLowerCase()
    .replace(/ ?, ?(?:and )?| and /g, ',')
    .replace(/ (?=[ap]m\b)/g, '')
    .replace(/^daily /, 'every day ');
  return interval(text) ?? onDates(text);
}

/** Both ends of the stretch are included, and it may cross midnight. */
function interval(text: string): Translation | undefined {
  const [, count, unit, from = '00:00', to = '23:59'] = INTERVAL.exec(text) ?? [];
  const [first, last] = [minuteOfDay(from), minuteOfDay(to)];
  const step = Number(count) * (unit?.startsWith('h') ? 60 : 1);
  if (!(step > 0) || first === undefined || last === undefined) return undefined;
  const length = Math.floor(((last - first + MINUTES_A_DAY) % MINUTES_A_DAY) / step) + 1;
  const times = Array.from({ length }, (_, index) => (first + index * step) % MINUTES_A_DAY);
  // App Engine refuses to synchronize an interval that does not divide the day.
  if (text.endsWith('synchronized') && (MINUTES_A_DAY % step !== 0 || byMinutes(times).length > 1)) {
    return {
      finding: `${FINDING} No one cron has these times.`,
      options: [{ schedule: `rate(${step} minutes)`, purpose: 'and set start_at to a midnight' }],
    };
  }
  return atTimes(times, {});
}

function onDates(text: string): Translation | undefined {
  const [clause = '', clocks = '00:00'] = TIMES.exec(text) ?? [];
  const [, every, ordinals, weekdays, months = 'month'] =
    DATES.exec(text.slice(0, text.length - clause.length)) ?? [];
  // As in `mondays at 9`. A bare number before a time is not a date.
  const isOneWord = weekdays === undefined && !text.includes(' of ');
  const days =
    every || isOneWord ? everyWeek(weekdays ?? ordinals) : withinMonth(ordinals?.split(',') ?? [], weekdays);
  const month =
    months === 'month' ? '*' : all(months.split(','), (name) => shortName(name, MONTH_NAMES))?.join(',');
  const times = all(clocks.split(','), minuteOfDay);
  if (!days || !month || !times) return undefined;
  const translation = atTimes(times, { ...days, month });
  if (clause) return translation;
  return {
    finding: `${FINDING} It names no time of day.`,
    options: translation.options.map((option) => ({ ...option, purpose: 'for midnight' })),
  };
}

function everyWeek(weekdays = ''): Partial<DayFields> | undefined {
  if (weekdays === 'day' || weekdays === 'everyday') return {};
  const names = all(weekdays.split(','), (word) => {
    const group = DAY_GROUPS.get(word.replace(/s$/, ''));
    return (
      group ?? all(word.split('-'), (end) => shortName(end.replace(/days$/, 'day'), DAY_NAMES))?.join('-')
    );
  });
  return names && { weekday: names.join(',') };
}

function withinMonth(ordinals: string[], weekdays = 'day'): Partial<DayFields> | undefined {
  const places = all(ordinals, (word) => {
    if (word === 'last') return 'L';
    const digits = (weekdays === 'day' ? /^0?(\d\d?)(?:st|nd|rd|th)?$/ : /^(\d)(?:st|nd|rd|th)$/).exec(
      word,
    )?.[1];
    return ORDINALS.includes(word) ? String(ORDINALS.indexOf(word) + 1) : digits;
  });
  if (weekdays === 'day') return places && { day: places.join(',') };
  const names = all(weekdays.split(','), (name) => shortName(name, DAY_NAMES));
  if (!places || !names) return undefined;
  return {
    weekday: names
      .flatMap((name) => places.map((place) => name + (place === 'L' ? 'L' : `#${place}`)))
      .join(','),
  };
}

/** One cron has the same minutes in each of its hours, so other times take a job for each set of minutes. */
function atTimes(times: number[], dates: Partial<DayFields> & { month?: string }): Translation {
  const schedules = byMinutes(times).map((clock) => writeCron({ ...clock, ...dates }));
  if (schedules.length === 1)
    return { finding: FINDING, options: schedules.map((schedule) => ({ schedule })) };
  const finding = `${FINDING} No one cron has these times: they take ${schedules.length} jobs.`;
  if (schedules.length > 4)
    return { finding: `${finding} Choose times that have the same minutes in each hour.`, options: [] };
  return {
    finding,
    options: schedules.map((schedule, index) => ({ schedule, purpose: `for job ${index + 1}` })),
    isSplit: true,
  };
}

function byMinutes(times: number[]): { minute: string; hour: string }[] {
  const ascending = [...new Set(times)].sort((a, b) => a - b);
  const hoursOf = new Map<string, number[]>();
  for (const hour of new Set(ascending.map((time) => Math.floor(time / 60)))) {
    const minutes = ascending.filter((time) => Math.floor(time / 60) === hour).map((time) => time % 60);
    const field = spell(minutes, MINUTES);
    hoursOf.set(field, [...(hoursOf.get(field) ?? []), hour]);
  }
  return [...hoursOf].map(([minute, hours]) => ({ minute, hour: spell(hours, HOURS) }));
}

/** With a step where the values go evenly round the whole field. */
function spell(values: number[], { max }: FieldSpec): string {
  const step = (max + 1) / values.length;
  if (values.length < 2 || values.some((value, index) => value !== index * step)) return formatValues(values);
  return step === 1 ? '*' : `*/${step}`;
}

function minuteOfDay(clock: string): number | undefined {
  const [, hour, minute = '0', half] =
    /^(\d\d?)(?::([0-5]\d))?([ap]m)?$/.exec(clock.replace('noon', '12').replace('midnight', '0')) ?? [];
  if (hour === undefined || Number(hour) > (half ? 12 : 23)) return undefined;
  return (half ? (Number(hour) % 12) + (half === 'pm' ? 12 : 0) : Number(hour)) * 60 + Number(minute);
}

function shortName(word: string, names: string[]): string | undefined {
  const name = word.length >= 3 ? names.find((full) => full.toLowerCase().startsWith(word)) : undefined;
  return name?.slice(0, 3).toUpperCase();
}

/** Undefined if any word cannot be read. */
function all<Value>(words: string[], read: (word: string) => Value | undefined): Value[] | undefined {
  const values = words.map(read).filter((value) => value !== undefined);
  return values.length === words.length && values.length > 0 ? values : undefined;
}
