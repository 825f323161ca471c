import { DAY } from '../../contract/time.js';

interface Field {
  label: string;
  min: number;
  max: number;
  names?: string[];
}

const MINUTE: Field = { label: 'minute', min: 0, max: 59 };
const HOUR: Field = { label: 'hour', min: 0, max: 23 };
const DAY_OF_MONTH: Field = { label: 'day of month', min: 1, max: 31 };
const MONTH: Field = {
  label: 'month',
  min: 1,
  max: 12,
  names: 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC'.split(' '),
};
const WEEKDAY: Field = {
  label: 'day of week',
  min: 1,
  max: 7,
  names: 'SUN MON TUE WED THU FRI SAT'.split(' '),
};
const YEAR: Field = { label: 'year', min: 1970, max: 2199 };

const [SUNDAY, SATURDAY] = [1, 7];

/** `weekday` is 1 on Sunday, and `last` is the last day of the month. */
type DayRule = (date: { day: number; weekday: number; last: number }) => boolean;

/** Reads Scheduler's six fields, or throws a `SyntaxError`. The result lists the matching wall times in order. */
export function parseCron(text: string): (after: number) => Generator<number> {
  const fields = text.split(' ');
  if (fields.length !== 6) throw new SyntaxError('Expected six fields with one space between them.');
  const [minute = '', hour = '', dayOfMonth = '', month = '', dayOfWeek = '', year = ''] = fields;
  if ((dayOfMonth === '?') === (dayOfWeek === '?')) {
    throw new SyntaxError('Exactly one of day of month and day of week must be ?.');
  }
  const [minutes, hours] = [values(minute, MINUTE), values(hour, HOUR)];
  const [months, years] = [values(month, MONTH), values(year, YEAR)];
  const matches = dayOfWeek === '?' ? dayOfMonthRule(dayOfMonth) : dayOfWeekRule(dayOfWeek);

  function* midnightsFrom(from: number): Generator<number> {
    for (const year of years) {
      if (Date.UTC(year + 1) <= from) continue;
      for (const month of months) {
        const last = new Date(Date.UTC(year, month, 0)).getUTCDate();
        for (let day = 1, midnight = Date.UTC(year, month - 1); day <= last; day++, midnight += DAY) {
          if (midnight + DAY <= from) continue;
          if (matches({ day, weekday: new Date(midnight).getUTCDay() + 1, last })) yield midnight;
        }
      }
    }
  }

  return function* (after) {
    for (const midnight of midnightsFrom(after)) {
      for (const hour of hours) {
        for (const minute of minutes) {
          const wallTime = midnight + (hour * 60 + minute) * 60_000;
          if (wallTime > after) yield wallTime;
        }
      }
    }
  };
}

function dayOfMonthRule(text: string): DayRule {
  if (text === 'L') return ({ day, last }) => day === last;
  if (/^\d+W$/.test(text)) return nearestWorkday(value(text.slice(0, -1), DAY_OF_MONTH));
  const days = values(text, DAY_OF_MONTH);
  return ({ day }) => days.includes(day);
}

/** Never leaves the month: a Saturday the 1st gives Monday the 3rd. */
function nearestWorkday(target: number): DayRule {
  return ({ day, weekday, last }) => {
    if (target > last) return false;
    const targetWeekday = ((weekday - 1 + target - day + 35) % 7) + 1;
    if (targetWeekday === SATURDAY) return day === (target === 1 ? 3 : target - 1);
    if (targetWeekday === SUNDAY) return day === (target === last ? last - 2 : target + 1);
    return day === target;
  };
}

function dayOfWeekRule(text: string): DayRule {
  if (text.includes('/')) throw new SyntaxError('The day of week takes no step.');
  const [, name, week] = /^(\w+)(?:L|#([1-5]))$/.exec(text) ?? [];
  if (name) {
    const wanted = value(name, WEEKDAY);
    return ({ day, weekday, last }) =>
      weekday === wanted && (week ? Math.ceil(day / 7) === Number(week) : day + 7 > last);
  }
  const weekdays = text === 'L' ? [SATURDAY] : values(text, WEEKDAY);
  return ({ weekday }) => weekdays.includes(weekday);
}

/** Expands a list of values, ranges and steps, in ascending order. */
function values(list: string, field: Field): number[] {
  const found = new Set<number>();
  for (const item of list.split(',')) {
    const parts = /^(?:\*|(\w+)(?:-(\w+))?)(?:\/(\d+))?$/.exec(item);
    if (!parts) throw new SyntaxError(`"${item}" is not a valid ${field.label}.`);
    const [, from, to, step] = parts;
    const first = from ? value(from, field) : field.min;
    const openEnded = !from || step !== undefined;
    const last = to ? value(to, field) : openEnded ? field.max : first;
    const stride = Number(step ?? 1);
    if (last < first) throw new SyntaxError(`The range ${item} runs backwards.`);
    if (stride < 1 || stride > field.max)
      throw new SyntaxError(`The step in ${item} must be 1 to ${field.max}.`);
    for (let each = first; each <= last; each += stride) found.add(each);
  }
  return [...found].sort((a, b) => a - b);
}

function value(text: string, { label, min, max, names = [] }: Field): number {
  const number = /^\d+$/.test(text) ? Number(text) : min + names.indexOf(text);
  if (number < min || number > max) throw new SyntaxError(`"${text}" is not a valid ${label}.`);
  return number;
}
