// What the kinds of item have in common in how they are keyed.

import { jobPath, type ExecutionKey, type JobKey } from '../../contract/names.js';
import type { Key } from '../aws/dynamodb.js';

/** The key of something that belongs to a job but is no execution, out of the way of searches. */
export function sideKey(job: JobKey, kind: string, sk = kind): Key {
  return { pk: `${jobPath(job)}#${kind}`, sk };
}

export type LogKey = ExecutionKey & { attempt: number };

/** The key of an attempt's log: of its head, or of one of its chunks. */
export function logKey(key: LogKey, chunk?: { from: number; id: string }): Key {
  return sideKey(key, `log/${key.execution_id}/${key.attempt}`, chunk ? `${chunk.from}/${chunk.id}` : 'head');
}

export const IS_NEW = { when: 'attribute_not_exists(#pk)' };

/** An index partition takes 1,000 writes a second, and an execution makes three. */
export const SHARDS = ['0', '1', '2', '3', '4', '5', '6', '7'];
