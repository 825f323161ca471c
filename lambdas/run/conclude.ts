import { SECOND } from '../../contract/time.js';
import { contend } from '../aws/client.js';
import { logEvent } from '../log.js';
import { judge, type EndedTask } from '../rules/execution/attempt.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import {
  lastStep,
  readInput,
  type FinishEvent,
  type InvokeStep,
  type LastStep,
  type Step,
} from '../rules/execution/steps.js';
import { planTask } from '../rules/execution/timers.js';
import { prepareRetry } from '../store/execution-attempt.js';
import { requireExecution, setOutcome } from '../store/executions.js';
import { begin } from './admit.js';
import { announce } from './announce.js';
import { settle } from './dispatch.js';
import { findExecution } from './machine.js';
import { lookAtWork, stopBeforeRetry } from './work.js';

/** The Finish step: goes on to another task or attempt, or ends the execution. */
export async function finish(event: FinishEvent): Promise<LastStep | (Step & { turn?: number })> {
  const { step, machine_arn } = event;
  const execution = step.execution
    ? await requireExecution(step.execution)
    : await findExecution(readInput(event.input, event.machine_started_at), machine_arn);
  const turn = (step.turn ?? 0) + 1;
  // The first task has failed or timed out before its webhook, perhaps halfway through admission.
  const isPastAdmission = [step.execution, execution?.started_at, execution?.outcome].some(Boolean);
  if (!execution || !isPastAdmission) return { ...(await begin(event, turn)), turn };
  // This machine queued the execution, and its admission was retried just as another took over.
  if (execution.machine_arn !== machine_arn && !execution.outcome) return lastStep(execution);
  // This step was refusing it just as the Lambda of a task that had timed out admitted it, and sent its webhook.
  if (step.next === 'finish' && execution.started_at && !execution.outcome)
    return planTask(execution, turn, Date.now());

  const next =
    step.next === 'finish'
      ? execution
      : await concludeTask(execution, { attempt: 1, watch: execution.watch, ...step }, turn);
  if ('next' in next) return next;
  const settled = await settle(next);
  await announce(settled);
  return lastStep(settled.execution);
}

/** Acts on the verdict on a task that has ended. Returns the next task, or the execution with its outcome. */
function concludeTask(
  seen: ExecutionItem,
  step: EndedTask & Pick<InvokeStep, 'attempt'>,
  turn: number,
): Promise<InvokeStep | ExecutionItem> {
  const nextAttempt = (execution: ExecutionItem): InvokeStep => ({
    ...planTask(execution, turn, Date.now()),
    wait_seconds: Math.max(Math.ceil(((execution.retry_at ?? 0) - Date.now()) / SECOND), 0),
  });

  let current = seen;
  return contend('concluding an attempt', async () => {
    // Work that has exited since the sweep last looked has not run out of time.
    const { execution, ...look } = await lookAtWork(current);
    current = execution;
    if (current.outcome) return current;
    // This step is being retried, and has prepared the next attempt already.
    if (current.attempt > step.attempt) return nextAttempt(await stopBeforeRetry(current));

    const verdict = judge(current, { ...step, ...look }, Date.now(), Math.random());
    if (verdict.next === 'resume')
      return { ...planTask(current, turn, Date.now()), wait_seconds: verdict.delay };
    if (verdict.next === 'end') {
      const ended = await setOutcome(current, verdict.result);
      if (ended) return ended;
    } else {
      const { result, delay } = verdict;
      const waiting = await prepareRetry(current, result, Date.now() + delay * SECOND);
      if (waiting) {
        logEvent(
          waiting,
          'retrying',
          `Attempt ${step.attempt} failed (${result.reason ?? ''}). Retrying in ${delay} s`,
        );
        return nextAttempt(await stopBeforeRetry(waiting));
      }
    }
    current = await requireExecution(seen);
    return undefined;
  });
}
