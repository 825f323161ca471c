import { logEvent } from '../log.js';
import { measure } from '../metrics.js';
import { countOutcome } from '../rules/activity/outcomes.js';
import { placeOf, release } from '../rules/activity/slots.js';
import {
  isClosed,
  isOwner,
  type Alert,
  type ExecutionItem,
  type Notice,
  type Outcome,
} from '../rules/execution/item.js';
import { measuresOf } from '../rules/execution/measures.js';
import { endingInWords } from '../rules/execution/view.js';
import { jitterOf } from '../rules/job/due.js';
import type { JobItem } from '../rules/job/item.js';
import { setting } from '../settings.js';
import { getActivity, type Activity } from '../store/activity.js';
import { closeExecution, markSettled, requireExecution } from '../store/executions.js';
import { getJob } from '../store/jobs.js';
import { saveLastSuccess } from '../store/last-success.js';
import { pauseIfFailing } from './pause.js';
import { changeSlots } from './promote.js';
import { recordSuccessors, startSuccessors } from './successors.js';

/**
 * Does all that follows from an outcome, short of sending its notices. Each step can run twice, and the last marks
 * the whole as done. Whoever sees the final status finds the state saved, the job up to date, and the slot there
 * for the taking.
 */
export async function settle(execution: ExecutionItem): Promise<ExecutionItem> {
  const { outcome, execution_id } = execution;
  if (!outcome) throw new Error(`${execution_id} has not ended.`);
  const job = await getJob(execution);

  // A job that was deleted, or deleted and made again, keeps nothing of this execution.
  const owner = !isClosed(execution) && isOwner(job, execution) ? job : undefined;
  if (owner && outcome.status === 'success') await saveLastSuccess(execution);
  const activity = await (owner ? countOutcome(owner, execution, outcome) : getActivity(execution));
  if (owner && outcome.status === 'fail') await pauseIfFailing(owner, activity);
  const closed = isClosed(execution) ? execution : await close(execution, outcome, activity, owner);

  // Also when it is settled already: it may have been cancelled just as Begin took its slot.
  if (hasSlotWork(activity, execution))
    await changeSlots(execution, job, (current) => release(current, [execution_id]));

  if (closed.check_at === undefined) return closed;
  await startSuccessors(closed);
  if (!closed.notices) await markSettled(closed);
  return closed;
}

/** It has a place to give up, or an earlier try promoted another and died before starting it. */
function hasSlotWork(activity: Activity, { execution_id }: ExecutionItem): boolean {
  return Boolean(placeOf(activity, execution_id) ?? activity.promoted?.length);
}

async function close(
  execution: ExecutionItem,
  outcome: Outcome,
  activity: Activity,
  job?: JobItem,
): Promise<ExecutionItem> {
  const successors = job && (await recordSuccessors(job, execution, outcome));
  const alert = activity.alerts?.[execution.execution_id];
  const followUp = { successors, alert, notices: noticesFor(alert, job) };
  const closed = await closeExecution(execution, outcome, followUp, hasSlotWork(activity, execution));
  if (!closed) return requireExecution(execution);
  logEvent(closed, 'ended', endingInWords(closed), { status: outcome.status, reason: outcome.reason });
  measure(measuresOf(closed, outcome, job ? jitterOf(job) : 0), closed);
  return closed;
}

function noticesFor(alert: Alert | undefined, job: JobItem | undefined): Notice[] | undefined {
  const notices: Notice[] = [];
  if (alert) notices.push('topic');
  if (alert && job?.settings.alert?.url) notices.push('url');
  if (setting('EVENT_BUS_ARN')) notices.push('bus');
  return notices.length > 0 ? notices : undefined;
}
