import { jobKey, type JobKey } from '../../contract/names.js';
import { forgetLastSuccess } from '../store/last-success.js';
import { forgetOutcomes } from '../rules/activity/outcomes.js';
import { changeActivity } from '../store/activity.js';
import { revise } from '../aws/revise.js';
import { log } from '../log.js';
import { syncSchedule } from '../schedules/sync.js';
import { REQUEST_ENDS_WITHIN, sweepShard } from '../rules/job/agenda.js';
import { asJob, jobs, type Tombstone } from '../store/jobs.js';

/** History stays, and so do the slots of live executions. A job made again under this name starts afresh. */
export async function deleteJob(key: JobKey): Promise<void> {
  const now = Date.now();
  const tombstone: Tombstone = {
    ...jobKey(key),
    deleted_at: now,
    sweep_shard: sweepShard(key, 'check'),
    sweep_at: now + REQUEST_ENDS_WITHIN,
  };
  await revise(jobs, { ...jobKey(key) }, (item) => (asJob(item) ? tombstone : item));
  await clearRemains(key);
  await syncSchedule(key, undefined);
  log.info('Job deleted', { ...key });
}

export async function clearRemains(key: JobKey): Promise<void> {
  await Promise.all([forgetLastSuccess(key), changeActivity(key, forgetOutcomes)]);
}

/** By now every request that raced with the DELETE has ended, so what is cleared stays cleared. */
export async function finishDeletion(tombstone: Tombstone): Promise<void> {
  await clearRemains(tombstone);
  await syncSchedule(tombstone, undefined);
  const { revision } = tombstone;
  await jobs.delete({ ...jobKey(tombstone) }, { when: '#revision = :revision', values: { revision } });
}
