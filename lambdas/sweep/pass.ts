import { jobKey, type ExecutionKey, type JobKey } from '../../contract/names.js';
import { SECOND } from '../../contract/time.js';
import { log, logFailure } from '../log.js';
import { measure } from '../metrics.js';
import type { Outbox } from '../rules/activity/item.js';
import { sendableAt } from '../rules/activity/outbox.js';
import { sweepShards, type JobLane } from '../rules/job/agenda.js';
import { GRACE } from '../rules/job/due.js';
import { sendAlerts } from '../run/alerts.js';
import { unsettledBy } from '../store/execution-search.js';
import { jobsToSweep } from '../store/jobs.js';
import { SHARDS } from '../store/keys.js';
import type { Pass } from './context.js';
import { sweepExecution } from './executions.js';
import { sweepActivity, sweepJob } from './jobs.js';
import { Lane } from './lane.js';

/** What is left after this stays in the index for the next pass. */
const TIME_BUDGET = 50 * SECOND;
/** Of that, for reading what is due. */
const LISTING_BUDGET = 15 * SECOND;
const JOBS_AT_ONCE = 32;
const EXECUTIONS_AT_ONCE = 64;
const URLS_AT_ONCE = 64;

interface SweepEvent {
  /** Says that ticks which have not come never will, so there is no need to wait for them. */
  after_outage?: boolean;
}

/** Scheduler calls this each minute. It reads only what has fallen due, however many jobs there are. */
export async function sweep({ after_outage }: SweepEvent): Promise<void> {
  const [now, began] = [Date.now(), performance.now()];
  const within = (budget: number) => (): boolean => performance.now() < began + budget;
  const hasTime = within(TIME_BUDGET);

  // A user's URL may hang, so no repair waits for one, and a new alert does not wait behind those that have failed.
  const urlLane = (): Lane<JobKey & { outbox: Outbox }> =>
    new Lane(
      URLS_AT_ONCE,
      hasTime,
      logged((job) => sendAlerts(job, 'url', job.outbox)),
    );
  const [firstTries, repeats] = [urlLane(), urlLane()];
  const pass: Pass = {
    tickGrace: after_outage ? 0 : GRACE,
    hasTime,
    async sendAlerts(job, outbox) {
      const at = sendableAt(outbox.url);
      if (at <= Date.now()) (at === 0 ? firstTries : repeats).add([{ ...jobKey(job), outbox }]);
      await sendAlerts(job, 'topic', outbox);
    },
  };

  const visitJobs = async (name: JobLane): Promise<string[]> => {
    const lane: Lane<JobKey> = new Lane(
      JOBS_AT_ONCE,
      hasTime,
      logged(async (key) => {
        if ((await sweepJob(key, pass)) === 'more') lane.add([key]);
      }),
    );
    const shards = sweepShards(name).map((shard) => jobsToSweep(shard, now + GRACE - pass.tickGrace));
    return visitAll(lane, shards, within(LISTING_BUDGET));
  };
  const visitUnsettled = (): Promise<string[]> => {
    const visit = (key: ExecutionKey | JobKey): Promise<void> =>
      'execution_id' in key ? sweepExecution(key, pass) : sweepActivity(key, pass);
    const shards = SHARDS.map((shard) => unsettledBy(shard, now));
    return visitAll(new Lane(EXECUTIONS_AT_ONCE, hasTime, logged(visit)), shards, within(LISTING_BUDGET));
  };

  // Lambda freezes what is still running when a handler throws, so each lane gets to end first.
  const lanes = await Promise.allSettled([visitJobs('start'), visitJobs('check'), visitUnsettled()]);
  await Promise.all([firstTries.end(), repeats.end()]);
  for (const lane of lanes) {
    if (lane.status === 'rejected') throw lane.reason;
    reportLeftOver(lane.value);
  }
  measure({ SweepPasses: 1 });
}

/**
 * Reads all that is due before it visits any, since one service's items may fill the front of every shard. Returns
 * the services that it has left work of.
 */
async function visitAll<Key extends JobKey & { check_at?: number }>(
  lane: Lane<Key>,
  shards: AsyncIterable<Key[]>[],
  hasTime: () => boolean,
): Promise<string[]> {
  const due: Key[] = [];
  const listings = await Promise.allSettled(
    shards.map(async (pages) => {
      for await (const page of pages) {
        for (const key of page) due.push(key);
        if (!hasTime()) return;
      }
    }),
  );
  // Running tasks are due in every pass. In the shards' order, a pass that is too short would always skip the same ones.
  lane.add(due.sort((a, b) => (a.check_at ?? 0) - (b.check_at ?? 0)));
  const leftOver = await lane.end();
  for (const listing of listings) if (listing.status === 'rejected') throw listing.reason;
  return leftOver;
}

/** An item whose visit fails is logged and left where it is. */
function logged<Key extends JobKey>(visit: (key: Key) => Promise<void>): (key: Key) => Promise<void> {
  return (key) =>
    visit(key).catch((error: unknown) => {
      measure({ SweepFailures: 1 });
      logFailure(key, 'The sweep could not finish with an item', error);
    });
}

/** One service with more work than a pass holds has delayed only itself. With several, the stage is past its limits. */
function reportLeftOver(services: string[]): void {
  if (services.length === 0) return;
  log.warn('The sweep ran out of time, and leaves the rest to the next pass', {
    services: services.slice(0, 20),
  });
  if (services.length > 1) measure({ SweepFailures: 1 });
}
