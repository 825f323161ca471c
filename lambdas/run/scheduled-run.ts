import { previousDue } from '../../contract/schedule/index.js';
import { scheduledId } from '../rules/execution/id.js';
import type { ExecutionItem, Origin } from '../rules/execution/item.js';
import { recordExecution } from '../store/inputs.js';
import { executions, keyOf } from '../store/executions.js';
import { reviseJob, type JobItem } from '../store/jobs.js';
import { hasRunsLeft, timingOf } from '../rules/job/due.js';

/** Records the execution for a due time, or finds it. Undefined if `max_runs` leaves none for it. */
export async function recordScheduled(
  job: JobItem,
  due: number,
  origin: Pick<Origin, 'machine_arn' | 'caught_up'>,
): Promise<ExecutionItem | undefined> {
  const execution_id = scheduledId(job, due);
  if (job.settings.max_runs !== undefined && !(await countRun(job, execution_id))) return undefined;
  const previous_time = previousDue(timingOf(job), due);
  return recordExecution(job, { ...origin, execution_id, trigger: 'schedule', previous_time });
}

/**
 * Counts a run against `max_runs` once, however many ticks and retries ask. Its id stays on the job until its
 * execution is seen to exist, so whoever reads the job and then the history finds it in one or the other.
 */
async function countRun(job: JobItem, id: string): Promise<boolean> {
  let counted = false;
  await reviseJob(job, async (current) => {
    counted = current !== undefined;
    if (current?.settings.max_runs === undefined) return current;
    const { count, unrecorded } = current.runs ?? { count: 0, unrecorded: [] };
    const keys = [id, ...unrecorded].map((execution_id) => keyOf({ ...job, execution_id }));
    const [own, ...others] = await executions.getMany(keys);
    if (own || unrecorded.includes(id)) return current;

    counted = hasRunsLeft(current);
    if (!counted) return current;
    const runs = { count: count + 1, unrecorded: [...unrecorded.filter((_, index) => !others[index]), id] };
    // After the last run, the sweep removes the schedule.
    return { ...current, runs, sync_at: hasRunsLeft({ ...current, runs }) ? current.sync_at : Date.now() };
  });
  return counted;
}
