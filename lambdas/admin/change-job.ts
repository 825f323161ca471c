// The table is written first and the schedule follows it. A request that fails halfway is finished by its repeat,
// or else by the sweep.

import { check } from '../../contract/fields.js';
import { jobSettingsSchema, type JobSettings } from '../../contract/job.js';
import { applyPatch } from '../../contract/job-patch.js';
import { jobWarnings, resumedWarning } from '../../contract/job-warnings.js';
import { jobPath, type JobKey } from '../../contract/names.js';
import { Problem } from '../../contract/problem.js';
import { refuseForbiddenTargets } from '../delivery/allowed-targets.js';
import { log } from '../log.js';
import { isSameTimers, timersForTick } from '../rules/execution/timers.js';
import { REQUEST_ENDS_WITHIN } from '../rules/job/agenda.js';
import { isGoingBack, undoingTakeover } from '../rules/job/declared.js';
import { replaceJob } from '../rules/job/edit.js';
import { keepSecrets } from '../rules/job/hidden.js';
import { predecessorsOf, type JobItem } from '../rules/job/item.js';
import { dispatch } from '../run/dispatch.js';
import { clearRemains, tellPredecessors } from '../run/job-changed.js';
import { startFirstRuns } from '../schedules/ahead.js';
import { syncSchedule } from '../schedules/sync.js';
import { existing, replaceWithTombstone, reviseJob } from '../store/jobs.js';
import { cancelLive, othersMayBeLive } from './cancel.js';
import { absentPredecessors, refuseCycle, refuseTooManyFollowers } from './chains.js';

const REQUIRED = ['invocation_target', 'schedule'];

export interface Saved {
  job: JobItem;
  warnings: string[];
}

export function putJob(key: JobKey, settings: JobSettings): Promise<Saved> {
  return saveJob(key, () => settings);
}

/** The patch is applied to the job that the write is conditional on, so it undoes no change that came in between. */
export function patchJob(key: JobKey, patch: unknown): Promise<Saved> {
  return saveJob(key, (current) => {
    const whole = applyPatch(current?.settings, patch);
    const missing = current ? [] : REQUIRED.filter((field) => (whole[field] ?? null) === null);
    if (missing.length === 0) return check(jobSettingsSchema, whole);
    throw new Problem(
      404,
      `There is no job ${jobPath(key)}. To create it, also give ${missing.join(' and ')}.`,
    );
  });
}

async function saveJob(key: JobKey, wanted: (current: JobItem | undefined) => JobSettings): Promise<Saved> {
  let paused: JobItem | undefined;
  const job = await changeJob(key, async (current, hasTombstone) => {
    const settings = keepSecrets(wanted(current), current?.settings);
    if (hasTombstone) await clearRemains(key);
    // A repeat of the write may find its own result.
    if (current?.settings.enabled === false) paused = current;
    const whole = undoingTakeover(current, settings, Date.now());
    if (isGoingBack(current, whole)) return whole;
    await refuseCycle(key, whole);
    await refuseTooManyFollowers(key, whole);
    refuseForbiddenTargets(key.service_name, whole);
    return whole;
  });
  const warnings = [...jobWarnings(job.settings, Date.now(), job.anchor), ...(await absentPredecessors(job))];
  if (paused && job.settings.enabled) warnings.push(resumedWarning(paused.paused_reason));
  return { job, warnings };
}

export function setEnabled(key: JobKey, enabled: boolean): Promise<JobItem> {
  return changeJob(key, (current) => ({ ...existing(key, current).settings, enabled }));
}

async function changeJob(
  key: JobKey,
  settingsFor: (current: JobItem | undefined, hasTombstone: boolean) => JobSettings | Promise<JobSettings>,
): Promise<JobItem> {
  const former: string[] = [];
  const job = await reviseJob(key, async (current, hasTombstone) => {
    former.push(...predecessorsOf(current));
    const edited = replaceJob(key, current, await settingsFor(current, hasTombstone), Date.now());
    // Its schedule's Input holds the timers.
    const keepsTimers = !current || isSameTimers(timersForTick(current), timersForTick(edited));
    return keepsTimers ? edited : { ...edited, sync_at: edited.updated_at + REQUEST_ENDS_WITHIN };
  });
  await tellPredecessors(key, [...former, ...predecessorsOf(job)]);
  await startFirstRuns(job);
  const { againAt } = await syncSchedule(key, job);
  // An earlier release's schedule lacks its timers, whatever this edit has changed.
  if (againAt)
    await reviseJob(key, (current) =>
      current && !current.sync_at ? { ...current, sync_at: againAt } : current,
    );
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
  const tombstone = await replaceWithTombstone(key);
  const cancelled = cancel ? await cancelLive(key) : undefined;
  await clearRemains(key);
  await tellPredecessors(key, tombstone?.predecessors);
  await syncSchedule(key, undefined);
  log.info('Job deleted', { ...key });
  if (cancelled && !cancelled.isWhole)
    throw othersMayBeLive(`Deleted the job and cancelled ${cancelled.count}`);
}
