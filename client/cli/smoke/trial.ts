// The steps of a smoke test. Each returns what it saw, or throws what went wrong.

import { SMOKE_PAYLOADS } from '../../../contract/demo.js';
import type { Execution } from '../../../contract/execution.js';
import type { Job } from '../../../contract/job.js';
import { jobPath } from '../../../contract/names.js';
import { isLive } from '../../../contract/status.js';
import { isoTime, SECOND } from '../../../contract/time.js';
import type { Api } from '../../api.js';
import type { Connection } from '../connection.js';
import { EXIT, Failure } from '../failure.js';
import { duration } from '../layout.js';
import type { Terminal } from '../terminal.js';
import { ending } from '../views.js';
import { ALLOWED_SILENCE, SERVICE, SLACK, SmokeJobs, TICK_WAIT } from './jobs.js';

const SCHEDULED = 'succeeds';
const SILENT = 'silent';
const SILENT_SETTINGS = { schedule: 'manual', payload: SMOKE_PAYLOADS.goSilent } as const;
/** Long enough for a cold start and an edit. */
const DEFERRED_BY = 5 * SECOND;

export class Trial {
  /** Set once the demo service has been found. */
  jobs?: SmokeJobs;
  #dueAt = 0;

  /** `pause` lets a moment pass between two polls, and throws after Ctrl-C. */
  constructor(
    private readonly connecting: Promise<Connection>,
    private readonly terminal: Terminal,
    private readonly pause: () => Promise<void>,
  ) {}

  get #jobs(): SmokeJobs {
    if (!this.jobs) throw new Error('findDemo comes first.');
    return this.jobs;
  }

  async reachApi(): Promise<string> {
    const { api, url } = await this.connecting;
    await api.jobs({ service_name: SERVICE, job_name: 'smoke' }).next();
    return url;
  }

  async findDemo(given: string | undefined): Promise<string> {
    const { api, stack } = await this.connecting;
    const target = given ?? stack?.outputs.DemoUrl ?? (await demoJob(api))?.invocation_target;
    if (!target) {
      const advice = stack
        ? 'The stack has no output DemoUrl. Deploy it with `demo: true`, or give --target.'
        : 'No job of the demo service was found. Give --stage, --stack or --target, or start local mode without --no-demo.';
      throw new Failure(EXIT.failed, advice);
    }
    this.jobs = new SmokeJobs(api, target, this.terminal);
    return target;
  }

  async createJobs(): Promise<string> {
    // The sweep must not make up for a tick that Scheduler never sent.
    const timing = { schedule: 'rate(1 minute)', catch_up_seconds: 0, max_runs: 1 };
    const job = await this.#jobs.put(SCHEDULED, { ...timing, payload: SMOKE_PAYLOADS.succeed });
    this.#dueAt = Date.parse(job.next_run_at ?? job.created_at);
    await this.#jobs.put(SILENT, { ...SILENT_SETTINGS, ttl_seconds: 90 });
    return `${jobPath(this.#jobs.key('*'))}, due in ${duration(this.#dueAt - Date.parse(job.created_at))}`;
  }

  async deliver(): Promise<string> {
    const { error, status } = await this.#jobs.api.testJob(this.#jobs.key(SCHEDULED));
    if (error) throw new Failure(EXIT.failed, error);
    return `answered ${status ?? 'it'}`;
  }

  /** The run waits for its time, and its ttl is edited meanwhile, so it takes both of the Run step's detours. */
  async missHeartbeat(): Promise<string> {
    const run_at = isoTime(this.#jobs.now() + DEFERRED_BY);
    const started = await this.#jobs.api.runJob(this.#jobs.key(SILENT), { run_at });
    await this.#jobs.put(SILENT, SILENT_SETTINGS);
    const execution = await this.#ending(started, DEFERRED_BY);
    return verdict(execution, execution.reason === 'heartbeat_missed', 'a missed heartbeat');
  }

  async awaitTick(): Promise<string> {
    const execution = await this.#poll(this.#dueAt + TICK_WAIT, () => this.#firstExecution());
    if (execution && execution.status !== 'missed') return `due at ${execution.scheduled_time}`;
    throw new Failure(
      EXIT.failed,
      "EventBridge Scheduler did not start the job. Look in the stack's dead-letter queue, and at Scheduler's role.",
    );
  }

  async succeed(): Promise<string> {
    const started = await this.#firstExecution();
    if (!started) throw new Failure(EXIT.failed, 'The execution is no longer listed.');
    const execution = await this.#ending(started);
    return verdict(execution, execution.status === 'success', 'a success');
  }

  async #firstExecution(): Promise<Execution | undefined> {
    return (await this.#jobs.api.searchExecutions(this.#jobs.key(SCHEDULED))).results.at(-1);
  }

  /**
   * The execution once it has ended, or as it is when the time is up. A success may take as long as a missed heartbeat:
   * if its task does not take the callback, the result counts once the task has timed out.
   */
  async #ending(started: Execution, startsIn = 0): Promise<Execution> {
    let latest = started;
    await this.#poll(this.#jobs.now() + startsIn + ALLOWED_SILENCE + SLACK, async () => {
      latest = await this.#jobs.api.getExecution(started);
      return isLive(latest) ? undefined : latest;
    });
    return latest;
  }

  async #poll<Found>(deadline: number, look: () => Promise<Found | undefined>): Promise<Found | undefined> {
    for (;;) {
      const found = await look();
      if (found !== undefined || this.#jobs.now() >= deadline) return found;
      await this.pause();
    }
  }
}

async function demoJob(api: Api): Promise<Job | undefined> {
  for await (const job of api.jobs({ service_name: SERVICE, tag: 'owner:demo-service' })) return job;
  return undefined;
}

function verdict(execution: Execution, isRight: boolean, expected: string): string {
  if (isRight) return execution.execution_id;
  throw new Failure(
    EXIT.failed,
    `Expected ${expected}, but the execution ${isLive(execution) ? 'is still' : 'ended as'} ${ending(execution)}`,
    `See: jobctl executions get ${jobPath(execution)} ${execution.execution_id}`,
  );
}
