import type { Suggestion } from '../../problem.js';
import { parseDays, parseWeekdays } from '../day-fields.js';
import { UNIX_WEEKDAYS } from '../field.js';
import { onBothDays, writeCron, type CronFields } from '../write-cron.js';

/** Something to write instead. explain.ts tries each, and shows none that would be refused. */
export interface Option extends Suggestion {
  /** Such as "for Mondays". An option without one means the same times as the text, and becomes the suggestion. */
  purpose?: string;
}

export interface Translation {
  /** Whole sentences that name the dialect, and say why there is no exact option if there is none. */
  finding: string;
  options: Option[];
  /** The options make up the text's times together, each in a job of its own. */
  isSplit?: boolean;
}

/** Undefined for a text that is not of this dialect. It may throw a ScheduleError for one that is wrong in any. */
export type Dialect = (text: string) => Translation | undefined;

/** For a dialect in which a date must match both day fields. Its weekdays count Sunday as 0. */
export function matchingBothDays(finding: string, fields: Required<CronFields>): Translation {
  const { day, weekday, year } = fields;
  const both = onBothDays(parseDays(day), parseWeekdays(weekday, UNIX_WEEKDAYS));
  if (both && (year === '*' || both.day === '*' || both.weekday === '*'))
    return { finding, options: [{ schedule: writeCron({ ...fields, ...both }) }] };
  return {
    finding: `${finding} It runs on days that match both the date and the weekday, which cron cannot say of these.`,
    options: [
      { schedule: writeCron({ ...fields, weekday: '*' }), purpose: 'and have the job check the weekday' },
    ],
  };
}
