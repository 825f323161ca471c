// What is worth saying of settings that are valid. The API, `jobctl apply` and `cdk synth` say the same.

import { timingOf, type TimeSettings } from './job-timing.js';
import { defaultAnchor, nextDue, parseSchedule } from './schedule/index.js';
import { spellingWarnings, warningsFor } from './schedule/warnings.js';

/** `anchor` is that of a job which is stored. */
export function jobWarnings(settings: TimeSettings, now: number, anchor?: number): string[] {
  const schedule = parseSchedule(settings.schedule);
  if (schedule.kind === 'manual')
    return settings.skip_dates?.length
      ? [
          'skip_dates has no effect: it leaves out due times, and a manual schedule has none. Chained runs start on any date.',
        ]
      : [];
  const first = settings.start_at ? Date.parse(settings.start_at) : defaultAnchor(schedule, now);
  const timing = timingOf({ settings, anchor: anchor ?? first });
  const next = nextDue(timing, now);
  return [
    ...spellingWarnings(settings.schedule),
    ...warningsFor(timing, now, next === undefined ? [] : [next]),
  ];
}

/** `reason` is why the job had paused itself, if it had. */
export function resumedWarning(reason?: string | null): string {
  const why = reason ? ` (${reason.replace(/\.$/, '').toLowerCase()})` : '';
  return `The job was paused${why}, and this has resumed it. To keep a pause, send a PATCH that does not name enabled.`;
}
