import { timingOf } from '../../contract/job-timing.js';
import { jobKey, jobPath } from '../../contract/names.js';
import { previousDue } from '../../contract/schedule/index.js';
import { DAY, isoTime, SECOND } from '../../contract/time.js';
import { logEvent } from '../log.js';
import { measure } from '../metrics.js';
import { scheduledId, scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { disabledSpans, hasRunsLeft, jitterOf, nextRun } from '../rules/job/due.js';
import { gapsIn, type Gap } from '../rules/job/gaps.js';
import type { JobItem } from '../rules/job/item.js';
import { announce } from '../run/announce.js';
import { settle } from '../run/dispatch.js';
import { ownMachineArn, startRecorded } from '../run/start.js';
import { recordScheduled } from '../run/tick.js';
import { executionsBetween, getExecution, recordMissed } from '../store/executions.js';

export interface Checked extends Pick<JobItem, 'checked_until' | 'missed_until'> {
  foundGap: boolean;
}

/** Looks for due times that have no execution after `grace`. The latest may still run, and the rest are missed. */
export async function checkForMissed(job: JobItem, grace: number): Promise<Checked> {
  const now = Date.now() - jitterOf(job, nextRun(job, job.checked_until));
  const [after, overdue] = [job.checked_until, now - grace];
  const checked = {
    checked_until: Math.max(after, overdue),
    missed_until: job.missed_until,
    foundGap: false,
  };
  if ((nextRun(job, after) ?? Infinity) > overdue) return checked;

  const accounted = disabledSpans(job);
  const noteMissed = ({ missed }: ExecutionItem): void => {
    if (missed) checked.missed_until = Math.max(checked.missed_until ?? 0, missed.last);
  };
  for await (const execution of executionsBetween(job, after + 1, now)) {
    const first = scheduledTimeOf(execution.execution_id);
    if (execution.missed ?? execution.execution_id === scheduledId(job, first))
      accounted.push({ first, last: execution.missed?.last ?? first });
    noteMissed(execution);
  }

  accounted.sort((a, b) => a.first - b.first);
  const gaps = gapsIn(timingOf(job), accounted, { after, overdue, now });
  const latest = gaps.at(-1)?.last;
  const catchesUp = latest !== undefined && now - latest <= job.settings.catch_up_seconds * SECOND;
  // The rows go first. A pass that dies after them leaves the next one the same latest time.
  for (const gap of gaps) {
    const missed = catchesUp && gap.last === latest ? withoutLast(job, gap) : gap;
    if (missed) noteMissed(await reportMissed(job, missed));
  }
  if (catchesUp && latest > (checked.missed_until ?? 0)) await catchUp(job, latest);

  const checked_until = Math.max(checked.checked_until, latest ?? 0, checked.missed_until ?? 0);
  return { ...checked, checked_until, foundGap: gaps.length > 0 };
}

/** A job whose last run has been counted has no due times left to check, yet that run may never have been recorded. */
export async function finishLastRuns(job: JobItem): Promise<void> {
  if (hasRunsLeft(job) || !job.settings.enabled) return;
  for (const execution_id of job.runs?.unrecorded ?? []) {
    const due = scheduledTimeOf(execution_id);
    // An older one may be absent because its history has expired.
    if (due > Date.now() - DAY && !(await getExecution({ ...job, execution_id }))) await catchUp(job, due);
  }
}

function withoutLast(job: JobItem, { first, last, count }: Gap): Gap | undefined {
  return count > 1 ? { first, last: previousDue(timingOf(job), last) ?? first, count: count - 1 } : undefined;
}

/** The row does not take the due time's own id, which stays free for a backfill. */
async function reportMissed(job: JobItem, { first, last, count }: Gap): Promise<ExecutionItem> {
  const error =
    count === 1
      ? `The run due at ${isoTime(first)} was not started.`
      : `The ${count} runs due from ${isoTime(first)} to ${isoTime(last)} were not started.`;
  const execution_id = uniqueId(first, `missed:${jobPath(job)}`);
  const previous_time = previousDue(timingOf(job), first);
  const row = await recordMissed(
    job,
    { execution_id, trigger: 'schedule', previous_time },
    { count, last },
    { status: 'missed', error, at: Date.now() },
  );
  await announce(await settle(row));
  return row;
}

async function catchUp(job: JobItem, due: number): Promise<void> {
  const machine_arn = ownMachineArn({ ...jobKey(job), execution_id: scheduledId(job, due) });
  const execution = await recordScheduled(job, due, { machine_arn, caught_up: true });
  if (!execution?.caught_up) return;
  await startRecorded(execution);
  logEvent(execution, 'caught_up', 'Its tick never came, so the sweep has started it');
  measure({ CaughtUp: 1 }, job);
}
