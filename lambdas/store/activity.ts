import type { ExecutionBrief, Stats } from '../../contract/execution.js';
import type { JobKey } from '../../contract/names.js';
import { Items } from '../aws/dynamodb.js';
import { revise, type Revised } from '../aws/revise.js';
import type { AlertCondition } from '../rules/activity/alerts.js';
import type { Alert } from '../rules/execution/item.js';
import { sideKey } from './keys.js';

/** Who runs and who waits, by execution id. */
export interface Slots {
  /** Those that hold a slot, longest first. */
  running: string[];
  /** Those that found no slot, oldest first. */
  queue?: string[];
  /** Those of backfills, oldest first, and the one that had its turn last. */
  backlog?: string[];
  backfilling?: string;
  /** Those that were given a slot while they waited, and whose machines have yet to begin. */
  promoted?: string[];
}

export interface Outcomes {
  last_execution?: ExecutionBrief;
  stats?: Stats;
  /** Those in the stats that may not be closed yet; see `countOutcome`. */
  counted?: string[];
  /** The alerts that those have caused, by id. */
  alerts?: Partial<Record<string, Alert>>;
  troubles?: AlertCondition[];
  /** When the last one ended that had sent a webhook. */
  last_ended_at?: number;
  /** Failures in a row since the job was last enabled. */
  streak?: { enabled_since: number; failures: number };
}

/** What a job's executions share. It is one item, so that each change to it is atomic. */
export type Activity = Slots & Outcomes & Revised;

const NO_ACTIVITY: Activity = { running: [] };

const activities = new Items<Activity>('EXECUTIONS_TABLE');

export function getActivities(jobs: JobKey[]): Promise<(Activity | undefined)[]> {
  return activities.getMany(jobs.map((job) => sideKey(job, 'activity')));
}

export async function getActivity(job: JobKey): Promise<Activity> {
  return (await activities.get(sideKey(job, 'activity'))) ?? NO_ACTIVITY;
}

/** See `revise` for what `change` must keep to. */
export async function changeActivity(
  job: JobKey,
  change: (activity: Activity) => Activity | Promise<Activity>,
): Promise<Activity> {
  const changed = await revise(activities, sideKey(job, 'activity'), async (current) => {
    const next = await change(current ?? NO_ACTIVITY);
    return next === NO_ACTIVITY ? undefined : next;
  });
  return changed ?? NO_ACTIVITY;
}
