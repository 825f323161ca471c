// Makes the requests that the plan gives each job's users, and keeps the answers that the audit needs.

import type { Execution } from '../../contract/execution.js';
import { isoTime } from '../../contract/time.js';
import type { Answer, Host } from './host.js';
import type { Action, Settings, SoakJob } from './plan.js';
import type { Workers } from './workers.js';

/** The execution that the API said it had recorded, or cancelled, for an action. */
export interface Receipt {
  action: Action;
  execution_id: string;
}

function pathOf({ service_name, job_name }: SoakJob): string {
  return `/services/${service_name}/jobs/${job_name}`;
}

export class Users {
  readonly #receipts = new Map<SoakJob, Receipt[]>();

  constructor(
    private readonly host: Host,
    private readonly workers: Workers,
  ) {}

  receiptsOf(job: SoakJob): Receipt[] {
    return this.#receipts.get(job) ?? [];
  }

  async create(job: SoakJob, settings: Settings): Promise<void> {
    expectSuccess(await this.host.request('PUT', pathOf(job), settings), job, 'create');
  }

  async act(job: SoakJob, action: Action): Promise<void> {
    const answer = await this.#request(job, action);
    // The execution may have expired, or be too far on to cancel or not far enough to retry.
    const isAboutOne = action.type === 'cancel one' || action.type === 'retry one';
    if (!answer || (isAboutOne && [404, 409].includes(answer.status))) return;
    expectSuccess(answer, job, action.type);
    if (!isAboutOne && action.type !== 'run') return;
    const { execution_id } = answer.body as Execution;
    this.#receipts.set(job, [...this.receiptsOf(job), { action, execution_id }]);
  }

  async #request(job: SoakJob, action: Action): Promise<Answer | undefined> {
    const path = pathOf(job);
    const post = (to: string, body = {}, key?: string): Promise<Answer> =>
      this.host.request('POST', `${path}/${to}`, body, key ? { 'idempotency-key': key } : {});
    const latest = this.workers.worksOf(job).at(-1)?.execution_id;
    switch (action.type) {
      case 'run':
        return post(
          'run',
          { payload: action.key, run_at: action.run_at && isoTime(action.run_at) },
          action.key,
        );
      case 'edit':
        return this.host.request('PATCH', path, action.timers);
      case 'backfill':
        return post('backfill', { from: isoTime(action.from), to: isoTime(action.to) });
      case 'delete':
        return this.host.request('DELETE', `${path}?cancel=${action.cancel}`);
      case 'pause':
      case 'resume':
        return post(action.type);
      case 'cancel all':
        return post('cancel');
      case 'cancel one':
        return latest ? post(`executions/${latest}/cancel`) : undefined;
      case 'retry one':
        return latest ? post(`executions/${latest}/retry`, {}, 'again') : undefined;
    }
  }
}

function expectSuccess(answer: Answer, job: SoakJob, what: string): void {
  if (answer.status >= 300) throw new Error(`The ${what} of ${pathOf(job)} got ${JSON.stringify(answer)}`);
}
