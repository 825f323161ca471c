import { announce } from '../run/announce.js';
import { concludeTask } from '../run/conclude.js';
import { settle } from '../run/settle.js';
import { lastStep, type FinishEvent, type InvokeStep, type LastStep } from '../rules/execution/steps.js';
import { requireExecution } from '../store/executions.js';
import { loggingFailures } from '../log.js';

export const handler = loggingFailures(finish, ({ step }) => step.execution);

async function finish({ step, machine_arn }: FinishEvent): Promise<LastStep | InvokeStep> {
  const execution = await requireExecution(step.execution);
  // This machine queued the execution, and its Begin was retried just as another took over.
  if (execution.machine_arn !== machine_arn && !execution.outcome) return lastStep(execution);

  const next = step.next === 'invoke' ? await concludeTask(execution, step) : execution;
  if ('next' in next) return next;
  const settled = await settle(next);
  await announce(settled);
  return lastStep(settled);
}
