// Global secondary indexes are eventually consistent: for a while after a write, a read may find the entry as it was.

import { Readable } from 'node:stream';
import type { Clock } from '../clock.js';
import type { Delay } from './delay.js';
import { isIndexKey, type Item, type Range, type Store, type Write } from './dynalite.js';

/** What an index entry was before a write, and until when readers still get that. No `value` means no entry. */
interface Former {
  key: string;
  value: Item | undefined;
  until: number;
}

/**
 * Makes the store's indexes lag, and returns what must be told of each batch just before it is committed.
 *
 * The disk is always up to date, and the former entries are laid over it from memory, so a restart ends all lag.
 * Each entry has its own delay, and never goes back to an older value. An item whose index key changes has two
 * entries, so it may be found under both keys or under neither.
 */
export function lagIndexes({ db }: Store, clock: Clock, delay: Delay): (writes: Write[]) => void {
  /** In the order of the writes. */
  let formers: Former[] = [];

  function staleIn(range: Range): Map<string, Item | undefined> {
    const now = clock.now();
    formers = formers.filter(({ until }) => until > now);
    const stale = new Map<string, Item | undefined>();
    for (const { key, value } of formers) if (contains(range, key) && !stale.has(key)) stale.set(key, value);
    return stale;
  }

  async function* read(range: Range): AsyncGenerator<Item> {
    const stale = staleIn(range);
    const limit = range.limit === undefined || range.limit < 0 ? Infinity : range.limit;
    const entries: [string, Item][] = [];
    for await (const entry of db.iterator({ ...range, limit: limit + stale.size }))
      if (!stale.has(entry[0])) entries.push(entry);
    for (const [key, value] of stale) if (value) entries.push([key, value]);
    entries.sort(([a], [b]) => (a < b ? -1 : 1));
    if (range.reverse) entries.reverse();
    for (const [, value] of entries.slice(0, limit)) yield value;
  }

  const readCurrent = db.createValueStream.bind(db);
  db.createValueStream = (range) =>
    isIndexKey(range.gte ?? range.gt ?? '') ? Readable.from(read(range)) : readCurrent(range);

  return (writes) => {
    for (const { key } of writes) {
      if (isIndexKey(key))
        formers.push({ key, value: db.getSync(key), until: clock.now() + delay.random() * delay.maxMs });
    }
  };
}

function contains({ gt, gte, lt, lte }: Range, key: string): boolean {
  return (
    (gt === undefined || key > gt) &&
    (gte === undefined || key >= gte) &&
    (lt === undefined || key < lt) &&
    (lte === undefined || key <= lte)
  );
}
