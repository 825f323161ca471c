// The fields that say when a job is due, as a job and the preview take them.

import { text } from './fields.js';
import { canonicalTimezone, parseSchedule, ScheduleError } from './schedule/index.js';
import { MAX_LENGTH } from './schedule/parse.js';

export const schedule = text(MAX_LENGTH, 'a schedule such as rate(5 minutes)').check(({ value, issues }) => {
  try {
    parseSchedule(value);
  } catch (error) {
    if (!(error instanceof ScheduleError)) throw error;
    issues.push({ code: 'custom', input: value, message: error.message });
  }
});

export const timezone = text(64)
  .trim()
  .refine(canonicalTimezone, 'must be an IANA time zone such as Europe/Berlin or UTC')
  .overwrite((value) => canonicalTimezone(value) ?? value);
