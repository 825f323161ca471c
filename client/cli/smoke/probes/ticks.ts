// What Scheduler really sent. A job's history does not say: admission moves a tick to the nearest due time or drops it,
// and the sweep makes up for one that is lost. The state machine's input has the tick as it came.

import type { Execution } from '../../../../contract/execution.js';
import type { Job } from '../../../../contract/job.js';
import { jobKey } from '../../../../contract/names.js';
import { floorTo, MINUTE } from '../../../../contract/time.js';
import { TICK_WAIT } from '../jobs.js';
import { poll, type Deployment, type Waiting } from './probe.js';

/** Waits until the job has run for `due`, or should have. Returns the times that all its ticks so far have named. */
export async function* awaitTicks({ jobs, account }: Deployment, job: Job, due: number): Waiting<number[]> {
  yield due;
  const execution = yield* poll(jobs, due + TICK_WAIT, async (): Promise<Execution | undefined> => {
    const { results } = await jobs.api.searchExecutions(jobKey(job));
    return results.find(({ scheduled_time_ms }) => scheduled_time_ms === due);
  });

  // A machine's name starts with its job's. The list may lag, so the machine that the API knows of is added.
  const listed = await account.machinesSince(Date.parse(job.created_at));
  const machines = new Set(listed.filter((arn) => arn.includes(job.job_name)));
  if (execution?.state_machine_execution_arn) machines.add(execution.state_machine_execution_arn);

  const ticks: number[] = [];
  for (const arn of machines) {
    // Of all who start a machine, only Scheduler gives this field.
    const { scheduled_time } = (await account.machineInput(arn)) as { scheduled_time?: string };
    if (scheduled_time) ticks.push(Date.parse(scheduled_time));
  }
  return ticks;
}

/** Throws if ticks cannot be seen, before any job is made and waited for in vain. */
export async function requireTicksVisible({ jobs, account }: Deployment): Promise<void> {
  await account.machinesSince(jobs.now());
}

/** Scheduler promises the minute, not the second. */
export function isTickFor(due: number, tick: number): boolean {
  return floorTo(MINUTE, tick) === due;
}
