import type { ExecutionKey } from '../../contract/names.js';
import { MINUTE, SECOND } from '../../contract/time.js';
import { machineStatus } from '../aws/step-functions.js';
import type { ExecutionItem, Outcome } from '../rules/execution/item.js';
import { InvalidInput, readInput, type Tick } from '../rules/execution/steps.js';
import { dueTimeOf } from '../rules/job/due.js';
import { FUNCTIONS } from '../shapes/functions.js';
import { endExecution, getExecution } from '../store/executions.js';
import { getJob } from '../store/jobs.js';
import { announce } from './announce.js';
import { settle } from './settle.js';
import { recordedFor } from './tick.js';

/** The detail of a "Step Functions Execution Status Change" event. */
export interface EndedMachine {
  executionArn: string;
  status: string;
  startDate: number;
  stopDate: number;
  input?: string | null;
  error?: string | null;
}

/** What the machine was started for. Undefined if Begin refused its input, and so recorded nothing. */
export function startOf({ input, startDate }: EndedMachine): ExecutionKey | Tick | undefined {
  try {
    return readInput(JSON.parse(input ?? '{}'), startDate);
  } catch (error) {
    if (error instanceof InvalidInput) return undefined;
    throw error;
  }
}

/** The execution that a machine had, if it had one. */
export async function executionOf(machine: EndedMachine): Promise<ExecutionItem | undefined> {
  const start = startOf(machine);
  if (!start) return undefined;
  if ('execution_id' in start) {
    const execution = await getExecution(start);
    return execution?.machine_arn === machine.executionArn ? execution : undefined;
  }

  const job = start.by === 'scheduler' ? await getJob(start) : undefined;
  const execution = await recordedFor(start, machine.executionArn, job && dueTimeOf(job, start.time));
  // Stopping a machine does not stop its Lambda. Lambda retries this one in a minute, when Begin has ended.
  const beginEndsBy = machine.stopDate + FUNCTIONS.begin.timeoutSeconds * SECOND;
  if (!execution && machine.status === 'ABORTED' && Date.now() < beginEndsBy)
    throw new Error('The machine was stopped, and Begin may yet record its execution.');
  return execution;
}

/** The final status of the execution's machine, or undefined while that runs. */
export async function howMachineEnded({
  machine_arn,
  created_at,
  promoted_at = created_at,
}: ExecutionItem): Promise<string | undefined> {
  const status = machine_arn && (await machineStatus(machine_arn));
  if (status) return status === 'RUNNING' ? undefined : status;
  // Step Functions forgets a machine 90 days after its end. It is also eventually consistent, and may not know a new one.
  return Date.now() - promoted_at > 5 * MINUTE ? 'UNKNOWN' : undefined;
}

/** Ends an execution that has lost its machine. A result that the service has stored still counts. */
export async function closeAbandoned(execution: ExecutionItem, ending: string): Promise<ExecutionItem> {
  const at = Date.now();
  const fallback: Outcome =
    ending === 'ABORTED'
      ? { status: 'cancelled', reason: 'aborted', error: 'It was stopped in Step Functions.', at }
      : { status: 'fail', reason: 'internal', error: `Its state machine ended as ${ending}.`, at };
  // A queued execution passes from the machine that queued it to the one that runs it.
  const ended = await endExecution(execution, (current) =>
    current.machine_arn === execution.machine_arn ? (current.result ?? fallback) : undefined,
  );
  return ended.outcome ? settle(ended) : ended;
}

/** StopExecution and States.Runtime skip every Catch, so Finish never hears of them. */
export async function closeMachine(detail: EndedMachine): Promise<void> {
  // Finish sent the machine to its Fail state, and has done everything.
  if (detail.status === 'FAILED' && detail.error?.startsWith('Job.')) return;
  const execution = await executionOf(detail);
  if (execution) await announce(await closeAbandoned(execution, detail.status));
}
