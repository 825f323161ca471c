import type { JobKey } from '../../contract/names.js';
import { SECOND } from '../../contract/time.js';
import { log, logFailure } from '../log.js';
import { measure } from '../metrics.js';
import { SWEEP_SHARDS } from '../rules/job/agenda.js';
import { GRACE } from '../rules/job/due.js';
import { executionsToSweep } from '../store/execution-search.js';
import { SHARDS } from '../store/executions.js';
import { jobsToSweep } from '../store/jobs.js';
import { sweepExecution } from './executions.js';
import { sweepJob } from './jobs.js';

/** What is left after this stays in the index, oldest first, for the next pass. */
const TIME_BUDGET = 50 * SECOND;
const VISITS_AT_ONCE = 8;

interface SweepEvent {
  /** Says that ticks which have not come never will, so there is no need to wait for them. */
  after_outage?: boolean;
}

/** Scheduler calls this each minute. It reads only what has fallen due, however many jobs there are. */
export async function sweep({ after_outage }: SweepEvent): Promise<void> {
  const now = Date.now();
  const grace = after_outage ? 0 : GRACE;

  // Lambda freezes what is still running when a handler throws, so each shard gets to end first.
  const shards = await Promise.allSettled([
    ...SWEEP_SHARDS.map((shard) =>
      visitEach('by_sweep_time', jobsToSweep(shard, now + GRACE - grace), (key) => sweepJob(key, grace)),
    ),
    ...SHARDS.map((shard) => visitEach('unsettled', executionsToSweep(shard, now), sweepExecution)),
  ]);
  for (const shard of shards) if (shard.status === 'rejected') throw shard.reason;
  measure({ SweepPasses: 1 });
}

/** Visits each item that an index lists. One that fails is logged and left where it is. */
async function visitEach<Key extends JobKey>(
  index: string,
  pages: AsyncIterable<Key[]>,
  visit: (key: Key) => Promise<void>,
): Promise<void> {
  const endAt = performance.now() + TIME_BUDGET;
  for await (const page of pages) {
    const unvisited = page.values();
    const visitor = async (): Promise<void> => {
      for (const item of unvisited) {
        if (performance.now() > endAt) return;
        await visit(item).catch((error: unknown) => {
          measure({ SweepFailures: 1 });
          logFailure(item, 'The sweep could not finish with an item', error, { item });
        });
      }
    };
    await Promise.all(Array.from({ length: VISITS_AT_ONCE }, visitor));
    if (performance.now() < endAt) continue;
    log.warn('The sweep ran out of time, and leaves the rest to the next pass', { index });
    measure({ SweepFailures: 1 });
    return;
  }
}
