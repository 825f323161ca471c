import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { expect, onTestFinished, test } from 'vitest';
import { openDynamoDb } from '../../local/dynamodb/index.js';
import { Product } from '../support/product.js';

const TableName = 'things';
const text = (name) => ({ name, type: 'S' });
const number = (name) => ({ name, type: 'N' });
const shape = (indexes, rest = {}) => ({ partitionKey: text('pk'), sortKey: text('sk'), indexes, ...rest });
const BY_OWNER = shape({ search: { partitionKey: text('owner') } });
const BY_COLOUR = shape({ search: { partitionKey: text('colour'), sortKey: number('n') } });

const key = (n) => ({ pk: { S: 'p' }, sk: { S: String(n).padStart(4, '0') } });
const thing = (n) => ({ ...key(n), owner: { S: 'ann' }, colour: { S: 'red' }, n: { N: String(n) } });
const things = (count) => Array.from({ length: count }, (_, n) => thing(n));
const scan = async (db, IndexName?) => (await db.call('Scan', { TableName, IndexName })).Items;

async function using(directory, table, use = scan) {
  const db = await openDynamoDb(directory, new Map([[TableName, table]]));
  return use(db).finally(() => db.close());
}

const entries = (directory, table) => using(directory, table, (db) => scan(db, 'search'));

async function folderWith(table, items) {
  const directory = mkdtempSync(join(tmpdir(), 'migration-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  await using(directory, table, (db) =>
    Promise.all(items.map((Item) => db.call('PutItem', { TableName, Item }))),
  );
  return directory;
}

test.each([
  ['is added', shape({})],
  ['gets other keys', BY_OWNER],
  ['gets another projection', shape({ search: { ...BY_COLOUR.indexes.search, include: ['owner'] } })],
])('an index that %s is filled from the items, which stay as they are', async (_change, before) => {
  const items = [...things(2), key(2)];
  const directory = await folderWith(before, items);

  expect(await entries(directory, BY_COLOUR)).toEqual([0, 1].map((n) => ({ ...thing(n), owner: undefined })));
  expect(await using(directory, BY_COLOUR)).toEqual(items);
});

test('an index that is removed and comes back has no entry for an item that was deleted meanwhile', async () => {
  const directory = await folderWith(BY_COLOUR, things(2));
  await using(directory, shape({}), async (db) => {
    await expect(scan(db, 'search')).rejects.toThrow('does not have the specified index');
    await db.call('DeleteItem', { TableName, Key: key(0) });
  });
  expect(await entries(directory, BY_COLOUR)).toMatchObject([key(1)]);
});

test('a table that gets a TTL attribute keeps its items', async () => {
  const directory = await folderWith(BY_OWNER, things(2));
  expect(await using(directory, { ...BY_OWNER, timeToLive: 'n' })).toEqual(things(2));
});

test('items that do not fit a new index stay out of it, and can be corrected or deleted', async () => {
  const misfits = [{ n: { S: 'one' } }, { colour: { N: '1' } }, { colour: { S: '' } }];
  const items = [...misfits.map((misfit, n) => ({ ...thing(n), ...misfit })), thing(3)];
  const directory = await folderWith(BY_OWNER, items);

  await using(directory, BY_COLOUR, async (db) => {
    expect(await scan(db)).toEqual(items);
    expect(await scan(db, 'search')).toMatchObject([key(3)]);
    await expect(
      db.call('UpdateItem', { TableName, Key: key(0), UpdateExpression: 'REMOVE other_thing' }),
    ).rejects.toThrow('Type mismatch');
    await db.call('PutItem', { TableName, Item: thing(0) });
    await db.call('DeleteItem', { TableName, Key: key(1) });
    expect(await scan(db, 'search')).toMatchObject([key(0), key(3)]);
  });
});

test.each([
  ['an attribute that the items lack', { sortKey: text('absent') }],
  ['an attribute that the items have', { partitionKey: text('colour') }],
  ['another type', { sortKey: number('sk') }],
])("a change of the table's keys to %s is refused, and harms nothing", async (_change, keys) => {
  const directory = await folderWith(BY_OWNER, things(2));
  await expect(using(directory, { ...BY_OWNER, ...keys })).rejects.toMatchObject({
    name: 'StartError',
    message: expect.stringMatching(/table things has other keys.*--data/),
  });
  expect(await entries(directory, BY_OWNER)).toHaveLength(2);
});

test.each([
  ['new', BY_COLOUR, 'colour'],
  ['old', BY_OWNER, 'owner'],
])(
  'after kill -9 in the middle of a migration, a start with the %s shape has a whole index',
  async (_age, table, attribute) => {
    const directory = await folderWith(BY_OWNER, things(1200));
    const diesAfterFirstEntries = `
    import { ClassicLevel } from 'classic-level';
    import { openDynamoDb } from '#dist/local/dynamodb/index.js';
    const { _batch } = ClassicLevel.prototype;
    ClassicLevel.prototype._batch = async function (writes, options) {
      await _batch.call(this, writes, options);
      if (writes.length > 100) process.kill(process.pid, 'SIGKILL');
    };
    await openDynamoDb(process.argv[1], new Map([['things', ${JSON.stringify(BY_COLOUR)}]]));`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', diesAfterFirstEntries, directory]);
    expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
    const files = new ClassicLevel(directory);
    expect((await files.keys({ gt: 'index-', lt: 'index.' }).all()).length).toBeLessThan(1200);
    await files.close();

    const index = await entries(directory, table);
    expect([index.length, index.filter((entry) => attribute in entry).length]).toEqual([1200, 1200]);
    expect(await using(directory, table)).toEqual(things(1200));
  },
);

test('local mode opens a folder of format 1 that was written without its indexes, and marks it as upgraded', async () => {
  const product = new Product();
  await product.start();
  onTestFinished(() => product.stop());
  const job = await product.job();
  const { execution_id } = await job.complete({ status: 'success' });
  await product.idle();
  await product.local.close();

  const format = join(product.directory, 'format.json');
  writeFileSync(format, '{"version":1,"tables":"0123456789abcdef"}');
  const files = new ClassicLevel(join(product.directory, 'dynamodb'));
  for (const prefix of ['shape', 'index']) await files.clear({ gt: prefix, lt: `${prefix}\xFF` });
  await files.close();
  await product.start();

  const { body } = await product.api('GET', `/services/${job.key.service_name}/executions`);
  expect(body.results).toMatchObject([{ execution_id, status: 'success' }]);
  expect(readFileSync(format, 'utf8')).toBe('{"version":2}');
});
