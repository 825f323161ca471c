import type { JobKey } from '../../contract/names.js';
import { MINUTE } from '../../contract/time.js';
import { logFailure } from '../log.js';
import { measure } from '../metrics.js';
import { overdueAt } from '../rules/activity/alerts.js';
import { LOOKAHEAD, overdueCheckAt } from '../rules/job/agenda.js';
import { GRACE, nextRun, ownSchedule } from '../rules/job/due.js';
import type { JobItem, Tombstone } from '../rules/job/item.js';
import { dispatch } from '../run/dispatch.js';
import { clearRemains, tellPredecessors } from '../run/job-changed.js';
import { startAhead } from '../schedules/ahead.js';
import { syncSchedule } from '../schedules/sync.js';
import { getActivity } from '../store/activity.js';
import { asJob, getJobOrTombstone, removeTombstone, reviseJob } from '../store/jobs.js';
import type { Pass } from './context.js';
import { checkForMissed, finishLastRuns } from './missed.js';

const SYNC_AGAIN_AFTER = 5 * MINUTE;

/**
 * Does what is due for one job, then notes how far it got. Passes may overlap, so each step can run twice. A visit is
 * short, and answers `more` if the job should have another in this pass.
 */
export async function sweepJob(key: JobKey, pass: Pass): Promise<'more' | 'done'> {
  const now = Date.now();
  const item = await getJobOrTombstone(key);
  if (item && 'deleted_at' in item && (item.sweep_at ?? 0) <= now) await finishDeletion(item);
  const job = asJob(item);
  if (!job) return 'done';

  // First, so that people hear of a job even if the rest keeps failing for it.
  const overdue_check_at = overdueCheckAt(job) <= now ? await checkForOverdue(job, pass) : undefined;
  // The sweep's own machines wait through an outage, and always get their time to begin.
  const grace = ownSchedule(job) ? pass.tickGrace : GRACE;
  const { checked_until, missed_until, foundGap, isPartial } = await checkForMissed(job, grace, pass);
  await finishLastRuns(job);
  // Until the check is through, the times to start would include some that are about to be recorded as missed.
  const started_until = isPartial ? 0 : await startAhead(job, checked_until, now + LOOKAHEAD, pass.hasTime);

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
          ...(overdue_check_at && current.updated_at === job.updated_at && { overdue_check_at }),
        }
      : current,
  );
  return started_until < now + LOOKAHEAD ? 'more' : 'done';
}

/** Sends the job's alerts, and records a run that `after` has decided on, if whoever decided has not. */
export async function sweepActivity(key: JobKey, pass: Pass): Promise<void> {
  const { outbox, joined } = await getActivity(key);
  await pass.sendAlerts(key, outbox);
  if (joined.length > 0) await dispatch(key, { type: 'time passed' });
}

/** Alerts if the job is overdue. Returns the first time at which it could become so anew. */
async function checkForOverdue(job: JobItem, pass: Pass): Promise<number | undefined> {
  const now = Date.now();
  const { activity } = await dispatch(job, { type: 'time passed' });
  await pass.sendAlerts(job, activity.outbox);
  // One that is overdue must first succeed, which is now at the soonest.
  const last_success_at = activity.troubles.includes('overdue') ? now : activity.last_success_at;
  return overdueAt({ ...activity, last_success_at }, job);
}

/** Returns when to try again, if need be. A schedule that Scheduler refuses must not keep the rest undone. */
async function trySync(job: JobItem): Promise<number | undefined> {
  try {
    if (job.settings.after?.length) {
      await tellPredecessors(job, job.settings.after);
      await dispatch(job, { type: 'job changed' });
    }
    return (await syncSchedule(job, job)).againAt;
  } catch (error) {
    logFailure(job, 'The schedule could not be brought in step', error);
    measure({ SweepFailures: 1 });
    return Date.now() + SYNC_AGAIN_AFTER;
  }
}

/** By now every request that raced with the DELETE has ended, so what is cleared stays cleared. */
async function finishDeletion(tombstone: Tombstone): Promise<void> {
  await clearRemains(tombstone);
  await tellPredecessors(tombstone, tombstone.predecessors);
  await syncSchedule(tombstone, undefined);
  await removeTombstone(tombstone);
}
