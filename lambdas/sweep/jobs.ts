import type { JobKey } from '../../contract/names.js';
import { MINUTE } from '../../contract/time.js';
import { logFailure } from '../log.js';
import { measure } from '../metrics.js';
import { LOOKAHEAD } from '../rules/job/agenda.js';
import { GRACE, nextRun, ownSchedule } from '../rules/job/due.js';
import type { JobItem, Tombstone } from '../rules/job/item.js';
import { clearRemains } from '../run/dispatch.js';
import { startAhead } from '../schedules/ahead.js';
import { syncSchedule } from '../schedules/sync.js';
import { asJob, getJobOrTombstone, removeTombstone, reviseJob } from '../store/jobs.js';
import { checkForMissed, finishLastRuns } from './missed.js';

const SYNC_AGAIN_AFTER = 5 * MINUTE;

/** Does what is due for one job, then notes how far it got. Passes may overlap, so each step can run twice. */
export async function sweepJob(key: JobKey, tickGrace: number): Promise<void> {
  const now = Date.now();
  const item = await getJobOrTombstone(key);
  if (item && 'deleted_at' in item && (item.sweep_at ?? 0) <= now) return finishDeletion(item);
  const job = asJob(item);
  if (!job) return;

  // The sweep's own machines wait through an outage, and always get their time to begin.
  const { checked_until, missed_until, foundGap } = await checkForMissed(
    job,
    ownSchedule(job) ? tickGrace : GRACE,
  );
  await finishLastRuns(job);
  const started_until = now + LOOKAHEAD;
  await startAhead(job, checked_until, started_until);

  const hasEnded = nextRun(job, checked_until) === undefined;
  const isSyncDue = hasEnded || foundGap || (job.sync_at ?? Infinity) <= now;
  // A schedule is kept for the minute in which its last tick may come, and no later check would remove it.
  const isInLastMinute = hasEnded && nextRun(job, now - MINUTE) !== undefined;
  const sync_at = isInLastMinute ? now + MINUTE : isSyncDue ? await trySync(job) : job.sync_at;

  await reviseJob(job, (current) =>
    current?.timing_since === job.timing_since
      ? {
          ...current,
          checked_until: Math.max(current.checked_until, checked_until),
          missed_until: Math.max(current.missed_until ?? 0, missed_until ?? 0) || undefined,
          started_until: Math.max(current.started_until, started_until),
          sync_at: current.sync_at === job.sync_at ? sync_at : current.sync_at,
        }
      : current,
  );
}

/** Returns when to try again, if need be. A schedule that Scheduler refuses must not keep the rest undone. */
async function trySync(job: JobItem): Promise<number | undefined> {
  try {
    await syncSchedule(job, job);
    return undefined;
  } catch (error) {
    logFailure(job, 'The schedule could not be brought in step', error);
    measure({ SweepFailures: 1 });
    return Date.now() + SYNC_AGAIN_AFTER;
  }
}

/** By now every request that raced with the DELETE has ended, so what is cleared stays cleared. */
async function finishDeletion(tombstone: Tombstone): Promise<void> {
  await clearRemains(tombstone);
  await syncSchedule(tombstone, undefined);
  await removeTombstone(tombstone);
}
