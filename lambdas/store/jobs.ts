import type { JobSettings } from '../../contract/job-settings.js';
import { jobKey, jobPath, type JobKey } from '../../contract/names.js';
import { Problem } from '../../contract/problem.js';
import { Items } from '../aws/dynamodb.js';
import { revise } from '../aws/revise.js';
import { REQUEST_ENDS_WITHIN, sweepShard, withSweepTime } from '../rules/job/agenda.js';
import type { JobItem, Tombstone } from '../rules/job/item.js';

const jobs = new Items<JobItem | Tombstone>('JOBS_TABLE');

/** What a setting was before it existed. */
const ADDED_SETTINGS = {
  precision: 'minute',
  jitter_seconds: 0,
  on_overlap: 'fail',
  cooldown_seconds: 0,
  pickup_seconds: 3600,
  catch_up_seconds: 3600,
  body: 'webhook',
  method: 'POST',
} satisfies Partial<JobSettings>;

/** The job that an item holds, if any, with whatever was added to jobs since it was stored. */
export function asJob(item: JobItem | Tombstone | undefined): JobItem | undefined {
  if (!item || 'deleted_at' in item) return undefined;
  const added = { started_until: Date.now(), checked_until: Date.now() };
  return { ...added, ...item, settings: { ...ADDED_SETTINGS, ...item.settings } };
}

export function getJobOrTombstone(key: JobKey): Promise<JobItem | Tombstone | undefined> {
  return jobs.get({ ...jobKey(key) });
}

export async function getJob(key: JobKey): Promise<JobItem | undefined> {
  return asJob(await getJobOrTombstone(key));
}

/** One answer for each key, in the keys' order. */
export async function getJobs(keys: JobKey[]): Promise<(JobItem | undefined)[]> {
  return (await jobs.getMany(keys.map((key) => ({ ...jobKey(key) })))).map(asJob);
}

export async function findJobKeys(guid: string): Promise<JobKey[]> {
  const { items } = await jobs.query({ index: 'by_guid', where: '#job_guid = :guid', values: { guid } });
  return items.map(jobKey);
}

/** The next jobs of one service or of all, and the last key that was read if there may be more. */
export async function listJobs(
  service_name: string | undefined,
  limit: number,
  afterJob?: JobKey,
): Promise<{ items: (JobItem | undefined)[]; last?: JobKey }> {
  const after = afterJob && { ...afterJob };
  const { items, last } = service_name
    ? await jobs.query({ where: '#service_name = :service_name', values: { service_name }, limit, after })
    : await jobs.scan(limit, after);
  return { items: items.map(asJob), last: last && items.at(-1) };
}

/** The jobs and tombstones of one shard that the sweep should visit by `until`, longest due first. */
export function jobsToSweep(shard: string, until: number): AsyncGenerator<JobKey[]> {
  const where = '#sweep_shard = :shard AND #sweep_at <= :until';
  return jobs.pages({ index: 'by_sweep_time', where, values: { shard, until } });
}

export async function requireJob(key: JobKey): Promise<JobItem> {
  return existing(key, await getJob(key));
}

export function existing(key: JobKey, job: JobItem | undefined): JobItem {
  if (!job) throw new Problem(404, `There is no job ${jobPath(key)}.`);
  return job;
}

/** Every write of a job goes through here, so its place in the sweep's index always follows from the rest. */
export async function reviseJob<Changed extends JobItem | undefined>(
  key: JobKey,
  change: (job: JobItem | undefined, hasTombstone: boolean) => Changed | Promise<Changed>,
): Promise<Changed> {
  const revised = await revise(jobs, { ...jobKey(key) }, async (item) => {
    const current = asJob(item);
    const changed = await change(current, item !== undefined && !current);
    const next = changed && withSweepTime(changed);
    return next === current ? item : next;
  });
  return asJob(revised) as Changed;
}

/** Returns the tombstone, be it that of an earlier request, if there is one. */
export async function replaceWithTombstone(key: JobKey): Promise<Tombstone | undefined> {
  const now = Date.now();
  const tombstone: Tombstone = {
    ...jobKey(key),
    deleted_at: now,
    sweep_shard: sweepShard(key, 'check'),
    sweep_at: now + REQUEST_ENDS_WITHIN,
  };
  return revise(jobs, { ...jobKey(key) }, (item) =>
    !item || 'deleted_at' in item ? item : { ...tombstone, predecessors: item.settings.after },
  );
}

/** Does nothing if the job has been made again. */
export async function removeTombstone({ revision, ...key }: Tombstone): Promise<void> {
  await jobs.delete({ ...jobKey(key) }, { when: '#revision = :revision', values: { revision } });
}
