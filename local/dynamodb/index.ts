// DynamoDB: dynalite on disk, with a fixed set of tables.

import { promisify } from 'node:util';
import type { IndexShape, TableShape } from '../../lambdas/shapes/tables.js';
import { ACCOUNT, AwsError, REGION, type StandIn } from '../aws/service.js';
import { Clock } from '../clock.js';
import { withAtomicWrites } from './atomic-writes.js';
import type { Delay } from './delay.js';
import { createStore, perform, validate, type Store, type TableDescription } from './dynalite.js';
import { lagIndexes } from './index-lag.js';
import { LateExpiry } from './late-expiry.js';
import { checkItem, checkRequest } from './limits.js';
import { migrate } from './migrate.js';

export interface DynamoDbOptions {
  /** @default real time */
  clock?: Clock;
  /** Makes each change to an index entry show late, as on AWS. @default indexes never lag */
  indexLag?: Delay;
  /** Deletes each item some time after its TTL attribute has passed, as AWS does. @default TTL deletes nothing */
  lateExpiry?: Delay;
}

const WRITES = new Set(['PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem']);
const READS = new Set(['GetItem', 'BatchGetItem', 'Query', 'Scan']);
const DESCRIPTIONS = new Set(['ListTables', 'DescribeTable']);

function keySchema({ partitionKey, sortKey }: IndexShape): object[] {
  const partition = { AttributeName: partitionKey.name, KeyType: 'HASH' };
  return sortKey ? [partition, { AttributeName: sortKey.name, KeyType: 'RANGE' }] : [partition];
}

function createTableInput(name: string, table: TableShape): object {
  const keys = [table, ...Object.values(table.indexes)].flatMap(({ partitionKey, sortKey }) =>
    sortKey ? [partitionKey, sortKey] : [partitionKey],
  );
  const types = new Map(keys.map((key) => [key.name, key.type]));
  const indexes = Object.entries(table.indexes).map(([IndexName, index]) => ({
    IndexName,
    KeySchema: keySchema(index),
    Projection: index.include
      ? { ProjectionType: 'INCLUDE', NonKeyAttributes: index.include }
      : { ProjectionType: 'KEYS_ONLY' },
  }));
  return {
    TableName: name,
    BillingMode: 'PAY_PER_REQUEST',
    AttributeDefinitions: [...types].map(([AttributeName, AttributeType]) => ({
      AttributeName,
      AttributeType,
    })),
    KeySchema: keySchema(table),
    GlobalSecondaryIndexes: indexes.length > 0 ? indexes : undefined,
  };
}

/** Describes the table afresh at each start, so a kill cannot leave it CREATING. Its items are kept apart. */
async function declareTable(store: Store, name: string, table: TableShape): Promise<TableDescription> {
  await promisify(store.tableDb.del.bind(store.tableDb))(name);
  const request = validate(store, 'CreateTable', createTableInput(name, table));
  const created = (await perform(store, 'CreateTable', request)) as { TableDescription: TableDescription };
  return created.TableDescription;
}

/** `tables` is keyed by table name. */
export async function openDynamoDb(
  directory: string,
  tables: Map<string, TableShape>,
  { clock = new Clock(), indexLag, lateExpiry }: DynamoDbOptions = {},
): Promise<StandIn> {
  const disk = createStore(directory);
  await disk.db.open();
  // dynalite would take these from the user's environment.
  Object.assign(disk.tableDb, { awsAccountId: ACCOUNT, awsRegion: REGION });

  const descriptions = new Map<string, TableDescription>();
  try {
    for (const [name, table] of tables) {
      const description = await declareTable(disk, name, table);
      await migrate(disk, table, description);
      descriptions.set(name, description);
    }
  } catch (error) {
    await disk.db.close();
    throw error;
  }

  const delayIndexWrites = indexLag && lagIndexes(disk, clock, indexLag);
  const expiry = lateExpiry && new LateExpiry(tables, clock, lateExpiry);
  await expiry?.noteStoredItems(disk);

  const reader: Store = {
    ...disk,
    getTable(name, done) {
      if (descriptions.has(name)) done(null, descriptions.get(name));
      else done(new AwsError('ResourceNotFoundException', 'Requested resource not found'));
    },
  };
  const writer = withAtomicWrites(
    reader,
    (name, item) => {
      const table = tables.get(name);
      return table && checkItem(table, item);
    },
    (writes) => {
      delayIndexWrites?.(writes);
      expiry?.noteWrites(writes);
    },
  );

  function storeFor(action: string): Store {
    if (WRITES.has(action)) return writer;
    if (READS.has(action)) return reader;
    if (DESCRIPTIONS.has(action)) return disk;
    throw new AwsError('UnknownOperationException', `Local mode's DynamoDB has no ${action}.`);
  }

  function deleteItem(input: object): Promise<unknown> {
    return perform(writer, 'DeleteItem', validate(writer, 'DeleteItem', input));
  }

  return {
    async call(action, input) {
      if (expiry) await expiry.deleteDue(deleteItem);
      const store = storeFor(action);
      const request = validate(store, action, input);
      const table = tables.get(request.TableName ?? '');
      const refusal = table && checkRequest(table, request);
      if (refusal) throw refusal;
      return perform(store, action, request);
    },
    close: () => disk.db.close(),
  };
}
