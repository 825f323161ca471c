// A worker's life: it starts, takes runs until it gets a signal, and drains.

import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { createWorker, type RunDetails, type Worker } from '../../worker/index.js';
import type { ConnectionOptions } from '../connection.js';
import { EXIT, Failure, reasonOf } from '../failure.js';
import type { Terminal } from '../terminal.js';
import type { Commands } from './commands.js';
import { listenOn } from './port.js';
import { addressOf } from './queue-address.js';
import { labelOf, Runner } from './runner.js';
import { findSecrets, type Secrets } from './secrets.js';
import type { Source } from './source.js';

/** npm passes each Ctrl-C on twice, so a signal this soon after the first is not a second one. */
const SAME_SIGNAL_MS = 500;

export interface WorkerFlags extends ConnectionOptions {
  port?: number;
  host: string;
  queue?: string;
  concurrency?: number;
  drainTimeout?: number;
  killAfter: number;
}

export async function serve(
  service: string,
  commands: Commands,
  flags: WorkerFlags,
  terminal: Terminal,
): Promise<void> {
  const secrets = await findSecrets(service, flags.queue !== undefined, flags, terminal);
  const runner = new Runner({ commands, secrets, killAfterSeconds: flags.killAfter, terminal });
  const worker = workerFor(service, runner, secrets, terminal);

  await terminal.interruptible(async (stop) => {
    const source = await openSource(worker, flags, terminal, stop);
    terminal.print(`Taking the runs of ${service} from ${source.description}`);
    if (!stop.aborted) await once(stop, 'abort');

    terminal.print('Shutting down once the runs in progress have ended. A second signal stops them.');
    const drained = worker
      .drain({ timeoutSeconds: flags.drainTimeout })
      .then(() => Promise.all([source.close(), runner.idle()]));
    await Promise.race([drained, sleep(SAME_SIGNAL_MS, null, { ref: false })]);
    await terminal.interruptible((again) => {
      again.addEventListener('abort', () => void worker.drain({ timeoutSeconds: 0 }));
      return drained;
    });
  });
}

function workerFor(service: string, runner: Runner, secrets: Secrets, terminal: Terminal): Worker {
  const onError = (error: unknown, webhook?: RunDetails): void => {
    const [first = '', ...rest] = reasonOf(error).split('\n');
    // Further lines are indented, so that none of a command's can pose as the worker's.
    terminal.note(webhook ? `${labelOf(webhook)}: ${first}` : first, ...rest.map((line) => `  ${line}`));
  };
  try {
    return createWorker((run) => runner.work(run), { service, secret: secrets.accepted, onError });
  } catch {
    // The secret is the only option that has not been checked yet.
    throw new Failure(
      EXIT.mistake,
      `JOB_MANAGER_SECRET must be what \`jobctl secret ${service}\` prints (whsec_…), or several of those with commas between.`,
    );
  }
}

async function openSource(
  worker: Worker,
  { queue: url, concurrency = 1, host, port = 0, ...connection }: WorkerFlags,
  terminal: Terminal,
  stop: AbortSignal,
): Promise<Source> {
  if (url === undefined) return listenOn(host, port, worker);
  const address = addressOf(url, connection, terminal.host.env);
  const { QueueSource } = await import('./queue.js');
  return new QueueSource({ url, address, concurrency, worker, terminal, stop }).open();
}
