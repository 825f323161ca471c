import { expect, test } from 'vitest';
import { TABLES } from '../../lambdas/shapes/tables.js';
import { counts } from '../../scripts/bench/counts.js';
import { readUnits, writeUnits } from '../../scripts/bench/units.js';

test('a run, a heartbeat and an idle month stay within their counted targets', async () => {
  const figures = await counts();
  expect(figures.filter(({ value, target = Infinity }) => !(value > 0 && value <= target))).toEqual([]);
  expect(figures.slice(0, 6).map(({ value }) => value)).toEqual([2, 2, 4, 3, 1, 2]);
});

const row = {
  pk: { S: 'a/b' },
  service_name: { S: 'a' },
  shard: { S: '0' },
  position: { S: 'p' },
  status: { S: 'pending' },
  check_at: { N: '1' },
};
const large = { state: { S: 'x'.repeat(5000) } };

test.each([
  ['a new row, in four indexes', undefined, row, 5],
  ['a change that no index holds', row, { ...row, progress: { N: '5' } }, 1],
  ['a new status, in three', row, { ...row, status: { S: 'fail' } }, 4],
  ['a move within two', row, { ...row, check_at: { N: '2' } }, 5],
  ['an item that was large', large, {}, 5],
])('%s takes its write units', (_, before, after, units) => {
  expect(writeUnits(TABLES.executions, before, after)).toBe(units);
});

test('reads are billed by 4 KB, a batch key by key, and at half through an index', () => {
  expect(readUnits({ ConsistentRead: true }, { Item: large })).toBe(2);
  expect(readUnits({ RequestItems: { t: { Keys: [{}, {}] } } }, { Responses: { t: [large] } })).toBe(3);
  expect(readUnits({}, { Items: [] })).toBe(0.5);
});
