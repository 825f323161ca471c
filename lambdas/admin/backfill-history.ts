// Which of a backfill's due times have run.

import { isLive } from '../../contract/status.js';
import { floorTo, HOUR } from '../../contract/time.js';
import { inBatches } from '../aws/client.js';
import { scheduledId } from '../rules/execution/id.js';
import { phaseOf, standsForItsTime } from '../rules/execution/item.js';
import type { JobItem } from '../rules/job/item.js';
import { getOutlines, listedStatuses, outlinesBetween } from '../store/execution-outlines.js';
import { historySpan, isKept } from '../store/expiry.js';

/** A due time that has not run, and the ids of the executions that it has had. */
export interface WantedTime {
  due: number;
  taken: ReadonlySet<string>;
}

export interface History {
  wanted: WantedTime[];
  /** Executions that may not be in line yet, because a request that failed halfway has recorded them. */
  unlisted: string[];
}

export async function readHistory(job: JobItem, times: number[]): Promise<History> {
  const history: History = { wanted: [], unlisted: [] };
  const ran = await listedAsRun(job, times);
  const unknown = times.filter((due) => !ran.has(due));
  await inBatches(unknown, async (due) => {
    const taken = new Set<string>();
    let hasRun = false;
    for await (const execution of outlinesBetween(job, due, due)) {
      taken.add(execution.execution_id);
      if (!isKept(execution) || !standsForItsTime(job, execution)) continue;
      hasRun = true;
      if (phaseOf(execution) === 'queued') history.unlisted.push(execution.execution_id);
    }
    if (!hasRun) history.wanted.push({ due, taken });
  });
  history.wanted.sort((a, b) => a.due - b.due);
  return history;
}

/** Most times of a long range have run as scheduled. The index shows that without a read of their states. */
async function listedAsRun(job: JobItem, times: number[]): Promise<Set<number>> {
  const hours = new Map<number, number[]>();
  // The index would list an older one that has expired and is not deleted yet.
  for (const due of times.filter((time) => time > Date.now() - historySpan())) {
    const hour = hours.get(floorTo(HOUR, due)) ?? [];
    hour.push(due);
    hours.set(floorTo(HOUR, due), hour);
  }

  const ran = new Set<number>();
  await inBatches([...hours.values()], async (hour) => {
    const statuses = await listedStatuses(job, Math.min(...hour), Math.max(...hour));
    for (const due of hour) {
      const status = statuses.get(scheduledId(job, due));
      if (status && status !== 'cancelled' && !isLive({ status })) ran.add(due);
    }
  });
  // The history may have been kept for less time when they ran. If so, the oldest has expired first.
  const oldest = times.find((due) => ran.has(due));
  const [execution] = oldest === undefined ? [] : await getOutlines(job, [scheduledId(job, oldest)]);
  return isKept(execution) ? ran : new Set();
}
