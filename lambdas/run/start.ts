// Outside a schedule, an execution is recorded before its machine starts. It can then be read at once, and if the
// start fails, the sweep makes it.

import { executionKey, jobKey, type ExecutionKey } from '../../contract/names.js';
import { machineArn, startMachine } from '../aws/step-functions.js';
import { machineName } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import type { JobItem } from '../rules/job/item.js';
import { recordExecution, type NewExecution } from '../store/executions.js';
import type { OwnInput } from '../store/inputs.js';

export function ownMachineArn(key: ExecutionKey): string {
  return machineArn(machineName(key));
}

export function recordToStart(job: JobItem, given: NewExecution, own?: OwnInput): Promise<ExecutionItem> {
  const machine_arn = ownMachineArn({ ...jobKey(job), execution_id: given.execution_id });
  return recordExecution(job, { ...given, machine_arn }, own);
}

/** A name starts once, so this can be repeated. */
export function startRecorded(key: ExecutionKey, machine_arn = ownMachineArn(key)): Promise<void> {
  return startMachine(machine_arn.slice(machine_arn.lastIndexOf(':') + 1), executionKey(key));
}
