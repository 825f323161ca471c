// What follows from an outcome once it is counted. Each step can run twice, and the last marks the whole as done.

import type { Successor } from '../../contract/execution.js';
import { executionKey, jobPath } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import type { Upstream } from '../../contract/webhook.js';
import { logEvent } from '../log.js';
import { measure } from '../metrics.js';
import type { Effect } from '../rules/activity/decide.js';
import { whyNotStarted } from '../rules/execution/chain.js';
import { scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import { phaseOf, type EndedExecution, type ExecutionItem } from '../rules/execution/item.js';
import { measuresOf } from '../rules/execution/measures.js';
import { endingInWords } from '../rules/execution/view.js';
import { jitterOf } from '../rules/job/due.js';
import type { JobItem } from '../rules/job/item.js';
import { setting } from '../settings.js';
import { closeExecution, markSettled } from '../store/execution-closing.js';
import { requireExecution } from '../store/executions.js';
import { getJob } from '../store/jobs.js';
import { recordToStart, startRecorded } from './start.js';
import { stopWork } from './work.js';

/** Stops its work, shows the outcome as the status, and fixes what is still owed: the runs that follow, and the event. */
export async function close(
  { execution, successors: names }: Extract<Effect, { type: 'close' }>,
  job: JobItem | undefined,
): Promise<ExecutionItem> {
  const { outcome } = execution;
  const successors = names.length > 0 ? await recordSuccessors(execution, names) : undefined;
  const closed = await closeExecution(await stopWork(execution), {
    successors,
    notices: setting('EVENT_BUS_ARN') ? ['bus'] : undefined,
  });
  if (!closed) return requireExecution(execution);
  logEvent(closed, 'ended', endingInWords(closed), { status: outcome.status, reason: outcome.reason });
  measure(measuresOf(closed, outcome, job ? jitterOf(job) : 0), closed);
  return closed;
}

/** Each id derives from the execution that ended, so doing this twice records nothing twice. */
async function recordSuccessors(ended: EndedExecution, names: string[]): Promise<Successor[]> {
  const { outcome } = ended;
  const chain = [...(ended.chain ?? []), ended.job_name];
  const link = { job_name: ended.job_name, execution_id: ended.execution_id };
  const upstream: Upstream = {
    ...executionKey(ended),
    scheduled_time: isoTime(scheduledTimeOf(ended.execution_id)),
    status: outcome.status,
    state: ended.result?.state,
    summary: ended.result?.summary,
    error: outcome.error,
  };

  return Promise.all(
    names.map(async (job_name) => {
      const successor = await getJob({ ...ended, job_name });
      if (!successor) return { job_name, note: 'There is no such job.' };
      const note = whyNotStarted(successor, chain);
      if (note) return { job_name, note };
      const execution_id = uniqueId(outcome.at, `${jobPath(ended)}/${ended.execution_id}/${job_name}`);
      await recordToStart(successor, { execution_id, trigger: 'chain', upstream: link, chain }, { upstream });
      return { job_name, execution_id };
    }),
  );
}

/** Settles a closed execution, unless it has an event, which `sendEvent` sends. */
export async function startSuccessors(closed: ExecutionItem): Promise<void> {
  if (phaseOf(closed) !== 'closed') return;
  const { service_name, successors = [], notices } = closed;
  for (const { job_name, execution_id } of successors) {
    if (execution_id) await startRecorded({ service_name, job_name, execution_id });
  }
  if (!notices) await markSettled(closed);
}
