// The writes that belong to one attempt. Each names it in its condition, so a late one cannot touch the next.

import { MAX_MOVED_DEADLINES, MAX_SECONDS } from '../../contract/limits.js';
import type { ExecutionKey } from '../../contract/names.js';
import { cut } from '../../contract/text.js';
import type { CurrentAttempt, ExecutionItem, Result } from '../rules/execution/item.js';
import type { InvokeEvent } from '../rules/execution/steps.js';
import { executions, getExecution, keyOf, outcomeOf, UNDECIDED, updateAsSeen } from './executions.js';
import { SHORT_TEXT } from '../rules/execution/view.js';

const NO_RESULT = `attribute_not_exists(#result) AND ${UNDECIDED}`;
const SAME_ATTEMPT = '#attempt = :attempt';
const LATEST_TASK = '(attribute_not_exists(#task_order) OR #task_order <= :task_order)';

/** More than Step Functions retries one task. */
const TASKS_PER_TURN = 100;

const CLEARED: Record<keyof CurrentAttempt, true> = {
  invoked_at: true,
  task_token: true,
  token_digest: true,
  watch: true,
  first_callback_at: true,
  extension: true,
  progress: true,
  result: true,
};

function taskOrder({ step, task_retry }: InvokeEvent): number {
  return (step.turn ?? 0) * TASKS_PER_TURN + task_retry;
}

/** Undefined if the attempt is over or another machine's, or if a later task has opened it. */
export function openAttempt(event: InvokeEvent, token_digest: string): Promise<ExecutionItem | undefined> {
  const { step, machine_arn, task_token } = event;
  const [now, task_order] = [Date.now(), taskOrder(event)];
  return executions.update(keyOf(step.execution), {
    set: { status: 'processing', watch: step.watch, task_token, task_order, token_digest },
    setOnce: { started_at: now, invoked_at: now },
    remove: ['retry_at'],
    when: `#machine_arn = :machine_arn AND ${SAME_ATTEMPT} AND ${NO_RESULT} AND ${LATEST_TASK}`,
    values: { machine_arn, attempt: step.attempt, task_order },
  });
}

/** Writes for whoever holds the open attempt's token. Undefined for anyone else, and once there is a result. */
export function updateAttempt(
  key: ExecutionKey,
  digest: string,
  set: Partial<ExecutionItem>,
): Promise<ExecutionItem | undefined> {
  return executions.update(keyOf(key), {
    set,
    setOnce: { first_callback_at: Date.now() },
    when: `#token_digest = :digest AND ${NO_RESULT}`,
    values: { digest },
  });
}

/** What a result writes. Any but a failure is the outcome too, which spares Finish a write. */
export function withResult(result: Result): Partial<ExecutionItem> {
  return {
    result,
    outcome: result.status === 'fail' ? undefined : { ...outcomeOf(result), error: undefined },
  };
}

/** Stores what came of a delivery. Returns the execution if its attempt has a result, this one or another. */
export async function storeDeliveryResult(
  execution: ExecutionItem,
  result: Result,
): Promise<ExecutionItem | undefined> {
  // A service that has called back did get the webhook, whatever became of its answer.
  const unheard = execution.limits.sync ? '' : ' AND attribute_not_exists(#first_callback_at)';
  const stored =
    (await executions.update(keyOf(execution), {
      set: withResult(result),
      when: `${SAME_ATTEMPT} AND ${NO_RESULT}${unheard}`,
      values: { attempt: execution.attempt },
    })) ?? (await getExecution(execution));
  return stored?.result && stored;
}

/** How many of the seconds asked for the execution may still have. */
export function grantable(execution: ExecutionItem, asked: number): number {
  const { limits, attempt, task_order = 0, failed_attempts = [] } = execution;
  if (limits.sync || task_order / TASKS_PER_TURN - attempt >= MAX_MOVED_DEADLINES) return 0;
  const used = [execution, ...failed_attempts].reduce((sum, { extension = 0 }) => sum + extension, 0);
  return Math.min(asked, limits.ttl_seconds, MAX_SECONDS - used);
}

/** Undefined if the execution has moved on. */
export function prepareRetry(
  seen: ExecutionItem,
  result: Result,
  retry_at: number,
): Promise<ExecutionItem | undefined> {
  const { attempt, failed_attempts = [], invoked_at, extension } = seen;
  const error = result.error ?? result.summary;
  // Each heartbeat is billed by the size of this list.
  const failed = { ...outcomeOf(result), error: error && cut(error, SHORT_TEXT), invoked_at, extension };
  return updateAsSeen(seen, {
    set: { status: 'pending', attempt: attempt + 1, retry_at, failed_attempts: [...failed_attempts, failed] },
    remove: Object.keys(CLEARED),
  });
}
