// When things expire. There is one rule: an execution is kept for `historyDays` after it closes, and its parts, which
// are its input, checkpoint, logs and idempotency key, are kept as long as it is and at most an hour longer.
//
// Nobody knows at the start when an execution will close. So a part is written to last as if that were within the
// hour, which costs most runs no further write. The sweep renews the parts of one that lives on, and so does its close.
// The parts of a deferred run are written as if at its time, and its close cuts them short if it is cancelled before.

import { DAY, HOUR, MINUTE } from '../../contract/time.js';
import { scheduledTimeOf } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { setting } from '../settings.js';

const PARTS_OUTLAST_BY = HOUR;
/** An execution's parts are written moments apart, so one may expire this much before `parts_expire_at`. */
export const PARTS_SLACK = 5 * MINUTE;

export function historySpan(): number {
  return Number(setting('HISTORY_DAYS')) * DAY;
}

/** For an execution that closes now. Like every `expires_at`, it is in seconds. */
export function historyExpiry(now: number): number {
  return Math.ceil((now + historySpan()) / 1000);
}

/** For a part that is written or renewed now. */
export function partsExpiry(now: number): number {
  return historyExpiry(now + PARTS_OUTLAST_BY);
}

/** For a part of an execution that is being recorded, and may be for a later time. */
export function firstPartsExpiry(execution_id: string, now: number): number {
  return partsExpiry(Math.max(now, scheduledTimeOf(execution_id)));
}

/** DynamoDB takes days to delete what has expired. */
export function isKept<Item extends { expires_at?: number }>(item: Item | undefined): item is Item {
  return item !== undefined && (item.expires_at ?? Infinity) * 1000 > Date.now();
}

/** Whether a part is so near its end that the execution which it belongs to may have expired. */
export function mayOutlastExecution({ expires_at }: { expires_at: number }, now: number): boolean {
  return expires_at * 1000 <= now + PARTS_OUTLAST_BY + PARTS_SLACK;
}

/** A live execution's parts are renewed daily, so they last through an outage nearly as long as the history. */
export function needsRenewal(
  { parts_expire_at = 0, outcome, deferred }: ExecutionItem,
  now: number,
): boolean {
  if (outcome) return deferred !== undefined || parts_expire_at < historyExpiry(now + PARTS_SLACK);
  return parts_expire_at < partsExpiry(now - Math.min(DAY, (historySpan() + PARTS_OUTLAST_BY) / 2));
}
