// The writes to an execution's item that keep an attempt from being started twice, or its work from being lost sight of.

import type { ExecutionKey } from '../../contract/names.js';
import { withResult } from '../rules/execution/attempt.js';
import type { ExecutionItem, Result, Work } from '../rules/execution/item.js';
import { executionItemKey, executions, NO_RESULT, SAME_ATTEMPT } from './executions.js';

const WORK_OF_ATTEMPT = '#work.#attempt = :attempt';
/** A later try, or the arrival of an id, changes `since`. What was learnt of the work before that no longer holds. */
const SAME_WORK = `${WORK_OF_ATTEMPT} AND #work.#since = :since`;

/** False if another invocation has claimed the attempt's one message, or if the attempt is over. */
export async function claimSending(execution: ExecutionItem, sent_by: string): Promise<boolean> {
  const claimed = await executions.update(executionItemKey(execution), {
    set: { sent_by },
    when: `${SAME_ATTEMPT} AND ${NO_RESULT} AND (attribute_not_exists(#sent_by) OR #sent_by = :sent_by)`,
    values: { attempt: execution.attempt, sent_by },
  });
  return claimed !== undefined;
}

/** From now on every pass of the sweep visits the execution. False if the attempt is over, or its work is known. */
export async function noteWork(execution: ExecutionItem, work: Work): Promise<boolean> {
  const noted = await executions.update(executionItemKey(execution), {
    set: { work, check_at: work.since, review_at: execution.check_at },
    when: `${SAME_ATTEMPT} AND ${NO_RESULT} AND attribute_not_exists(#work_id)`,
    values: { attempt: work.attempt },
  });
  return noted !== undefined;
}

/** Adds the work's id, also after its attempt has ended. Undefined if the note of it is gone. */
export async function nameWork(key: ExecutionKey, work: Work): Promise<ExecutionItem | undefined> {
  const [item, values] = [executionItemKey(key), { attempt: work.attempt }];
  return (
    (await executions.update(item, {
      set: { work, work_id: work.id },
      when: `${WORK_OF_ATTEMPT} AND ${SAME_ATTEMPT}`,
      values,
    })) ?? executions.update(item, { set: { work }, when: WORK_OF_ATTEMPT, values })
  );
}

/** Undefined if the attempt has ended otherwise, or if its work is no longer as it was seen. */
export function storeExit(
  key: ExecutionKey,
  work: Work,
  result: Result,
  isOver: boolean,
): Promise<ExecutionItem | undefined> {
  return executions.update(executionItemKey(key), {
    set: withResult(result),
    remove: isOver ? ['reported', 'work'] : ['reported'],
    when: `${SAME_ATTEMPT} AND ${NO_RESULT} AND ${SAME_WORK}`,
    values: { ...work },
  });
}

export async function markUnstopped(key: ExecutionKey, work: Work, unstopped: string): Promise<void> {
  await executions.update(executionItemKey(key), {
    set: { unstopped },
    when: SAME_WORK,
    values: { ...work },
  });
}

/** Does nothing once the retry has begun. */
export async function postponeRetry(waiting: ExecutionItem, retry_at: number): Promise<void> {
  await executions.update(executionItemKey(waiting), {
    set: { retry_at },
    when: `${SAME_ATTEMPT} AND attribute_exists(#retry_at)`,
    values: { attempt: waiting.attempt },
  });
}

/** If it is given up, the execution goes on saying that it was not stopped. */
export async function forgetWork(key: ExecutionKey, work: Work, isGivenUp = false): Promise<void> {
  const remove = isGivenUp ? ['work'] : ['work', 'unstopped'];
  await executions.update(executionItemKey(key), { remove, when: SAME_WORK, values: { ...work } });
}
