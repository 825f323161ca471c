import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { Api } from '../../client/api.js';
import { round, type Figure } from './figure.js';
import { launch, residentMegabytes } from './rig.js';

const MB = 1_000_000;
const LINES = `yes '${'Sent an invoice. '.repeat(5)}'`;

const OUTPUTS = [
  { name: '10 MB of lines', source: LINES, bytes: 10 * MB },
  { name: '100 MB of lines', source: LINES, bytes: 100 * MB },
  { name: '1 GB of lines', source: LINES, bytes: 1000 * MB },
  { name: '1 GB with no line end', source: `${LINES} | tr -d '\\n'`, bytes: 1000 * MB },
  { name: '1 GB of random bytes', source: 'cat /dev/urandom', bytes: 1000 * MB },
];

/** Whether the memory of `jobctl worker` depends on how much its command prints. */
export async function workerMemory(): Promise<Figure[]> {
  const local = await launch();
  try {
    const figures: Figure[] = [];
    for (const { name, source, bytes } of OUTPUTS) {
      const { before, peak, seconds } = await measure(local.url, `${source} | head -c ${bytes}`);
      figures.push({
        name: `Peak resident memory of jobctl worker while a command prints ${name}`,
        method: 'timed',
        value: round(peak),
        unit: 'MB',
        target: 200,
        detail: `${round(before)} MB before the run, which took ${round(seconds, 1)} s`,
      });
    }
    return figures;
  } finally {
    await local.close();
  }
}

/** Each measurement has a new worker, and samples it about 20 times a second. */
async function measure(
  url: string,
  line: string,
): Promise<{ before: number; peak: number; seconds: number }> {
  const jobctl = createRequire(import.meta.url).resolve('#dist/bin/jobctl.js');
  const args = [jobctl, 'worker', 'bench', '--url', url, '--port', '0', '--', 'sh', '-c', line];
  const worker = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(worker, 'close');
  try {
    const [banner] = (await once(createInterface(worker.stdout), 'line')) as [string];
    const [api, job] = [new Api({ url }), { service_name: 'bench', job_name: 'print' }];
    await api.putJob(job, { schedule: 'manual', invocation_target: banner.replace(/.* /, '') });

    const [before, began] = [residentMegabytes(worker), performance.now()];
    let [execution, peak] = [await api.runJob(job), before];
    while (!execution.finished_at) {
      for (let sample = 0; sample < 5; sample++) {
        await sleep(50);
        peak = Math.max(peak, residentMegabytes(worker));
      }
      execution = await api.getExecution(execution);
    }
    if (execution.status !== 'success') throw new Error(`The command failed: ${String(execution.error)}`);
    return { before, peak, seconds: (performance.now() - began) / 1000 };
  } finally {
    worker.kill();
    await closed;
  }
}
