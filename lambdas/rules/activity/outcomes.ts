// What an execution's end does to its job's record: the stats, the alerts, and the failures that pause it.

import type { JobSettings } from '../../../contract/job-settings.js';
import {
  isClosed,
  isOwner,
  isOwnFailure,
  type Alert,
  type EndedExecution,
  type ExecutionItem,
  type Outcome,
} from '../execution/item.js';
import { executionBrief } from '../execution/view.js';
import type { JobItem } from '../job/item.js';
import { keepIds, type Activity, type AlertCondition, type Outcomes } from './item.js';

const RECENT_OUTCOMES = 20;

/**
 * Adds each execution to the record once, however many settle it. An execution is counted before it is closed, and
 * its id stays in `counted` until it is seen closed. So whoever reads the activity and then the execution finds one
 * of the two marks. `isOpen` tells of the ids in `counted`.
 */
export function countOutcomes(
  before: Activity,
  job: JobItem,
  ended: EndedExecution[],
  isOpen: (id: string) => boolean,
): Activity {
  let activity = before;
  // The marks are pruned only in a write that is needed anyway.
  if (ended.some((execution) => isUncounted(before, job, execution)))
    activity = { ...before, counted: before.counted.filter(isOpen), alerts: keepIds(before.alerts, isOpen) };
  for (const execution of ended.filter((each) => isOwner(job, each) && !isClosed(each))) {
    if (isUncounted(activity, job, execution)) activity = count(activity, job, execution);
    if (isOwnFailure(execution.outcome)) activity = pauseIfFailing(activity, job);
  }
  return activity;
}

/** A job that was deleted, or deleted and made again, keeps nothing of its executions. */
export function isUncounted(
  { counted }: Outcomes,
  job: JobItem | undefined,
  execution: ExecutionItem,
): boolean {
  return isOwner(job, execution) && !isClosed(execution) && !counted.includes(execution.execution_id);
}

function count(activity: Activity, job: JobItem, execution: EndedExecution): Activity {
  const { execution_id: id, outcome, started_at, trigger } = execution;
  const { status } = outcome;
  const { last_execution: last, last_ended_at } = activity;
  const inARow = (failures: number, isFailure: boolean): number =>
    status === 'success' ? 0 : failures + Number(isFailure);

  const stats = {
    ...activity.stats,
    [status]: activity.stats[status] + 1,
    consecutive_failures: inARow(activity.stats.consecutive_failures, status === 'fail'),
    recent: [...activity.stats.recent, status].slice(-RECENT_OUTCOMES),
  };
  const streak = currentStreak(activity, job);
  const brief = executionBrief(execution);
  const { troubles, alert } = decideAlert(
    activity.troubles,
    { ...execution, status },
    stats.consecutive_failures,
    job.settings,
  );
  return {
    ...activity,
    stats,
    // The last execution is the one that ended last.
    last_execution: (last?.finished_at ?? '') > (brief.finished_at ?? '') ? last : brief,
    // A backfill's runs follow each other at once, so a cooldown after each would skip every scheduled run.
    last_ended_at:
      started_at && trigger !== 'backfill' ? Math.max(last_ended_at ?? 0, outcome.at) : last_ended_at,
    streak: { ...streak, failures: inARow(streak.failures, isOwnFailure(outcome)) },
    counted: [...activity.counted, id],
    troubles,
    alerts: alert ? { ...activity.alerts, [id]: alert } : activity.alerts,
  };
}

/** One alert when a condition begins, and one when all have ended. `failures` counts this execution. */
export function decideAlert(
  troubles: AlertCondition[],
  { status, caught_up }: Pick<Outcome, 'status'> & Pick<ExecutionItem, 'caught_up'>,
  failures: number,
  settings: Pick<JobSettings, 'alert'>,
): { troubles: AlertCondition[]; alert?: Alert } {
  const begins = (alert: Alert & { kind: AlertCondition }): ReturnType<typeof decideAlert> =>
    troubles.includes(alert.kind) ? { troubles } : { troubles: [...troubles, alert.kind], alert };

  if (status === 'missed') return begins({ kind: 'missed' });
  if (status === 'fail' && failures >= (settings.alert?.after_failures ?? 1))
    return begins({ kind: 'failing', failures });
  if (status !== 'success' || troubles.length === 0) return { troubles };
  // A run that the sweep had to start shows that the service works, but not that ticks come again.
  if (caught_up && troubles.includes('missed')) return { troubles: ['missed'] };
  return { troubles: [], alert: { kind: 'recovered' } };
}

/** A job that was enabled again gets the full number of failures again. */
function currentStreak({ streak }: Outcomes, { enabled_since }: JobItem): NonNullable<Outcomes['streak']> {
  return streak?.enabled_since === enabled_since ? streak : { enabled_since, failures: 0 };
}

function pauseIfFailing(activity: Activity, job: JobItem): Activity {
  const { enabled, pause_after_failures = Infinity } = job.settings;
  const streak = currentStreak(activity, job);
  if (!enabled || streak.pause || streak.failures < pause_after_failures) return activity;
  const failures =
    streak.failures === 1 ? '1 failed execution' : `${streak.failures} failed executions in a row`;
  return { ...activity, streak: { ...streak, pause: `Paused after ${failures}.` } };
}

/** Why the job must pause itself, until it has. */
export function pendingPause(activity: Activity, job: JobItem): string | undefined {
  return job.settings.enabled ? currentStreak(activity, job).pause : undefined;
}
