import type { Trigger } from '../../contract/execution.js';
import { jobPath, type JobKey } from '../../contract/names.js';
import { Problem } from '../../contract/problem.js';
import { LAST_TIME, SECOND } from '../../contract/time.js';
import { cancelledByRequest } from '../rules/activity/admission.js';
import type { Activity } from '../rules/activity/item.js';
import type { ExecutionItem, Outline } from '../rules/execution/item.js';
import { dispatch, dispatchInParts, settle } from '../run/dispatch.js';
import { cancel } from '../run/end.js';
import { getActivity } from '../store/activity.js';
import { getOutlines, outlinesBetween } from '../store/execution-outlines.js';
import { requireJob } from '../store/jobs.js';
import { listLive } from '../store/live-executions.js';

/** Far more than an index lags as a rule. */
const INDEX_LAG = 10 * SECOND;

export async function cancelOnRequest(execution: ExecutionItem): Promise<ExecutionItem> {
  const { execution: ended } = await settle(await cancel(execution, cancelledByRequest(Date.now())));
  if (ended.status === 'cancelled') return ended;
  throw new Problem(409, `${ended.execution_id} has already ended as ${ended.status}.`);
}

/** A deleted job may still have executions that run. Returns how many were cancelled. */
export async function cancelJob(key: JobKey, trigger?: Trigger): Promise<number> {
  const { count, isWhole } = await cancelLive(key, trigger);
  if (!isWhole) throw othersMayBeLive(`Cancelled ${count} of ${jobPath(key)}`);
  if (count === 0) await requireJob(key);
  return count;
}

export async function cancelLive(
  key: JobKey,
  trigger?: Trigger,
): Promise<{ count: number; isWhole: boolean }> {
  // First of all, since a backfill of quick runs starts one after another for as long as anything is being read.
  const takesLine = trigger === undefined || trigger === 'backfill';
  const activity = takesLine
    ? (await dispatch(key, { type: 'line cancelled', trigger })).activity
    : await getActivity(key);
  const withdrawn = Object.values(activity.cancelling).filter(
    ({ requested }) => takesLine && requested,
  ).length;

  const { live, isWhole } = await findOthers(key, activity);
  const ids = live
    .filter((each) => each.trigger === (trigger ?? each.trigger))
    .map(({ execution_id }) => execution_id);
  const executions = await dispatchInParts(key, 'cancel requested', ids);
  const cancelled = ids.filter((id) => executions.get(id)?.outcome?.reason === 'requested');
  return { count: withdrawn + cancelled.length, isWhole };
}

export function othersMayBeLive(whatWasDone: string): Problem {
  return new Problem(
    503,
    `${whatWasDone}, but other executions may be live: DynamoDB is still building the index that lists them. ` +
      'Cancel those one by one, or all of them later.',
  );
}

/**
 * Those with no outcome that are not being cancelled yet. What the index may lack is in line, holds a slot, or was
 * asked for a moment ago, perhaps for a later time.
 */
async function findOthers(
  key: JobKey,
  { running, queue, cancelling }: Activity,
): Promise<{ live: Outline[]; isWhole: boolean }> {
  const listed = await listLive(key);
  const ids = new Set([...running, ...queue]);
  for (const { execution_id } of listed ?? []) ids.add(execution_id);
  for await (const { execution_id, outcome } of outlinesBetween(key, Date.now() - INDEX_LAG, LAST_TIME))
    if (!outcome) ids.add(execution_id);
  const outlines = await getOutlines(
    key,
    [...ids].filter((id) => !(id in cancelling)),
  );
  return {
    live: outlines.flatMap((each) => (each && !each.outcome ? each : [])),
    isWhole: listed !== undefined,
  };
}
