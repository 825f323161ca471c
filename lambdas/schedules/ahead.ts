// Runs that Scheduler cannot start get their machines early. Each waits for its second, then asks the job.

import { jobKey, jobPath } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import { paceStart, startMachine } from '../aws/step-functions.js';
import { machineName, uniqueId } from '../rules/execution/id.js';
import { timersForTick } from '../rules/execution/timers.js';
import { LOOKAHEAD, timesToStart } from '../rules/job/agenda.js';
import { GRACE } from '../rules/job/due.js';
import type { JobItem } from '../rules/job/item.js';
import { reviseJob } from '../store/jobs.js';

/** More than an every-second job needs in a pass, unless it is behind. */
const STARTS_PER_VISIT = 250;

/** The machine has one name, so this can be repeated. */
function startFor(job: JobItem, due: number): Promise<boolean> {
  const name = machineName({ ...jobKey(job), execution_id: uniqueId(due, `ahead:${jobPath(job)}`) });
  return startMachine(name, { ...jobKey(job), due_time: isoTime(due), ...timersForTick(job) });
}

/** Starts the machines for (after, until], soonest first. Returns how far it got, which is less if there are many. */
export async function startAhead(
  job: JobItem,
  after: number,
  until: number,
  hasTime: () => boolean,
): Promise<number> {
  let count = 0;
  for (const due of timesToStart(job, Math.max(after, job.started_until), until)) {
    if (count++ === STARTS_PER_VISIT || !hasTime()) return due - 1;
    await paceStart();
    await startFor(job, due);
  }
  return until;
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
