// Runs a job's command, from its start to the removal of all that it has left behind.

import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { jobVariables, TASK_VARIABLES } from '../../../contract/job-variables.js';
import { jobPath } from '../../../contract/names.js';
import type { Result, Run, RunDetails } from '../../worker/index.js';
import { reasonOf } from '../failure.js';
import { duration } from '../layout.js';
import type { Terminal } from '../terminal.js';
import type { Commands, Program } from './commands.js';
import { exitFailure, startFailure, STDERR_KEPT } from './failures.js';
import { OutputDecoder } from './output.js';
import { Overlaps } from './overlap.js';
import { ProcessGroup } from './process-group.js';
import type { Secrets } from './secrets.js';
import { readState, writeState } from './state-file.js';
import { openStreams } from './streams.js';

/** How long output is still read after the command's exit, if a process that it started holds its streams open. */
const LAST_OUTPUT_MS = 1000;

/** Otherwise a silent command that hangs looks to Job Manager like an endpoint that knows nothing of callbacks. */
const FIRST_HEARTBEAT_MS = 500;

const WITHHELD_VARIABLES: string[] = ['JOB_MANAGER_SECRET', ...TASK_VARIABLES];

interface Settings {
  commands: Commands;
  secrets: Secrets;
  killAfterSeconds: number;
  terminal: Terminal;
}

interface Started {
  group: ProcessGroup;
  /** Resolves when the command has exited and its output has been read: to its failure, or to nothing. */
  ended: Promise<Error | undefined>;
}

export class Runner {
  readonly #settings: Settings;
  readonly #overlaps = new Overlaps();
  /** The runs, and the cleaning up after them. */
  readonly #unfinished = new Set<Promise<unknown>>();

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** The worker helper's work. It throws the command's failure, which the helper reports and hands to `onError`. */
  async work(run: Run): Promise<Result> {
    const { terminal } = this.#settings;
    const [label, began] = [labelOf(run.webhook), terminal.now()];
    terminal.print(`${label}: started`);
    const greeting = setTimeout(() => void run.heartbeat(), FIRST_HEARTBEAT_MS);
    try {
      const result = await this.#track(this.#overlaps.startInTurn(run, () => this.#run(run)));
      terminal.print(`${label}: succeeded in ${duration(terminal.now() - began)}`);
      return result;
    } catch (error) {
      if (run.signal.aborted) terminal.print(`${label}: stopped. ${reasonOf(run.signal.reason)}`);
      throw error;
    } finally {
      clearTimeout(greeting);
    }
  }

  /** Resolves when no command has a process or a folder left. */
  async idle(): Promise<void> {
    while (this.#unfinished.size > 0) await Promise.allSettled(this.#unfinished);
  }

  async #run(run: Run): Promise<Result> {
    const program = this.#settings.commands(run.webhook.job_name);
    const folder = await mkdtemp(join(tmpdir(), 'jobctl-run-'));
    let started: Started | undefined;
    try {
      const stateFile = await writeState(folder, run.lastState);
      started = await this.#start(program, run, folder, stateFile);
      const failure = await started.ended;
      // A command that was told to stop has not done its work, even if it exits with 0.
      run.signal.throwIfAborted();
      if (failure) throw failure;
      const state = await readState(stateFile);
      return { state: state === '' && run.lastState === undefined ? undefined : state };
    } finally {
      const cleaned = this.#track(this.#cleanUp(run, folder, started?.group));
      // A result does not wait for what was left in the background. A stopped run keeps its slot until it is gone.
      if (run.signal.aborted) await cleaned;
    }
  }

  async #start({ file, args }: Program, run: Run, folder: string, stateFile: string): Promise<Started> {
    const { terminal, secrets, killAfterSeconds } = this.#settings;
    const inherited = Object.entries(terminal.host.env).filter(
      ([name]) => !WITHHELD_VARIABLES.includes(name),
    );
    const env = { ...Object.fromEntries(inherited), ...jobVariables(run.webhook), JOB_STATE_FILE: stateFile };
    const streams = await openStreams(folder, run.payload);
    let child: ChildProcess;
    try {
      run.signal.throwIfAborted();
      // `detached` gives it a process group of its own, which a Ctrl-C at the worker's terminal does not reach.
      child = spawn(file, args, { env, stdio: streams.stdio, detached: true });
      if (child.pid === undefined) throw (await once(child, 'error'))[0];
    } catch (error) {
      streams.stdout?.destroy();
      streams.stderr?.destroy();
      throw startFailure(error, file, terminal.host.env.PATH);
    } finally {
      streams.release();
    }

    const group = new ProcessGroup(child.pid, killAfterSeconds, folder);
    run.signal.addEventListener('abort', () => void group.stop());
    const outputs = [streams.stdout ?? child.stdout, streams.stderr ?? child.stderr] as [Readable, Readable];
    return { group, ended: endOf(child, outputs, secrets.seen(), run) };
  }

  async #cleanUp(run: Run, folder: string, group?: ProcessGroup): Promise<void> {
    await group?.stop();
    await rm(folder, { recursive: true, force: true, maxRetries: 2 }).catch((error: unknown) =>
      this.#settings.terminal.note(`${labelOf(run.webhook)}: cannot remove ${folder}: ${reasonOf(error)}`),
    );
  }

  #track<Value>(promise: Promise<Value>): Promise<Value> {
    this.#unfinished.add(promise);
    return promise.finally(() => this.#unfinished.delete(promise));
  }
}

export function labelOf(webhook: RunDetails): string {
  return `${jobPath(webhook)} ${webhook.execution_id} attempt ${webhook.attempt}`;
}

async function endOf(
  child: ChildProcess,
  [stdout, stderr]: [Readable, Readable],
  secrets: string[],
  run: Run,
): Promise<Error | undefined> {
  let endOfStderr = '';
  const closed = Promise.all([
    readText(stdout, secrets, (text) => run.log(text)),
    readText(stderr, secrets, (text) => {
      run.log(text);
      endOfStderr = (endOfStderr + text).slice(-STDERR_KEPT - 1);
    }),
  ]);
  const [code, signal] = (await once(child, 'exit')) as [number | null, string | null];
  // `setImmediate` lets a busy worker read what is already in the pipes.
  const close = (): void => [stdout, stderr].forEach((stream) => stream.destroy());
  const timer = setTimeout(() => setImmediate(close), LAST_OUTPUT_MS);
  await closed;
  clearTimeout(timer);
  return code === 0 ? undefined : exitFailure(code, signal, endOfStderr);
}

/** Resolves when the stream is closed. */
function readText(stream: Readable, secrets: string[], take: (text: string) => void): Promise<void> {
  const decoder = new OutputDecoder(secrets);
  stream.on('data', (chunk: Buffer) => take(decoder.next(chunk)));
  stream.on('error', (error) => take(`\n[The rest of this output could not be read: ${error.message}]\n`));
  return new Promise((resolve) => stream.on('close', resolve)).then(() => take(decoder.end()));
}
