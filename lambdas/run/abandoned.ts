import { SECOND } from '../../contract/time.js';
import { hasEnded, type ExecutionItem } from '../rules/execution/item.js';
import { InvalidInput, readInput, type Start } from '../rules/execution/steps.js';
import { dueTimeOf } from '../rules/job/due.js';
import { FUNCTIONS } from '../shapes/functions.js';
import { getJob } from '../store/jobs.js';
import { announce } from './announce.js';
import { settle } from './dispatch.js';
import { abandon } from './end.js';
import { findExecution } from './machine.js';
import { lookAtWork } from './work.js';

/** The detail of a "Step Functions Execution Status Change" event. */
export interface EndedMachine {
  executionArn: string;
  status: string;
  startDate: number;
  stopDate: number;
  input?: string | null;
  error?: string | null;
}

/** What the machine was started for. Undefined if its input was refused, so that nothing was recorded. */
export function startOf({ input, startDate }: EndedMachine): Start | undefined {
  try {
    return readInput(JSON.parse(input ?? '{}'), startDate);
  } catch (error) {
    if (error instanceof InvalidInput) return undefined;
    throw error;
  }
}

/** The execution that a machine had, if it had one. */
async function executionOf(machine: EndedMachine): Promise<ExecutionItem | undefined> {
  const start = startOf(machine);
  if (!start) return undefined;
  const isTick = 'by' in start;
  const job = isTick && start.by === 'scheduler' ? await getJob(start) : undefined;
  const execution = await findExecution(
    start,
    machine.executionArn,
    isTick && job ? dueTimeOf(job, start.time) : undefined,
  );
  // Stopping a machine does not stop its Lambda. Lambda retries this one in a minute, and the sweep finds what is recorded later.
  const beginEndsBy = machine.stopDate + FUNCTIONS.begin.timeoutSeconds * SECOND;
  if (isTick && !execution && machine.status === 'ABORTED' && Date.now() < beginEndsBy)
    throw new Error('The machine was stopped, and its Lambda may yet record its execution.');
  return execution;
}

/** StopExecution and States.Runtime skip every Catch, so Finish never hears of them. */
export async function closeMachine(detail: EndedMachine): Promise<void> {
  // Finish sent the machine to its Fail state, and has done everything.
  if (detail.status === 'FAILED' && detail.error?.startsWith('Job.')) return;
  const execution = await executionOf(detail);
  const ended = execution && (await abandon((await lookAtWork(execution)).execution, detail.status));
  if (ended && hasEnded(ended)) await announce(await settle(ended));
}
