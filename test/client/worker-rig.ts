// `jobctl worker` as a process of its own, with a scratch folder to work in.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { eventually } from '../support/service.js';

const JOBCTL = fileURLToPath(new URL('../../dist/bin/jobctl.js', import.meta.url));

/** A shell line that writes its process id to `<job>.pid`, and goes on until the test writes `<job>.go`. */
export const HOLD = 'echo $$ > "$JOB_NAME.pid"; until [ -e "$JOB_NAME.go" ]; do sleep 0.05; done';

export class Scratch {
  path = mkdtempSync(join(tmpdir(), 'job-manager-worker-'));

  write(name, content = '', mode = 0o644) {
    writeFileSync(join(this.path, name), content, { mode });
    return join(this.path, name);
  }

  read(name) {
    return readFileSync(join(this.path, name), 'utf8');
  }

  has(name) {
    return existsSync(join(this.path, name));
  }

  /** Waits for a command to write its process id. */
  pid(name) {
    return eventually(() => Number(/^\d+(?=\n)/.exec(this.read(`${name}.pid`))[0]));
  }

  remove(name = '') {
    rmSync(join(this.path, name), { recursive: true, force: true });
  }
}

export function scratch() {
  const folder = new Scratch();
  onTestFinished(() => folder.remove());
  return folder;
}

/** A process that has ended, but that nobody has waited for, does not count. */
export function isRunning(pid) {
  try {
    return !execFileSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).includes('Z');
  } catch (error) {
    if (error.status === 1) return false;
    throw error;
  }
}

let count = 0;

export function newService() {
  return `commands-${100 + count++}`;
}

/** `commands` becomes its commands file. Resolves when it takes runs. */
export async function startWorker(product, args, { commands, env, service = newService(), files } = {}) {
  const folder = files ?? scratch();
  const temporary = join(folder.path, 'tmp');
  mkdirSync(temporary, { recursive: true });
  const file = commands ? ['--commands', folder.write('commands.yaml', JSON.stringify(commands))] : [];
  const child = spawn(
    process.execPath,
    [JOBCTL, 'worker', service, '--url', product.local.url, ...file, ...args],
    {
      cwd: folder.path,
      env: { ...process.env, TMPDIR: temporary, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    },
  );
  const worker = {
    service,
    files: folder,
    printed: '',
    exited: once(child, 'close'),
    signal: (name) => child.kill(name),
    says: (text) => expect.poll(() => worker.printed).toContain(text),
    runFolders: () => readdirSync(temporary),
    job: (job_name, settings) =>
      product.job({ invocation_target: worker.url, ...settings }, { service_name: service, job_name }),
    /** Registers the job, runs it, and returns the ended execution with its log. */
    async run(job_name, settings) {
      const job = await worker.job(job_name, settings);
      return finished(job, await job.run());
    },
  };
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text) => (worker.printed += text));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await worker.exited;
  });
  await worker.says('Taking the runs');
  worker.url = /from (http[^\s,]+)/.exec(worker.printed)[1];
  return worker;
}

export async function finished(job, id) {
  const execution = await job.ended(id);
  let [log, page] = ['', { after: 0 }];
  await eventually(async () => {
    page = await job.log(id, { after: page.after });
    log += page.text;
    if (!page.done) throw new Error('The log has more.');
  });
  return { ...execution, log };
}
