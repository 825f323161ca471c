// The ways to fix an outcome from outside an execution's own machine. Settling it is left to the caller.

import { MINUTE } from '../../contract/time.js';
import { unless } from '../aws/client.js';
import { machineStatus, stopMachine } from '../aws/step-functions.js';
import { finalResult } from '../rules/execution/attempt.js';
import { hasEnded, type ExecutionItem, type Outcome } from '../rules/execution/item.js';
import { endExecution } from '../store/executions.js';
import { endIfExited } from './work.js';

/** Ends the execution, unless it has a result that ends it anyway. The service hears of it at its next callback. */
export async function cancel(seen: ExecutionItem, outcome: Outcome): Promise<ExecutionItem> {
  // The work of a run that is replaced was looked at before that was decided.
  const execution = outcome.reason === 'requested' ? await endIfExited(seen) : seen;
  const ended = await endExecution(
    execution,
    (current) => finalResult(current) ?? { ...outcome, at: Date.now() },
  );
  const { reason = '', error = '' } = outcome;
  // A machine that has sent no webhook is left to find the outcome itself, and so to free any slot that it takes.
  if (ended.outcome?.reason === reason && ended.started_at && ended.machine_arn)
    await stopMachine(ended.machine_arn, `Job.${reason}`, error);
  return ended;
}

/** Ends an execution that has lost its machine. A result that the service has stored still counts. */
export function abandon(execution: ExecutionItem, ending: string): Promise<ExecutionItem> {
  const at = Date.now();
  const fallback: Outcome =
    ending === 'ABORTED'
      ? { status: 'cancelled', reason: 'aborted', error: 'It was stopped in Step Functions.', at }
      : { status: 'fail', reason: 'internal', error: `Its state machine ended as ${ending}.`, at };
  // A queued execution passes from the machine that queued it to the one that runs it.
  return endExecution(execution, (current) =>
    current.machine_arn === execution.machine_arn ? (current.result ?? fallback) : undefined,
  );
}

/** Status change events are best effort, so this asks Step Functions. True if the execution has ended, or is gone. */
export async function endIfAbandoned(execution: ExecutionItem | undefined): Promise<boolean> {
  if (!execution || hasEnded(execution) || hasEnded(await endIfExited(execution))) return true;
  // DescribeExecution takes only 10 calls a second. If it is busy, the next run asks again.
  const ending = await unless(['ThrottlingException'], howMachineEnded(execution));
  return ending !== undefined && hasEnded(await abandon(execution, ending));
}

/** The final status of the execution's machine, or undefined while that runs. */
async function howMachineEnded({
  machine_arn,
  created_at,
  promoted_at = created_at,
}: ExecutionItem): Promise<string | undefined> {
  const status = machine_arn && (await machineStatus(machine_arn));
  if (status) return status === 'RUNNING' ? undefined : status;
  // Step Functions forgets a machine 90 days after its end. It is also eventually consistent, and may not know a new one.
  return Date.now() - promoted_at > 5 * MINUTE ? 'UNKNOWN' : undefined;
}
