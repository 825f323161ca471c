// Which jobs are unwell, why, and in which order they are listed.

import type { Condition, Job } from '../../contract/job.js';
import { isInState } from '../../contract/job-state.js';
import { count, span } from '../ui/format.js';
import { REASON_WORDS } from '../ui/status.js';

/** The most urgent first. */
export const HEALTH = {
  failing: { label: 'Failing', tone: 'fail' },
  paused: { label: 'Paused', tone: 'paused' },
  healthy: { label: 'Healthy', tone: 'success' },
  new: { label: 'No outcome yet', tone: 'idle' },
} as const;

export type Health = keyof typeof HEALTH;

/** A stage of an earlier release names no conditions. */
function has({ conditions = [] }: Partial<Job>, condition: Condition): boolean {
  return conditions.includes(condition);
}

/** The one state that a job is shown in, of the several that it may have. */
export function healthOf(job: Job): Health {
  if (isInState(job, 'failing')) return 'failing';
  if (isInState(job, 'paused')) return 'paused';
  return job.last_execution ? 'healthy' : 'new';
}

export function troubleOf(job: Job): { headline: string; cause?: string } {
  const { stats, last_execution: last, alert } = job;
  const failed = last?.status === 'fail' || last?.reason === 'replaced' ? last : undefined;
  const cause = failed && (failed.error ?? failed.summary ?? REASON_WORDS[failed.reason ?? 'reported']);
  const failures = stats.consecutive_failures;
  if (job.paused_reason) return { headline: 'Paused itself', cause };
  if (has(job, 'overdue'))
    return { headline: `Overdue: no success for ${span(alert?.no_success_seconds ?? 0)}`, cause };
  if (last?.status === 'missed') return { headline: 'Missed a due time' };
  if (last?.status === 'fail')
    return { headline: failures > 1 ? `${failures} failures in a row` : 'Failed', cause };
  if (failures === 0) return { headline: 'Its runs are replaced before they end', cause };
  return { headline: `${count(failures, 'failure')} since the last success` };
}

const { compare } = new Intl.Collator('en', { numeric: true });

/** Services with a failing job come first, and within each its failing jobs. */
export function byUrgency(jobs: Job[]): Job[] {
  const rank = (job: Job): number => Number(healthOf(job) !== 'failing');
  const unwell = new Set(jobs.filter((job) => rank(job) === 0).map((job) => job.service_name));
  return jobs.toSorted(
    (a, b) =>
      Number(unwell.has(b.service_name)) - Number(unwell.has(a.service_name)) ||
      compare(a.service_name, b.service_name) ||
      rank(a) - rank(b) ||
      compare(a.job_name, b.job_name),
  );
}

export function tagsOf(job: Job): string[] {
  return Object.entries(job.tags ?? {}).map(([key, value]) => `${key}:${value}`);
}
