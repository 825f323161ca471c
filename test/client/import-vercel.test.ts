import { expect, test } from 'vitest';
import { imported, onLine, runImport, sample } from './import-rig.js';

const flags = ['--target', 'https://shop.example/'];
const crons = (...all) =>
  JSON.stringify({ crons: all.map(([path, schedule = '0 5 * * *']) => ({ path, schedule })) }, null, 1);

test('crons become GET requests in UTC, whatever --timezone says', async () => {
  const { jobs, warnings } = await imported(sample('vercel.json'), {
    flags: [...flags, '--timezone', 'Asia/Seoul'],
  });
  const usual = { timezone: 'UTC', method: 'GET', async: false, ttl_seconds: 870, catch_up_seconds: 300 };
  expect(jobs).toEqual({
    digest: { ...usual, schedule: '0 5 * * *', invocation_target: 'https://shop.example/api/cron/digest' },
    'sync-6f79': {
      ...usual,
      schedule: '*/10 * * * *',
      invocation_target: 'https://shop.example/api/sync?shop=eu',
    },
  });
  expect(warnings).toEqual([
    onLine(4, 'User-Agent'),
    onLine(4, 'CRON_SECRET'),
    onLine(4, '--timezone has no effect'),
  ]);
});

test('the secret is left for apply to read', async () => {
  const { job, out } = await imported(crons(['/a']), { flags, env: { CRON_AUTHORIZATION: 'Bearer hidden' } });
  expect(job.headers).toEqual({ Authorization: { env: 'CRON_AUTHORIZATION' } });
  expect(out).not.toMatch(/hidden|CRON_SECRET/);
});

test('crons that share a path say which one is due', async () => {
  const { jobs } = await imported(crons(['/api/sync', '0 6 * * *'], ['/api/sync']), { flags });
  expect(jobs).toMatchObject({
    sync: { headers: { 'x-vercel-cron-schedule': '0 5 * * *' } },
    'sync-2': { headers: { 'x-vercel-cron-schedule': '0 6 * * *' } },
  });
});

test('a path cannot change the host', async () => {
  const { jobs, warnings } = await imported(crons(['.other.example/a'], ['//other.example/b']), { flags });
  expect(Object.values(jobs).map(({ invocation_target }) => new URL(invocation_target).host)).toEqual([
    'shop.example',
  ]);
  expect(warnings).toContainEqual(onLine(4, 'path must start with /'));
});

test("it asks for the site's address", async () => {
  expect(await runImport(sample('vercel.json'))).toMatchObject({
    code: 2,
    out: '',
    err: expect.stringContaining('--target https://'),
  });
});
