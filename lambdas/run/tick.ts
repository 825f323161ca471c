import { jobKey } from '../../contract/names.js';
import { isoTime, MINUTE, SECOND } from '../../contract/time.js';
import { scheduledId, uniqueId } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { recordExecution } from '../store/inputs.js';
import type { Step, Tick } from '../rules/execution/steps.js';
import { executionsBetween, getExecution } from '../store/executions.js';
import { reviseJob, type JobItem } from '../store/jobs.js';
import { log } from '../log.js';
import { GRACE } from '../rules/job/agenda.js';
import { dueTimeOf, isDue, jitterOf, nextRun } from '../rules/job/due.js';
import { recordScheduled } from './scheduled-run.js';

/** Records the execution that a tick asks for, or says why there is none. A repeated tick finds the first one's. */
export async function takeTick(
  job: JobItem | undefined,
  tick: Tick,
  machine_arn: string,
): Promise<ExecutionItem | Step> {
  const { time, by } = tick;
  // The job may have changed between this Lambda's first try, which recorded an execution, and its retry.
  const drop = async (fault: string): Promise<ExecutionItem | Step> =>
    (await recordedFor(tick, machine_arn)) ?? dropTick(tick, `The job ${fault}.`);

  if (!job) return drop('does not exist');
  if (by === 'hand')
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

/** After an outage, the ticks that were held up all come together. Only the latest may run: the sweep has the rest. */
function isTooLate(job: JobItem, due: number, late: number): boolean {
  if (due <= (job.missed_until ?? 0)) return true;
  if (late <= GRACE) return false;
  return late > job.settings.catch_up_seconds * SECOND || (nextRun(job, due) ?? Infinity) <= due + late;
}

/** The execution that a machine recorded for its tick. It lies near the tick's time, or at the due time. */
export async function recordedFor(
  tick: Tick,
  machine_arn: string,
  due = tick.time,
): Promise<ExecutionItem | undefined> {
  if (tick.by === 'sweep') {
    const execution = await getExecution({ ...tick, execution_id: scheduledId(tick, tick.time) });
    return execution?.machine_arn === machine_arn ? execution : undefined;
  }
  const times = [Math.max(tick.time - MINUTE, 0), tick.time + MINUTE, due];
  for await (const execution of executionsBetween(tick, Math.min(...times), Math.max(...times))) {
    if (execution.machine_arn === machine_arn) return execution;
  }
  return undefined;
}

function dropTick(tick: Tick, why: string): Step {
  // An edit can outdate minutes of the sweep's ticks, which is no news.
  if (tick.by !== 'sweep') log.info(`Not run. ${why}`, { event: 'dropped', ...jobKey(tick) });
  return { next: 'nothing', why };
}
