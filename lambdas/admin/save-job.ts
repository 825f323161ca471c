// The table is written first and the schedule follows it. A request that fails halfway is finished by its repeat,
// or else by the sweep.

import type { JobSettings } from '../../contract/job.js';
import { jobKey, type JobKey } from '../../contract/names.js';
import { changeSlots } from '../run/promote.js';
import { refuseCycle } from './chain-cycles.js';
import { refuseForbiddenTargets } from '../delivery/allowed-targets.js';
import { log } from '../log.js';
import { syncSchedule } from '../schedules/sync.js';
import { startFirstRuns } from '../schedules/ahead.js';
import { clearRemains } from './delete-job.js';
import { keepSecrets } from '../rules/job/hidden.js';
import { replaceJob } from '../rules/job/edit.js';
import { existing, jobs, reviseJob, type JobItem } from '../store/jobs.js';

export async function putJob(key: JobKey, settings: JobSettings): Promise<JobItem> {
  await refuseCycle(key, settings);
  return changeJob(key, async (current) => {
    if (!current && (await jobs.get({ ...jobKey(key) }))) await clearRemains(key);
    const whole = keepSecrets(settings, current?.settings);
    refuseForbiddenTargets(whole);
    return whole;
  });
}

export function setEnabled(key: JobKey, enabled: boolean): Promise<JobItem> {
  return changeJob(key, (current) => ({ ...existing(key, current).settings, enabled }));
}

async function changeJob(
  key: JobKey,
  settingsFor: (current: JobItem | undefined) => JobSettings | Promise<JobSettings>,
): Promise<JobItem> {
  const job = await reviseJob(key, async (current) =>
    replaceJob(key, current, await settingsFor(current), Date.now()),
  );
  await startFirstRuns(job);
  await syncSchedule(key, job);
  // A higher limit is for those that wait too.
  await changeSlots(key, job, (activity) => activity);
  log.info('Job saved', { ...key });
  return job;
}
