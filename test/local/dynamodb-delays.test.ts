import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Clock } from '../../local/clock.js';
import { openDynamoDb } from '../../local/dynamodb/index.js';
import { Product, seeded } from '../support/product.js';

const HOUR = 3_600_000;
const TableName = 'things';
const TABLE = {
  partitionKey: { name: 'pk', type: 'S' },
  sortKey: { name: 'sk', type: 'S' },
  timeToLive: 'expires_at',
  indexes: {
    by_team: {
      partitionKey: { name: 'team', type: 'S' },
      sortKey: { name: 'n', type: 'N' },
      include: ['note'],
    },
  },
};

/** Delays of so many hours, in turn. The last one repeats. */
const hours = (...delays) => ({
  maxMs: 100 * HOUR,
  random: () => (delays.length > 1 ? delays.shift() : delays[0]) / 100,
});

async function open(options) {
  const directory = mkdtempSync(join(tmpdir(), 'delays-'));
  const clock = new Clock();
  const start = () => openDynamoDb(directory, new Map([[TableName, TABLE]]), { clock, ...options });
  let db = await start();
  onTestFinished(async () => {
    await db.close();
    rmSync(directory, { recursive: true });
  });
  const call = (action, input = {}) => db.call(action, { TableName, ...input });
  const key = (sk) => ({ pk: { S: 'p' }, sk: { S: sk } });
  const query = (team, members = {}) =>
    call('Query', {
      IndexName: 'by_team',
      KeyConditionExpression: 'team = :team',
      ExpressionAttributeValues: { ':team': { S: team } },
      ...members,
    });
  return {
    query,
    pass: (count) => clock.advance(count * HOUR),
    inHours: (count) => ({ N: String(Math.round((clock.now() + count * HOUR) / 1000)) }),
    put: (sk, { team = 'red', n = 1, note = sk, ...rest } = {}) =>
      call('PutItem', {
        Item: { ...key(sk), team: { S: team }, n: { N: String(n) }, note: { S: note }, ...rest },
      }),
    remove: (sk) => call('DeleteItem', { Key: key(sk) }),
    inTable: async () => (await call('Scan')).Items.map(({ note }) => note.S),
    inIndex: async (team = 'red') => (await query(team)).Items.map(({ note }) => note.S),
    async restart() {
      await db.close();
      db = await start();
    },
  };
}

test('by default an index does not lag, and an expired item stays', async () => {
  const db = await open({});
  await db.put('a', { expires_at: db.inHours(1) });
  expect(await db.inIndex()).toEqual(['a']);
  db.pass(1000);
  expect(await db.inTable()).toEqual(['a']);
});

describe('indexLag', () => {
  test('the index shows a new, a changed and a removed item late, and the table at once', async () => {
    const db = await open({ indexLag: hours(2) });
    const steps = [
      [() => db.put('a'), [], ['a']],
      [() => db.put('a', { note: 'changed' }), ['a'], ['changed']],
      [() => db.remove('a'), ['changed'], []],
    ];
    for (const [write, before, after] of steps) {
      await write();
      db.pass(1.5);
      expect([await db.inTable(), await db.inIndex()]).toEqual([after, before]);
      db.pass(0.5);
      expect(await db.inIndex()).toEqual(after);
    }
  });

  test.each([
    ['both keys', hours(0, 3, 1), ['a']],
    ['neither key', hours(0, 1, 3), []],
  ])('an item whose index key changed may be under %s', async (_where, indexLag, found) => {
    const db = await open({ indexLag });
    await db.put('a');
    await db.put('a', { team: 'blue' });
    db.pass(2);
    expect([await db.inIndex('red'), await db.inIndex('blue')]).toEqual([found, found]);
    db.pass(1);
    expect([await db.inIndex('red'), await db.inIndex('blue')]).toEqual([[], ['a']]);
  });

  test('an entry never goes back, even if a later write has the shorter delay', async () => {
    const db = await open({ indexLag: hours(1, 3, 2) });
    for (const note of ['first', 'second', 'third']) await db.put('a', { note });
    const seen = [];
    for (let hour = 0; hour < 4; hour++, db.pass(1)) seen.push(await db.inIndex());
    expect(seen).toEqual([[], ['first'], ['first'], ['third']]);
  });

  test.each([true, false])(
    'pages through stale entries are full and in order (forward: %s)',
    async (ScanIndexForward) => {
      const db = await open({ indexLag: hours(1) });
      for (const n of [1, 5, 6, 7, 11]) await db.put(`old${n}`, { n });
      await db.put('other', { team: 'blue' });
      db.pass(1);
      for (const n of [2, 3, 4, 8, 9, 10]) await db.put(`new${n}`, { n });
      for (const sk of ['old6', 'other']) await db.remove(sk);

      const pages = [];
      let ExclusiveStartKey;
      do {
        const page = await db.query('red', { Limit: 2, ScanIndexForward, ExclusiveStartKey });
        pages.push(page.Items.map(({ n }) => n.N).join());
        ExclusiveStartKey = page.LastEvaluatedKey;
      } while (ExclusiveStartKey);
      expect(pages).toEqual(ScanIndexForward ? ['1,5', '6,7', '11'] : ['11,7', '6,5', '1']);
    },
  );

  test('a restart loses no entry that was still on its way', async () => {
    const db = await open({ indexLag: hours(2) });
    await db.put('a');
    await db.restart();
    expect(await db.inIndex()).toEqual(['a']);
  });
});

