import { timingOf } from '../../contract/job-timing.js';
import { jobKey, jobPath } from '../../contract/names.js';
import { dueTimes, previousDue } from '../../contract/schedule/index.js';
import { DAY, isoTime, SECOND } from '../../contract/time.js';
import { paceStart } from '../aws/step-functions.js';
import { logEvent } from '../log.js';
import { measure } from '../metrics.js';
import { scheduledId, scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import type { Outline } from '../rules/execution/item.js';
import { disabledSpans, dueBefore, hasRunsLeft, jitterOf, nextRun } from '../rules/job/due.js';
import { gapsIn, type Gap } from '../rules/job/gaps.js';
import type { JobItem, Span } from '../rules/job/item.js';
import { sendEvent } from '../run/announce.js';
import { settle } from '../run/dispatch.js';
import { ownMachineArn, startRecorded } from '../run/start.js';
import { recordScheduled } from '../run/tick.js';
import { getOutlines, outlinesBetween } from '../store/execution-outlines.js';
import { getExecution, postponeCheck, recordMissed } from '../store/executions.js';
import type { Pass } from './context.js';

/** Up to so many due times are looked up by their ids, which reads nothing else of the history. */
const TIMES_BY_ID = 100;
// A check that would take more than these stops short, so that its progress is saved and other jobs get a turn.
const ROWS_PER_CHECK = 1000;
const GAPS_PER_CHECK = 20;

export interface Checked extends Pick<JobItem, 'checked_until' | 'missed_until'> {
  foundGap: boolean;
  isPartial: boolean;
}

/** Looks for due times that have no execution after `grace`. The latest may still run, and the rest are missed. */
export async function checkForMissed(job: JobItem, grace: number, pass: Pass): Promise<Checked> {
  const now = Date.now() - jitterOf(job, nextRun(job, job.checked_until));
  const after = job.checked_until;
  let { missed_until } = job;
  if ((nextRun(job, after) ?? Infinity) > now - grace)
    return { checked_until: Math.max(after, now - grace), missed_until, foundGap: false, isPartial: false };

  const { rows, until } = await readDueTimes(job, after, now);
  const noteMissed = ({ missed }: Outline): void => {
    if (missed) missed_until = Math.max(missed_until ?? 0, missed.last);
  };
  rows.forEach(noteMissed);
  const accounted = [...disabledSpans(job), ...rows.map(spanOf)].sort((a, b) => a.first - b.first);
  const overdue = Math.min(now - grace, until);
  const allGaps = gapsIn(timingOf(job), accounted, { after, overdue, now: until });
  const gaps = allGaps.slice(0, GAPS_PER_CHECK);
  const isPartial = overdue < now - grace || gaps.length < allGaps.length;

  const latest = gaps.at(-1)?.last;
  const catchesUp =
    !isPartial && latest !== undefined && now - latest <= job.settings.catch_up_seconds * SECOND;
  // The rows go first. A pass that dies after them leaves the next one the same latest time.
  for (const gap of gaps) {
    const missed = catchesUp && gap.last === latest ? withoutLast(job, gap) : gap;
    if (missed) noteMissed(await reportMissed(job, missed, pass));
  }
  if (catchesUp && latest > (missed_until ?? 0)) await catchUp(job, latest);

  const nextGap = allGaps[gaps.length];
  const checked_until = nextGap
    ? nextGap.first - 1
    : Math.max(after, overdue, latest ?? 0, missed_until ?? 0);
  return { checked_until, missed_until, foundGap: gaps.length > 0, isPartial };
}

/** The rows that stand for the due times in `(after, now]`, or for those up to `until` if there are too many. */
async function readDueTimes(
  job: JobItem,
  after: number,
  now: number,
): Promise<{ rows: Outline[]; until: number }> {
  const times: number[] = [];
  for (const due of dueTimes(timingOf(job), after)) if (due > now || times.push(due) > TIMES_BY_ID) break;
  if (times.length <= TIMES_BY_ID) {
    const runs = await getOutlines(
      job,
      times.map((due) => scheduledId(job, due)),
    );
    const missedIds = times.filter((_, index) => !runs[index]).map((due) => missedId(job, due));
    const rows = [...runs, ...(await getOutlines(job, missedIds))].filter((row) => row !== undefined);
    return { rows, until: now };
  }

  const rows: Outline[] = [];
  let [count, until] = [0, after];
  for await (const row of outlinesBetween(job, after + 1, now)) {
    const time = scheduledTimeOf(row.execution_id);
    if (++count > ROWS_PER_CHECK && time > until) return { rows, until };
    if (row.missed ?? row.execution_id === scheduledId(job, time)) rows.push(row);
    until = time;
  }
  return { rows, until: now };
}

function spanOf({ execution_id, missed }: Outline): Span {
  const first = scheduledTimeOf(execution_id);
  return { first, last: missed?.last ?? first };
}

/** A missed row does not take the due time's own id, which stays free for a backfill. */
function missedId(job: JobItem, first: number): string {
  return uniqueId(first, `missed:${jobPath(job)}`);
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

async function reportMissed(job: JobItem, { first, last, count }: Gap, pass: Pass): Promise<Outline> {
  const error =
    count === 1
      ? `The run due at ${isoTime(first)} was not started.`
      : `The ${count} runs due from ${isoTime(first)} to ${isoTime(last)} were not started.`;
  const previous_time = dueBefore(job, first);
  const row = await recordMissed(
    job,
    { execution_id: missedId(job, first), trigger: 'schedule', previous_time },
    { count, last },
    { status: 'missed', error, at: Date.now() },
  );
  const { execution, outbox } = await settle(row);
  await pass.sendAlerts(job, outbox);
  await sendEvent(execution);
  return row;
}

async function catchUp(job: JobItem, due: number): Promise<void> {
  const machine_arn = ownMachineArn({ ...jobKey(job), execution_id: scheduledId(job, due) });
  // The wait comes first: once the execution is recorded, a late tick can no longer run the due time.
  await paceStart();
  const execution = await recordScheduled(job, due, { machine_arn, caught_up: true });
  if (!execution?.caught_up) return;
  logEvent(execution, 'caught_up', 'Its tick never came, so the sweep starts it');
  measure({ CaughtUp: 1 }, job);
  try {
    await startRecorded(execution);
  } catch (error) {
    // The next pass repeats the start.
    await postponeCheck(execution, Date.now());
    throw error;
  }
}
