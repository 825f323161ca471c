import { randomUUID } from 'node:crypto';
import type { BackfillRequest } from '../../contract/execution.js';
import { timingOf } from '../../contract/job-timing.js';
import { MAX_BACKFILL } from '../../contract/limits.js';
import { invalid, Problem } from '../../contract/problem.js';
import { countDue, dueTimes, previousDue, type Timing } from '../../contract/schedule/index.js';
import { floorTo, SECOND } from '../../contract/time.js';
import { inBatches } from '../aws/client.js';
import { uniqueId } from '../rules/execution/id.js';
import { isOwner, type Origin } from '../rules/execution/item.js';
import { backfillId, joinRound } from '../rules/execution/backfill-ids.js';
import { isActive, isDue, startWindowOf } from '../rules/job/due.js';
import type { JobItem } from '../rules/job/item.js';
import { dispatch } from '../run/dispatch.js';
import { getActivity } from '../store/activity.js';
import { recordExecution } from '../store/executions.js';
import { historySpan } from '../store/expiry.js';
import { newInput, saveInput } from '../store/inputs.js';
import { reviseJob } from '../store/jobs.js';
import { readHistory, type WantedTime } from './backfill-history.js';

/** A week of minutes. Each is looked up in the history, within one request. */
const MAX_DUE_TIMES = 7 * 24 * 60;

/** Records an execution for each past due time that has not run, and puts them in line. Returns how many. */
export async function backfill(requested: JobItem, range: BackfillRequest): Promise<number> {
  const job = range.dry_run ? requested : await inRound(requested);
  const timing = withPast(timingOf(job));
  // A time whose own run is about to start is left to that run.
  const startingAfter = isActive(job) ? Date.now() - startWindowOf(job) : Infinity;
  const times = pastDueTimes(timing, range).filter((due) => due <= startingAfter || !isDue(job, due));
  const { wanted, unlisted } = await readHistory(job, times);
  if (wanted.length > MAX_BACKFILL)
    throw tooMany(
      `${wanted.length} due times that have not run, and a backfill runs at most ${MAX_BACKFILL}`,
    );
  const waiting = (await getActivity(job)).backlog.length;
  if (waiting + wanted.length > MAX_BACKFILL)
    throw new Problem(
      409,
      `${waiting} runs of an earlier backfill are waiting, and at most ${MAX_BACKFILL} may.`,
    );
  if (range.dry_run) return wanted.length;

  // One input serves them all: a thousand large payloads could not be written in time.
  const input_id = uniqueId(Date.now(), randomUUID());
  if (wanted.length > 0) await saveInput({ ...job, execution_id: input_id }, newInput(job));
  const ids = [...unlisted];
  await inBatches(wanted, async (time) => {
    ids.push(await recordTime(job, time, { previous_time: previousDue(timing, time.due), input_id }));
  });

  await dispatch(job, { type: 'backfilled', ids });
  return wanted.length;
}

/** Comes before the history is read, so a request that shares no round with this one has recorded all of its own. */
async function inRound(job: JobItem): Promise<JobItem> {
  const stored = await reviseJob(job, (current) => current && joinRound(current, historySpan(), Date.now()));
  return { ...job, backfill_round: stored?.backfill_round };
}

/** Returns the execution's id. Simultaneous requests choose the same one, unless one is for a job since deleted. */
async function recordTime(
  job: JobItem,
  { due, taken }: WantedTime,
  origin: Pick<Origin, 'previous_time' | 'input_id'>,
): Promise<string> {
  const execution_id = backfillId(job, due, taken);
  const execution = await recordExecution(job, { ...origin, execution_id, trigger: 'backfill' });
  if (isOwner(job, execution)) return execution_id;
  return recordTime(job, { due, taken: new Set([...taken, execution_id]) }, origin);
}

/** A rate that has no `start_at` keeps its phase backwards too. */
function withPast(timing: Timing): Timing {
  if (timing.schedule.kind !== 'rate' || timing.startAt !== undefined) return timing;
  return { ...timing, anchor: timing.anchor - floorTo(timing.schedule.seconds * SECOND, timing.anchor) };
}

function pastDueTimes(timing: Timing, range: BackfillRequest): number[] {
  const [from, to] = [Date.parse(range.from), Date.parse(range.to)];
  if (to <= from) throw invalid({ field: 'to', message: 'must be after from' });
  if (from > Date.now()) throw invalid({ field: 'from', message: 'must be in the past' });
  const endAt = Math.min(to - 1, Date.now(), timing.endAt ?? Infinity);
  const { count } = countDue(timing, from - 1, endAt);
  if (count > MAX_DUE_TIMES)
    throw tooMany(
      `${count} due times, and a backfill looks at ${MAX_DUE_TIMES} and runs at most ${MAX_BACKFILL}`,
    );
  return [...dueTimes({ ...timing, endAt }, from - 1)];
}

function tooMany(what: string): Problem {
  return invalid({
    field: 'to',
    message: `gives ${what}; choose a shorter range`,
  });
}
