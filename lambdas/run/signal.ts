import { completeTask, interruptTask } from '../aws/step-functions.js';
import type { ExecutionItem } from '../rules/execution/item.js';

/** Tells the waiting task that the table has a result. */
export async function signalResult(execution: ExecutionItem, taskToken: string): Promise<void> {
  const ending = execution.outcome ?? execution.result;
  if (ending?.status === 'success' || ending?.status === 'skipped') await completeTask(taskToken);
  else await interruptTask(taskToken, `The attempt ended: ${ending?.reason ?? 'another machine has it'}.`);
}

export function signalPickup(taskToken: string): Promise<void> {
  return interruptTask(taskToken, 'A worker has picked the message up. The ttl and heartbeats start now.');
}
