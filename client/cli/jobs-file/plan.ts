// Compares the file with the stored jobs, and finds what the API would refuse before anything is sent.

import { HIDDEN } from '../../../contract/headers.js';
import {
  cyclesIn,
  linksMeanwhile,
  MAKES_A_CYCLE,
  orderChains,
  referencesOf,
  type References,
} from '../../../contract/chains.js';
import { claimsIn } from '../../../contract/job-resource.js';
import { requireTimeLeftIfChanged } from '../../../contract/job-timing.js';
import type { Job, JobSettings } from '../../../contract/job.js';
import { jobKey, jobPath, type JobKey } from '../../../contract/names.js';
import { Problem, type FieldError } from '../../../contract/problem.js';
import { defaultAnchor, parseSchedule } from '../../../contract/schedule/index.js';
import type { Progress } from '../progress.js';
import { changedFields, type Step } from './diff.js';
import { Faults } from './faults.js';
import type { DeclaredJob } from './read.js';
import { jobsToLinkLast } from './relink.js';
import { flatten, isSecret, settingsOf } from './settings.js';

/** One request. */
export interface Write {
  key: JobKey;
  /** The body of a PUT. Without it the job is deleted. */
  settings?: JobSettings;
  stored?: Job;
  /** It leaves out links that would make a cycle for now, and a later write adds them. */
  isInterim?: boolean;
}

type Put = Step & Write & { settings: JobSettings };

export interface Plan {
  /** What changes, job by job. */
  steps: Step[];
  /** In the order to make them. Each job is put before any is deleted, so that a renamed one is not lost if its PUT fails. */
  writes: Write[];
  unchanged: number;
  notes: string[];
}

/** `storedJobs` are all the jobs of the file's services. */
export function makePlan(
  jobs: DeclaredJob[],
  storedJobs: Job[],
  { prune, now, progress }: { prune: boolean; now: number; progress?: Progress },
): Plan {
  const declared = new Map(jobs.map((job) => [job.name, job]));
  const stored = new Map(storedJobs.map((job) => [jobPath(job), job]));
  const unlisted = storedJobs.filter((job) => !declared.has(jobPath(job)));
  const others = unlisted.filter((job) => !belongsToStack(job));
  const faults = new Faults();
  const notes: string[] = [];

  const storedLinks: References = new Map(
    [...stored].map(([name, job]) => [name, referencesOf(job.service_name, job)]),
  );
  const links: References = new Map([
    ...jobs.map(({ name, key, settings }) => [name, referencesOf(key.service_name, settings)] as const),
    ...(prune ? unlisted.filter(belongsToStack) : unlisted).map(
      (job) => [jobPath(job), referencesOf(job.service_name, job)] as const,
    ),
  ]);
  for (const cycle of cyclesIn(links)) {
    const at = cycle.findIndex(({ owner }) => declared.has(owner));
    const { owner = '', field } = cycle[at] ?? {};
    const job = declared.get(owner);
    const round = [...cycle.slice(at), ...cycle.slice(0, at + 1)].map(({ from }) => from);
    if (job && field) faults.addFor(job, { field, message: `${MAKES_A_CYCLE}: ${round.join(' → ')}` });
  }

  const puts = orderChains(links).order.flatMap((name): Put[] => {
    const [job, old] = [declared.get(name), stored.get(name)];
    if (!job) return [];
    progress?.(`Comparing ${name}`);
    const before = old && settingsOf(old);
    // A deployment must not undo a pause that was made during an incident.
    const settings = job.setsEnabled ? job.settings : { ...job.settings, enabled: old?.enabled ?? true };
    if (old && !old.enabled && !job.setsEnabled)
      notes.push(
        `${name} stays paused, since the file does not say "enabled". ${old.paused_reason ?? ''}`.trim(),
      );

    for (const fault of [...lostSecrets(before, settings), ...noTimeLeft(before, settings, now)])
      faults.addFor(job, fault);
    for (const { field, to } of links.get(name) ?? []) {
      if (links.has(to)) continue;
      if (stored.has(to)) faults.addFor(job, { field, message: `names ${to}, which --prune would delete` });
      else notes.push(`${name}: ${field} names ${to}, which does not exist.`);
    }
    const fields = changedFields(before, settings);
    if (old && belongsToStack(old) && !belongsToStack(settings))
      notes.push(`${name} was declared by a CloudFormation stack, which will no longer delete it.`);
    return fields.length > 0
      ? [{ key: job.key, action: old ? 'update' : 'create', fields, settings, stored: old }]
      : [];
  });
  faults.throwIfAny();

  for (const job of prune ? [] : others)
    notes.push(`${jobPath(job)} is not in the file. --prune would delete it.`);
  const deletions = prune
    ? others.map((job): Step => ({ key: jobKey(job), action: 'delete', fields: [] }))
    : [];

  const late = jobsToLinkLast(
    puts.map(({ key }) => jobPath(key)),
    storedLinks,
    links,
  );
  const isLate = ({ key }: Write): boolean => late.has(jobPath(key));
  const writes = [
    ...puts.map((put) => (isLate(put) ? interim(put) : put)),
    ...deletions,
    ...puts.filter(isLate),
  ];
  return { steps: [...puts, ...deletions], writes, unchanged: jobs.length - puts.length, notes };
}

function interim({ key, settings, stored }: Put): Write {
  return { key, settings: { ...settings, ...linksMeanwhile(stored, settings) }, isInterim: true };
}

function belongsToStack({ tags }: Pick<JobSettings, 'tags'>): boolean {
  return Object.keys(claimsIn(tags)).length > 0;
}

function lostSecrets(before: JobSettings | undefined, settings: JobSettings): FieldError[] {
  const kept = new Set([...flatten(before ?? {}).keys()].map((field) => field.toLowerCase()));
  const message = `is ${HIDDEN}, which keeps the stored value, but there is none; give the value, or { env: NAME }`;
  return [...flatten(settings)]
    .filter(([field, value]) => isSecret(field) && value === HIDDEN && !kept.has(field.toLowerCase()))
    .map(([field]) => ({ field, message }));
}

function noTimeLeft(before: JobSettings | undefined, settings: JobSettings, now: number): FieldError[] {
  const { schedule, start_at } = settings;
  const anchor = start_at ? Date.parse(start_at) : defaultAnchor(parseSchedule(schedule), now);
  try {
    requireTimeLeftIfChanged(before, { settings, anchor }, now);
    return [];
  } catch (error) {
    if (error instanceof Problem) return error.errors ?? [];
    throw error;
  }
}
