import { matchesBetween } from './calendar.js';
import { describeDuration, describeWallTime } from './describe.js';
import { followsRealTime, nextDue } from './due.js';
import { ScheduleError } from './error.js';
import { DAYS, HOURS, isFull, MINUTES, MONTHS, SECONDS, UNIX_WEEKDAYS, type FieldSpec } from './field.js';
import { parseSchedule, tryParseSchedule } from './parse.js';
import { canonicalTimezone, clockChange, type ClockChange } from './timezone.js';
import type { CronSchedule, Field, Timing } from './types.js';
import { nthWeekdays } from './write-cron.js';
import { DAY, HOUR_SECONDS, SECOND } from '../time.js';

const WEEK = 7 * DAY;
const SHORTEST_MONTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const WITH_SUMMER_TIME = new Map([
  ['EST', 'America/New_York'],
  ['MST', 'America/Denver'],
]);

/** What the schedule will do that its author may not expect. `listed` holds the times that the preview shows. */
export function warningsFor(timing: Timing, from: number, listed: number[]): string[] {
  const { schedule } = timing;
  if (schedule.kind === 'manual') return [];
  if (nextDue(timing, from) === undefined)
    return ['Nothing is left to fire: every time of this schedule has passed.'];
  return [
    ...zoneWarnings(timing),
    ...clockWarnings(timing, from, listed),
    ...(schedule.kind === 'cron' ? cronWarnings(schedule) : []),
  ];
}

/** What only the text shows. */
export function spellingWarnings(written: string): string[] {
  const isRate = /^\s*[^P\s]/i.test(written) && parseSchedule(written).kind === 'rate';
  return isRate && /\d ?M(?![a-z])/.test(written.replace(/M[A-Z]+|R\/P.*/g, ''))
    ? ['M is read as minutes here, though it is months in systemd. For once a month, write @monthly.']
    : [];
}

/** Zones whose names promise something else than they do. */
function zoneWarnings({ schedule, timezone, skips }: Timing): string[] {
  const readsClock = schedule.kind === 'cron' || (schedule.kind === 'at' && schedule.offset === undefined);
  if (!readsClock && !skips) return [];
  const place = WITH_SUMMER_TIME.get(timezone);
  if (place)
    return [`${timezone} has no summer time. To follow the clocks that change, set timezone to ${place}.`];
  const [, sign, hours] = /^Etc\/GMT([+-])([1-9]\d?)$/.exec(timezone) ?? [];
  if (hours === undefined) return [];
  const [is, isNot] = sign === '+' ? ['behind', 'ahead of'] : ['ahead of', 'behind'];
  const opposite = canonicalTimezone(`Etc/GMT${sign === '+' ? '-' : '+'}${hours}`);
  const size = describeDuration(Number(hours) * HOUR_SECONDS);
  const advice = opposite
    ? ` For ${size} ${isNot} UTC, set timezone to ${opposite} or to a place's zone.`
    : '';
  return [`${timezone} is ${size} ${is} UTC, not ${isNot} it: the sign in these names is reversed.${advice}`];
}

/** One warning for each direction is enough: the following years repeat it. */
function clockWarnings(timing: Timing, from: number, listed: number[]): string[] {
  const warnings = new Map<string, string>();
  for (const change of changesNear(timing.timezone, from, listed)) {
    const direction = change.after > change.before ? 'forward' : 'back';
    const effect = warnings.has(direction) ? undefined : effectOf(change, timing);
    if (effect === undefined) continue;
    const size = describeDuration(Math.abs(change.after - change.before) / SECOND);
    const when = describeWallTime(change.at + change.before);
    warnings.set(direction, `Clocks in ${timing.timezone} go ${direction} ${size} on ${when}. ${effect}`);
  }
  return [...warnings.values()];
}

/** The changes of the coming year, and those around any later listed time. */
function* changesNear(timezone: string, from: number, listed: number[]): Generator<ClockChange> {
  const weeks = Array.from({ length: 53 }, (_, week) => from + week * WEEK);
  const later = listed.filter((time) => time > from + 52 * WEEK).map((time) => time - WEEK / 2);
  for (const start of [from - DAY, ...weeks, ...later]) {
    const change = clockChange(timezone, start, start + WEEK);
    const endsAt = change.at + Math.max(0, change.before - change.after);
    if (change.before !== change.after && endsAt > from) yield change;
  }
}

