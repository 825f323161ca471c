// Stops a command together with all that it has started.

import { spawn, type ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../../contract/time.js';

const CHECK_EVERY_MS = 50;

/**
 * Does what `stop` does, and removes the run's folder, if the worker dies: `read` returns when the worker's end of its
 * input is closed. Its arguments are the group's id, the seconds before SIGKILL, and the folder.
 */
const WATCHDOG = `
read -r line
left=$2
kill -TERM "-$1"
while [ "$left" -gt 0 ] && kill -0 "-$1"; do sleep 1; left=$((left - 1)); done
kill -KILL "-$1"
rm -rf "$3"`;

export class ProcessGroup {
  readonly #id: number;
  readonly #killAfterSeconds: number;
  readonly #watchdog: ChildProcess;
  #stopped?: Promise<void>;

  /** `id` is the process id of a command that was spawned as `detached`. */
  constructor(id: number, killAfterSeconds: number, folder: string) {
    this.#id = id;
    this.#killAfterSeconds = killAfterSeconds;
    const args = ['-c', WATCHDOG, 'jobctl-watchdog', String(id), String(killAfterSeconds), folder];
    this.#watchdog = spawn('/bin/sh', args, {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
      env: { PATH: process.env.PATH },
    });
    // On a machine without a shell, the command runs without a watchdog.
    this.#watchdog.on('error', () => undefined);
  }

  /** Sends SIGTERM, and later SIGKILL to what is left. It may be called again, and never rejects. */
  stop(): Promise<void> {
    return (this.#stopped ??= this.#stop());
  }

  async #stop(): Promise<void> {
    const killAt = performance.now() + this.#killAfterSeconds * SECOND;
    let isAlive = this.#signal('SIGTERM');
    while (isAlive && performance.now() < killAt) {
      await sleep(CHECK_EVERY_MS);
      isAlive = this.#signal(0);
    }
    if (isAlive) this.#signal('SIGKILL');
    if (this.#watchdog.pid !== undefined) this.#watchdog.kill('SIGKILL');
  }

  /** False if the group has no process left that the worker may signal. */
  #signal(signal: NodeJS.Signals | 0): boolean {
    try {
      return process.kill(-this.#id, signal);
    } catch {
      return false;
    }
  }
}
