// What the kinds of item have in common: how they are keyed, and when they expire.

import { jobPath, type JobKey } from '../../contract/names.js';
import { DAY } from '../../contract/time.js';
import type { Key } from '../aws/dynamodb.js';
import { setting } from '../settings.js';

/** The key of something that belongs to a job but is no execution, out of the way of searches. */
export function sideKey(job: JobKey, kind: string, sk = kind): Key {
  return { pk: `${jobPath(job)}#${kind}`, sk };
}

/** When history that ends at `time` expires. */
export function expiryAfter(time: number): number {
  return Math.ceil((time + Number(setting('HISTORY_DAYS')) * DAY) / 1000);
}

/** DynamoDB takes days to delete what has expired. */
export function isKept<Item extends { expires_at?: number }>(item: Item | undefined): item is Item {
  return item !== undefined && (item.expires_at ?? Infinity) * 1000 > Date.now();
}

export const IS_NEW = { when: 'attribute_not_exists(#pk)' };

export const SWEEP_PAGE_SIZE = 100;
