// Says what a refused schedule is, and what to write instead. Only what takes a schedule from a person may import
// this folder: a run reads schedules that were accepted.

import type { FieldError } from '../../problem.js';
import { defaultAnchor, nextDue } from '../due.js';
import { ScheduleError } from '../error.js';
import { tryParseSchedule } from '../parse.js';
import type { Timing } from '../types.js';
import { appEngine } from './app-engine.js';
import { bothDaysByStep, misplacedFields, numberedWeekdays, twoDayFields } from './cron-variants.js';
import { recurrenceRule, repeatingInterval, timeSpan } from './intervals.js';
import { jenkins } from './jenkins.js';
import { keyword } from './keywords.js';
import { systemd, systemdInterval } from './systemd.js';
import type { Dialect, Option, Translation } from './translation.js';
import { unwrap } from './unwrap.js';

/** The other settings that decide whether a schedule has a time left. */
export type Surroundings = Omit<Timing, 'schedule' | 'anchor'>;

/** The first that knows a text explains it. */
const DIALECTS: Dialect[] = [
  keyword,
  timeSpan,
  repeatingInterval,
  recurrenceRule,
  systemd,
  systemdInterval,
  appEngine,
  jenkins,
  bothDaysByStep,
  misplacedFields,
  twoDayFields,
  numberedWeekdays,
];

/** For a text that `parseSchedule` refuses. `surroundings` is given the zone that the text names, if it names one. */
export function explainRefusal(
  written: string,
  surroundings: (timezone?: string) => Surroundings,
  now: number,
): Omit<FieldError, 'field'> {
  const { text, timezone, findings, isWhole } = unwrap(written);
  if (!isWhole) return { message: findings.join(' ') };
  const { finding, options, isSplit } = translate(text);
  const said = [...findings, finding].filter(Boolean);

  const zoned = options.map((option) => (timezone ? { ...option, timezone } : option));
  const faults = zoned.map((option) => faultOf(option, surroundings(timezone), now));
  const usable = zoned.filter((_, index) => faults[index] === undefined);
  const [first] = usable;
  if (!first) return { message: [...said, ...faults.slice(0, 1)].join(' ') };
  const message = [...said, `Write ${usable.map(inWords).join(isSplit ? ' and ' : ', or ')}.`].join(' ');
  return first.purpose === undefined ? { message, suggestion: first } : { message };
}

function translate(text: string): Translation {
  const refusal = tryParseSchedule(text);
  if (!(refusal instanceof ScheduleError)) return { finding: '', options: [{ schedule: text }] };
  try {
    for (const dialect of DIALECTS) {
      const translation = dialect(text);
      if (translation) return translation;
    }
  } catch (error) {
    if (!(error instanceof ScheduleError)) throw error;
    return { finding: error.message, options: [] };
  }
  return { finding: refusal.message, options: [] };
}

/** Why a job with this schedule would be refused. */
function faultOf(option: Option, surroundings: Surroundings, now: number): string | undefined {
  const schedule = tryParseSchedule(option.schedule);
  if (schedule instanceof ScheduleError) return schedule.message;
  const timing = { ...surroundings, schedule, anchor: surroundings.startAt ?? defaultAnchor(schedule, now) };
  if (schedule.kind === 'manual' || nextDue(timing, now) !== undefined) return undefined;
  return nextDue({ schedule, timezone: timing.timezone, anchor: now }, now) === undefined
    ? 'All its times are in the past. Write a time that is yet to come.'
    : 'start_at, end_at or skip_dates leaves none of its times. Change that first.';
}

function inWords({ schedule, timezone, jitter_seconds, purpose }: Option): string {
  const settings = [timezone && `timezone ${timezone}`, jitter_seconds && `jitter_seconds ${jitter_seconds}`];
  const others = settings.filter(Boolean).join(' and ');
  return [`"${schedule}"`, others && `with ${others}`, purpose].filter(Boolean).join(' ');
}
