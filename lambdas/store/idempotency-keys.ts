// An id holds its time, so it cannot derive from an Idempotency-Key. The first request's id is noted for the repeats.

import { createHash } from 'node:crypto';
import type { JobKey } from '../../contract/names.js';
import { Items, type Key } from '../aws/dynamodb.js';
import { firstPartsExpiry } from './expiry.js';
import { sideKey } from './keys.js';

export interface IdempotencyItem {
  execution_id: string;
  expires_at: number;
}

const idempotencyKeys = new Items<IdempotencyItem>('EXECUTIONS_TABLE');

export function idempotencyDigest(idempotencyKey: string): string {
  return createHash('sha256').update(idempotencyKey).digest('base64url');
}

export function idempotencyItemKey(job: JobKey, digest: string): Key {
  return sideKey(job, 'idempotency', digest);
}

export function getFirstId(job: JobKey, digest: string): Promise<IdempotencyItem | undefined> {
  return idempotencyKeys.get(idempotencyItemKey(job, digest));
}

/** Notes the id for the key, unless it stands for one that is not `replacing`. Returns what is noted then. */
export async function noteFirstId(
  job: JobKey,
  digest: string,
  execution_id: string,
  replacing = execution_id,
): Promise<IdempotencyItem> {
  const key = idempotencyItemKey(job, digest);
  const item = { execution_id, expires_at: firstPartsExpiry(execution_id, Date.now()) };
  const condition = {
    when: 'attribute_not_exists(#pk) OR #execution_id = :replacing',
    values: { replacing },
  };
  return (await idempotencyKeys.put(key, item, condition))
    ? item
    : ((await idempotencyKeys.get(key)) ?? item);
}
