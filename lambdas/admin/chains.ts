// What a job's `on_success`, `on_failure` and `after` mean beside the service's other jobs.

import { MAKES_A_CYCLE, NAMES_ABSENT_JOB } from '../../contract/chains.js';
import type { JobSettings } from '../../contract/job-settings.js';
import { MAX_FOLLOWERS } from '../../contract/limits.js';
import type { JobKey } from '../../contract/names.js';
import { invalid } from '../../contract/problem.js';
import { predecessorsOf, type JobItem } from '../rules/job/item.js';
import { getActivities } from '../store/activity.js';
import { getJobs } from '../store/jobs.js';

/** A job that is started in the end by the one being saved. */
interface Reached {
  name: string;
  /** The jobs on the way, from the one being saved. */
  before: string[];
  /** The last of them lists it as a follower, which may be out of date. */
  isFollower?: true;
}

function keysOf({ service_name }: JobKey, names: string[]): JobKey[] {
  return names.map((job_name) => ({ service_name, job_name }));
}

/** Two PUTs at once can still make a cycle, each unaware of the other, as can a rollback. `whyNotStarted` stops it. */
export async function refuseCycle(key: JobKey, settings: JobSettings): Promise<void> {
  const { job_name } = key;
  const { after = [] } = settings;
  const refuse = (field: string, path: string[]): never => {
    throw invalid({ field, message: `${MAKES_A_CYCLE}: ${[...path, job_name].join(' → ')}` });
  };
  if (after.includes(job_name)) refuse('after', [job_name]);

  const seen = new Set([job_name]);
  for (const field of ['on_success', 'on_failure', 'after'] as const) {
    let reached: Reached[] = (settings[field] ?? []).map((name) => ({ name, before: [job_name] }));
    // A cycle that leaves by one of the job's followers is its doing only if it comes back by its own `after`.
    if (field === 'after' && after.length > 0)
      reached = await followersOf(key, [{ name: job_name, before: [] }]);
    while (reached.length > 0) {
      const back = reached.find(({ name, isFollower }) => name === job_name && !isFollower);
      if (back && field !== 'after') refuse(field, back.before);

      const visited = await visit(key, reached, seen);
      const awaited = visited.find(({ name }) => after.includes(name));
      if (awaited) refuse('after', [...awaited.before, awaited.name]);
      reached = [...visited.flatMap(successorsOf), ...(await followersOf(key, visited))];
    }
  }
}

/** Those that have not been seen and are really started by the one before, with their jobs. */
async function visit(
  key: JobKey,
  reached: Reached[],
  seen: Set<string>,
): Promise<(Reached & { job?: JobItem })[]> {
  const unseen = reached.filter(({ name }) => !seen.has(name));
  const names = [...new Set(unseen.map(({ name }) => name))];
  const jobs = new Map((await getJobs(keysOf(key, names))).map((job) => [job?.job_name, job]));
  return unseen
    .map((each) => ({ ...each, job: jobs.get(each.name) }))
    .filter(({ job, before, isFollower }) => !isFollower || predecessorsOf(job).includes(before.at(-1) ?? ''))
    .filter(({ name }) => !seen.has(name) && seen.add(name));
}

function successorsOf({ name, before, job }: Reached & { job?: JobItem }): Reached[] {
  const { on_success = [], on_failure = [] } = job?.settings ?? {};
  return [...on_success, ...on_failure].map((next) => ({ name: next, before: [...before, name] }));
}

async function followersOf(key: JobKey, jobs: Reached[]): Promise<Reached[]> {
  const activities = await getActivities(
    keysOf(
      key,
      jobs.map(({ name }) => name),
    ),
  );
  return jobs.flatMap(({ name, before }, index) =>
    (activities[index]?.followers ?? []).map(({ job_name }): Reached => ({
      name: job_name,
      before: [...before, name],
      isFollower: true,
    })),
  );
}

/** A success tells all its followers within one Lambda call. */
export async function refuseTooManyFollowers(key: JobKey, { after }: JobSettings): Promise<void> {
  const names = [...new Set(after)];
  const full = (await getActivities(keysOf(key, names))).findIndex(
    ({ followers }) =>
      followers.length >= MAX_FOLLOWERS && !followers.some(({ job_name }) => job_name === key.job_name),
  );
  if (full < 0) return;
  const message = `names ${names[full] ?? ''}, which ${MAX_FOLLOWERS} jobs wait for already, and no more may. Wait for one of those`;
  throw invalid({ field: 'after', message });
}

/** Warnings, since the jobs may be about to be created. A misspelt name would keep this one waiting for ever. */
export async function absentPredecessors(job: JobItem): Promise<string[]> {
  const names = predecessorsOf(job);
  const found = await getJobs(keysOf(job, names));
  return names
    .filter((_, index) => !found[index])
    .map(
      (name) =>
        `${NAMES_ABSENT_JOB} ${name}, but ${job.service_name} has no such job. This one waits until there is one, and it has succeeded.`,
    );
}
