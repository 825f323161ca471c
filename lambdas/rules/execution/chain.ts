import { MAX_CHAIN_LENGTH } from '../../../contract/limits.js';
import type { JobItem } from '../job/item.js';
import { isOwner, isOwnFailure, type EndedExecution } from './item.js';

/** The names of the jobs that an execution's end starts. */
export function successorsOf(job: JobItem | undefined, ended: EndedExecution): string[] {
  if (!isOwner(job, ended)) return [];
  const { on_success, on_failure } = job.settings;
  if (ended.outcome.status === 'success') return [...new Set(on_success)];
  return isOwnFailure(ended.outcome) ? [...new Set(on_failure)] : [];
}

/** `chain` holds the names of the jobs that have run so far. */
export function whyNotStarted(successor: JobItem, chain: string[]): string | undefined {
  if (!successor.settings.enabled) return 'The job is disabled.';
  if (chain.includes(successor.job_name)) return 'The job has run earlier in this chain.';
  return chain.length >= MAX_CHAIN_LENGTH ? `A chain is at most ${MAX_CHAIN_LENGTH} jobs deep.` : undefined;
}
