import type { JobSettings } from '../../contract/job.js';
import { jobKey, jobPath, type JobKey } from '../../contract/names.js';
import { Problem } from '../../contract/problem.js';
import { Items } from '../aws/dynamodb.js';
import { revise, type Revised } from '../aws/revise.js';
import { withSweepTime } from '../rules/job/agenda.js';

/** When the sweep next looks at an item. Without these it is not in the index `by_sweep_time`. */
export interface Swept {
  sweep_shard?: string;
  sweep_at?: number;
}

/** Times are epoch milliseconds. */
export interface JobItem extends JobKey, Revised, Swept {
  job_guid: string;
  settings: JobSettings;
  created_at: number;
  updated_at: number;
  /** The first due time of a rate, which fixes its phase. */
  anchor: number;
  /** When a setting last changed that decides when the job runs. */
  timing_since: number;
  /** When the job was created or last enabled. No earlier due time runs. */
  enabled_since: number;
  /** A higher `jitter_seconds` that held for the due times up to `until`. */
  former_jitter?: { seconds: number; until: number };
  /** Why the job disabled itself. */
  paused_reason?: string;
  /** Scheduled runs since `max_runs` was set; see `countRun`. */
  runs?: { count: number; unrecorded: string[] };

  /** The sweep has started the due times up to here that are its to start. */
  started_until: number;
  /** The due times up to here are accounted for. */
  checked_until: number;
  /** The last due time that was recorded as missed. A tick for one up to here is too late. */
  missed_until?: number;
  /** When the sweep should make sure that Scheduler agrees with the job. */
  sync_at?: number;
}

/** Stands in for a deleted job until the sweep has made sure that nothing of it is left. */
export interface Tombstone extends JobKey, Revised, Swept {
  deleted_at: number;
}

export const jobs = new Items<JobItem | Tombstone>('JOBS_TABLE');

/** What a setting was before it existed. */
const ADDED_SETTINGS = {
  precision: 'minute',
  jitter_seconds: 0,
  on_overlap: 'fail',
  cooldown_seconds: 0,
  pickup_seconds: 3600,
  catch_up_seconds: 3600,
} satisfies Partial<JobSettings>;

/** The job that an item holds, if any, with whatever was added to jobs since it was stored. */
export function asJob(item: JobItem | Tombstone | undefined): JobItem | undefined {
  if (!item || 'deleted_at' in item) return undefined;
  const added = { started_until: Date.now(), checked_until: Date.now() };
  return { ...added, ...item, settings: { ...ADDED_SETTINGS, ...item.settings } };
}

export async function getJob(key: JobKey): Promise<JobItem | undefined> {
  return asJob(await jobs.get({ ...jobKey(key) }));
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
  change: (job: JobItem | undefined) => Changed | Promise<Changed>,
): Promise<Changed> {
  const revised = await revise(jobs, { ...jobKey(key) }, async (item) => {
    const current = asJob(item);
    const changed = await change(current);
    const next = changed && withSweepTime(changed);
    return next === current ? item : next;
  });
  return asJob(revised) as Changed;
}
