// What follows from an outcome once it is counted. Each step can run twice, and the last marks the whole as done.

import type { Successor } from '../../contract/execution.js';
import { logEvent } from '../log.js';
import { measure } from '../metrics.js';
import { phaseOf, type EndedExecution, type ExecutionItem } from '../rules/execution/item.js';
import { measuresOf } from '../rules/execution/measures.js';
import { endingInWords } from '../rules/execution/view.js';
import { jitterOf } from '../rules/job/due.js';
import type { JobItem } from '../rules/job/item.js';
import { setting } from '../settings.js';
import { closeExecution, markSettled } from '../store/execution-closing.js';
import { getExecution, requireExecution } from '../store/executions.js';
import { startRecorded } from './start.js';
import { stopWork } from './work.js';

/** Stops its work, shows the outcome as the status, and fixes what is still owed: the runs that follow, and the event. */
export async function close(
  execution: EndedExecution,
  successors: Successor[],
  job: JobItem | undefined,
): Promise<ExecutionItem> {
  const { outcome } = execution;
  const closed = await closeExecution(await stopWork(execution), {
    successors: successors.length > 0 ? successors : undefined,
    notices: setting('EVENT_BUS_ARN') ? ['bus'] : undefined,
  });
  if (!closed) return requireExecution(execution);
  logEvent(closed, 'ended', endingInWords(closed), { status: outcome.status, reason: outcome.reason });
  measure(measuresOf(closed, outcome, job ? jitterOf(job) : 0), closed);
  return closed;
}

/** Settles a closed execution, unless it has an event, which `sendEvent` sends. */
export async function startSuccessors(closed: ExecutionItem): Promise<void> {
  if (phaseOf(closed) !== 'closed') return;
  const { service_name, successors = [], notices } = closed;
  for (const { job_name, execution_id } of successors) {
    const successor = execution_id && (await getExecution({ service_name, job_name, execution_id }));
    if (successor) await startRecorded(successor);
  }
  if (!notices) await markSettled(closed);
}
