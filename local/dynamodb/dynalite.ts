// The insides of dynalite, which has no types. Calling them directly saves a second HTTP hop and lets writes be
// atomic. They are not its public API, so package.json pins the version.

import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { AwsError } from '../aws/service.js';
import { parseOnce, type Parser } from './parse-once.js';

const require = createRequire(import.meta.url);

for (const name of ['conditionParser', 'updateParser']) parseOnce(require(`dynalite/db/${name}`) as Parser);

export interface AttributeValue {
  S?: string;
  N?: string;
  B?: string;
  L?: AttributeValue[];
  M?: Item;
}
export type Item = Record<string, AttributeValue>;
export type Callback<T = unknown> = (error?: Error | null, result?: T) => void;
export type Write = { type: 'put'; key: string; value: Item } | { type: 'del'; key: string };

/** A validated request. dynalite adds the parsed expressions under names with an underscore. */
export interface Request {
  TableName?: string;
  IndexName?: string;
  _projection?: { paths: (string | number)[][] };
  _filter?: { pathHeads: Record<string, unknown> };
}

export interface TableDescription {
  TableName: string;
  AttributeDefinitions: { AttributeName: string; AttributeType: 'S' | 'N' }[];
  GlobalSecondaryIndexes?: { IndexName: string }[];
}

/** A range of LevelDB's keys. A `limit` of -1 is none. */
export interface Range {
  gt?: string;
  gte?: string;
  lt?: string;
  lte?: string;
  reverse?: boolean;
  limit?: number;
}

/** The keys of one table or index. */
export interface Section {
  put(key: string, value: Item, done: Callback): void;
  del(key: string, done: Callback): void;
  lock(key: string, locked: (release: (done: Callback) => Callback) => void): void;
}

export interface Store {
  db: {
    open(): Promise<void>;
    close(): Promise<void>;
    get(key: string, done: Callback<Item>): void;
    getSync(key: string): Item | undefined;
    batch(writes: Write[], done: Callback): void;
    clear(range: Range): Promise<void>;
    iterator(range: Range): AsyncIterable<[string, Item]>;
    values(range: Range): AsyncIterable<Item>;
    createValueStream(range: Range): Readable;
  };
  tableDb: Section & { awsAccountId: string; awsRegion: string };
  getTable(name: string, done: Callback): void;
  getItemDb(table: string): Section;
  getIndexDb(kind: string, table: string, index: string): Section;
}

interface Validations {
  checkTypes(input: unknown, types: unknown): Request;
  checkValidations(request: Request, types: unknown, custom: unknown, store: Store): void;
}

interface Database {
  create(options: object): Store;
  createKey(item: Item, table: TableDescription): string;
  getIndexActions(
    indexes: object[],
    before: undefined,
    after: Item,
    table: TableDescription,
  ): { puts: { index: string; key: string; item: Item }[] };
  updateIndexes: (
    store: Store,
    table: TableDescription,
    before: Item | null | undefined,
    after: Item | null | undefined,
    done: Callback,
  ) => void;
}

const database = require('dynalite/db') as Database;

// An item that is older than an index may hold that index's key in another type, on which dynalite would throw.
const { updateIndexes } = database;
database.updateIndexes = (store, table, before, after, done) =>
  updateIndexes(
    store,
    table,
    before && withoutMistypedKeys(table, before),
    after && withoutMistypedKeys(table, after),
    done,
  );

function withoutMistypedKeys(table: TableDescription, item: Item): Item {
  const mistyped = table.AttributeDefinitions.filter(
    ({ AttributeName: name, AttributeType: type }) => item[name] && item[name][type] === undefined,
  ).map(({ AttributeName }) => AttributeName);
  if (mistyped.length === 0) return item;
  return Object.fromEntries(Object.entries(item).filter(([name]) => !mistyped.includes(name)));
}

/** What the LevelDB keys of a table's items start with. */
export function itemPrefix(table: string): string {
  return `item-${table}~`;
}

/** What the LevelDB keys of an index's entries start with, or without `index` those of all the table's indexes. */
export function indexPrefix(table: string, index?: string): string {
  return `index-global~${table}~${index === undefined ? '' : `${index}~`}`;
}

export function isIndexKey(key: string): boolean {
  return key.startsWith('index-global~');
}

export function under(prefix: string): Range {
  return { gte: prefix, lt: `${prefix}\xFF` };
}

export function storageKey(table: TableDescription, item: Item): string {
  return itemPrefix(table.TableName) + database.createKey(item, table);
}

/** The writes that enter an item in those of the named indexes whose keys it has. */
export function indexEntries(table: TableDescription, names: string[], item: Item): Write[] {
  const indexes = table.GlobalSecondaryIndexes?.filter(({ IndexName }) => names.includes(IndexName)) ?? [];
  return database.getIndexActions(indexes, undefined, item, table).puts.map((entry) => ({
    type: 'put',
    key: indexPrefix(table.TableName, entry.index) + entry.key,
    value: entry.item,
  }));
}

export function createStore(path: string): Store {
  const store = database.create({ path, createTableMs: 0 });
  // dynalite's own stream never closes its LevelDB iterator, which leaks a snapshot for each query.
  store.db.createValueStream = (range) => Readable.from(store.db.values(range));
  // A read from LevelDB's cache takes less than handing it to another thread and back.
  store.db.get = (key, done) => process.nextTick(done, null, store.db.getSync(key));
  return store;
}

function fileOf(action: string): string {
  return action.charAt(0).toLowerCase() + action.slice(1);
}

function asAwsError(error: unknown): Error {
  const { body, statusCode } = error as {
    body?: { __type: string; message?: string; Message?: string };
    statusCode?: number;
  };
  if (!body) return error as Error;
  return new AwsError(body.__type.replace(/.*#/, ''), body.message ?? body.Message ?? '', statusCode);
}

export function validate(store: Store, action: string, input: unknown): Request {
  const validations = require('dynalite/validations') as Validations;
  const { types, custom } = require(`dynalite/validations/${fileOf(action)}`) as Record<string, unknown>;
  try {
    const request = validations.checkTypes(input, types);
    validations.checkValidations(request, types, custom, store);
    return request;
  } catch (error) {
    throw asAwsError(error);
  }
}

export function perform(store: Store, action: string, request: Request): Promise<unknown> {
  const run = require(`dynalite/actions/${fileOf(action)}`) as (
    store: Store,
    request: Request,
    done: Callback,
  ) => void;
  return new Promise((resolve, reject) => {
    run(store, request, (error, result) => (error ? reject(asAwsError(error)) : resolve(result)));
  });
}
