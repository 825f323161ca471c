// Runs that Scheduler cannot start get their machines early. Each waits for its second, then asks the job.

import { jobKey, jobPath } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import { pace } from '../aws/pace.js';
import { startMachine } from '../aws/step-functions.js';
import { machineName, uniqueId } from '../rules/execution/id.js';
import { LOOKAHEAD, timesToStart } from '../rules/job/agenda.js';
import { GRACE } from '../rules/job/due.js';
import type { JobItem } from '../rules/job/item.js';
import { reviseJob } from '../store/jobs.js';

/** StartExecution takes 150 calls a second in most regions, and Scheduler's ticks need their share. */
const paceStart = pace(100);

/** The machine has one name, so this can be repeated. */
function startFor(job: JobItem, due: number): Promise<void> {
  const name = machineName({ ...jobKey(job), execution_id: uniqueId(due, `ahead:${jobPath(job)}`) });
  return startMachine(name, { ...jobKey(job), due_time: isoTime(due) });
}

/** Starts the machines for (after, until], soonest first. */
export async function startAhead(job: JobItem, after: number, until: number): Promise<void> {
  for (const due of timesToStart(job, Math.max(after, job.started_until), until)) {
    await paceStart();
    await startFor(job, due);
  }
}

/** A new timing takes effect at once, not at the next pass. */
export async function startFirstRuns(job: JobItem): Promise<void> {
  const now = Date.now();
  const started_until = now + LOOKAHEAD;
  const times = [...timesToStart(job, Math.max(now - GRACE, job.started_until), started_until)];
  if (times.length === 0) return;
  while (times.length > 0) await Promise.all(times.splice(0, 3).map((due) => startFor(job, due)));
  await reviseJob(job, (current) =>
    current?.timing_since === job.timing_since && current.started_until < started_until
      ? { ...current, started_until }
      : current,
  );
}
