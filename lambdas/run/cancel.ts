import { Problem } from '../../contract/problem.js';
import { stopMachine } from '../aws/step-functions.js';
import { willRetry } from '../rules/execution/attempt.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { endExecution } from '../store/executions.js';
import { settle } from './settle.js';

/** Ends the execution, unless it has a result that ends it anyway. The service hears of it at its next callback. */
export async function cancel(
  execution: ExecutionItem,
  reason: 'requested' | 'replaced',
  error: string,
): Promise<ExecutionItem> {
  const ended = await endExecution(execution, (current) =>
    current.result && !willRetry(current, current.result)
      ? current.result
      : { status: 'cancelled', reason, error, at: Date.now() },
  );
  // A machine that has sent no webhook is left to find the outcome itself, and so to free any slot that it takes.
  if (ended.outcome?.reason === reason && ended.started_at && ended.machine_arn)
    await stopMachine(ended.machine_arn, `Job.${reason}`, error);
  return settle(ended);
}

export async function cancelOnRequest(execution: ExecutionItem): Promise<ExecutionItem> {
  const ended = await cancel(execution, 'requested', 'It was cancelled by request.');
  if (ended.status === 'cancelled') return ended;
  throw new Problem(409, `${ended.execution_id} has already ended as ${ended.status}.`);
}
