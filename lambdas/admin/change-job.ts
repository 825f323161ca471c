// The table is written first and the schedule follows it. A request that fails halfway is finished by its repeat,
// or else by the sweep.

import type { JobSettings } from '../../contract/job-settings.js';
import type { JobKey } from '../../contract/names.js';
import { refuseForbiddenTargets } from '../delivery/allowed-targets.js';
import { log } from '../log.js';
import { isGoingBack, undoingTakeover } from '../rules/job/declared.js';
import { replaceJob } from '../rules/job/edit.js';
import { keepSecrets } from '../rules/job/hidden.js';
import type { JobItem } from '../rules/job/item.js';
import { clearRemains, dispatch } from '../run/dispatch.js';
import { startFirstRuns } from '../schedules/ahead.js';
import { syncSchedule } from '../schedules/sync.js';
import { existing, replaceWithTombstone, reviseJob } from '../store/jobs.js';
import { cancelLive, othersMayBeLive } from './cancel.js';
import { refuseCycle } from './chain-cycles.js';

export function putJob(key: JobKey, settings: JobSettings): Promise<JobItem> {
  return changeJob(key, async (current, hasTombstone) => {
    if (hasTombstone) await clearRemains(key);
    const whole = undoingTakeover(current, keepSecrets(settings, current?.settings), Date.now());
    if (isGoingBack(current, whole)) return whole;
    await refuseCycle(key, whole);
    refuseForbiddenTargets(key.service_name, whole);
    return whole;
  });
}

export function setEnabled(key: JobKey, enabled: boolean): Promise<JobItem> {
  return changeJob(key, (current) => ({ ...existing(key, current).settings, enabled }));
}

async function changeJob(
  key: JobKey,
  settingsFor: (current: JobItem | undefined, hasTombstone: boolean) => JobSettings | Promise<JobSettings>,
): Promise<JobItem> {
  const job = await reviseJob(key, async (current, hasTombstone) =>
    replaceJob(key, current, await settingsFor(current, hasTombstone), Date.now()),
  );
  await startFirstRuns(job);
  await syncSchedule(key, job);
  // A higher limit is for those that wait too.
  await dispatch(key, { type: 'job changed' });
  log.info('Job saved', { ...key });
  return job;
}

/**
 * History stays, and runs that have begun go on and keep their slots, unless `cancel` ends them. A job made again
 * under this name starts afresh.
 */
export async function deleteJob(key: JobKey, cancel = false): Promise<void> {
  await replaceWithTombstone(key);
  const cancelled = cancel ? await cancelLive(key) : undefined;
  await clearRemains(key);
  await syncSchedule(key, undefined);
  log.info('Job deleted', { ...key });
  if (cancelled && !cancelled.isWhole)
    throw othersMayBeLive(`Deleted the job and cancelled ${cancelled.count}`);
}
