// Outside a schedule, an execution is recorded before its machine starts. It can then be read at once, and if the
// start fails, the sweep makes it.

import { randomBytes } from 'node:crypto';
import { executionKey, jobKey, type ExecutionKey } from '../../contract/names.js';
import { machineArn, startMachine } from '../aws/step-functions.js';
import { machineName } from '../rules/execution/id.js';
import { hasEnded, phaseOf, type ExecutionItem } from '../rules/execution/item.js';
import { firstTimers } from '../rules/execution/timers.js';
import type { JobItem } from '../rules/job/item.js';
import { assignMachine, getExecution, recordExecution, type NewExecution } from '../store/executions.js';
import type { OwnInput } from '../store/inputs.js';

export function ownMachineArn(key: ExecutionKey): string {
  return machineArn(machineName(key));
}

export function recordToStart(job: JobItem, given: NewExecution, own?: OwnInput): Promise<ExecutionItem> {
  const machine_arn = ownMachineArn({ ...jobKey(job), execution_id: given.execution_id });
  return recordExecution(job, { ...given, machine_arn }, own);
}

/** A name starts once, so this can be repeated. True if the machine is known to run. */
export function startRecorded(
  execution: ExecutionItem,
  machine_arn = ownMachineArn(execution),
): Promise<boolean> {
  const input = { ...executionKey(execution), ...firstTimers(execution.limits) };
  return startMachine(machine_arn.slice(machine_arn.lastIndexOf(':') + 1), input);
}

/** Gives an execution that has waited for its slot a new machine. False if the execution has ended, or is gone. */
export async function startPromoted(key: ExecutionKey): Promise<boolean> {
  // Step Functions keeps a name for 90 days. The machine that queued the execution may have had the usual one, and
  // a backfill may use an id again once its history has expired.
  const machine_arn = `${ownMachineArn(key)}-${randomBytes(2).toString('base64url')}`;
  const execution = (await assignMachine(key, machine_arn)) ?? (await getExecution(key));
  if (!execution || hasEnded(execution)) return false;
  if (phaseOf(execution) === 'starting') await startRecorded(execution, execution.machine_arn);
  return true;
}