describe('lateExpiry', () => {
  test('each expired item stays for its own delay, and then leaves table and index', async () => {
    const db = await open({ lateExpiry: hours(4, 2) });
    for (const sk of ['a', 'b']) await db.put(sk, { expires_at: db.inHours(1) });
    db.pass(2.5);
    expect(await db.inTable()).toEqual(['a', 'b']);
    db.pass(1);
    expect(await Promise.all([db.inTable(), db.inIndex()])).toEqual([['a'], ['a']]);
    db.pass(2);
    expect(await db.inTable()).toEqual([]);
  });

  test('an expired item is saved by a later time, or by losing its attribute', async () => {
    const db = await open({ lateExpiry: hours(2) });
    for (const sk of ['a', 'b', 'c']) await db.put(sk, { expires_at: db.inHours(-1) });
    await db.put('a', { expires_at: db.inHours(10) });
    await db.put('b');
    db.pass(2);
    expect(await db.inTable()).toEqual(['a', 'b']);
    db.pass(11);
    expect(await db.inTable()).toEqual(['b']);
  });

  test('a time that is not a number, or is over five years past, is ignored', async () => {
    const db = await open({ lateExpiry: hours(0) });
    await db.put('a', { expires_at: { S: db.inHours(-1).N } });
    await db.put('b', { expires_at: db.inHours(-6 * 365 * 24) });
    await db.put('c', { expires_at: db.inHours(-4 * 365 * 24) });
    expect(await db.inTable()).toEqual(['a', 'b']);
  });

  test('an item from before a restart expires, and a lagging index shows it for longer', async () => {
    const db = await open({ lateExpiry: hours(1), indexLag: hours(1) });
    await db.put('a', { expires_at: db.inHours(1) });
    await db.restart();
    db.pass(3);
    expect([await db.inTable(), await db.inIndex()]).toEqual([[], ['a']]);
    db.pass(1);
    expect(await db.inIndex()).toEqual([]);
  });
});

test("startLocal takes both options, and runs them on the product's clock", async () => {
  const product = new Product({
    indexLag: hours(1),
    lateExpiry: { maxMs: HOUR, random: seeded(1) },
    variables: { HISTORY_DAYS: '1' },
  });
  await product.start();
  onTestFinished(() => product.stop());
  const job = await product.job();
  const { execution_id } = await job.complete({ status: 'success' });
  await product.idle();
  const count = async (IndexName?) => {
    const { Items } = await product.dynamodb.scan({ TableName: 'job-manager-local-executions', IndexName });
    return Items.filter(({ pk, sk }) => sk.S === execution_id && !pk.S.includes('#')).length;
  };

  expect([await count(), await count('by_service')]).toEqual([1, 0]);
  product.clock.advance(HOUR);
  expect(await count('by_service')).toBe(1);
  product.clock.advance(25 * HOUR);
  expect(await count()).toBe(0);
});
