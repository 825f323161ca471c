// What DynamoDB refuses and dynalite lets through.

import type { IndexShape, KeyShape, TableShape } from '../../lambdas/shapes/tables.js';
import { AwsError } from '../aws/service.js';
import type { AttributeValue, Item, Request } from './dynalite.js';

const MAX_ITEM_BYTES = 400 * 1024;
const MAX_PARTITION_KEY_BYTES = 2048;
const MAX_SORT_KEY_BYTES = 1024;
const MAX_EXPRESSION_BYTES = 4096;
const MAX_DEPTH = 32;

function invalid(message: string): AwsError {
  return new AwsError('ValidationException', message);
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

/** dynalite counts characters where DynamoDB counts UTF-8 bytes. */
function valueBytes({ S, N, L, M }: AttributeValue): number {
  if (N !== undefined) return 1 + Math.ceil(N.replace(/\D/g, '').replace(/^0+|0+$/g, '').length / 2);
  if (L) return 3 + L.length + sum(L.map(valueBytes));
  if (M) return 3 + Object.keys(M).length + itemBytes(M);
  return S === undefined ? 1 : Buffer.byteLength(S);
}

export function itemBytes(item: Item): number {
  return sum(Object.entries(item).map(([name, value]) => Buffer.byteLength(name) + valueBytes(value)));
}

function isDeeperThan(levels: number, { L, M }: AttributeValue): boolean {
  return levels === 0 || (L ?? Object.values(M ?? {})).some((child) => isDeeperThan(levels - 1, child));
}

function checkKey(item: Item, { name, type }: KeyShape, maxBytes: number): AwsError | undefined {
  const value = item[name];
  if (!value) return undefined;
  if (value[type] === undefined) return invalid(`Type mismatch for key ${name}, expected: ${type}`);
  if (value.S === '') return invalid(`The key attribute ${name} cannot contain an empty string value`);
  if (Buffer.byteLength(value.S ?? '') <= maxBytes) return undefined;
  return invalid(`The key attribute ${name} has exceeded the size limit of ${maxBytes} bytes`);
}

/** Checks those keys of a table or index that the item has. */
export function checkKeys({ partitionKey, sortKey }: IndexShape, item: Item): AwsError | undefined {
  return (
    checkKey(item, partitionKey, MAX_PARTITION_KEY_BYTES) ??
    (sortKey && checkKey(item, sortKey, MAX_SORT_KEY_BYTES))
  );
}

export function checkItem(table: TableShape, item: Item): AwsError | undefined {
  if (itemBytes(item) > MAX_ITEM_BYTES) return invalid('Item size has exceeded the maximum allowed size');
  if (Object.values(item).some((value) => isDeeperThan(MAX_DEPTH, value))) {
    return invalid('Nesting Levels have exceeded supported limits');
  }
  return [table, ...Object.values(table.indexes)]
    .map((keys) => checkKeys(keys, item))
    .find((error) => error !== undefined);
}

export function checkRequest(table: TableShape, request: Request): AwsError | undefined {
  for (const [name, value] of Object.entries(request)) {
    if (name.endsWith('Expression') && Buffer.byteLength(String(value)) > MAX_EXPRESSION_BYTES) {
      return invalid(`Invalid ${name}: Expression size has exceeded the maximum allowed size`);
    }
  }

  const index = table.indexes[request.IndexName ?? ''];
  if (!index) return undefined;
  const keys = [table.partitionKey, table.sortKey, index.partitionKey, index.sortKey];
  const projected = new Set([...keys.map((key) => key?.name), ...(index.include ?? [])]);
  const missing = [
    ...(request._projection?.paths ?? []).map(([head]) => String(head)),
    ...Object.keys(request._filter?.pathHeads ?? {}),
  ].filter((name) => !projected.has(name));
  if (missing.length === 0) return undefined;
  return invalid(
    `Global secondary index ${String(request.IndexName)} does not project [${missing.join(', ')}]`,
  );
}
