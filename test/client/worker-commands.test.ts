// What a command gets, and what becomes of what it does.

import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { finished, isRunning, newService, scratch, startWorker } from './worker-rig.js';

const product = useProduct({ startAt: null });

const RETRY = { retry: { max_attempts: 2, delay_seconds: 1 } };
const withCommands = (commands, options?) => startWorker(product, ['--port', '0'], { commands, ...options });
const secretOf = async (service) =>
  (await product.api('GET', `/services/${service}/signing-secret`)).body.secret;

test('a command after -- gets its arguments as typed, and the payload only as input', async () => {
  const script = 'printf "[%s]" "$@"; cat';
  const args = ['--port', '0', '--', 'sh', '-c', script, 'sh', '$HOME; *', '--port', ''];
  const worker = await startWorker(product, args);
  const payload = '$(touch made); `touch made`\n"é\0';
  expect(await worker.run('any-name', { payload })).toMatchObject({
    status: 'success',
    log: `[$HOME; *][--port][]${payload}`,
  });
  expect(worker.files.has('made')).toBe(false);
  expect(worker.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
});

test('the streams can be opened by name, and the input need not be read', async () => {
  const worker = await withCommands({
    named: 'set -e; cat /dev/stdin > /dev/stdout; echo oh > /dev/stderr; exit 3',
    deaf: 'exec <&-',
  });
  const named = await worker.run('named', { payload: 'hello\n' });
  expect(named.error).toBe('The command exited with code 3.\noh');
  expect(named.log).toContain('hello\n');
  expect(await worker.run('deaf', { payload: 'x'.repeat(65_536) })).toMatchObject({ status: 'success' });
});

test('a machine without mkfifo still gives the output', async () => {
  const worker = await withCommands({ job: 'echo out; echo err >&2; exit 1' }, { env: { PATH: '/nowhere' } });
  const { log, error } = await worker.run('job');
  expect([log.split('\n').sort(), error]).toEqual([
    ['', 'err', 'out'],
    'The command exited with code 1.\nerr',
  ]);
});

test("the environment is the worker's with this run's variables, and no secret or stale one", async () => {
  const service = newService();
  const stale = {
    JOB_NAME: 'old',
    JOB_PREVIOUS_SCHEDULED_TIME: 'old',
    JOB_CALLBACK_URL: 'old',
    JOB_PAYLOAD: 'old',
  };
  const env = { ...stale, JOB_MANAGER_SECRET: await secretOf(service), JOB_OF_MY_OWN: 'kept' };
  const worker = await withCommands({ job: 'env > env.txt' }, { service, env });
  const { execution_id, scheduled_time } = await worker.run('job', { schedule: 'manual' });
  const variables = [...worker.files.read('env.txt').matchAll(/^(JOB_\w+)=(.*)/gm)].map((match) =>
    match.slice(1),
  );
  expect(Object.fromEntries(variables)).toEqual({
    JOB_SERVICE: service,
    JOB_NAME: 'job',
    JOB_EXECUTION_ID: execution_id,
    JOB_ATTEMPT: '1',
    JOB_SCHEDULED_TIME: scheduled_time,
    JOB_STATE_FILE: expect.stringContaining(worker.files.path),
    JOB_OF_MY_OWN: 'kept',
  });
});

test('a failure has the end of standard error, is retried, and stays text on the terminal', async () => {
  const worker = await withCommands({
    exits: 'seq 5000 >&2; printf "\\033[31mtry $JOB_ATTEMPT\\033[0m\\007\\n" >&2; echo aside; exit 7',
    killed: 'kill -KILL $$',
  });
  const { error, attempt, log } = await worker.run('exits', RETRY);
  expect(error).toMatch(
    /^The command exited with code 7\.\n… \[cut\] [\d\n]{1900,2000}\n5000\ntry 2\\u0007$/,
  );
  expect(attempt).toBe(2);
  expect(log).toContain('aside\n');
  expect(worker.printed).toContain('  try 2\\u0007\n');
  expect(worker.printed).not.toContain('\x1b');
  expect((await worker.run('killed')).error).toBe('The command was ended by SIGKILL.');
});

test('an unknown job, and a shell line that cannot start, fail without a retry', async () => {
  const worker = await withCommands({ absent: 'no-such-program', plain: './commands.yaml' });
  for (const [name, error] of [
    ['other', /no command for the job other\. Add it to .*commands\.yaml/],
    ['constructor', /no command for the job constructor/],
    ['absent', /not found \(exit code 127\)\.\n.*no-such-program/],
    ['plain', /not executable \(exit code 126\)/],
  ])
    expect(await worker.run(name, RETRY)).toMatchObject({ attempt: 1, error: expect.stringMatching(error) });
});

test('a program that cannot start says why, and is not retried', async () => {
  const files = scratch();
  const worker = await startWorker(product, ['--port', '0', '--', './job.sh'], { files });
  const failsWith = async (error) =>
    expect(await worker.run('job', RETRY)).toMatchObject({
      attempt: 1,
      error: expect.stringContaining(error),
    });
  await failsWith('./job.sh cannot start: there is no such file');
  files.write('job.sh', '#!/bin/sh\r\ntrue\r\n', 0o755);
  await failsWith('its interpreter was not found');
  files.write('job.sh', '#!/usr/bin/env no-such-interpreter\n');
  await failsWith('no-such-interpreter');
  files.remove('job.sh');
  files.write('job.sh', '#!/bin/sh\n');
  await failsWith('chmod +x');
  await expect.poll(worker.runFolders).toEqual([]);
});

test('the state file holds the last state, and is kept only after a success', async () => {
  // Here the payload is run on purpose, so that one job can do each thing in turn.
  const worker = await withCommands({ job: 'f=$JOB_STATE_FILE; cat "$f"; eval "$(cat)"' });
  const job = await worker.job('job', RETRY);
  const run = async (payload) => finished(job, await job.run({ payload }));

  expect((await run('ls -ld "${f%/*}" | cut -c1-10; printf "é 1\\n" > "$f"')).log).toBe('drwx------\n');
  expect((await run('true')).log).toBe('é 1\n');
  expect((await run('echo 2 > "$f"; exit 127')).log).toBe('é 1\n');
  for (const [payload, reason] of [
    ['head -c 65537 /dev/zero > "$f"', 'over 64 KiB'],
    ['dd if=/dev/null of="$f" bs=1048576 seek=8192 2>/dev/null', 'over 64 KiB'],
    ['printf "\\351" > "$f"', 'not UTF-8'],
    ['rm "$f"; mkfifo "$f"', 'no longer a regular file'],
    ['rm "$f"; mkdir "$f"', 'no longer a regular file'],
  ])
    expect(await run(payload)).toMatchObject({
      status: 'fail',
      attempt: 1,
      error: expect.stringContaining(reason),
      log: 'é 1\n',
    });
  await run('head -c 65536 /dev/zero | tr "\\0" x > "$f.new"; mv "$f.new" "$f"');
  expect((await run('rm "$f"')).log).toBe('x'.repeat(65_536));
  expect((await run('echo 3 > "$f"')).log).toBe('');
  expect((await run(': > "$f"')).log).toBe('3\n');
  expect((await run('true')).log).toBe('');
  await expect.poll(worker.runFolders).toEqual([]);
});

test('a printed signing secret reaches neither the log, the error nor the terminal', async () => {
  const worker = await withCommands({ job: 'cat secret; cat secret >&2; exit 1' });
  worker.files.write('secret', `is ${await secretOf(worker.service)}\n`);
  expect(await worker.run('job')).toMatchObject({
    log: 'is whsec_***=\n'.repeat(2),
    error: 'The command exited with code 1.\nis whsec_***=',
  });
  await worker.says('  is whsec_***=\n');
});

test('a background process does not hold up the result, and is stopped', async () => {
  const commands = {
    job: `sh -c 'trap "" TERM; echo $$ > left.pid; exec sleep 600' & sleep 0.2; printf done`,
  };
  const worker = await startWorker(product, ['--port', '0', '--kill-after', '1'], { commands });
  expect(await worker.run('job')).toMatchObject({ status: 'success', log: 'done' });
  const pid = await worker.files.pid('left');
  await expect.poll(() => isRunning(pid)).toBe(false);
});

test('heartbeats go on while a command floods its output', async () => {
  // A missed heartbeat would end the attempt after seven seconds.
  const worker = await withCommands({ job: 'echo first; yes & sleep 9; kill $!; wait; echo last' });
  const { status, log } = await worker.run('job', { heartbeat_interval_seconds: 2 });
  expect(status).toBe('success');
  expect([log.slice(0, 8), log.slice(-5)]).toEqual(['first\ny\n', 'last\n']);
});

test('a synchronous job is answered with its result', async () => {
  const worker = await withCommands({
    good: 'echo hi; printf 5 > "$JOB_STATE_FILE"',
    bad: 'echo no >&2; false',
  });
  expect(await worker.run('good', { async: false })).toMatchObject({
    status: 'success',
    state: '5',
    log: 'hi\n',
  });
  expect((await worker.run('bad', { async: false })).error).toBe('The command exited with code 1.\nno');
});

test("a test delivery, and another service's job, run nothing", async () => {
  const [service, other] = [newService(), newService()];
  const env = { JOB_MANAGER_SECRET: `${await secretOf(service)}, ${await secretOf(other)}` };
  const worker = await withCommands({ job: 'touch ran' }, { service, env });
  expect((await (await worker.job('job')).post('/test')).body).toEqual({ reachable: true, status: 200 });
  for (const [service_name, error] of [
    [other, `only the jobs of ${service}`],
    [newService(), 'signature does not match'],
  ]) {
    const job = await product.job({ invocation_target: worker.url }, { service_name });
    expect((await job.ended(await job.run())).error).toContain(error);
  }
  expect(worker.files.has('ran')).toBe(false);
});
