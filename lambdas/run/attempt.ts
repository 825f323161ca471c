import { randomUUID } from 'node:crypto';
import { SECOND } from '../../contract/time.js';
import { persist } from '../aws/client.js';
import type { Message } from '../delivery/message.js';
import type { Delivery } from '../delivery/target.js';
import { targetOf } from '../delivery/targets/index.js';
import { logEvent, logFailure } from '../log.js';
import type { InvokeEvent } from '../rules/execution/steps.js';
import { callbackToken, tokenDigest } from '../rules/execution/token.js';
import { FUNCTIONS } from '../shapes/functions.js';
import { saveCheckpoint } from '../store/checkpoints.js';
import { claimSending } from '../store/execution-work.js';
import { markUnanswered, openAttempt, storeDeliveryResult } from '../store/execution-attempt.js';
import { requireExecution } from '../store/executions.js';
import { getMessageParts } from '../store/message-parts.js';
import { storeLastLog, takeLog } from './attempt-log.js';
import { signalPickup, signalResult } from './signal.js';
import { startWork } from './work.js';

/** The Lambda's time, less what a last write and the signal may take. */
const WRITING_MS = (FUNCTIONS.invoke.timeoutSeconds - 10) * SECOND;
/** How long a write is repeated that something else waits for. It is well within the time that a task has to spare. */
const BRIEFLY_MS = 5 * SECOND;

const INTERRUPTED =
  'Job Manager was interrupted as it called the target, which may have done the work. It was not called again.';

/** Opens the attempt, and returns its webhook if this task is to send that. */
export async function open(event: InvokeEvent): Promise<Message | undefined> {
  const { step, task_token } = event;
  const message = await getMessageParts(step);
  const token = callbackToken(message.execution, step.attempt);

  // The task token is stored before the webhook leaves, so a service may call back before it answers.
  const execution = await openAttempt(event, message.execution, tokenDigest(token));
  if (!execution) {
    // The attempt ended while no task was waiting for it.
    await signalResult(await requireExecution(step.execution), task_token);
    return undefined;
  }
  const isHeard = execution.first_callback_at && !execution.work && !execution.work_id;
  if (isHeard && step.watch === 'pickup') await signalPickup(task_token);
  // This task takes over from an earlier one, and the service has its webhook already.
  const isSent = [isHeard, execution.work_id, execution.unanswered].some(Boolean);
  return isSent || execution.opened_in !== (step.turn ?? 0) ? undefined : { ...message, execution, token };
}

/** Sends the webhook of an open attempt. `began` is the Lambda's start, by `performance.now()`. */
export async function send(message: Message, task_token: string, began: number): Promise<void> {
  const { execution, token, input } = message;
  const { attempt } = execution;
  const writeUntil = began + WRITING_MS;
  const delivery = await deliver(message, writeUntil);
  const { result, checkpoint, unanswered } = delivery;
  // From here on, a step that failed would be retried and send the webhook again. So each write is repeated instead.
  if (unanswered) {
    logEvent(execution, 'unanswered', 'Webhook may have been taken, will wait', { attempt });
    return persist(writeUntil, () => markUnanswered(execution, unanswered));
  }
  if (!result) {
    logEvent(execution, 'delivered', 'Webhook delivered', { attempt });
    return;
  }
  // First, because the result may start the next attempt.
  if (checkpoint !== undefined)
    await persist(performance.now() + BRIEFLY_MS, () => saveCheckpoint(execution, checkpoint)).catch(
      (error: unknown) => logFailure(execution, 'A checkpoint was not stored', error),
    );
  const log = takeLog(delivery, attempt, { token, input });
  const ended = await persist(writeUntil, () => storeDeliveryResult(execution, result, log?.write));
  if (!ended) return;
  await Promise.all([
    // A repeat of this step may have taken the task over while the target worked.
    signalResult(ended, ended.task_token ?? task_token),
    ended.log_write?.id === log?.write.id && storeLastLog(ended, log),
  ]);
}

async function deliver(message: Message, writeUntil: number): Promise<Delivery> {
  const target = await targetOf(message.input);
  if (target.control) return startWork(target, message, writeUntil);
  if (!target.takesOnce?.(message)) return target.send(message);
  const sender = randomUUID();
  const isOurs = await persist(performance.now() + BRIEFLY_MS, () => claimSending(message.execution, sender));
  return isOurs ? target.send(message) : { unanswered: INTERRUPTED };
}
