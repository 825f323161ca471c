import { randomUUID } from 'node:crypto';
import type { BackfillRequest } from '../../contract/execution.js';
import { timingOf } from '../../contract/job-timing.js';
import { MAX_BACKFILL } from '../../contract/limits.js';
import { invalid, Problem } from '../../contract/problem.js';
import { countDue, dueTimes, previousDue, type Timing } from '../../contract/schedule/index.js';
import { floorTo, SECOND } from '../../contract/time.js';
import { freeScheduledId, scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import { phaseOf, standsForItsTime } from '../rules/execution/item.js';
import type { JobItem } from '../rules/job/item.js';
import { dispatch } from '../run/dispatch.js';
import { getActivity } from '../store/activity.js';
import { executionsBetween, recordExecution } from '../store/executions.js';
import { newInput, saveInput } from '../store/inputs.js';
import { isKept } from '../store/keys.js';

/** Their history is read within one request. */
const MAX_DUE_TIMES = 10 * MAX_BACKFILL;
const WRITES_AT_ONCE = 25;

/** Records an execution for each past due time that has not run, and puts them in line. Returns how many. */
export async function backfill(job: JobItem, range: BackfillRequest): Promise<number> {
  const timing = withPast(timingOf(job));
  const { wanted, toList } = await readHistory(job, pastDueTimes(timing, range));
  if (wanted.length > MAX_BACKFILL) throw tooMany(`${wanted.length} due times that have not run`);
  const waiting = (await getActivity(job)).backlog.length;
  if (waiting + wanted.length > MAX_BACKFILL)
    throw new Problem(
      409,
      `${waiting} runs of an earlier backfill are waiting, and at most ${MAX_BACKFILL} may.`,
    );

  // One input serves them all: a thousand large payloads could not be written in time.
  const input_id = uniqueId(Date.now(), randomUUID());
  if (wanted.length > 0) await saveInput({ ...job, execution_id: input_id }, newInput(job));
  for (let start = 0; start < wanted.length; start += WRITES_AT_ONCE) {
    const recording = wanted.slice(start, start + WRITES_AT_ONCE).map(({ due, execution_id }) => {
      const previous_time = previousDue(timing, due);
      return recordExecution(job, { execution_id, trigger: 'backfill', previous_time, input_id });
    });
    for (const execution of await Promise.all(recording))
      if (phaseOf(execution) === 'queued') toList.push(execution.execution_id);
  }

  await dispatch(job, { type: 'backfilled', ids: toList });
  return wanted.length;
}

interface History {
  /** The times that have not run, each with an id that no execution has. Simultaneous requests choose the same. */
  wanted: { due: number; execution_id: string }[];
  /** Executions that may not be in line yet, because a request that failed halfway has recorded them. */
  toList: string[];
}

async function readHistory(job: JobItem, times: number[]): Promise<History> {
  const [first, last] = [times[0], times.at(-1)];
  if (first === undefined || last === undefined) return { wanted: [], toList: [] };
  const notRun = new Set(times);
  const taken = new Set<string>();
  const toList: string[] = [];
  for await (const execution of executionsBetween(job, first, last)) {
    const { execution_id: id } = execution;
    taken.add(id);
    if (!isKept(execution) || !standsForItsTime(job, execution)) continue;
    notRun.delete(scheduledTimeOf(id));
    if (phaseOf(execution) === 'queued') toList.push(id);
  }
  return {
    wanted: [...notRun].map((due) => ({ due, execution_id: freeScheduledId(job, due, taken) })),
    toList,
  };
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
  if (count > MAX_DUE_TIMES) throw tooMany(`${count} due times`);
  return [...dueTimes({ ...timing, endAt }, from - 1)];
}

function tooMany(what: string): Problem {
  return invalid({
    field: 'to',
    message: `gives ${what}, and a backfill runs at most ${MAX_BACKFILL}; choose a shorter range`,
  });
}
