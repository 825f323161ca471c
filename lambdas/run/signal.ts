// Closes the task that waits for a token. The state machine's Catch goes by the names of these errors.

import { executionKey } from '../../contract/names.js';
import { completeTask, failTask } from '../aws/step-functions.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import type { Step } from '../rules/execution/steps.js';

/** Leads to "Record what happened", which reads the details from the table. It is not retried. */
const INTERRUPTED = 'Job.Interrupted';

export class DetourRefused extends Error {
  override readonly name = INTERRUPTED;
}

/** Tells the waiting task that the table has a result. */
export async function signalResult(execution: ExecutionItem, taskToken: string): Promise<void> {
  const ending = execution.outcome ?? execution.result;
  if (ending?.status === 'success' || ending?.status === 'skipped')
    await completeTask(taskToken, { execution: executionKey(execution) });
  else
    await failTask(
      taskToken,
      INTERRUPTED,
      `The attempt ended: ${ending?.reason ?? 'another machine has it'}.`,
    );
}

export async function signalPickup(taskToken: string): Promise<void> {
  await failTask(
    taskToken,
    INTERRUPTED,
    'A worker has picked the message up. The ttl and heartbeats start now.',
  );
}

/**
 * Sends the machine on to `step`. Step Functions ignores what such a task's Lambda returns, and a throw would count
 * among the function's errors. So it throws only if a task that should be open did not take this, for whatever
 * reason, and "Record what happened" then gives the same answer.
 */
export async function signalDetour(
  taskToken: string,
  step: Step & { turn: number },
  mayHaveTimedOut: boolean,
): Promise<void> {
  const error = step.next === 'wait' ? 'Job.NotDue' : 'Job.Detour';
  const isTaken = await failTask(taskToken, error, JSON.stringify(step)).catch((cause: unknown) => {
    throw new DetourRefused(`The task did not take its next step: ${String(cause)}`, { cause });
  });
  if (isTaken || mayHaveTimedOut) return;
  throw new DetourRefused('The task did not take its next step. Its machine may have been stopped.');
}
