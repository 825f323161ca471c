// The writes to the item of an execution that waits for its time. Each is undefined if the execution has moved on.

import type { ExecutionKey } from '../../contract/names.js';
import { limitsOf, type ExecutionItem } from '../rules/execution/item.js';
import type { JobItem } from '../rules/job/item.js';
import { executionItemKey, executions, UNDECIDED } from './executions.js';

const IS_DEFERRED = `attribute_exists(#deferred) AND ${UNDECIDED}`;

/** Its check stays due, so the next pass starts the machine if this one does not get that far. */
export function nameMachine(key: ExecutionKey, machine_arn: string): Promise<ExecutionItem | undefined> {
  return executions.update(executionItemKey(key), { set: { machine_arn }, when: IS_DEFERRED });
}

/** From here on it is like a manual run that was asked for now. */
export function endDeferral(
  key: ExecutionKey,
  job: JobItem,
  input_id?: string,
): Promise<ExecutionItem | undefined> {
  return executions.update(executionItemKey(key), {
    set: { created_at: Date.now(), limits: limitsOf(job.settings), input_id },
    remove: ['deferred'],
    when: IS_DEFERRED,
  });
}
