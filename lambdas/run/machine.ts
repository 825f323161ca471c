// Finds a machine's execution from the machine's input, for whoever has nothing else: a task that fails or times out
// hands nothing on, and neither does a machine that is stopped.

import type { ExecutionKey } from '../../contract/names.js';
import { MINUTE } from '../../contract/time.js';
import { scheduledId, scheduledTimeOf } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import type { Start } from '../rules/execution/steps.js';
import { executionsBetween, getExecution } from '../store/executions.js';

/** Scheduler promises the minute, not the second. */
const NEAR = MINUTE;

/** Whether `findExecution` needs no due time to find it. The job may have changed by then, or be gone. */
export function isEasyToFind(start: Start, { execution_id }: ExecutionKey): boolean {
  return 'execution_id' in start || Math.abs(scheduledTimeOf(execution_id) - start.time) <= NEAR;
}

/** The execution that the machine has. One that it recorded for a tick lies near the tick's time, or at `due`. */
export async function findExecution(
  start: Start,
  machine_arn: string,
  due?: number,
): Promise<ExecutionItem | undefined> {
  for await (const execution of candidates(start, due)) {
    if (execution?.machine_arn === machine_arn) return execution;
  }
  return undefined;
}

async function* candidates(start: Start, due?: number): AsyncGenerator<ExecutionItem | undefined> {
  if ('execution_id' in start) yield getExecution(start);
  else if (start.by === 'sweep')
    yield getExecution({ ...start, execution_id: scheduledId(start, start.time) });
  else {
    const times = [Math.max(start.time - NEAR, 0), start.time + NEAR, due ?? start.time];
    yield* executionsBetween(start, Math.min(...times), Math.max(...times));
  }
}
