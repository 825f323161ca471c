// The writes to an execution's item from the opening of an attempt to its result, or to the next attempt.

import type { ExecutionKey } from '../../contract/names.js';
import { cutMiddle } from '../../contract/text.js';
import { openingTurn, taskOrder, withResult } from '../rules/execution/attempt.js';
import {
  outcomeOf,
  slowAt,
  type CurrentAttempt,
  type ExecutionItem,
  type LogWrite,
  type Result,
} from '../rules/execution/item.js';
import type { InvokeEvent } from '../rules/execution/steps.js';
import { SHORT_TEXT } from '../rules/execution/view.js';
import {
  executionItemKey,
  executions,
  getExecution,
  NO_RESULT,
  NO_WORK,
  SAME_ATTEMPT,
  updateAsSeen,
} from './executions.js';

const LATEST_TASK = '(attribute_not_exists(#task_order) OR #task_order <= :task_order)';

/** Undefined if the attempt is over or another machine's, or if a later task has opened it. */
export function openAttempt(
  event: InvokeEvent,
  seen: ExecutionItem,
  token_digest: string,
): Promise<ExecutionItem | undefined> {
  const { step, machine_arn, task_token } = event;
  const [now, task_order] = [Date.now(), taskOrder(event)];
  // The sweep must look at it by the time that it is slow.
  const slow_at = seen.started_at ? undefined : slowAt({ ...seen, started_at: now });
  const check_at = slow_at && Math.min(slow_at, seen.check_at ?? Infinity);
  const opened = { opened_in: openingTurn(seen, step) };
  // During an upgrade, an earlier release may have prepared this attempt, and left what it does not know of the last one.
  const isLeftOver = seen.opened_in !== undefined && seen.invoked_at === undefined;
  return executions.update(executionItemKey(step.execution), {
    set: {
      status: 'processing',
      watch: step.watch,
      task_token,
      task_order,
      token_digest,
      check_at,
      ...(isLeftOver && opened),
    },
    // A retry keeps the first try's time. That try may have sent the webhook, and the next run is told when this began.
    setOnce: { started_at: now, invoked_at: now, ...(!isLeftOver && opened) },
    remove: isLeftOver ? ['retry_at', 'unanswered'] : ['retry_at'],
    when: `#machine_arn = :machine_arn AND ${SAME_ATTEMPT} AND ${NO_RESULT} AND ${LATEST_TASK}`,
    values: { machine_arn, attempt: step.attempt, task_order },
  });
}

/**
 * Writes for whoever holds the open attempt's token. Undefined for anyone else, and once there is a result. Nor does
 * it store the result of an attempt that has `work`, which ends by exiting.
 */
export function updateAttempt(
  key: ExecutionKey,
  digest: string,
  set: Partial<ExecutionItem>,
): Promise<ExecutionItem | undefined> {
  const now = Date.now();
  return executions.update(executionItemKey(key), {
    set: { ...set, heard_at: now },
    setOnce: { first_callback_at: now },
    when: `#token_digest = :digest AND ${NO_RESULT}${set.result ? ` AND ${NO_WORK}` : ''}`,
    values: { digest },
  });
}

/** Stores what came of a delivery. Returns the execution if its attempt has a result, this one or another. */
export async function storeDeliveryResult(
  execution: ExecutionItem,
  result: Result,
  log_write?: LogWrite,
): Promise<ExecutionItem | undefined> {
  // A service that has called back did get the webhook, whatever became of its answer.
  const unheard = execution.limits.sync ? '' : ' AND attribute_not_exists(#first_callback_at)';
  const stored =
    (await executions.update(executionItemKey(execution), {
      set: { ...withResult(result), log_write },
      when: `${SAME_ATTEMPT} AND ${NO_RESULT}${unheard}`,
      values: { attempt: execution.attempt },
    })) ?? (await getExecution(execution));
  return stored?.result && stored;
}

export async function markUnanswered(execution: ExecutionItem, unanswered: string): Promise<void> {
  await executions.update(executionItemKey(execution), {
    set: { unanswered },
    when: `${SAME_ATTEMPT} AND ${NO_RESULT}`,
    values: { attempt: execution.attempt },
  });
}

/** Undefined if the execution has moved on. */
export function extendDeadline(seen: ExecutionItem, seconds: number): Promise<ExecutionItem | undefined> {
  return updateAsSeen(seen, { set: { extension: (seen.extension ?? 0) + seconds } });
}

const CLEARED: Record<keyof CurrentAttempt, true> = {
  invoked_at: true,
  opened_in: true,
  task_token: true,
  token_digest: true,
  watch: true,
  first_callback_at: true,
  heard_at: true,
  unanswered: true,
  sent_by: true,
  work_id: true,
  reported: true,
  extension: true,
  progress: true,
  result: true,
};

/** Undefined if the execution has moved on. */
export function prepareRetry(
  seen: ExecutionItem,
  result: Result,
  retry_at: number,
): Promise<ExecutionItem | undefined> {
  const { attempt, failed_attempts = [], invoked_at, extension, work_id } = seen;
  const error = result.error ?? result.summary;
  // Each heartbeat is billed by the size of this list.
  const failed = {
    ...outcomeOf(result),
    error: error && cutMiddle(error, SHORT_TEXT),
    invoked_at,
    extension,
    work_id,
  };
  return updateAsSeen(seen, {
    set: { status: 'pending', attempt: attempt + 1, retry_at, failed_attempts: [...failed_attempts, failed] },
    remove: Object.keys(CLEARED),
  });
}
