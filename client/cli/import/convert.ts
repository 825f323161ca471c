// From a file to named jobs that `apply` takes: what is the same for every format.

import { check } from '../../../contract/fields.js';
import { requireTimeLeftIfChanged } from '../../../contract/job-timing.js';
import { jobSettingsSchema, type JobSettings } from '../../../contract/job.js';
import { Problem } from '../../../contract/problem.js';
import { defaultAnchor, parseSchedule } from '../../../contract/schedule/index.js';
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
    jobs: withUniqueNames(jobs).map((job) => checked(withFlags(job, options), options)),
    warnings: [...warnings, ...aboutFlags(jobs, options)],
  };
}

function withFlags(job: Draft, { target = LOCAL_WORKER, timezone: given }: Options): Draft {
  const { description, schedule, timezone = given, invocation_target = target, ...rest } = job.settings;
  return { ...job, settings: { description, schedule, timezone, invocation_target, ...rest } };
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
function checked(job: Draft, { env, now }: Options): Draft {
  if (job.faults.length > 0) return job;
  const { line, settings } = job;
  const headers = Object.entries(settings.headers ?? {}).map(
    ([name, value]) => [name, typeof value === 'string' ? value : env[value.env]] as const,
  );
  try {
    if (hasTimeLeft(check(jobSettingsSchema, { ...settings, headers: Object.fromEntries(headers) }), now))
      return job;
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    const faults = (error.errors ?? []).map(({ field, message }) => ({
      line: job.lines?.[field] ?? line,
      message: `${field}: ${message}`,
    }));
    return { ...job, faults };
  }
  const { schedule = '', end_at } = settings;
  const message = `${schedule}${end_at ? ` until ${end_at}` : ''} has no time left to run, so the schedule is manual.`;
  return {
    ...job,
    settings: { ...settings, schedule: 'manual', start_at: undefined, end_at: undefined },
    warnings: [...job.warnings, { line: job.lines?.schedule ?? line, message }],
  };
}

function hasTimeLeft(settings: JobSettings, now: number): boolean {
  const { schedule, start_at } = settings;
  const anchor = start_at ? Date.parse(start_at) : defaultAnchor(parseSchedule(schedule), now);
  try {
    requireTimeLeftIfChanged(undefined, { settings, anchor }, now);
    return true;
  } catch (error) {
    if (error instanceof Problem) return false;
    throw error;
  }
}
