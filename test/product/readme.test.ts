// Runs the README's examples as printed, but for their ports and the path to jobctl.

import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { useProduct } from '../support/product.js';

const product = useProduct({ startAt: null });

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const blocks = [...readFileSync(join(ROOT, 'README.md'), 'utf8').matchAll(/```\w+\n(.*?)```/gs)];
const example = (part) => blocks.find(([, code]) => code.includes(part))[1];

const cwd = mkdtempSync(join(tmpdir(), 'job-manager-readme-'));
mkdirSync(join(cwd, 'node_modules'));
symlinkSync(ROOT, join(cwd, 'node_modules/job-manager'));
symlinkSync(join(ROOT, 'node_modules/aws-cdk-lib'), join(cwd, 'node_modules/aws-cdk-lib'));
afterAll(() => rmSync(cwd, { recursive: true }));

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return String(port);
}

/** Runs the shell example that has this part, and returns the service's manual execution. */
async function runExample(part, service) {
  const port = await freePort();
  const here = (code) =>
    code
      .replaceAll(/808[01]/g, port)
      .replaceAll('http://127.0.0.1:4000', product.local.url)
      .replaceAll('npx jobctl', 'node node_modules/job-manager/dist/bin/jobctl.js');
  writeFileSync(join(cwd, 'service.mjs'), here(example('createWorker')));

  const env = { ...process.env, JOB_MANAGER_URL: product.local.url };
  const shell = spawn('sh', ['-ec', here(example(part))], {
    cwd,
    env,
    detached: true,
    stdio: 'ignore',
  });
  // The service is left running in the shell's process group.
  onTestFinished(() => void process.kill(-shell.pid));
  expect(await once(shell, 'exit')).toEqual([0, null]);
  const { results } = (await product.api('GET', `/services/${service}/executions`)).body;
  return results.find(({ trigger }) => trigger === 'manual');
}

test('a command runs as a job, and what it prints is the log', async () => {
  const { execution_id } = await runExample('jobctl worker', 'ops');
  const log = await product.api('GET', `/services/ops/jobs/disk-space/executions/${execution_id}/log`);
  expect(log.body.text).toMatch(/%.* \/$/m);
});

test("the service's job runs to its success", async () => {
  expect(await runExample('jobctl run billing', 'billing')).toMatchObject({
    status: 'success',
    summary: 'Sent 12 invoices',
  });
});

test('the CDK app synthesizes', { timeout: 90_000 }, async () => {
  writeFileSync(join(cwd, 'app.mjs'), example('new JobManager'));
  await promisify(execFile)(process.execPath, ['app.mjs'], {
    cwd,
    env: { ...process.env, CDK_OUTDIR: 'cdk.out' },
  });
  const template = readFileSync(join(cwd, 'cdk.out/Platform.template.json'), 'utf8');
  for (const part of [
    'AWS::StepFunctions::StateMachine',
    'on-call@example.com',
    'daily-report',
    'sales-report',
  ])
    expect(template).toContain(part);
  expect(Object.keys(JSON.parse(template).Outputs)).toEqual(expect.arrayContaining(['ApiUrl', 'RestApiId']));
});
