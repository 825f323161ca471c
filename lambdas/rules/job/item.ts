import { createHash } from 'node:crypto';
import type { JobSettings } from '../../../contract/job-settings.js';
import { jobPath, type JobKey } from '../../../contract/names.js';

/** When the sweep next looks at an item. Without these it is not in the index `by_sweep_time`. */
export interface Swept {
  sweep_shard?: string;
  sweep_at?: number;
}

/** Consecutive due times. */
export interface Span {
  first: number;
  last: number;
}

/** Times are epoch milliseconds. */
export interface JobItem extends JobKey, Swept {
  job_guid: string;
  revision?: string;
  settings: JobSettings;
  created_at: number;
  updated_at: number;
  /** The first due time of a rate, which fixes its phase. */
  anchor: number;
  /** When a setting last changed that decides when the job runs. */
  timing_since: number;
  /** When the job was created or last enabled. No earlier due time runs, except those in `carried_over`. */
  enabled_since: number;
  /** Times from before a pause whose runs had yet to start, as one does that waits out its jitter. Oldest first. */
  carried_over?: Span[];
  /** The last time that fell due while the job was active, as noted when its timing changed or a run was counted. */
  last_due?: number;
  /** A higher `jitter_seconds` that held for the due times up to `until`. */
  former_jitter?: { seconds: number; until: number };
  /** The last due time up to `until` by the `skip_dates` that held then, where today's list would give another. Oldest first. */
  former_skips?: { until: number; last_due?: number }[];
  /** Why the job disabled itself. */
  paused_reason?: string;
  /** Digests of the settings that a job of a stack has had, latest first; see declared.ts. */
  former_settings?: string[];
  /** What such a job's last change may have taken away: its count, and its settings if another resource took it over. */
  last_change?: { at: number; runs?: JobItem['runs']; displaced?: JobSettings; then_paused?: boolean };
  /** Scheduled runs since `max_runs` was set; see `countRun`. */
  runs?: { count: number; unrecorded: string[] };
  /** When the first and the last request of the latest round came; see `joinRound`. */
  backfill_round?: { first: number; last: number; old_before: number };

  /** The sweep has started the due times up to here that are its to start. */
  started_until: number;
  /** The due times up to here are accounted for. */
  checked_until: number;
  /** The last due time that was recorded as missed. A tick for one up to here is too late. */
  missed_until?: number;
  /** When the sweep should make sure that Scheduler, and the jobs in its `after`, agree with the job. */
  sync_at?: number;
  /** The job is not newly overdue before this, as the sweep found when it last looked. */
  overdue_check_at?: number;
}

/** Stands in for a deleted job until the sweep has made sure that nothing of it is left. */
export interface Tombstone extends JobKey, Swept {
  deleted_at: number;
  /** The jobs that may still list it as a follower. */
  predecessors?: string[];
  revision?: string;
}

/** Never change this: stored jobs, their schedules and users' programs hold the guids. */
const NAMESPACE = Buffer.from('7d1e5c0a93b44f6e8a2f41c6d0b97e35', 'hex');

/** A version 5 UUID of both names. */
export function jobGuid(key: JobKey): string {
  const bytes = createHash('sha1').update(NAMESPACE).update(jobPath(key)).digest().subarray(0, 16);
  bytes.writeUInt8((bytes.readUInt8(6) & 0x0f) | 0x50, 6);
  bytes.writeUInt8((bytes.readUInt8(8) & 0x3f) | 0x80, 8);
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** How many of the job's executions may be live at once. */
export function limitOf({ max_concurrency, exclusive }: JobSettings): number {
  return max_concurrency ?? (exclusive ? 1 : Infinity);
}

/** The names in the job's `after`, each once. */
export function predecessorsOf(job: JobItem | undefined): string[] {
  return [...new Set(job?.settings.after)];
}
