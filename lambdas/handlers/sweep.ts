import type { JobKey } from '../../contract/names.js';
import { SHARDS } from '../store/inputs.js';
import { executions } from '../store/executions.js';
import { jobs } from '../store/jobs.js';
import { measure } from '../metrics.js';
import { GRACE, SWEEP_SHARDS } from '../rules/job/agenda.js';
import { sweepExecution } from '../sweep/executions.js';
import { sweepJob } from '../sweep/jobs.js';
import { visitEach } from '../sweep/pass.js';

interface SweepEvent {
  /** Says that ticks which have not come never will, so there is no need to wait for them. */
  after_outage?: boolean;
}

/** Scheduler calls this each minute. It reads only what has fallen due, however many jobs there are. */
export async function handler({ after_outage }: SweepEvent): Promise<void> {
  const now = Date.now();
  const grace = after_outage ? 0 : GRACE;

  const sweepJobs = (shard: string): Promise<void> => {
    const values = { shard, until: now + GRACE - grace };
    const query = { index: 'by_sweep_time', where: '#sweep_shard = :shard AND #sweep_at <= :until', values };
    return visitEach(jobs, query, (key: JobKey) => sweepJob(key, grace));
  };
  const sweepExecutions = (shard: string): Promise<void> => {
    const query = {
      index: 'unsettled',
      where: '#shard = :shard AND #check_at <= :now',
      values: { shard, now },
    };
    return visitEach(executions, query, sweepExecution);
  };

  // Lambda freezes what is still running when a handler throws, so each shard gets to end first.
  const shards = await Promise.allSettled([...SWEEP_SHARDS.map(sweepJobs), ...SHARDS.map(sweepExecutions)]);
  for (const shard of shards) if (shard.status === 'rejected') throw shard.reason;
  measure({ SweepPasses: 1 });
}
