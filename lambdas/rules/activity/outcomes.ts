import type { Stats } from '../../../contract/execution.js';
import { changeActivity, type Activity, type Outcomes } from '../../store/activity.js';
import { getExecutions } from '../../store/executions.js';
import { isClosed, type ExecutionItem, type Outcome } from '../execution/item.js';
import { executionBrief } from '../execution/view.js';
import type { JobItem } from '../job/item.js';
import { decideAlert } from './alerts.js';

const RECENT_OUTCOMES = 20;

export const NO_STATS: Stats = {
  success: 0,
  fail: 0,
  cancelled: 0,
  skipped: 0,
  missed: 0,
  consecutive_failures: 0,
  recent: [],
};

/**
 * Adds an execution to the job's record once, however many settle it. It is counted before it is closed, and its id
 * stays in `counted` until it is seen closed. So whoever reads the activity and then the execution finds one mark.
 */
export function countOutcome(job: JobItem, execution: ExecutionItem, outcome: Outcome): Promise<Activity> {
  const { execution_id: id } = execution;
  return changeActivity(job, async (activity) => {
    const { counted = [] } = activity;
    if (counted.includes(id)) return activity;
    const items = await getExecutions(job, [...counted, id]);
    const open = items.flatMap((item) => (item && !isClosed(item) ? item.execution_id : []));
    if (!open.includes(id)) return activity;

    const outcomes = withOutcome(activity, execution, outcome, job.enabled_since);
    const failures = outcomes.stats?.consecutive_failures ?? 0;
    const { troubles, alert } = decideAlert(
      activity.troubles ?? [],
      { ...execution, ...outcome },
      failures,
      job.settings,
    );
    const alerts = Object.fromEntries(
      open.map((other) => [other, other === id ? alert : activity.alerts?.[other]]),
    );
    return { ...activity, ...outcomes, counted: open, troubles, alerts };
  });
}

function withOutcome(
  before: Outcomes,
  execution: ExecutionItem,
  { status, at }: Outcome,
  enabled_since: number,
): Outcomes {
  const { stats = NO_STATS, last_execution: last, last_ended_at, streak } = before;
  const inARow = (failures: number): number =>
    status === 'success' ? 0 : failures + Number(status === 'fail');
  const brief = executionBrief(execution);
  return {
    // The last execution is the one that ended last.
    last_execution: (last?.finished_at ?? '') > (brief.finished_at ?? '') ? last : brief,
    last_ended_at: execution.started_at ? Math.max(last_ended_at ?? 0, at) : last_ended_at,
    stats: {
      ...stats,
      [status]: stats[status] + 1,
      consecutive_failures: inARow(stats.consecutive_failures),
      recent: [...stats.recent, status].slice(-RECENT_OUTCOMES),
    },
    streak: {
      enabled_since,
      failures: inARow(streak?.enabled_since === enabled_since ? streak.failures : 0),
    },
  };
}

export function forgetOutcomes(activity: Activity): Activity {
  const { running, queue, backlog, backfilling, promoted } = activity;
  return activity.last_execution ? { running, queue, backlog, backfilling, promoted } : activity;
}