function effectOf({ at, before, after }: ClockChange, { schedule }: Timing): string | undefined {
  const forward = after > before;
  const [wallFrom, wallTo] = [at + Math.min(before, after), at + Math.max(before, after)];
  const runsOnce = forward
    ? `What is due in the skipped time runs once, at the end of the gap: ${describeWallTime(wallTo)}.`
    : 'What is due in the repeated time runs once, in the first pass.';
  switch (schedule.kind) {
    case 'cron':
      if (!matchesBetween(schedule, wallFrom, wallTo)) return undefined;
      if (!followsRealTime(schedule)) return runsOnce;
      return `This schedule follows real time, so it ${forward ? 'has no run in the skipped time' : 'runs in both passes of the repeated time'}.`;
    case 'at':
      return schedule.offset === undefined && schedule.wall >= wallFrom && schedule.wall < wallTo
        ? runsOnce
        : undefined;
    case 'rate':
      return (after - before) % (schedule.seconds * SECOND) === 0 || schedule.seconds < HOUR_SECONDS
        ? undefined
        : 'A rate counts real time, so its local times shift. Use cron to keep a time of day.';
    case 'manual':
      return undefined;
  }
}

function cronWarnings(cron: CronSchedule): string[] {
  return [
    yearMeantLast(cron),
    unevenStep(cron.seconds, SECONDS, 'minute'),
    unevenStep(cron.minutes, MINUTES, 'hour'),
    unevenStep(cron.hours, HOURS, 'day'),
    unevenStep(cron.days, DAYS, 'month'),
    unevenStep(cron.months, MONTHS, 'year'),
    unevenStep(cron.weekdays, UNIX_WEEKDAYS, 'week'),
    missingDays(cron),
    twoDayFields(cron),
    wholeHour(cron),
  ].filter((warning) => warning !== undefined);
}

function unevenStep(field: Field, spec: FieldSpec, period: string): string | undefined {
  const step = Number(/^(?:\*|\d+)\/(\d+)$/.exec(field.text)?.[1] ?? 1);
  if (step === 1 || (spec !== DAYS && (spec.max - spec.min + 1) % step === 0)) return undefined;
  const advice = spec.instead ? ` For even gaps write ${spec.instead(step)}.` : '';
  return `The step ${field.text} in the ${spec.label} field starts again each ${period}, so the gaps are uneven.${advice}`;
}

function missingDays({ days, months, weekdays }: CronSchedule): string | undefined {
  if (weekdays.rules.some(({ nth }) => nth === 5))
    return 'Most months have no fifth such weekday, and get no run for it.';
  // Someone who writes a step or a range means "as far as the month goes".
  const named = days.text.split(',').map((item) => Number(/^(\d+)W?$/.exec(item)?.[1] ?? 0));
  const day = Math.max(...named);
  const lacking = months.values.filter((month) => day > (SHORTEST_MONTHS[month - 1] ?? 31));
  if (lacking.length === 0 || days.rules.some((rule) => rule.day === 0)) return undefined;
  const where =
    day === 29 ? 'February outside leap years' : lacking.map((m) => MONTHS.names?.[m - 1]).join(', ');
  return `There is no day ${day}, and so no run for it, in ${where}. For the last day of a month write L.`;
}

/** Six fields that also read as five and a year, and that make an odd schedule with seconds first. */
function yearMeantLast({
  seconds,
  minutes,
  hours,
  days,
  months,
  weekdays,
}: CronSchedule): string | undefined {
  if (seconds.text === '' || hours.text !== '*' || weekdays.text !== '*' || days.text === '?')
    return undefined;
  const monthsLookLikeWeekdays = /^[1-7,-]+$/.test(months.text);
  const minutesLookLikeHours =
    seconds.text !== '0' && /^[1-9]|^0\d/.test(minutes.text) && months.text === '*';
  if (!monthsLookLikeWeekdays && !minutesLookLikeHours) return undefined;
  const five = [seconds, minutes, hours, days, months].map(({ text }) => text).join(' ');
  if (tryParseSchedule(five) instanceof ScheduleError) return undefined;
  const reading = monthsLookLikeWeekdays
    ? `${months.text} is read as months, not as weekdays`
    : `${minutes.text} is read as minutes, not as hours`;
  return `Six fields start with seconds, so ${reading}, and this runs in every hour. If the last field is meant as the year, leave it out: "${five}".`;
}

function twoDayFields({ seconds, days, weekdays, eitherDay }: CronSchedule): string | undefined {
  if (eitherDay) {
    const elsewhere = seconds.text === '' ? '' : ' Spring and Azure run it only on days that match both.';
    const nth = nthWeekdays(days, weekdays);
    const advice = nth
      ? ` For days that match both, write * as the day of the month and ${nth} as the day of the week.`
      : '';
    return `Both day fields are set, so this runs on days that match either of them, not only both.${elsewhere}${advice}`;
  }
  if (isFull(days, DAYS) || isFull(weekdays, UNIX_WEEKDAYS)) return undefined;
  return 'A day field starts with *, so this runs only on days that match both day fields.';
}

function wholeHour({ minutes, hours }: CronSchedule): string | undefined {
  if (minutes.text !== '*' || isFull(hours, HOURS) || hours.text.includes('-')) return undefined;
  return 'The minute field is *, so this runs in every minute of its hours. For once in each, write 0 there.';
}
