// Brings what is on disk into line with a table's shape, which may have changed since the folder was written.

import { promisify } from 'node:util';
import type { TableShape } from '../../lambdas/shapes/tables.js';
import { StartError } from '../start-error.js';
import {
  indexEntries,
  indexPrefix,
  itemPrefix,
  storageKey,
  under,
  type Store,
  type TableDescription,
  type Write,
} from './dynalite.js';
import { checkKeys } from './limits.js';

const WRITES_PER_BATCH = 1000;

/**
 * Builds the table's indexes anew from its items, unless they were built for this shape. Items are only read.
 *
 * The record of the shape is deleted first and written last. So after a kill in between, the next start builds the
 * indexes again, whichever shape it has. A folder of format 1 has no record either.
 */
export async function migrate(store: Store, shape: TableShape, table: TableDescription): Promise<void> {
  const recordKey = `shape~${table.TableName}`;
  const record = JSON.stringify([shape.partitionKey, shape.sortKey, shape.indexes]);
  if (store.db.getSync(recordKey)?.shape?.S === record) return;
  await refuseOtherKeys(store, shape, table);

  const commit = promisify(store.db.batch.bind(store.db));
  await commit([{ type: 'del', key: recordKey }]);
  await store.db.clear(under(indexPrefix(table.TableName)));
  const writes: Write[] = [];
  for await (const item of store.db.values(under(itemPrefix(table.TableName)))) {
    // As on AWS, an item whose attribute cannot be a key of an index stays in the table and out of that index.
    const fitting = Object.entries(shape.indexes).filter(([, index]) => !checkKeys(index, item));
    writes.push(
      ...indexEntries(
        table,
        fitting.map(([name]) => name),
        item,
      ),
    );
    if (writes.length >= WRITES_PER_BATCH) await commit(writes.splice(0));
  }
  await commit([...writes, { type: 'put', key: recordKey, value: { shape: { S: record } } }]);
}

async function refuseOtherKeys(store: Store, shape: TableShape, table: TableDescription): Promise<void> {
  const keys = [shape.partitionKey, shape.sortKey];
  for await (const [storedUnder, item] of store.db.iterator(under(itemPrefix(table.TableName)))) {
    const hasKeys = keys.every(({ name, type }) => item[name]?.[type] !== undefined);
    if (hasKeys && storageKey(table, item) === storedUnder) continue;
    throw new StartError(
      `The data folder's table ${table.TableName} has other keys than ${keys.map(({ name, type }) => `${name} (${type})`).join(' and ')}, ` +
        "and DynamoDB cannot change a table's keys. Use the version that wrote the folder, or choose another with --data.",
    );
  }
}
