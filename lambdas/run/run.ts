// The Run step. A plain run is admitted and sent under the timers that came in its machine's input. Any other takes
// a detour, and if it is to run, comes back here with the right ones.

import { SECOND } from '../../contract/time.js';
import { readInput, type RunEvent, type Step } from '../rules/execution/steps.js';
import { isSameTimers, planFirstTask, planTask } from '../rules/execution/timers.js';
import { admit } from './admit.js';
import { invoke } from './attempt.js';
import { isEasyToFind } from './machine.js';
import { signalDetour } from './signal.js';

/** After this, the longest synchronous job would not fit in what is left of the Lambda's time. */
const ADMISSION_MS = 10 * SECOND;

export async function run(event: RunEvent): Promise<void> {
  const began = performance.now();
  const { step, task_token, task_retry } = event;
  if (step.next === 'invoke') return invoke({ ...event, step }, began);

  const { turn = 0 } = step;
  const start = readInput(event.input, event.machine_started_at);
  const admitted = await admit(start, event.machine_arn, task_retry > 0);
  const mayHaveTimedOut =
    Date.now() >= Date.parse(event.entered_at) + (step.heartbeat_seconds ?? Infinity) * SECOND;
  const detour = (next: Step): Promise<void> =>
    signalDetour(task_token, { ...next, turn: turn + 1 }, mayHaveTimedOut);
  if ('next' in admitted) return detour(admitted);

  const task = planFirstTask(admitted, turn);
  const isLate = mayHaveTimedOut || performance.now() >= began + ADMISSION_MS;
  // A task that has opened the attempt and failed is retried in order to send the webhook, however late that is.
  const isInTime = !isLate || admitted.started_at !== undefined;
  return isSameTimers(step, task) && isInTime && isEasyToFind(start, admitted)
    ? invoke({ ...event, step: task }, began)
    : detour(planTask(admitted, turn + 1, Date.now()));
}
