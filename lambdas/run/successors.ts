import type { Successor } from '../../contract/execution.js';
import { MAX_CHAIN_LENGTH } from '../../contract/limits.js';
import { executionKey, jobPath } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import type { Upstream } from '../../contract/webhook.js';
import { scheduledTimeOf, uniqueId } from '../rules/execution/id.js';
import type { ExecutionItem, Outcome } from '../rules/execution/item.js';
import type { JobItem } from '../rules/job/item.js';
import { getJob } from '../store/jobs.js';
import { recordToStart, startRecorded } from './start.js';

/** `chain` holds the names of the jobs that have run so far. */
export function whyNotStarted(successor: JobItem, chain: string[]): string | undefined {
  if (!successor.settings.enabled) return 'The job is disabled.';
  if (chain.includes(successor.job_name)) return 'The job has run earlier in this chain.';
  return chain.length >= MAX_CHAIN_LENGTH ? `A chain is at most ${MAX_CHAIN_LENGTH} jobs deep.` : undefined;
}

/** Each id derives from the execution that ended, so doing this twice records nothing twice. */
export async function recordSuccessors(
  job: JobItem,
  ended: ExecutionItem,
  outcome: Outcome,
): Promise<Successor[] | undefined> {
  const { on_success, on_failure } = job.settings;
  const names =
    outcome.status === 'success' ? on_success : outcome.status === 'fail' ? on_failure : undefined;
  if (!names?.length) return undefined;

  const chain = [...(ended.chain ?? []), ended.job_name];
  const link = { job_name: ended.job_name, execution_id: ended.execution_id };
  const upstream: Upstream = {
    ...executionKey(ended),
    scheduled_time: isoTime(scheduledTimeOf(ended.execution_id)),
    status: outcome.status,
    state: ended.result?.state,
    summary: ended.result?.summary,
    error: outcome.error,
  };

  return Promise.all(
    [...new Set(names)].map(async (job_name) => {
      const successor = await getJob({ ...job, job_name });
      if (!successor) return { job_name, note: 'There is no such job.' };
      const note = whyNotStarted(successor, chain);
      if (note) return { job_name, note };
      const execution_id = uniqueId(outcome.at, `${jobPath(ended)}/${ended.execution_id}/${job_name}`);
      await recordToStart(successor, { execution_id, trigger: 'chain', upstream: link, chain }, { upstream });
      return { job_name, execution_id };
    }),
  );
}

export async function startSuccessors({ service_name, successors = [] }: ExecutionItem): Promise<void> {
  for (const { job_name, execution_id } of successors) {
    if (execution_id) await startRecorded({ service_name, job_name, execution_id });
  }
}
