// An execution that waits is a stored row with no machine. Whoever frees a slot gives it to the next in the same
// write, so none can join the line just too late:
//
//     Begin:   finds no slot, and joins the line ...... or finds the slot free
//     Finish:  ...... frees its slot and promotes the first in line, then starts that one's machine
//
// If Finish dies after its write, `promoted` tells its retry, or the sweep, what is left to start.

import { randomBytes } from 'node:crypto';
import { jobKey, type ExecutionKey, type JobKey } from '../../contract/names.js';
import { limitOf, promote, release } from '../rules/activity/slots.js';
import type { JobItem } from '../rules/job/item.js';
import { changeActivity, type Activity } from '../store/activity.js';
import { assignMachine, getExecution } from '../store/executions.js';
import { ownMachineArn, startRecorded } from './start.js';

/** Applies a change, gives the free slots to those that wait, and starts their machines. */
export async function changeSlots(
  key: JobKey,
  job: JobItem | undefined,
  change: (activity: Activity) => Activity,
): Promise<Activity> {
  const limit = job ? limitOf(job.settings) : 1;
  const activity = await changeActivity(key, (current) => promote(change(current), limit));
  const { promoted = [] } = activity;
  const started = await Promise.all(promoted.map((id) => startTurn({ ...jobKey(key), execution_id: id })));
  const over = promoted.filter((_, index) => !started[index]);
  if (over.length === 0) return activity;
  // One that is no longer promoted has begun since, and frees its own slot.
  return changeSlots(key, job, (current) =>
    release(
      current,
      over.filter((id) => current.promoted?.includes(id)),
    ),
  );
}

/** False if the execution waits no longer. */
async function startTurn(key: ExecutionKey): Promise<boolean> {
  // Step Functions keeps a name for 90 days. The machine that queued the execution may have had the usual one, and
  // a backfill may use an id again once its history has expired.
  const machine_arn = `${ownMachineArn(key)}-${randomBytes(2).toString('base64url')}`;
  const execution = (await assignMachine(key, machine_arn)) ?? (await getExecution(key));
  if (!execution || (execution.started_at ?? execution.outcome)) return false;
  await startRecorded(key, execution.machine_arn);
  return true;
}
