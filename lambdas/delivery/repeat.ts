// Tries again, within one attempt, while a target's refusal may pass.

import { setTimeout as sleep } from 'node:timers/promises';
import { cut } from '../../contract/text.js';
import { SECOND } from '../../contract/time.js';
import { logEvent } from '../log.js';
import { allowedSilence } from '../rules/execution/timers.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { getExecution } from '../store/executions.js';
import type { Message } from './message.js';
import type { Delivery } from './target.js';

/** Between the tries at a user's server. */
export const PAUSES_MS = [500, 1000, 2000];
const MAX_DELIVERY_MS = 60 * SECOND;
/** Time to store a failure before the task's own timer ends the attempt with a vaguer reason. */
const MARGIN_MS = 500;

/** It stands unless `pause` is set and there is time for another try. */
export interface Try extends Delivery {
  pause?: number;
}

/** What is left of `ms` since the first try, or of the time that the attempt has for its delivery if that is less. */
export type LeftOf = (ms: number) => number;

export async function untilTaken(
  { execution }: Message,
  tryOnce: (tries: number, leftOf: LeftOf) => Promise<Try>,
): Promise<Delivery> {
  const began = performance.now();
  const { refusal_seconds, pickup_seconds, ttl_seconds } = execution.limits;
  const allowedMs =
    (refusal_seconds ?? pickup_seconds ?? Math.min(ttl_seconds, allowedSilence(execution))) * SECOND -
    MARGIN_MS;
  const leftOf: LeftOf = (ms) => began + Math.min(allowedMs, ms) - performance.now();

  for (let tries = 1; ; tries++) {
    const { pause, ...delivery } = await tryOnce(tries, leftOf);
    if (pause === undefined || pause + MARGIN_MS > leftOf(MAX_DELIVERY_MS)) return delivery;
    const failure = cut(delivery.result?.error ?? delivery.unanswered ?? '', 100);
    logEvent(execution, 'redelivering', `Webhook not taken, will try again: ${failure}`);
    await sleep(pause);
    // To fail here would give up a message that may be sent only once, and has not been.
    if (await hasMovedOn(execution).catch(() => false)) return {};
  }
}

/** The time that one try may take: the usual, or what is left if that is less. */
export function timeForTry(usualMs: number, leftOf: LeftOf): number {
  return Math.max(Math.min(usualMs, leftOf(MAX_DELIVERY_MS)), MARGIN_MS);
}

/** For an AWS service that throttles. Jobs fall due together, so their tries are spread at random. */
export function spreadPause(tries: number): number {
  return Math.min(250 * 2 ** tries, 10 * SECOND) * (0.5 + Math.random() / 2);
}

/** The service has called back after all, or the execution has ended. Work that has called back still needs its id. */
async function hasMovedOn(before: ExecutionItem): Promise<boolean> {
  const now = await getExecution(before);
  if (now?.attempt !== before.attempt) return true;
  return Boolean(now.result ?? now.outcome ?? (now.work ? now.work_id : now.first_callback_at));
}
