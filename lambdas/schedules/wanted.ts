import type { CreateScheduleInput, GetScheduleOutput } from '@aws-sdk/client-scheduler';
import { timingOf } from '../../contract/job-timing.js';
import { jobKey, jobLabel, jobPath, scheduleNameOf, type JobKey } from '../../contract/names.js';
import { nextTick, type Timing } from '../../contract/schedule/index.js';
import { floorTo, isoTime, MINUTE, SECOND } from '../../contract/time.js';
import { timersForTick } from '../rules/execution/timers.js';
import { hasRunsLeft, ownSchedule } from '../rules/job/due.js';
import { jobGuid, type JobItem } from '../rules/job/item.js';
import { setting } from '../settings.js';

/** Scheduler's cron ends with the year 2199. */
const LAST_END_DATE = Date.UTC(2199, 11);

/** In a target's Input, where the machine's input is JSON within a JSON string. */
const TIMERS = /,\\"(timeout|heartbeat)_seconds\\":\d+/g;

export function scheduleName(key: JobKey): { GroupName: string; Name: string } {
  return { GroupName: setting('SCHEDULE_GROUP'), Name: scheduleNameOf(key, jobGuid(key)) };
}

/** The first time whose tick may be still to come. One that fell due in the last minute may not have had it yet. */
function firstAwaitedTick(job: JobItem, timing: Timing, now: number): number | undefined {
  return nextTick(timing, Math.max(now - MINUTE, job.timing_since));
}

/** The schedule that the job should have in Scheduler, if any. */
export function wantedSchedule(job: JobItem, now: number): CreateScheduleInput | undefined {
  const timing = timingOf(job);
  const translation = ownSchedule(job);
  const next = firstAwaitedTick(job, timing, now);
  if (!translation || next === undefined || !hasRunsLeft(job)) return undefined;

  const { schedule, startAt = 0, endAt = Infinity } = timing;
  // Scheduler refuses dates that leave it nothing to fire. A schedule that has no EndDate is removed by the sweep.
  const ends =
    schedule.kind !== 'at' && endAt < LAST_END_DATE && nextTick(timing, now + MINUTE) !== undefined;

  return {
    ...scheduleName(job),
    // A rate's phase is not in its expression, so this is what tells one timing from the next.
    Description: `${jobPath(job)}, as timed at ${isoTime(job.timing_since)}`,
    ScheduleExpression: translation.expression,
    ScheduleExpressionTimezone: translation.timezone,
    // Without a StartDate a rate fires at once, and one that is over five minutes old is refused.
    StartDate:
      schedule.kind === 'rate' || (schedule.kind === 'cron' && startAt > now) ? new Date(next) : undefined,
    // The last tick may come as late as this.
    EndDate: ends ? new Date(floorTo(SECOND, endAt) + 59 * SECOND) : undefined,
    State: job.settings.enabled ? 'ENABLED' : 'DISABLED',
    ActionAfterCompletion: schedule.kind === 'at' || ends ? 'DELETE' : 'NONE',
    FlexibleTimeWindow: { Mode: 'OFF' },
    Target: {
      // The universal target, because the templated one cannot name the execution.
      Arn: `arn:${setting('STATE_MACHINE_ARN').split(':')[1] ?? 'aws'}:scheduler:::aws-sdk:sfn:startExecution`,
      RoleArn: setting('SCHEDULER_ROLE_ARN'),
      Input: JSON.stringify({
        StateMachineArn: setting('STATE_MACHINE_ARN'),
        Name: `${jobLabel(job)}-<aws.scheduler.execution-id>`,
        Input: JSON.stringify({
          ...jobKey(job),
          scheduled_time: '<aws.scheduler.scheduled-time>',
          ...timersForTick(job),
        }),
      }),
      RetryPolicy: { MaximumEventAgeInSeconds: 3600, MaximumRetryAttempts: 185 },
      DeadLetterConfig: { Arn: setting('DEAD_LETTER_QUEUE_ARN') },
    },
  };
}

/**
 * What an update would change. Leaves the dates aside, which move on with the clock: an update that is not needed could
 * shift a rate. Without the job's timers in its Input, a schedule starts the same runs, and each takes a detour.
 */
export function differenceOf(
  actual: GetScheduleOutput,
  wanted: CreateScheduleInput,
): 'none' | 'timers' | 'more' {
  const essentials = (schedule: GetScheduleOutput | CreateScheduleInput): string =>
    JSON.stringify([
      schedule.Description,
      schedule.ScheduleExpression,
      schedule.ScheduleExpressionTimezone,
      schedule.State,
      schedule.Target?.RoleArn,
      schedule.Target?.Input?.replace(TIMERS, ''),
    ]);
  if (essentials(actual) !== essentials(wanted)) return 'more';
  return actual.Target?.Input === wanted.Target?.Input ? 'none' : 'timers';
}

/**
 * Until when a tick that is due may still come. AWS does not say whether it would survive an update, so one that can wait
 * should. Undefined if there is no such tick, or if waiting would not help because the next is due by then.
 */
export function tickComesBy(job: JobItem, now: number): number | undefined {
  const timing = timingOf(job);
  const due = firstAwaitedTick(job, timing, now);
  if (due === undefined || due > now) return undefined;
  return (nextTick(timing, due) ?? Infinity) > due + MINUTE ? due + MINUTE : undefined;
}
