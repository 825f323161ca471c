import { executionKey } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import { logEvent } from '../log.js';
import { runsAtOnce } from '../rules/activity/admission.js';
import type { Decision } from '../rules/activity/decide.js';
import { hasEnded, type ExecutionItem } from '../rules/execution/item.js';
import {
  readInput,
  type FinishStep,
  type Machine,
  type Start,
  type Step,
  type Unadmitted,
} from '../rules/execution/steps.js';
import { planTask } from '../rules/execution/timers.js';
import type { JobItem } from '../rules/job/item.js';
import { getExecution } from '../store/executions.js';
import { getJob } from '../store/jobs.js';
import { takeDeferred } from './deferred.js';
import { findExecution } from './machine.js';
import { takeTick } from './tick.js';

/**
 * Admits an execution and leaves its webhook to the next step. A machine of format 1 starts with this, and any other
 * comes to it if Run has ended before its webhook.
 */
export async function begin({ input, machine_arn, machine_started_at }: Machine, turn = 0): Promise<Step> {
  const admitted = await admit(readInput(input, machine_started_at), machine_arn, true);
  return 'next' in admitted ? admitted : planTask(admitted, turn, Date.now());
}

/** Finds or records the machine's execution, and returns it if it may run. Otherwise the answer is the next step. */
export async function admit(
  start: Start,
  machine_arn: string,
  isRepeat: boolean,
): Promise<ExecutionItem | Unadmitted | FinishStep> {
  // The job has its say when the time has come. Until then it may be paused and resumed, and this name starts once.
  if ('by' in start && start.by === 'sweep' && start.time > Date.now())
    return { next: 'wait', until: isoTime(start.time) };
  const job = await getJob(start);

  // The API records an execution before it starts the machine. For a tick, that happens here, and an earlier try may
  // have done so before the job was changed.
  const found =
    'execution_id' in start
      ? await getExecution(start)
      : ((isRepeat ? await findExecution(start, machine_arn) : undefined) ??
        (await takeTick(job, start, machine_arn)));
  if (!found) return { next: 'nothing', why: 'There is no such execution.' };
  if ('next' in found) return found;
  if (found.machine_arn !== machine_arn)
    return { next: 'nothing', why: `${found.execution_id} belongs to ${found.machine_arn ?? 'no machine'}.` };
  // An earlier try has admitted it, and no limit that has been set since takes that back.
  if (found.started_at && !hasEnded(found)) return found;
  const execution = await takeDeferred(found, job);
  if ('next' in execution) return execution;

  const answer = await ask(execution, job);
  if (answer === 'end') return { next: 'finish', execution: executionKey(execution) };
  if (answer === 'wait') {
    logEvent(execution, 'queued', 'Queued');
    return {
      next: 'nothing',
      why: `${execution.execution_id} is queued. Another machine will run it in its turn.`,
    };
  }
  logEvent(execution, 'started', `Started (${execution.trigger})`);
  return execution;
}

async function ask(execution: ExecutionItem, job: JobItem | undefined): Promise<Decision['answer']> {
  if (hasEnded(execution)) return 'end';
  if (runsAtOnce(job, execution)) return 'run';
  // A plain run never gets here, so its cold start does without the reducer.
  const { dispatch } = await import('./dispatch.js');
  const type = execution.promoted_at ? 'began' : 'arrived';
  return (await dispatch(execution, { type, id: execution.execution_id })).answer;
}
