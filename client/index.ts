import { Api } from './api.js';
import { signingFetch, type SigningOptions } from './signing.js';
import type { TransportOptions } from './transport.js';

export type { Execution, Status, Trigger } from '../contract/execution.js';
export type { Job, JobInput, SavedJob } from '../contract/job.js';
export type { JobPatch } from '../contract/job-patch.js';
export type { JobState } from '../contract/job-state.js';
export type { Log } from '../contract/log.js';
export type { ExecutionKey, JobKey } from '../contract/names.js';
export type { Preview } from '../contract/preview.js';
export type { Page } from '../contract/search.js';
export type { ExecutionFilter, JobFilter, RunOptions, Time } from './api.js';
export type { SigningSecret } from '../contract/signing.js';
export type { TestResult } from '../contract/webhook.js';
export type { Credentials } from './signing.js';
export { ApiError } from './transport.js';

export interface ClientOptions extends Omit<TransportOptions, 'fetch'>, SigningOptions {}

/** The admin API. Requests are signed with AWS credentials, except those to local mode. */
export class JobManagerClient extends Api {
  constructor(options: ClientOptions) {
    super({ ...options, fetch: signingFetch(options.url, options) });
  }
}
