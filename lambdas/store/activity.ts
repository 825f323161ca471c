import { isDeepStrictEqual } from 'node:util';
import type { JobKey } from '../../contract/names.js';
import { Items } from '../aws/dynamodb.js';
import { revise, type Revised } from '../aws/revise.js';
import { NO_ACTIVITY, type Activity, type Outbox } from '../rules/activity/item.js';
import { sendableAt } from '../rules/activity/outbox.js';
import { scheduledTimeOf } from '../rules/execution/id.js';
import { jobGuid } from '../rules/job/item.js';
import { SHARDS, sideKey } from './keys.js';

/** A field that has its default value is left out. */
export type ActivityItem = Partial<Activity> & Revised & { shard?: string; check_at?: number };

const activities = new Items<ActivityItem>('EXECUTIONS_TABLE');

const FIELDS = Object.keys(NO_ACTIVITY) as (keyof Activity)[];

function fieldsInUse(activity: ActivityItem = {}): Partial<Activity> {
  const inUse = FIELDS.filter(
    (name) => activity[name] !== undefined && !isDeepStrictEqual(activity[name], NO_ACTIVITY[name]),
  );
  return Object.fromEntries(inUse.map((name) => [name, activity[name]]));
}

function asActivity(item: ActivityItem | undefined): Activity {
  return { ...NO_ACTIVITY, ...fieldsInUse(item) };
}

export async function getActivities(jobs: JobKey[]): Promise<Activity[]> {
  return (await activities.getMany(jobs.map((job) => sideKey(job, 'activity')))).map(asActivity);
}

export async function getActivity(job: JobKey): Promise<Activity> {
  return asActivity(await activities.get(sideKey(job, 'activity')));
}

/** Stores the activity that `change` returns, and asks again if another write came first. Returns its last answer. */
export async function reviseActivity<Answer extends { activity: Activity }>(
  job: JobKey,
  change: (activity: Activity) => Promise<Answer>,
): Promise<Answer> {
  let answer!: Answer;
  await revise(activities, sideKey(job, 'activity'), async (item) => {
    answer = await change(asActivity(item));
    const fields = fieldsInUse(answer.activity);
    // An empty item reads like none at all. That is how a deleted job's item goes.
    if (Object.keys(fields).length === 0) return undefined;
    if (isDeepStrictEqual(fields, fieldsInUse(item))) return item;
    // While a deployment is under way, the functions of an earlier release read this too, and need `running`.
    return { running: [], ...fields, ...placeInSweep(job, answer.activity) };
  });
  return answer;
}

/** Returns the outbox as it was stored. */
export async function reviseOutbox(job: JobKey, change: (outbox: Outbox) => Outbox): Promise<Outbox> {
  const { activity } = await reviseActivity(job, (current) =>
    Promise.resolve({ activity: { ...current, outbox: change(current.outbox) } }),
  );
  return activity.outbox;
}

/** While it has alerts to send or a run to record, the activity is in the index `unsettled`, beside the executions. */
function placeInSweep(job: JobKey, { outbox, joined }: Activity): Pick<ActivityItem, 'shard' | 'check_at'> {
  const decided = joined.map(({ execution_id }) => scheduledTimeOf(execution_id));
  const check_at = Math.min(sendableAt(outbox.topic), sendableAt(outbox.url), ...decided);
  if (check_at === Infinity) return {};
  return { shard: SHARDS[parseInt(jobGuid(job).slice(0, 2), 16) % SHARDS.length], check_at };
}
