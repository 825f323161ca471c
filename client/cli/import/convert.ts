// From a file to named jobs that `apply` takes: what is the same for every format.

import { check } from '../../../contract/fields.js';
import { timingOf } from '../../../contract/job-timing.js';
import { jobSettingsSchema, type JobSettings } from '../../../contract/job.js';
import { Problem } from '../../../contract/problem.js';
import { defaultAnchor, nextDue, parseSchedule } from '../../../contract/schedule/index.js';
import { parseDate } from '../../../contract/schedule/skip-dates.js';
import { instantOf } from '../../../contract/schedule/timezone.js';
import { isoTime } from '../../../contract/time.js';
import { EXIT, Failure } from '../failure.js';
import type { Draft, Found, Options, Warning } from './format.js';
import { crontab } from './formats/crontab/index.js';
import { kubernetes } from './formats/kubernetes/index.js';
import { scheduler } from './formats/scheduler/index.js';
import { vercel } from './formats/vercel.js';
import { withUniqueNames } from './names.js';
import type { Source } from './source.js';

const FORMATS = [kubernetes, scheduler, vercel, crontab];
const LOCAL_WORKER = 'http://127.0.0.1:8080';

export interface Converted extends Found {
  format: string;
}

export function convert(source: Source, options: Options): Converted {
  const format = FORMATS.find((candidate) => candidate.recognises(source));
  if (!format)
    throw new Failure(
      EXIT.mistake,
      `There are no jobs to import in ${source.name}.`,
      'Give a crontab, Kubernetes CronJobs, the JSON of aws scheduler get-schedule, or a vercel.json that has "crons".',
    );
  const { jobs, warnings } = format.read(source, options);
  return {
    format: format.noun,
    jobs: withUniqueNames(jobs).map((job) => checked(withPauseTold(withFlags(job, options)), options)),
    warnings: [...warnings, ...aboutFlags(jobs, options)],
  };
}

function withFlags(job: Draft, { target = LOCAL_WORKER, timezone: given }: Options): Draft {
  const { description, schedule, timezone = given, invocation_target = target, ...rest } = job.settings;
  return { ...job, settings: { description, schedule, timezone, invocation_target, ...rest } };
}

/** Stopping the old scheduler is a step of switching over, and its pause would come along unnoticed. */
function withPauseTold(job: Draft): Draft {
  if (job.settings.enabled !== false) return job;
  const message =
    'It is imported paused, as it is now. If that was only for the switch, remove enabled: false before you apply it.';
  return { ...job, warnings: [...job.warnings, { line: job.lines?.enabled ?? job.line, message }] };
}

/** Each is said once, at the first job that it concerns. */
function aboutFlags(jobs: Draft[], { target, timezone, commands }: Options): Warning[] {
  const at = (job: Draft | undefined, message: string): Warning[] =>
    job ? [{ line: job.line, message }] : [];
  const withoutZone = jobs.find(({ settings }) => settings.timezone === undefined);
  return [
    ...at(
      timezone ? undefined : withoutZone,
      'Times that have no zone are taken as UTC. If the machine or cluster keeps another time, give --timezone.',
    ),
    ...at(
      timezone && !withoutZone ? jobs[0] : undefined,
      '--timezone has no effect, since the zone of each job follows from the file.',
    ),
    ...at(
      target ? undefined : jobs.find(({ settings }) => settings.invocation_target === undefined),
      `The jobs are aimed at a worker on ${LOCAL_WORKER}, which only local mode can reach. For a stage, give --target.`,
    ),
    ...at(
      commands ? undefined : jobs.find(({ command }) => command !== undefined),
      'A jobs file holds no commands. Give --commands <file> to have them written for jobctl worker.',
    ),
  ];
}

/** Makes the checks of `apply`. */
function checked(job: Draft, options: Options): Draft {
  if (job.faults.length > 0) return job;
  const headers = Object.entries(job.settings.headers ?? {}).map(
    ([name, value]) => [name, typeof value === 'string' ? value : options.env[value.env]] as const,
  );
  try {
    const settings = check(jobSettingsSchema, { ...job.settings, headers: Object.fromEntries(headers) });
    return settings.schedule === 'manual' ? job : withStart(job, settings, options);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    const faults = (error.errors ?? []).map(({ field, message }) => ({
      line: job.lines?.[field] ?? job.line,
      message: `${field}: ${message}`,
    }));
    return { ...job, faults };
  }
}

/** Applies --start-at. `apply` refuses a job that has no due time left, so such a one becomes manual. */
function withStart(job: Draft, settings: JobSettings, { startAt, now }: Options): Draft {
  const { schedule, timezone, start_at, end_at } = settings;
  const from = startAt === undefined ? undefined : startIn(timezone, startAt);
  const own = start_at === undefined ? undefined : Date.parse(start_at);
  const timing = timingOf({ settings, anchor: own ?? from ?? defaultAnchor(parseSchedule(schedule), now) });

  if (nextDue(timing, Math.max(now, (from ?? 0) - 1)) === undefined) {
    const message = `${schedule}${end_at ? ` until ${end_at}` : ''} has no time left to run, so the schedule is manual.`;
    return {
      ...job,
      settings: { ...job.settings, schedule: 'manual', start_at: undefined, end_at: undefined },
      warnings: [...job.warnings, { line: job.lines?.schedule ?? job.line, message }],
    };
  }
  if (from === undefined || from <= (own ?? -1)) return job;
  // A rate counts from start_at, so that must be one of the times at which it has been firing.
  const start = timing.schedule.kind === 'rate' ? (nextDue(timing, from - 1) ?? from) : from;
  return { ...job, settings: { ...job.settings, start_at: isoTime(start) } };
}

function startIn(timezone: string, dateOrTime: string): number {
  const day = parseDate(dateOrTime);
  return day === undefined ? Date.parse(dateOrTime) : instantOf(timezone, day);
}
