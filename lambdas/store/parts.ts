// Keeps an execution's parts for as long as expiry.ts says.

import { inBatches } from '../aws/client.js';
import { Items, type Key } from '../aws/dynamodb.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import type { LogHead } from '../rules/execution/log.js';
import { checkpointKey } from './checkpoints.js';
import { needsRenewal, PARTS_SLACK, partsExpiry } from './expiry.js';
import { idempotencyItemKey } from './idempotency-keys.js';
import { inputKey } from './inputs.js';
import { logKey } from './keys.js';

const parts = new Items<{ expires_at: number } & Partial<LogHead>>('EXECUTIONS_TABLE');

/** A backfill's thousand executions share an input of up to 64 KiB, and a write is billed even if it changes nothing. */
let lastShared: { input_id: string; expires_at: number } | undefined;

/** Returns when the parts now expire, if they needed renewing. */
export async function renewPartsIfDue(execution: ExecutionItem): Promise<number | undefined> {
  return needsRenewal(execution, Date.now()) ? renewParts(execution) : undefined;
}

export async function renewParts(execution: ExecutionItem): Promise<number> {
  const { input_id, idempotency_digest, limits, outcome, deferred } = execution;
  const expires_at = partsExpiry(Date.now());
  const isInputRenewed =
    input_id !== undefined &&
    lastShared?.input_id === input_id &&
    lastShared.expires_at > expires_at - PARTS_SLACK / 2000;

  const keys: Key[] = isInputRenewed ? [] : [inputKey(execution)];
  // Only a further attempt reads the checkpoint.
  if (limits.retry && !outcome) keys.push(checkpointKey(execution));
  if (idempotency_digest) keys.push(idempotencyItemKey(execution, idempotency_digest));
  await renew(keys, expires_at, Boolean(deferred && outcome));
  // There may be megabytes of them, which the outcome does not wait for. See `renews_logs`.
  if (!outcome) await renewLogs(execution, expires_at);
  if (input_id && !isInputRenewed) lastShared = { input_id, expires_at };
  return expires_at;
}

export async function renewLogs(execution: ExecutionItem, expires_at: number): Promise<void> {
  for (let attempt = 1; attempt <= (execution.log_write?.attempt ?? 0); attempt++) {
    const key = { ...execution, attempt };
    const chunks = (await parts.get(logKey(key)))?.chunks;
    if (chunks) await renew([logKey(key), ...chunks.map((chunk) => logKey(key, chunk))], expires_at);
  }
}

async function renew(keys: Key[], expires_at: number, mayShorten = false): Promise<void> {
  // Either condition fails for a part that does not exist.
  const when = mayShorten ? 'attribute_exists(#pk)' : '#expires_at < :expires_at';
  const renewal = { set: { expires_at }, when, values: { expires_at } };
  await inBatches(keys, (key) => parts.update(key, renewal));
}
