// The Run step. A plain run is admitted and sent under the timers that came in its machine's input. Any other takes
// a detour, and if it is to run, comes back here with the right ones.

import { SECOND } from '../../contract/time.js';
import type { Message } from '../delivery/message.js';
import { InvalidInput, readInput, type RunEvent, type Step } from '../rules/execution/steps.js';
import { isSameTimers, planFirstTask, planTask } from '../rules/execution/timers.js';
import { admit } from './admit.js';
import { open, send } from './attempt.js';
import { isEasyToFind } from './machine.js';
import { DetourRefused, signalDetour } from './signal.js';

/** After this, the longest synchronous job would not fit in what is left of the Lambda's time. */
const ADMISSION_MS = 10 * SECOND;

/** The state machine retries this one for much longer than a failure that may have come after the webhook. */
class NotSent extends Error {
  override readonly name = 'Job.NotSent';
}

export async function run(event: RunEvent): Promise<void> {
  const began = performance.now();
  const message = await prepare(event, began).catch((cause: unknown) => {
    if (cause instanceof InvalidInput || cause instanceof DetourRefused) throw cause;
    throw new NotSent(`This try sent no webhook, and failed with ${String(cause)}`, { cause });
  });
  if (message) await send(message, event.task_token, began);
}

/** All that comes before the webhook. Returns that, unless this task has none to send. */
async function prepare(event: RunEvent, began: number): Promise<Message | undefined> {
  const { step, task_token, task_retry } = event;
  if (step.next === 'invoke') return open({ ...event, step });

  const { turn = 0 } = step;
  const start = readInput(event.input, event.machine_started_at);
  const admitted = await admit(start, event.machine_arn, task_retry > 0);
  const mayHaveTimedOut =
    Date.now() >= Date.parse(event.entered_at) + (step.heartbeat_seconds ?? Infinity) * SECOND;
  const detour = async (next: Step): Promise<undefined> => {
    await signalDetour(task_token, { ...next, turn: turn + 1 }, mayHaveTimedOut);
  };
  if ('next' in admitted) return detour(admitted);

  const task = planFirstTask(admitted, turn);
  const isLate = mayHaveTimedOut || performance.now() >= began + ADMISSION_MS;
  // A task that has opened the attempt and failed is retried in order to send the webhook, however late that is.
  const isInTime = !isLate || admitted.started_at !== undefined;
  return isSameTimers(step, task) && isInTime && isEasyToFind(start, admitted)
    ? open({ ...event, step: task })
    : detour(planTask(admitted, turn + 1, Date.now()));
}
