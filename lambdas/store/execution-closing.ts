// The writes to an execution's item once it has its outcome: they close it, and cross off what is still owed.

import type { ExecutionKey } from '../../contract/names.js';
import type { EndedExecution, ExecutionItem, FollowUp } from '../rules/execution/item.js';
import { executionItemKey, executions } from './executions.js';
import { historyExpiry } from './expiry.js';
import { renewPartsIfDue } from './parts.js';

/**
 * Shows the outcome as the status, and starts the clock on the history. If nothing follows from it,
 * the same write settles it. Undefined if it is closed already.
 */
export async function closeExecution(
  execution: EndedExecution,
  followUp: FollowUp,
): Promise<ExecutionItem | undefined> {
  const { status } = execution.outcome;
  const parts_expire_at = await renewPartsIfDue(execution);
  const renews_logs = parts_expire_at && execution.log_write ? true : undefined;
  const isDone = !followUp.successors && !followUp.notices && !execution.work && !renews_logs;
  return executions.update(executionItemKey(execution), {
    set: {
      ...followUp,
      status,
      expires_at: historyExpiry(Date.now()),
      parts_expire_at,
      renews_logs,
      check_at: followUp.notices && Date.now(),
    },
    remove: [
      'task_token',
      'task_order',
      'token_digest',
      'watch',
      'retry_at',
      'reported',
      ...(isDone ? ['check_at'] : []),
    ],
    when: 'attribute_exists(#outcome) AND #status <> :status',
    values: { status },
  });
}

/** One whose work has yet to be stopped, or whose logs to be renewed, is due in the sweep's next pass instead. */
export async function markSettled(execution: ExecutionItem): Promise<void> {
  const isLeftToSweep = execution.work ?? execution.renews_logs;
  await executions.update(executionItemKey(execution), {
    set: { check_at: isLeftToSweep && Date.now() },
    remove: ['notices', 'announcing_since', 'announcing_until', ...(isLeftToSweep ? [] : ['check_at'])],
    when: 'attribute_exists(#outcome)',
  });
}

/** Reserves the sending of an execution's event. Undefined if it has none, or if someone else is sending it. */
export function claimNotices(
  key: ExecutionKey,
  now: number,
  until: number,
): Promise<ExecutionItem | undefined> {
  return executions.update(executionItemKey(key), {
    set: { announcing_until: until, check_at: until },
    setOnce: { announcing_since: now },
    when: 'attribute_exists(#notices) AND (attribute_not_exists(#announcing_until) OR #announcing_until <= :now)',
    values: { now },
  });
}

export async function markLogsRenewed(key: ExecutionKey): Promise<void> {
  await executions.update(executionItemKey(key), {
    remove: ['renews_logs'],
    when: 'attribute_exists(#outcome)',
  });
}
