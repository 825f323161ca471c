import { executionKey } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import { unless } from '../aws/client.js';
import { logEvent } from '../log.js';
import { cooldownRefusal, overlapRefusal } from '../rules/activity/refusal.js';
import { enqueue, limitOf, markBegun, placeOf, release, takeSlot } from '../rules/activity/slots.js';
import { planTask } from '../rules/execution/attempt.js';
import { isOwner, type ExecutionItem, type Outcome } from '../rules/execution/item.js';
import { readInput, type BeginEvent, type Step } from '../rules/execution/steps.js';
import type { JobItem } from '../rules/job/item.js';
import { changeActivity, getActivity, type Activity } from '../store/activity.js';
import { endExecution, getExecution, getExecutions } from '../store/executions.js';
import { getJob } from '../store/jobs.js';
import { closeAbandoned, howMachineEnded } from './abandoned.js';
import { cancel } from './cancel.js';
import { changeSlots } from './promote.js';
import { settle } from './settle.js';
import { takeTick } from './tick.js';

/** The holders that a run without a slot looks into. The sweep sees to the rest. */
const HOLDERS_CHECKED = 3;

type Place = 'running' | 'waiting';

export async function begin({ input, machine_arn, machine_started_at }: BeginEvent): Promise<Step> {
  const start = readInput(input, machine_started_at);
  // The job has its say when the time has come. Until then it may be paused and resumed, and this name starts once.
  if ('by' in start && start.by === 'sweep' && start.time > Date.now())
    return { next: 'wait', until: isoTime(start.time) };
  const job = await getJob(start);

  // The API records an execution before it starts the machine. For a tick, that happens here.
  const execution =
    'execution_id' in start ? await getExecution(start) : await takeTick(job, start, machine_arn);
  if (!execution) return { next: 'nothing', why: 'There is no such execution.' };
  if ('next' in execution) return execution;
  if (execution.machine_arn !== machine_arn) {
    return {
      next: 'nothing',
      why: `${execution.execution_id} belongs to ${execution.machine_arn ?? 'no machine'}.`,
    };
  }

  const place = execution.outcome ? 'ended' : await admit(execution, job);
  if (place === 'ended') return { next: 'finish', execution: executionKey(execution) };
  if (place === 'waiting') {
    logEvent(execution, 'queued', 'Queued');
    return {
      next: 'nothing',
      why: `${execution.execution_id} is queued. Another machine will run it in its turn.`,
    };
  }
  logEvent(execution, 'started', `Started (${execution.trigger})`);
  return planTask(execution, 0, Date.now());
}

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
  const holders = await getExecutions(execution, ids);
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
