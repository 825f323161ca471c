// The jobs that one smoke test makes, for its steps and its probes, and their removal.

import { randomBytes } from 'node:crypto';
import { SMOKE_PAYLOADS } from '../../../contract/demo.js';
import type { Job, JobInput } from '../../../contract/job.js';
import { jobPath, type JobKey } from '../../../contract/names.js';
import { isLive } from '../../../contract/status.js';
import { MINUTE, SECOND } from '../../../contract/time.js';
import type { Api } from '../../api.js';
import { explain } from '../explain.js';
import { EXIT, Failure } from '../failure.js';
import type { Terminal } from '../terminal.js';

/** The demo service knows the signing secret of this service only. */
export const SERVICE = 'demo';

/** For cold starts and the like, on top of what something should take. */
export const SLACK = 25 * SECOND;

/** How long after a due time its tick is waited for. Scheduler fires somewhere within the due minute. */
export const TICK_WAIT = MINUTE + SLACK;

const HEARTBEAT_SECONDS = 5;
const TTL_SECONDS = 60;

/** How long an attempt of these jobs may be silent before it times out. */
export const ALLOWED_SILENCE = (2 * HEARTBEAT_SECONDS + 5) * SECOND;

/** A run with these ends at the demo service's answer. With no callback, it takes little of a small Lambda quota. */
export const WITHOUT_CALLBACK = { async: false, payload: SMOKE_PAYLOADS.goSilent };

/** A schedule must come to an end by itself, should jobctl be killed. */
type Settings = Omit<JobInput, 'invocation_target'> &
  ({ schedule: 'manual' } | { max_runs: number } | { enabled: false });

/** Each job is named by a word, such as `silent` for `demo/smoke-1a2b3c4d-silent`. */
export class SmokeJobs {
  readonly #prefix = `smoke-${randomBytes(4).toString('hex')}`;
  /** Noted before each PUT, since one that fails may have saved the job. */
  readonly #made = new Set<string>();
  #clockOffset = 0;

  constructor(
    readonly api: Api,
    readonly target: string,
    private readonly terminal: Terminal,
  ) {}

  get hasMadeAny(): boolean {
    return this.#made.size > 0;
  }

  /** The API's time, once a job has been put. This machine's clock may be wrong. */
  now(): number {
    return this.terminal.now() + this.#clockOffset;
  }

  key(word: string): JobKey {
    return { service_name: SERVICE, job_name: `${this.#prefix}-${word}` };
  }

  async put(word: string, settings: Settings): Promise<Job> {
    const isFirst = !this.hasMadeAny;
    this.#made.add(word);
    const job = await this.api.putJob(this.key(word), {
      ttl_seconds: TTL_SECONDS,
      ...settings,
      invocation_target: this.target,
      heartbeat_interval_seconds: HEARTBEAT_SECONDS,
      // The failure that is made on purpose should wake nobody.
      alert: { after_failures: 1000 },
      description: 'Made by jobctl smoke. Safe to delete.',
      tags: { owner: 'jobctl-smoke' },
    });
    // The job's time is from before the answer's journey, so the greatest offset is the truest.
    const offset = Date.parse(job.updated_at) - this.terminal.now();
    this.#clockOffset = isFirst ? offset : Math.max(this.#clockOffset, offset);
    return job;
  }

  /** It goes on after Ctrl-C, and after a job that it cannot delete. */
  async cleanUp(): Promise<string> {
    const left: string[] = [];
    for (const word of this.#made) {
      const key = this.key(word);
      try {
        await this.api.deleteJob(key);
      } catch (error) {
        left.push(`${explain(error).lines.join(' ')} To remove it: jobctl jobs delete ${jobPath(key)}`);
      }
      // One that cannot be cancelled ends by its ttl.
      await this.#cancelLive(key).catch(() => undefined);
    }
    if (left.length > 0) throw new Failure(EXIT.failed, ...left);
    return 'the jobs are deleted';
  }

  async #cancelLive(key: JobKey): Promise<void> {
    for await (const execution of this.api.executions(key)) {
      if (isLive(execution)) await this.api.cancelExecution(execution);
    }
  }
}
