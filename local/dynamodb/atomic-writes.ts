import {
  indexPrefix,
  itemPrefix,
  type Callback,
  type Item,
  type Section,
  type Store,
  type Write,
} from './dynalite.js';

/**
 * dynalite writes an item and each of its index entries one by one, so a kill in between would hide the item from
 * searches for good. This view of a store holds the writes back, and commits them as one batch just before the
 * item's lock is released. Holding back takes no time, so the writes of two items never mix.
 *
 * `check` sees each item as it would be stored, and may refuse it. `beforeCommit` sees each batch.
 */
export function withAtomicWrites(
  store: Store,
  check: (table: string, item: Item) => Error | undefined,
  beforeCommit: (writes: Write[]) => void,
): Store {
  const held: Write[] = [];

  function holdBack(section: Section, prefix: string, table?: string): Section {
    return {
      ...section,
      put(key, value, done) {
        held.push({ type: 'put', key: prefix + key, value });
        done(table === undefined ? null : check(table, value));
      },
      del(key, done) {
        held.push({ type: 'del', key: prefix + key });
        done();
      },
      lock(key, locked) {
        section.lock(key, (release) => locked((done) => commitThen(release(done))));
      },
    };
  }

  function commitThen(done: Callback): Callback {
    return (error, result) => {
      const writes = held.splice(0);
      if (error) return done(error);
      beforeCommit(writes);
      store.db.batch(writes, (failure) => done(failure, result));
    };
  }

  return {
    ...store,
    getItemDb: (table) => holdBack(store.getItemDb(table), itemPrefix(table), table),
    getIndexDb: (kind, table, index) =>
      holdBack(store.getIndexDb(kind, table, index), indexPrefix(table, index)),
  };
}
