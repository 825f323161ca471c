// From a file of another scheduler to a run.

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jobctlFor, runJobctl, serve } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';
import { samplePath } from './import-rig.js';
import { finished, scratch, startWorker } from './worker-rig.js';

const product = useProduct({ startAt: null });
const jobctl = jobctlFor(product);

const CRONTAB = String.raw`GREETING = "it's 100% here"
# Greets, on a day that is far off
0 0 29 2 * echo "$GREETING" \% > made; cat made -%first%second
`;

test("a crontab's command runs under the worker, and its log arrives", async () => {
  const [files, home] = [scratch(), scratch()];
  const commands = join(files.path, 'imported.yaml');
  const line = ['import', files.write('crontab', CRONTAB), '--service', 'from-cron', '--commands', commands];
  expect((await runJobctl(line)).code).toBe(0);

  // The worker's port is known only now, and the repeated import must give the name that the worker has read.
  const worker = await startWorker(product, ['--port', '0', '--commands', commands], {
    service: 'from-cron',
    files,
    env: { HOME: home.path },
  });
  const { out } = await runJobctl([...line, '--target', worker.url]);
  const [{ service_name, job_name }] = (await jobctl('apply -f - --json', { stdin: out })).json.changes;

  const job = product.draft({}, { service_name, job_name });
  expect(await job.read()).toMatchObject({
    schedule: '0 0 29 2 *',
    description: 'Greets, on a day that is far off',
  });
  expect(await finished(job, await job.run())).toMatchObject({
    status: 'success',
    log: "it's 100% here %\nfirst\nsecond\n",
  });
  expect(home.has('made')).toBe(true);
  expect((await jobctl('apply -f - --json', { stdin: out })).json).toMatchObject({
    changes: [],
    unchanged: 1,
  });
});

test("a Vercel cron's endpoint gets a GET with its secret", async () => {
  const site = await serve(() => [200, 'ok']);
  const env = { CRON_AUTHORIZATION: 'Bearer not-so-secret' };
  const stdin = '{"crons": [{"path": "/api/digest", "schedule": "0 0 29 2 *"}]}';
  const { out } = await runJobctl(`import - --service shop --target ${site.url}`, { stdin, env });
  await jobctl('apply -f -', { stdin: out, env });

  const job = product.draft({}, { service_name: 'shop', job_name: 'digest' });
  expect(await job.ended(await job.run())).toMatchObject({ status: 'success' });
  expect(site.requests).toMatchObject([
    { method: 'GET', url: '/api/digest', headers: { authorization: env.CRON_AUTHORIZATION } },
  ]);
});

test.each([
  ['cronjobs.yaml', 2],
  ['schedule.json', 1],
])('local mode takes %s, imported with no flags', async (name, count) => {
  const { out } = await runJobctl(['import', samplePath(name), '--service', 'billing']);
  const { code, err, json } = await jobctl('apply -f - --json', { stdin: out });
  expect(code, err).toBe(0);
  for (const key of json.changes) product.draft({}, key);
  expect(json.changes).toHaveLength(count);
});
