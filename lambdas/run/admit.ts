import { unless } from '../aws/client.js';
import { closeAbandoned, howMachineEnded } from './abandoned.js';
import { cancel } from './cancel.js';
import type { ExecutionItem, Outcome } from '../rules/execution/item.js';
import { isOwner, settle } from './settle.js';
import { endExecution, executions, getExecution, keyOf } from '../store/executions.js';
import type { JobItem } from '../store/jobs.js';
import { cooldownRefusal, overlapRefusal } from '../rules/activity/refusal.js';
import { enqueue, limitOf, markBegun, placeOf, release, takeSlot } from '../rules/activity/slots.js';
import { changeActivity, getActivity, type Activity } from '../store/activity.js';
import { changeSlots } from './promote.js';

/** The holders that a run without a slot looks into. The sweep sees to the rest. */
const HOLDERS_CHECKED = 3;

type Place = 'running' | 'waiting';

/** Where the execution stands. If it has ended, it has its outcome. */
export async function admit(execution: ExecutionItem, job: JobItem | undefined): Promise<Place | 'ended'> {
  const decision = execution.promoted_at ? await takeTurn(execution, job) : await seekPlace(execution, job);
  if (typeof decision === 'string') return decision;
  await endExecution(execution, () => decision);
  return 'ended';
}

async function takeTurn(execution: ExecutionItem, job: JobItem | undefined): Promise<Place | Outcome> {
  if (!isOwner(job, execution))
    return {
      status: 'cancelled',
      reason: 'requested',
      error: 'Its job was deleted while it waited.',
      at: Date.now(),
    };
  await changeActivity(execution, (activity) => markBegun(activity, execution.execution_id));
  return 'running';
}

async function seekPlace(execution: ExecutionItem, job: JobItem | undefined): Promise<Place | Outcome> {
  if (!job) return 'running';
  const { execution_id: id, trigger } = execution;
  const { settings } = job;
  if (trigger === 'schedule' && settings.cooldown_seconds > 0) {
    const activity = await getActivity(job);
    const refusal = placeOf(activity, id) ? undefined : cooldownRefusal(settings, activity, Date.now());
    if (refusal) return refusal;
  }

  const limit = limitOf(settings);
  if (limit === Infinity) return 'running';
  let activity = await changeSlots(job, job, (current) => takeSlot(current, id, limit));
  // A run that the sweep starts late must not put an end to a newer one.
  const isOvertaken = execution.caught_up && activity.running.some((holder) => holder > id);
  const on_overlap = isOvertaken && settings.on_overlap === 'replace' ? 'skip' : settings.on_overlap;
  while (!placeOf(activity, id)) {
    const over = await closeWhatIsOver(execution, activity);
    if (over.length === 0 && on_overlap === 'replace') over.push(await replaceOldest(execution, activity));
    activity = await changeSlots(job, job, (current) => {
      const next = takeSlot(release(current, over), id, limit);
      return on_overlap === 'queue' ? enqueue(next, id) : next;
    });
    if (on_overlap !== 'replace') break;
  }
  return placeOf(activity, id) ?? overlapRefusal({ on_overlap }, activity, Date.now());
}

async function replaceOldest(
  execution: ExecutionItem,
  { running: [oldest = ''] }: Activity,
): Promise<string> {
  const holder = await getExecution({ ...execution, execution_id: oldest });
  if (holder) await cancel(holder, 'replaced', `It was replaced by ${execution.execution_id}.`);
  return oldest;
}

/**
 * A holder may have ended a moment ago, or lost its machine with nobody told: status change events are best effort.
 * It is settled before its slot is taken, so that the next run finds its state.
 */
async function closeWhatIsOver(execution: ExecutionItem, activity: Activity): Promise<string[]> {
  const ids = activity.running.filter((id) => placeOf(activity, id) === 'running').slice(0, HOLDERS_CHECKED);
  const holders = await executions.getMany(ids.map((execution_id) => keyOf({ ...execution, execution_id })));
  const isOver = await Promise.all(holders.map(closeIfOver));
  return ids.filter((_, index) => isOver[index]);
}

async function closeIfOver(holder: ExecutionItem | undefined): Promise<boolean> {
  if (!holder) return true;
  if (holder.outcome) {
    await settle(holder);
    return true;
  }
  // DescribeExecution takes only 10 calls a second. If it is busy, the next run asks again.
  const ending = await unless(['ThrottlingException'], howMachineEnded(holder));
  if (ending) await closeAbandoned(holder, ending);
  return ending !== undefined;
}
