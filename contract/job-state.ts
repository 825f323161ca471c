// The states that a search for jobs takes. Apart from the schemas, so that the console loads no zod.

import type { Job } from './job.js';

export const JOB_STATES = ['failing', 'paused', 'running', 'healthy'] as const;
export type JobState = (typeof JOB_STATES)[number];

type Judged = Pick<Job, 'enabled' | 'paused_reason' | 'stats' | 'last_execution'> &
  // A stage of an earlier release shows neither.
  Partial<Pick<Job, 'conditions' | 'live'>>;

/** A job that paused itself is failing. One that somebody paused has been seen to. */
function isFailing({
  enabled,
  paused_reason,
  conditions = [],
  stats,
  last_execution: last,
}: Judged): boolean {
  if (!enabled) return Boolean(paused_reason);
  if (conditions.includes('overdue') || conditions.includes('failing')) return true;
  // Resuming starts the count again, without proving the job well.
  return stats.consecutive_failures > 0 || last?.status === 'fail' || last?.status === 'missed';
}

/** A job may be in several: failing and running, say. */
export function isInState(job: Judged, state: JobState): boolean {
  switch (state) {
    case 'failing':
      return isFailing(job);
    case 'paused':
      return !job.enabled;
    case 'running':
      return Boolean(job.live?.running);
    case 'healthy':
      return job.enabled && !isFailing(job);
  }
}
