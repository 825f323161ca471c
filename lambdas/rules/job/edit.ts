import { isDeepStrictEqual } from 'node:util';
import type { JobSettings } from '../../../contract/job-settings.js';
import { compareTimes, requireTimeLeftIfChanged, timingOf } from '../../../contract/job-timing.js';
import { jobKey, type JobKey } from '../../../contract/names.js';
import {
  countDue,
  defaultAnchor,
  nextDue,
  parseSchedule,
  previousDue,
} from '../../../contract/schedule/index.js';
import { SECOND } from '../../../contract/time.js';
import { REQUEST_ENDS_WITHIN } from './agenda.js';
import { isGoingBack, memoryAfter, runsOnReturn } from './declared.js';
import { dueBefore, GRACE, isActive, jitterOf, nextRun, startWindowOf } from './due.js';
import { jobGuid, type JobItem, type Span } from './item.js';

/** Bounds the job's item. Each pause within the jitter adds a span, and the runs of the oldest are then dropped. */
const MAX_CARRIED_SPANS = 50;

/** The job after a PUT. What the PUT leaves as it was keeps its phase and its history of due times. */
export function replaceJob(
  key: JobKey,
  current: JobItem | undefined,
  settings: JobSettings,
  now: number,
): JobItem {
  if (current && isDeepStrictEqual(current.settings, settings)) return current;
  const keeps = (name: keyof JobSettings): boolean => current?.settings[name] === settings[name];

  const { sameSchedule, sameTimes } = compareTimes(current?.settings, settings);
  const anchor =
    current && sameSchedule && keeps('start_at') ? current.anchor : newAnchor(current, settings, now);
  if (!isGoingBack(current, settings)) requireTimeLeftIfChanged(current?.settings, { settings, anchor }, now);

  const keepsSilence = current?.settings.alert?.no_success_seconds === settings.alert?.no_success_seconds;
  const runs =
    settings.max_runs === undefined ? undefined : (current?.runs ?? runsOnReturn(current, settings, now));
  const [wasActive, active] = [current && isActive(current), isActive({ settings, runs })];
  const job: JobItem = {
    ...{ enabled_since: now, timing_since: now, started_until: now, checked_until: now, created_at: now },
    ...current,
    ...(current && memoryAfter(current, settings, now)),
    ...jobKey(key),
    job_guid: jobGuid(key),
    settings,
    updated_at: now,
    anchor,
    runs,
    former_jitter: current && formerJitter(current, settings, now),
    paused_reason: settings.enabled ? undefined : current?.paused_reason,
    overdue_check_at: keepsSilence ? current?.overdue_check_at : undefined,
  };
  if (!current) return { ...job, sync_at: now + REQUEST_ENDS_WITHIN };
  if (sameTimes && keeps('end_at') && keeps('precision') && keeps('enabled') && wasActive === active)
    return isDeepStrictEqual(current.settings.after, settings.after)
      ? job
      : { ...job, sync_at: now + REQUEST_ENDS_WITHIN };

  const isResumed = (active && !wasActive) || (settings.enabled && !current.settings.enabled);
  const sameButSkips =
    keeps('timezone') &&
    compareTimes({ ...current.settings, skip_dates: settings.skip_dates }, settings).sameTimes;
  const owed = stillOwed(current, job, now);
  // Both times rise strictly, since they also tell one timing, or one spell of being enabled, from the next.
  const enabled_since = isResumed ? Math.max(now, job.enabled_since + 1) : job.enabled_since;
  const carried = owed.filter(({ last }) => !active || last <= enabled_since).slice(-MAX_CARRIED_SPANS);
  return {
    ...job,
    timing_since: Math.max(now, job.timing_since + 1),
    enabled_since,
    last_due: lastDue(current, now),
    carried_over: carried.length > 0 ? carried : undefined,
    started_until: now,
    checked_until: checkedUntil(
      current,
      job,
      owed,
      sameTimes || (sameButSkips && !addsPastTimes(current, job, now)),
      now,
    ),
    former_skips: sameTimes
      ? current.former_skips
      : sameButSkips
        ? formerSkips(current, job, now)
        : undefined,
    sync_at: now + REQUEST_ENDS_WITHIN,
  };
}

