// One method for each admin route. It needs only `fetch`, so the console uses it in the browser.

import type { Execution, Status, Trigger } from '../contract/execution.js';
import type { Job, JobInput, SavedJob } from '../contract/job.js';
import type { JobPatch } from '../contract/job-patch.js';
import type { JobState } from '../contract/job-state.js';
import type { Log, LogRequest } from '../contract/log.js';
import type { ExecutionKey, JobKey } from '../contract/names.js';
import type { Preview, PreviewRequest } from '../contract/preview.js';
import type { Page } from '../contract/search.js';
import type { SigningSecret } from '../contract/signing.js';
import { isPlain } from '../contract/target.js';
import type { TestResult } from '../contract/webhook.js';
import { notTheApi, send, type TransportOptions } from './transport.js';

/** ISO 8601 with a zone, epoch milliseconds, or a Date. */
export type Time = string | number | Date;

interface Paging {
  limit?: number;
  /** From the previous page. */
  more?: string;
}

export interface JobFilter extends Paging {
  service_name?: string | string[];
  job_name?: string | string[];
  job_guid?: string | string[];
  /** `key:value` */
  tag?: string | string[];
  /** Any may match. */
  state?: JobState | JobState[];
}

export interface ExecutionFilter extends Paging, Partial<JobKey> {
  status?: Status | Status[];
  since?: Time;
  until?: Time;
}

export interface RunOptions {
  /** Replaces the job's payload for this execution. */
  payload?: unknown;
  /**
   * Up to a year ahead. The execution is pending until then.
   *
   * @default - now
   */
  run_at?: Time;
  /**
   * Requests with the same key are one run.
   *
   * @default - a new one for each call, so that the client's own repeats are one run
   */
  idempotencyKey?: string;
}

export class Api {
  readonly #options: TransportOptions;

  constructor(options: TransportOptions) {
    this.#options = options;
  }

  putJob(path: JobKey, body: JobInput): Promise<SavedJob> {
    return send(this.#options, 'putJob', { path, body });
  }

  /** Changes only what it names, so it keeps a pause. It creates a job that is absent, if it names all that one needs. */
  patchJob(path: JobKey, body: JobPatch): Promise<SavedJob> {
    return send(this.#options, 'patchJob', { path, body });
  }

  getJob(path: JobKey): Promise<Job> {
    return send(this.#options, 'getJob', { path });
  }

  /** What waits is always cancelled. With `cancel`, so is what runs. */
  deleteJob(path: JobKey, { cancel }: { cancel?: boolean } = {}): Promise<void> {
    return send(this.#options, 'deleteJob', { path, query: { cancel } });
  }

  pauseJob(path: JobKey): Promise<Job> {
    return send(this.#options, 'pauseJob', { path });
  }

  resumeJob(path: JobKey): Promise<Job> {
    return send(this.#options, 'resumeJob', { path });
  }

  testJob(path: JobKey): Promise<TestResult> {
    return send(this.#options, 'testJob', { path, repeatable: false });
  }

  runJob(path: JobKey, { payload, run_at, idempotencyKey }: RunOptions = {}): Promise<Execution> {
    return send(this.#options, 'runJob', { path, body: { payload, run_at }, headers: once(idempotencyKey) });
  }

  backfillJob(path: JobKey, body: { from: Time; to: Time; dry_run?: boolean }): Promise<{ count: number }> {
    return send(this.#options, 'backfillJob', { path, body });
  }

  /** Cancels all of the job's live executions, or those with one trigger. */
  cancelJob(path: JobKey, body: { trigger?: Trigger } = {}): Promise<{ count: number }> {
    return send(this.#options, 'cancelJob', { path, body });
  }

  getExecution(path: ExecutionKey): Promise<Execution> {
    return send(this.#options, 'getExecution', { path });
  }

  /** For what follows, pass the answer back as the second argument, until it is `done`. */
  getLog(path: ExecutionKey, { attempt, after }: Partial<LogRequest> = {}): Promise<Log> {
    return send(this.#options, 'getLog', { path, query: { attempt, after } });
  }

  cancelExecution(path: ExecutionKey): Promise<Execution> {
    return send(this.#options, 'cancelExecution', { path });
  }

  retryExecution(
    path: ExecutionKey,
    { idempotencyKey }: Pick<RunOptions, 'idempotencyKey'> = {},
  ): Promise<Execution> {
    return send(this.#options, 'retryExecution', { path, headers: once(idempotencyKey) });
  }

  /** A search of one service goes by that service's route, which is all that its own role may call. */
  searchJobs(body: JobFilter = {}): Promise<Page<Job>> {
    const route = typeof body.service_name === 'string' ? 'searchServiceJobs' : 'searchJobs';
    return send(this.#options, route, { path: body, body });
  }

  /** Newest first. */
  searchExecutions(body: ExecutionFilter = {}): Promise<Page<Execution>> {
    const route = body.service_name === undefined ? 'searchExecutions' : 'searchServiceExecutions';
    return send(this.#options, route, { path: body, body });
  }

  /** Every match, fetched a page at a time. */
  jobs(filter: JobFilter = {}): AsyncGenerator<Job> {
    return everyRow((more = filter.more) => this.searchJobs({ ...filter, more }));
  }

  /** Every match, newest first, fetched a page at a time. */
  executions(filter: ExecutionFilter = {}): AsyncGenerator<Execution> {
    return everyRow((more = filter.more) => this.searchExecutions({ ...filter, more }));
  }

  previewSchedule(
    body: Partial<Omit<PreviewRequest, 'from'>> & { schedule: string; from?: Time },
  ): Promise<Preview> {
    return send(this.#options, 'previewSchedule', { body });
  }

  getSigningSecret(service_name: string): Promise<SigningSecret> {
    return send(this.#options, 'getSigningSecret', { path: { service_name } });
  }

  rotateSigningSecret(service_name: string): Promise<SigningSecret> {
    return send(this.#options, 'rotateSigningSecret', { path: { service_name } });
  }
}

function once(key: string = crypto.randomUUID()): Record<string, string> {
  return { 'idempotency-key': key };
}

async function* everyRow<Row>(fetchPage: (more?: string) => Promise<Page<Row>>): AsyncGenerator<Row> {
  let more: string | undefined;
  do {
    const page = await fetchPage(more);
    if (!Array.isArray(page.results)) throw notTheApi(200);
    yield* page.results;
    more = page.paging.more;
  } while (more);
}

/** Whether `testJob` only checks the target, because anything that was sent to it would start its work. */
export function testSendsNothing(job: Job): boolean {
  return job.invocation_type === 'lambda' || job.invocation_type === 'ecs' || isPlain(job);
}
