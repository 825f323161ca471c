import type { Preview, PreviewRequest } from '../preview.js';
import { isoTime } from '../time.js';
import { describeSchedule } from './describe.js';
import { defaultAnchor, dueTimes, nextDue } from './due.js';
import { parseSchedule } from './parse.js';
import { parseSkipDates } from './skip-dates.js';
import { requireTimeLeft } from './time-left.js';
import { spellingWarnings, warningsFor } from './warnings.js';

export { describeSchedule };

export function previewSchedule({ timezone, count, ...request }: PreviewRequest): Preview {
  const schedule = parseSchedule(request.schedule);
  const from = request.from === undefined ? Date.now() : Date.parse(request.from);
  const onAnyDate = { schedule, timezone, anchor: defaultAnchor(schedule, from) };
  const timing = { ...onAnyDate, skips: parseSkipDates(request.skip_dates) };
  // A schedule whose times have passed is explained, with a warning. One that skips them all is refused, as a job is.
  if (timing.skips && nextDue(onAnyDate, from) !== undefined) requireTimeLeft(timing, from);
  const next: number[] = [];
  for (const time of dueTimes(timing, from)) {
    if (next.push(time) === count) break;
  }
  return {
    description: describeSchedule(schedule, timezone),
    next: next.map(isoTime),
    warnings: [...spellingWarnings(request.schedule), ...warningsFor(timing, from, next)],
  };
}
