import { createHash } from 'node:crypto';
import type { JobKey } from '../../contract/names.js';
import { Items } from '../aws/dynamodb.js';
import { expiryAfter, sideKey } from './keys.js';

const idempotencyKeys = new Items<{ execution_id: string; expires_at: number }>('EXECUTIONS_TABLE');

/** An id holds its time, so it cannot derive from the key: the first request's id is noted for the repeats. */
export async function firstIdFor(job: JobKey, idempotencyKey: string, execution_id: string): Promise<string> {
  const key = sideKey(job, 'idempotency', createHash('sha256').update(idempotencyKey).digest('base64url'));
  const condition = {
    when: 'attribute_not_exists(#pk) OR #expires_at <= :now',
    values: { now: Date.now() / 1000 },
  };
  if (await idempotencyKeys.put(key, { execution_id, expires_at: expiryAfter(Date.now()) }, condition))
    return execution_id;
  return (await idempotencyKeys.get(key))?.execution_id ?? execution_id;
}