/**
 * A new rate counts from the job's last due time, so that an edit does not repeat a run that has just been. That time
 * stays a due time, in case its run has yet to start. If a whole interval has passed since, the rate starts afresh.
 */
function newAnchor(current: JobItem | undefined, settings: JobSettings, now: number): number {
  if (settings.start_at) return Date.parse(settings.start_at);
  const schedule = parseSchedule(settings.schedule);
  const last = current && lastDue(current, now);
  const goesOn = last !== undefined && schedule.kind === 'rate' && last + schedule.seconds * SECOND > now;
  return goesOn ? last : defaultAnchor(schedule, now);
}

/** A time at which the job was disabled, or had another schedule, was never due. */
function lastDue(job: JobItem, now: number): number | undefined {
  const latest = isActive(job) ? previousDue(timingOf(job), now + 1) : undefined;
  return latest !== undefined && latest > job.timing_since ? latest : job.last_due;
}

/**
 * The times at which the job was enabled, and whose runs may have yet to start: they wait out their jitter, or their
 * ticks are on the way. A run that should have started while the job was paused is not among them.
 */
function stillOwed(current: JobItem, job: JobItem, now: number): Span[] {
  const after = now - (isActive(current) ? jitterOf(job, 0) + GRACE : startWindowOf(job));
  const enabled = isActive(current) ? [{ first: current.enabled_since + 1, last: now }] : [];
  return [...(current.carried_over ?? []), ...enabled]
    .map(({ first, last }) => ({ first: Math.max(first, after + 1), last }))
    .filter(({ first, last }) => (nextDue(timingOf(job), first - 1) ?? Infinity) <= last);
}

/**
 * From where the sweep is to look for runs that have lost their ticks, as a change to the schedule can make them. Time
 * in which the job was disabled, had ended or had other due times is not missed.
 */
function checkedUntil(current: JobItem, job: JobItem, owed: Span[], sameTimes: boolean, now: number): number {
  if (sameTimes && nextRun(current, now) !== undefined) return current.checked_until;
  // Of a new schedule's times, only the latest can be owed, and only if the old schedule had it too.
  const latest = previousDue(timingOf(job), now + 1) ?? 0;
  const isShared =
    owed.some(({ first, last }) => first <= latest && latest <= last) &&
    nextDue(timingOf(current), latest - 1) === latest;
  const firstOwed = sameTimes ? owed[0]?.first : isShared ? latest : undefined;
  return firstOwed === undefined ? now : Math.max(current.checked_until, firstOwed - 1);
}

/** Whether a date that is no longer skipped holds a time that the sweep has yet to check, and would find missed. */
function addsPastTimes(current: JobItem, job: JobItem, now: number): boolean {
  const skip_dates = [current, job].flatMap(({ settings }) => settings.skip_dates ?? []);
  const [byNewList, byBoth] = [job, { ...job, settings: { ...job.settings, skip_dates } }].map(
    (each) => countDue(timingOf(each), current.checked_until, now).count,
  );
  return byNewList !== byBoth;
}

/**
 * The past keeps the list that it had: for the runs that wait out their jitter, and for those that are due from now on.
 * A waiting run whose date is now skipped will not start, so the next one takes its window too.
 */
function formerSkips(current: JobItem, job: JobItem, now: number): JobItem['former_skips'] {
  const startedUntil = now - jitterOf(current, 0);
  const [started, latest = 0] = [dueBefore(current, startedUntil + 1), dueBefore(current, now + 1)];
  const isStillWaiting = latest > startedUntil && nextDue(timingOf(job), latest - 1) === latest;
  const former = [
    { until: startedUntil, last_due: started },
    { until: now, last_due: isStillWaiting ? latest : started },
  ].filter(({ until, last_due }) => {
    const byNewList = previousDue(timingOf(job), until + 1);
    return last_due !== byNewList && Math.max(last_due ?? 0, byNewList ?? 0) > job.created_at;
  });
  return former.length > 0 ? former : undefined;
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

export function pausedItself(job: JobItem, paused_reason: string, now: number): JobItem {
  return { ...replaceJob(job, job, { ...job.settings, enabled: false }, now), paused_reason, sync_at: now };
}
