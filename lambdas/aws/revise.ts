import { randomBytes } from 'node:crypto';
import { contend } from './client.js';
import type { Items, Key } from './dynamodb.js';

export interface Revised {
  /** Random, so that an item that was deleted and made again never looks unchanged. */
  revision?: string;
}

/**
 * Replaces an item by `change(item)`, starting again if someone else wrote in between. `change` returns its
 * argument to write nothing, and undefined to delete the item. It may be handed its own result, so applying it twice
 * must equal applying it once.
 */
export async function revise<Item extends Revised, Changed extends Item | undefined>(
  items: Items<Item>,
  key: Key,
  change: (current: Item | undefined) => Changed | Promise<Changed>,
): Promise<Changed> {
  const { item } = await contend('a contended write', async () => {
    const current = await items.get(key);
    const changed = await change(current);
    if (changed === current) return { item: changed };
    const when = current ? '#revision = :revision' : 'attribute_not_exists(#revision)';
    const unchanged = { when, values: { revision: current?.revision } };
    if (changed === undefined) return (await items.delete(key, unchanged)) ? { item: changed } : undefined;
    const next = { ...changed, revision: randomBytes(9).toString('base64url') };
    return (await items.put(key, next as Item, unchanged)) ? { item: next } : undefined;
  });
  return item;
}
