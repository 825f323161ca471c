// An attempt's log is a partition of its own: a head, and the chunks that it lists. See rules/execution/log.ts.

import { contend, inBatches } from '../aws/client.js';
import { Items, type Key } from '../aws/dynamodb.js';
import { revise, type Revised } from '../aws/revise.js';
import { append, EMPTY_LOG, type Addition, type Draft, type LogHead } from '../rules/execution/log.js';
import { partsExpiry } from './expiry.js';
import { logKey, type LogKey } from './keys.js';

const heads = new Items<LogHead & Revised & { expires_at: number }>('EXECUTIONS_TABLE');
const chunks = new Items<{ text: string; expires_at: number }>('EXECUTIONS_TABLE');

/** A chunk is written before the head lists it, and deleted after. One that a crash leaves behind expires. */
export async function appendLog(key: LogKey, addition: Addition): Promise<void> {
  const expires_at = partsExpiry(Date.now());
  let dropped: Key[] = [];
  await revise(heads, logKey(key), async (head) => {
    const draft = append(head ?? EMPTY_LOG, addition);
    if (!draft) return head;
    await inBatches(draft.sealed, (chunk) =>
      chunks.put(logKey(key, chunk), { text: chunk.text, expires_at }),
    );
    const kept = new Set(draft.head.chunks.map(({ from }) => from));
    dropped = (head?.chunks ?? []).filter(({ from }) => !kept.has(from)).map((chunk) => logKey(key, chunk));
    return { ...draft.head, expires_at };
  });
  await inBatches(dropped, (chunk) => chunks.delete(chunk));
}

/** The head, and those of its chunks that end after a place. */
export function getLog(key: LogKey, after: number): Promise<{ head: LogHead; chunks: Draft['sealed'] }> {
  return contend('reading a log', async () => {
    const head = (await heads.get(logKey(key))) ?? EMPTY_LOG;
    const wanted = head.chunks.filter(({ to }) => to > after);
    const items = await chunks.getMany(wanted.map((chunk) => logKey(key, chunk)));
    const found = wanted.flatMap((chunk, index) =>
      items[index] ? { ...chunk, text: items[index].text } : [],
    );
    // One that is gone was dropped after the head was read, or else has expired.
    const isStale = found.length < wanted.length && (await heads.get(logKey(key)))?.size !== head.size;
    return isStale ? undefined : { head, chunks: found };
  });
}
