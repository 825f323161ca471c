// A run with a `run_at` is only a row until its time is near, and is not due in the sweep's index before then. The
// sweep then starts its machine, which waits for the second. It asks for a slot when that has come.

import { randomUUID } from 'node:crypto';
import { payloadFault } from '../../contract/target-conflicts.js';
import { isoTime, SECOND } from '../../contract/time.js';
import { scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import { isOwner, type ExecutionItem } from '../rules/execution/item.js';
import type { Unadmitted } from '../rules/execution/steps.js';
import type { JobItem } from '../rules/job/item.js';
import { endDeferral } from '../store/execution-deferred.js';
import { endExecution, requireExecution } from '../store/executions.js';
import { getInput, newInput, saveInput, type OwnInput } from '../store/inputs.js';

/**
 * The wait that is left, or the execution under its job's present settings: in a year, a target moves and a header's
 * secret is rotated. One whose job has been deleted stays deferred, and is refused for that.
 */
export async function takeDeferred(
  execution: ExecutionItem,
  job: JobItem | undefined,
): Promise<ExecutionItem | Unadmitted> {
  const { deferred, outcome, execution_id } = execution;
  if (!deferred || outcome || !isOwner(job, execution)) return execution;
  // A Wait state drops the milliseconds.
  const due = Math.ceil(scheduledTimeOf(execution_id) / SECOND) * SECOND;
  if (due > Date.now()) return { next: 'wait', until: isoTime(due) };

  const own: OwnInput | undefined = deferred.has_own_payload ? await getInput(execution) : {};
  const fault = own?.payload === undefined ? undefined : payloadFault(job.settings, own.payload);
  if (fault) {
    const error = `The job's target has changed since this run was asked for, and its payload ${fault}.`;
    return endExecution(execution, () => ({
      status: 'fail',
      reason: 'delivery_failed',
      error,
      at: Date.now(),
    }));
  }
  // An input never changes, so this is another. A run that has lost its own payload must fail, and not get the job's.
  const input_id = own && uniqueId(Date.now(), randomUUID());
  if (input_id) await saveInput({ ...execution, input_id }, newInput(job, own));
  return (await endDeferral(execution, job, input_id)) ?? requireExecution(execution);
}
