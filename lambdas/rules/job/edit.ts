import { isDeepStrictEqual } from 'node:util';
import type { JobSettings } from '../../../contract/job.js';
import { jobKey, type JobKey } from '../../../contract/names.js';
import {
  defaultAnchor,
  isSameSchedule,
  parseSchedule,
  previousDue,
} from '../../../contract/schedule/index.js';
import { requireTimeLeft } from '../../../contract/schedule/time-left.js';
import { REQUEST_ENDS_WITHIN } from './agenda.js';
import { GRACE, isActive, isDue, nextRun, timingOf } from './due.js';
import { jobGuid, type JobItem } from './item.js';

/** The job after a PUT. What the PUT leaves as it was keeps its phase and its history of due times. */
export function replaceJob(
  key: JobKey,
  current: JobItem | undefined,
  settings: JobSettings,
  now: number,
): JobItem {
  if (current && isDeepStrictEqual(current.settings, settings)) return current;
  const keeps = (name: keyof JobSettings): boolean => current?.settings[name] === settings[name];

  const schedule = parseSchedule(settings.schedule);
  const sameSchedule = current && isSameSchedule(parseSchedule(current.settings.schedule), schedule);
  const sameTimes = sameSchedule && (schedule.kind === 'rate' || keeps('timezone')) && keeps('start_at');
  const phase = sameSchedule && keeps('start_at') ? current.anchor : defaultAnchor(schedule, now);
  const anchor = settings.start_at ? Date.parse(settings.start_at) : phase;
  if (!sameTimes || !keeps('end_at')) requireTimeLeft(timingOf({ settings, anchor }), now);

  const runs = settings.max_runs === undefined ? undefined : current?.runs;
  const [wasActive, active] = [current && isActive(current), isActive({ settings, runs })];
  const job: JobItem = {
    ...{ enabled_since: now, timing_since: 0, started_until: now, checked_until: now, created_at: now },
    ...current,
    ...jobKey(key),
    job_guid: jobGuid(key),
    settings,
    updated_at: now,
    anchor,
    runs,
    former_jitter: current && formerJitter(current, settings, now),
    paused_reason: settings.enabled ? undefined : current?.paused_reason,
  };
  if (sameTimes && keeps('end_at') && keeps('precision') && keeps('enabled') && wasActive === active)
    return job;

  // Time in which the job was disabled, had ended or had other due times is not missed.
  const goesOn = sameTimes && nextRun(current, now) !== undefined;
  return {
    ...job,
    // Strictly rising, since it also tells one timing from the next.
    timing_since: Math.max(now, job.timing_since + 1),
    enabled_since: active && !wasActive ? now : job.enabled_since,
    started_until: now,
    checked_until: goesOn ? job.checked_until : checkedUntil(current, job, now),
    sync_at: now + REQUEST_ENDS_WITHIN,
  };
}

function formerJitter(
  current: JobItem,
  { jitter_seconds }: JobSettings,
  now: number,
): JobItem['former_jitter'] {
  const { settings, former_jitter, checked_until } = current;
  const pending = former_jitter && former_jitter.until > checked_until ? former_jitter : undefined;
  if (jitter_seconds >= settings.jitter_seconds) return pending;
  return { seconds: Math.max(settings.jitter_seconds, pending?.seconds ?? 0), until: now };
}

/** A time that has just fallen due under both timings stays owed, since changing the schedule may cost it its tick. */
function checkedUntil(current: JobItem | undefined, job: JobItem, now: number): number {
  const latest = previousDue(timingOf(job), now + 1) ?? 0;
  const isOwed =
    current &&
    latest > Math.max(current.checked_until, now - GRACE) &&
    isActive(current) &&
    isDue(current, latest);
  return isOwed ? latest - 1 : now;
}

export function pausedItself(job: JobItem, paused_reason: string, now: number): JobItem {
  return { ...replaceJob(job, job, { ...job.settings, enabled: false }, now), paused_reason, sync_at: now };
}
