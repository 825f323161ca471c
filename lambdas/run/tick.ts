import { jobKey } from '../../contract/names.js';
import { isoTime, MINUTE } from '../../contract/time.js';
import { log } from '../log.js';
import { scheduledId, scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import type { ExecutionItem, Origin } from '../rules/execution/item.js';
import type { Tick, Unadmitted } from '../rules/execution/steps.js';
import { dueBefore, dueTimeOf, hasRunsLeft, isDue, isTooLate, jitterOf } from '../rules/job/due.js';
import type { JobItem } from '../rules/job/item.js';
import { getExecutions, recordExecution } from '../store/executions.js';
import { reviseJob } from '../store/jobs.js';

/** Records the execution that a tick asks for, or says why there is none. A repeated tick finds the first one's. */
export async function takeTick(
  job: JobItem | undefined,
  tick: Tick,
  machine_arn: string,
): Promise<ExecutionItem | Unadmitted> {
  const { time, by } = tick;
  const drop = (fault: string): Unadmitted => dropTick(tick, `The job ${fault}.`);

  if (!job) return drop('does not exist');
  if (by === 'user')
    return recordExecution(job, {
      execution_id: uniqueId(time, machine_arn),
      trigger: 'manual',
      machine_arn,
    });
  if (!job.settings.enabled) return drop('is disabled');

  // Any write gives a job its place in the sweep's index, which one stored without it lacks.
  if (by === 'scheduler' && job.sweep_at === undefined) await reviseJob(job, (current) => current);

  const due = by === 'scheduler' ? dueTimeOf(job, time) : isDue(job, time) && time;
  if (typeof due !== 'number') return drop(`is not due at ${isoTime(time)}`);
  const startAt = due + jitterOf(job, due);
  if (startAt > Date.now()) return { next: 'wait', until: isoTime(startAt) };
  if (isTooLate(job, due, Date.now() - startAt)) return drop(`has missed ${isoTime(due)}`);

  if (Math.abs(due - time) > MINUTE)
    log.warn(`The tick for ${isoTime(due)} named ${isoTime(time)}`, { ...jobKey(job) });
  return (await recordScheduled(job, due, { machine_arn })) ?? drop('has had its max_runs');
}

function dropTick(tick: Tick, why: string): Unadmitted {
  // An edit can outdate minutes of the sweep's ticks, which is no news.
  if (tick.by !== 'sweep') log.info(`Not run. ${why}`, { event: 'dropped', ...jobKey(tick) });
  return { next: 'nothing', why };
}

/** Records the execution for a due time, or finds it. Undefined if `max_runs` leaves none for it. */
export async function recordScheduled(
  job: JobItem,
  due: number,
  origin: Pick<Origin, 'machine_arn' | 'caught_up'>,
): Promise<ExecutionItem | undefined> {
  const execution_id = scheduledId(job, due);
  if (job.settings.max_runs !== undefined && !(await countRun(job, execution_id))) return undefined;
  const previous_time = dueBefore(job, due);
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
    const [own, ...others] = await getExecutions(job, [id, ...unrecorded]);
    if (own || unrecorded.includes(id)) return current;

    counted = hasRunsLeft(current);
    if (!counted) return current;
    const runs = { count: count + 1, unrecorded: [...unrecorded.filter((_, index) => !others[index]), id] };
    const last_due = Math.max(current.last_due ?? 0, scheduledTimeOf(id));
    // After the last run, the sweep removes the schedule.
    return {
      ...current,
      runs,
      last_due,
      sync_at: hasRunsLeft({ ...current, runs }) ? current.sync_at : Date.now(),
    };
  });
  return counted;
}
