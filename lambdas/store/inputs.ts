import { randomBytes, randomInt } from 'node:crypto';
import { longestExecution } from '../../contract/job-conflicts.js';
import type { JobSettings } from '../../contract/job.js';
import { MAX_SECONDS } from '../../contract/limits.js';
import { jobKey, jobPath, type ExecutionKey } from '../../contract/names.js';
import { MINUTE, SECOND } from '../../contract/time.js';
import type { Upstream } from '../../contract/webhook.js';
import { Items, type Key } from '../aws/dynamodb.js';
import type { JobItem } from './jobs.js';
import type { ExecutionItem, Origin } from '../rules/execution/item.js';
import { executions, expiryAfter, getExecution, keyOf, sideKey } from './executions.js';

/** An index partition takes 1,000 writes a second, and an execution makes three. */
export const SHARDS = ['0', '1', '2', '3', '4', '5', '6', '7'];

/**
 * What the webhook needs of the job, as it was when the execution was recorded. It is an item of its own because
 * a write is billed by the size of the whole item, and each heartbeat writes the execution.
 */
export interface InputItem extends Pick<
  JobSettings,
  'invocation_target' | 'schedule' | 'payload' | 'headers'
> {
  upstream?: Upstream;
  expires_at: number;
}

export type OwnInput = Partial<Pick<InputItem, 'payload' | 'upstream'>>;
export type NewExecution = Origin & { execution_id: string };

export const inputs = new Items<InputItem>('EXECUTIONS_TABLE');

export function inputKey(key: ExecutionKey & Pick<Origin, 'input_id'>): Key {
  return sideKey(key, 'input', key.input_id ?? key.execution_id);
}

/** One read, unless the execution is a backfill's and shares its input. */
export async function getInput(key: ExecutionKey): Promise<InputItem | undefined> {
  const own = await inputs.get(inputKey(key));
  const execution = own ? undefined : await getExecution(key);
  return execution ? inputs.get(inputKey(execution)) : own;
}

const IS_NEW = { when: 'attribute_not_exists(#pk)' };

/** Records a pending execution. If its id is taken, nothing changes and the answer is the one that has it. */
export async function recordExecution(
  job: JobItem,
  given: NewExecution,
  own?: OwnInput,
): Promise<ExecutionItem> {
  const execution = newExecution(job, given);
  // The input goes first, so that no execution is without one.
  if (!given.input_id) await inputs.put(inputKey(execution), newInput(job, own), IS_NEW);
  return putNew(execution);
}

export async function putNew(execution: ExecutionItem): Promise<ExecutionItem> {
  if (await executions.put(keyOf(execution), execution, IS_NEW)) return execution;
  return (await getExecution(execution)) ?? execution;
}

export function newExecution(job: JobItem, given: NewExecution): ExecutionItem {
  const now = Date.now();
  const { ttl_seconds, heartbeat_interval_seconds, retry, invocation_type, pickup_seconds, async } =
    job.settings;
  return {
    ...jobKey(job),
    ...given,
    status: 'pending',
    attempt: 1,
    created_at: now,
    limits: {
      ttl_seconds,
      heartbeat_interval_seconds,
      retry,
      pickup_seconds: invocation_type === 'http' ? undefined : pickup_seconds,
      sync: async ? undefined : true,
    },
    seed: randomBytes(32).toString('base64url'),
    shard: String(randomInt(SHARDS.length)),
    position: `${given.execution_id}/${jobPath(job)}`,
    check_at: now + 2 * MINUTE,
  };
}

export function newInput(
  { settings }: JobItem,
  { payload = settings.payload, upstream }: OwnInput = {},
): InputItem {
  const { invocation_target, schedule, headers } = settings;
  // It outlasts the execution's history, with time to spare for extensions and a wait in the queue.
  const expires_at = expiryAfter(Date.now() + (longestExecution(settings) + 2 * MAX_SECONDS) * SECOND);
  return { invocation_target, schedule, payload, headers, upstream, expires_at };
}
