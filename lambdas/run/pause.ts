import type { JobSettings } from '../../contract/job.js';
import { jobKey } from '../../contract/names.js';
import { log } from '../log.js';
import { replaceJob } from '../rules/job/edit.js';
import type { JobItem } from '../rules/job/item.js';
import type { Activity } from '../store/activity.js';
import { reviseJob } from '../store/jobs.js';

/** A job that was enabled again gets the full number of failures again. */
export function whyPause(job: JobItem, { streak }: Activity): string | undefined {
  const { enabled, pause_after_failures = Infinity } = job.settings;
  const failures = streak?.enabled_since === job.enabled_since ? streak.failures : 0;
  if (!enabled || failures < pause_after_failures) return undefined;
  return `Paused after ${failures === 1 ? '1 failed execution' : `${failures} failed executions in a row`}.`;
}

/** Begin drops the job's ticks from now on, and the sweep disables its schedule. */
export async function pauseIfFailing(job: JobItem, activity: Activity): Promise<void> {
  const why = whyPause(job, activity);
  if (!why) return;
  await reviseJob(job, (current) => {
    if (!current || !whyPause(current, activity)) return current;
    const settings: JobSettings = { ...current.settings, enabled: false };
    return { ...replaceJob(job, current, settings, Date.now()), paused_reason: why, sync_at: Date.now() };
  });
  log.warn(why, { event: 'paused', ...jobKey(job) });
}
