// `npm run test:package`: installs the package in an empty folder and uses it as a service would, and
// then the worker helper's own tarball in another.
// With `-- --git` the package is the last commit, by a git URL, and otherwise the tarball of `npm pack`.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const { values: flags } = parseArgs({ options: { git: { type: 'boolean' } } });
const scratch = mkdtempSync(join(tmpdir(), 'job-manager-package-'));
// Side by side, so that neither project can find a package in the other's node_modules.
const folder = join(scratch, 'consumer');
const workerFolder = join(scratch, 'worker-consumer');
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

const env = {
  ...process.env,
  // `npm run` puts this repository's tools on the path, and the consumer has none of them.
  PATH: process.env.PATH.split(':')
    .filter((path) => !path.endsWith('node_modules/.bin'))
    .join(':'),
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_REGION: 'us-east-1',
  AWS_EC2_METADATA_DISABLED: 'true',
  CDK_DISABLE_CLI_TELEMETRY: 'true',
};

function run(command, args, cwd = folder, options = {}) {
  try {
    return execFileSync(command, args, {
      cwd,
      env,
      encoding: 'utf8',
      stdio: 'pipe',
      timeout: 600_000,
      ...options,
    });
  } catch (error) {
    throw new Error(`${command} ${args.join(' ')} failed:\n${error.stdout}${error.stderr}`, { cause: error });
  }
}

async function step(name, action) {
  const start = performance.now();
  await action();
  console.log(`ok  ${name} (${Math.round((performance.now() - start) / 1000)} s)`);
}

const install = (specs, cwd = folder) =>
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...specs], cwd);
const isInstalled = (name) => existsSync(join(folder, 'node_modules', name));
const locked = (name) =>
  `${name}@${readJson(ROOT, 'package-lock.json').packages[`node_modules/${name}`].version}`;

function source() {
  if (flags.git) return `git+${pathToFileURL(ROOT).href}#${run('git', ['rev-parse', 'HEAD'], ROOT).trim()}`;
  return join(folder, run('npm', ['pack', '--silent', '--pack-destination', folder], ROOT).trim());
}

async function withLocalMode(use) {
  // A process group of its own, so that the signal reaches what npx has started.
  const local = spawn('npx', ['--no', 'jobctl', 'local', '--port', '0'], {
    cwd: folder,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(local, 'close');
  try {
    const url = await new Promise((resolve, reject) => {
      createInterface(local.stdout).on('line', (line) => {
        if (line.includes('is running at')) resolve(/http:\S+/.exec(line)[0]);
      });
      void closed.then(() => reject(new Error('jobctl local ended before it was ready.')));
      setTimeout(() => reject(new Error('jobctl local was not ready in a minute.')), 60_000).unref();
    });
    await use(url);
  } finally {
    if (local.exitCode === null) process.kill(-local.pid, 'SIGTERM');
    await closed;
  }
}

const TSC = 'tsc --strict --target es2023 --module nodenext --types node --skipDefaultLibCheck'.split(' ');
const typeCheck = (args, cwd = folder) => run('npx', ['--no', '--', ...TSC, ...args], cwd);

function exampleTest() {
  const blocks = readFileSync(join(ROOT, 'docs/testing-your-service.md'), 'utf8').matchAll(
    /```ts\n(.*?)```/gs,
  );
  return [...blocks].find(([, code]) => code.includes('node:test'))[1];
}

function exportsOf(specifier, cwd) {
  return run('node', ['--print', `Object.keys(require('${specifier}')).join()`], cwd).trim();
}

try {
  for (const project of [folder, workerFolder]) {
    cpSync(new URL(basename(project), import.meta.url), project, { recursive: true });
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
  }
  writeFileSync(join(folder, 'example.test.mts'), exampleTest());

  await step(`installs from ${flags.git ? 'a git URL' : 'the tarball'}, without CDK or a bundler`, () => {
    install([source()]);
    assert.deepEqual(['aws-cdk-lib', 'constructs', 'esbuild', 'tsx'].filter(isInstalled), []);
    assert.ok(isInstalled('job-manager/dist/console/index.html'), 'The console is missing.');
  });

  await step('the worker helper installs alone, with the same exports', () => {
    install([run('npm', ['run', '--silent', 'pack:worker', '--', scratch], ROOT).trim()], workerFolder);
    const { packages } = readJson(workerFolder, 'package-lock.json');
    assert.deepEqual(Object.keys(packages), ['', 'node_modules/job-manager-worker']);
    for (const file of ['LICENSE', 'README.md'])
      assert.ok(
        existsSync(join(workerFolder, 'node_modules/job-manager-worker', file)),
        `${file} is missing.`,
      );
    assert.equal(exportsOf('job-manager-worker', workerFolder), exportsOf('job-manager/worker', folder));
  });

  // Both without skipLibCheck, so that a declaration that imports a missing package is an error.
  await step('the types of the lone helper need nothing more', () => {
    install(['typescript', '@types/node'].map(locked), workerFolder);
    typeCheck(['--lib', 'es2023', 'service.mts'], workerFolder);
  });

  await step(
    "the types of the worker, the client and local mode need nothing more, and match the helper's",
    () => {
      install(['typescript', '@types/node'].map(locked));
      typeCheck(['service.mts', 'example.test.mts', 'local.test.mts', 'same-types.mts']);
    },
  );

  await step('jobctl local runs jobs to their end, through the worker, the client and the lone helper', () =>
    withLocalMode((url) => {
      assert.equal(run('node', ['service.mjs', url]).trim(), 'success: Hello, package');
      assert.equal(run('node', ['service.mjs', url], workerFolder).trim(), 'success: Hello, helper');
    }),
  );

  await step("a service's tests start local mode with no AWS settings, and leave nothing behind", () => {
    const TMPDIR = join(scratch, 'tmp');
    mkdirSync(TMPDIR);
    const bare = { PATH: env.PATH, HOME: TMPDIR, TMPDIR, AWS_EC2_METADATA_DISABLED: 'true' };
    // Without --test, so that the timeout reaches the very process that a thread or a port would keep alive.
    for (const file of ['example.test.mjs', 'local.test.mjs']) {
      const report = run('node', ['--test-reporter=tap', file], folder, { env: bare, timeout: 90_000 });
      assert.match(report, /^# pass [1-9]/m);
    }
    assert.deepEqual(readdirSync(TMPDIR), []);
    assert.equal(exportsOf('job-manager/local', folder), 'AwsError,Clock,StartError,startLocal');
  });

  await step('a CDK app synthesizes JobManager and a Job, as ESM and as CommonJS', () => {
    install(['aws-cdk-lib', 'constructs'].map(locked));
    assert.ok(!isInstalled('esbuild'));
    cpSync(join(folder, 'app.mts'), join(folder, 'app.cts'));
    typeCheck(['--skipLibCheck', 'app.mts', 'app.cts']);
    for (const app of ['app.mjs', 'app.cjs']) {
      run('node', [app, `${app}.out`]);
      const typesIn = (stack) =>
        Object.values(readJson(folder, `${app}.out`, `${stack}.template.json`).Resources).map(
          ({ Type }) => Type,
        );
      assert.ok(typesIn('Platform').includes('AWS::StepFunctions::StateMachine'));
      assert.ok(typesIn('Billing').includes('Custom::JobManagerJob'));
    }
  });

  await step('jobctl finds that execution after a restart', () =>
    withLocalMode((url) => {
      const listed = run('npx', ['--no', 'jobctl', 'executions', 'list', '--json', '--url', url]);
      assert.match(listed, /Hello, package/);
    }),
  );
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
