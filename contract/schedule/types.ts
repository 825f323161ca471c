import type { SkipDates } from './skip-dates.js';

export interface Field {
  /** As written, in upper case. */
  text: string;
  /** Ascending and distinct. */
  values: number[];
  /** Scheduler documents this spelling and gives it the same meaning. */
  portable: boolean;
}

/** `L`, `L-2`, `15W` or `LW`. Day 0 is the month's last, and negative days count back from it. */
export interface DayRule {
  day: number;
  nearestWeekday: boolean;
}

/** `TUE#2` or `FRIL`. */
export interface WeekdayRule {
  weekday: number;
  nth: number | 'last';
}

export interface CronSchedule {
  kind: 'cron';
  seconds: Field;
  minutes: Field;
  hours: Field;
  days: Field & { rules: DayRule[] };
  months: Field;
  /** Sunday is 0, however the text numbered it. */
  weekdays: Field & { rules: WeekdayRule[] };
  /** Absent for every year. */
  years?: Field;
  /** A date needs to match only one of the two day fields. */
  eitherDay: boolean;
}

export interface RateSchedule {
  kind: 'rate';
  seconds: number;
}

export interface AtSchedule {
  kind: 'at';
  /** The date and time as written, read as if in UTC. */
  wall: number;
  /** Milliseconds ahead of UTC. Absent when the job's time zone decides. */
  offset?: number;
}

export type Schedule = CronSchedule | RateSchedule | AtSchedule | { kind: 'manual' };

export interface Timing {
  schedule: Schedule;
  timezone: string;
  /** The first due time of a rate. Other kinds ignore it. */
  anchor: number;
  /** No due time lies outside these. Both are inclusive. */
  startAt?: number;
  endAt?: number;
  /** Nor on these, in the time zone. */
  skips?: SkipDates;
}
