import { SECOND } from '../../contract/time.js';
import { contend } from '../aws/client.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import type { InvokeStep } from '../rules/execution/steps.js';
import { outcomeOf, requireExecution, updateAsSeen } from '../store/executions.js';
import { logEvent } from '../log.js';
import { judge } from '../rules/execution/judge.js';
import { planTask } from '../rules/execution/attempt.js';
import { prepareRetry } from '../store/attempts.js';

/** Acts on the verdict on a task that has ended. Returns the next task, or the execution with its outcome. */
export function concludeTask(seen: ExecutionItem, step: InvokeStep): Promise<InvokeStep | ExecutionItem> {
  const turn = (step.turn ?? 0) + 1;
  const nextAttempt = (execution: ExecutionItem): InvokeStep => ({
    ...planTask(execution, turn, Date.now()),
    wait_seconds: Math.max(Math.ceil(((execution.retry_at ?? 0) - Date.now()) / SECOND), 0),
  });

  let current = seen;
  return contend('concluding an attempt', async () => {
    if (current.outcome) return current;
    // This step is being retried, and has done its work.
    if (current.attempt > step.attempt) return nextAttempt(current);

    const verdict = judge(current, step, Date.now(), Math.random());
    if (verdict.next === 'resume') return planTask(current, turn, Date.now());
    if (verdict.next === 'end') {
      const ended = await updateAsSeen(current, { set: { outcome: outcomeOf(verdict.result) } });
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
        return nextAttempt(waiting);
      }
    }
    current = await requireExecution(seen);
    return undefined;
  });
}
