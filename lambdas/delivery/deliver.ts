import { setTimeout as sleep } from 'node:timers/promises';
import { typeOfTarget } from '../../contract/target.js';
import { cut } from '../../contract/text.js';
import { SECOND } from '../../contract/time.js';
import { logEvent } from '../log.js';
import { allowedSilence } from '../rules/execution/attempt.js';
import type { ExecutionItem, Result } from '../rules/execution/item.js';
import { getExecution } from '../store/executions.js';
import type { Message } from './message.js';
import { mayPass, type Answer, type NoAnswer } from './post.js';
import { publish } from './publish.js';
import { ANSWER_TIMEOUT_MS, postWebhook, whyNotTaken } from './webhook.js';

const PAUSES_MS = [500, 1000, 2000];
const MAX_DELIVERY_MS = 60 * SECOND;
/** Time to store a failure before the task's own timer ends the attempt with a vaguer reason. */
const MARGIN_MS = 500;

/** Returns the attempt's result if the delivery decides it, and nothing if a callback will. */
export async function deliver(message: Message): Promise<Result | undefined> {
  // Reading an answer takes zod, which other jobs should not wait for in a cold start.
  if (message.execution.limits.sync) return (await import('./synchronous.js')).callAndWait(message);
  const send = typeOfTarget(message.input.invocation_target) === 'http' ? postUntilTaken : publish;
  const error = await send(message);
  return error ? { status: 'fail', reason: 'delivery_failed', error, at: Date.now() } : undefined;
}

/** Sends the webhook, again if need be. Returns why it failed, if it did. */
async function postUntilTaken(message: Message): Promise<string | undefined> {
  const { execution } = message;
  const allowed = Math.min(execution.limits.ttl_seconds, allowedSilence(execution)) * SECOND;
  const giveUpAt = performance.now() + Math.min(allowed - MARGIN_MS, MAX_DELIVERY_MS);

  for (let tries = 1; ; tries++) {
    const timeoutMs = Math.max(Math.min(ANSWER_TIMEOUT_MS, giveUpAt - performance.now()), MARGIN_MS);
    const answer = await postWebhook(message, timeoutMs);
    const failure = whyNotTaken(answer, message);
    if (!failure) return undefined;

    const pause = pauseAfter(answer, tries, Date.now());
    if (pause === undefined || performance.now() + pause + MARGIN_MS > giveUpAt) return failure;
    logEvent(execution, 'redelivering', `Webhook not taken, will try again: ${cut(failure, 100)}`);
    await sleep(pause);
    if (await hasMovedOn(execution)) return undefined;
  }
}

/** How long to wait before the next try, or undefined if there is none. */
export function pauseAfter(answer: Answer | NoAnswer, tries: number, now: number): number | undefined {
  const pause = PAUSES_MS[tries - 1];
  if (pause === undefined || !mayPass(answer)) return undefined;
  if ('kind' in answer) return pause;
  const { retryAfter = '' } = answer;
  const asked = /^\d+$/.test(retryAfter) ? Number(retryAfter) * SECOND : Date.parse(retryAfter) - now;
  return asked > pause ? asked : pause;
}

/** The service has called back after all, or the execution has ended. */
async function hasMovedOn(before: ExecutionItem): Promise<boolean> {
  const now = await getExecution(before);
  return now?.attempt !== before.attempt || Boolean(now.first_callback_at ?? now.result ?? now.outcome);
}
