// The answers of `aws scheduler get-schedule`.

import { floorTo, isoTime, MINUTE, parseTime, SECOND } from '../../../../../contract/time.js';
import type { Mapping } from '../../../jobs-file/tree.js';
import { Fields } from '../../fields.js';
import type { Draft, Format, Options, Settings, Warn, Warning } from '../../format.js';
import { requireFewJobs } from '../../source.js';
import { targetOf } from './target.js';

export const scheduler: Format = {
  noun: 'EventBridge Scheduler',

  recognises: ({ objects = [] }) =>
    objects.some((object) => isSchedule(object) || object.members.has('Schedules')),

  read(source, options) {
    const { objects = [] } = source;
    const schedules = objects.filter(isSchedule);
    requireFewJobs(source, schedules.length);
    const message =
      'This is left out, since it has no ScheduleExpression. Give what aws scheduler get-schedule prints for each schedule; list-schedules does not say when they run.';
    return {
      jobs: schedules.map((schedule) => jobOf(schedule, options)),
      warnings: objects.filter((object) => !isSchedule(object)).map(({ line }) => ({ line, message })),
    };
  },
};

function isSchedule({ members }: Mapping): boolean {
  return members.has('ScheduleExpression');
}

function jobOf(object: Mapping, options: Options): Draft {
  const [warnings, faults]: [Warning[], Warning[]] = [[], []];
  const warn: Warn = (line, message) => void warnings.push({ line, message });
  const schedule = new Fields(object, faults, true);
  schedule.ignore('CreationDate', 'LastModificationDate', 'ResponseMetadata', '$metadata');

  const [name, group] = [schedule.required('Name'), schedule.text('GroupName')];
  const window = schedule.object('FlexibleTimeWindow');
  const minutes = window.count('MaximumWindowInMinutes');
  const isFlexible = window.choice('Mode', ['OFF', 'FLEXIBLE']) === 'FLEXIBLE';
  if (isFlexible) window.required('MaximumWindowInMinutes');
  const settings: Settings = {
    description: schedule.text('Description') || undefined,
    ...timesOf(schedule, warn),
    ...(schedule.choice('State', ['ENABLED', 'DISABLED']) === 'DISABLED' && { enabled: false }),
    ...(isFlexible && minutes && { jitter_seconds: minutes * 60 }),
    ...(schedule.has('Target') &&
      targetOf(schedule.object('Target'), { ...options, name, scheduleArn: schedule.text('Arn'), warn })),
  };
  if (!schedule.has('Target'))
    schedule.fault(
      'Target',
      'is missing. If this is an EventBridge rule, add one of its targets under that name, with a RoleArn',
    );
  if (schedule.choice('ActionAfterCompletion', ['NONE', 'DELETE']) === 'DELETE')
    warn(
      schedule.lineOf('ActionAfterCompletion'),
      'The job is not deleted after its last run. It stays, with its history.',
    );
  return {
    line: object.line,
    name,
    group: group === 'default' ? undefined : group,
    settings,
    lines: {
      schedule: schedule.lineOf('ScheduleExpression'),
      timezone: schedule.lineOf('ScheduleExpressionTimezone'),
      enabled: schedule.lineOf('State'),
    },
    warnings: [...warnings, ...schedule.notCarriedOver()],
    faults,
  };
}

function timesOf(fields: Fields, warn: Warn): Settings {
  const schedule = fields.required('ScheduleExpression').trim();
  const times = { schedule, timezone: fields.text('ScheduleExpressionTimezone') || 'UTC' };
  let start = timeOf(fields, 'StartDate');
  const end = timeOf(fields, 'EndDate');

  if (schedule.startsWith('at')) {
    if (start !== undefined || end !== undefined)
      warn(
        fields.lineOf(start === undefined ? 'EndDate' : 'StartDate'),
        'StartDate and EndDate are left out, since Scheduler ignores them for a one-time schedule.',
      );
    return times;
  }
  if (schedule.startsWith('rate') && start === undefined) {
    // Without a StartDate, Scheduler starts a rate when it is saved.
    const saved = timeOf(fields, 'LastModificationDate') ?? timeOf(fields, 'CreationDate');
    start = saved && floorTo(MINUTE, saved);
    const guess = saved
      ? 'It will count from when the schedule was last saved'
      : "It will count from the job's start";
    warn(
      fields.lineOf('ScheduleExpression'),
      `The file does not say at which times this rate fires. ${guess}; to be sure, set start_at to the time of a recent run.`,
    );
  }
  const [start_at, end_at] = [start, end].map((time) =>
    time === undefined ? time : isoTime(floorTo(SECOND, time)),
  );
  return { ...times, start_at, end_at };
}

/** Version 2 of the AWS CLI prints ISO 8601, and version 1 prints epoch seconds. */
function timeOf(fields: Fields, key: string): number | undefined {
  const text = fields.text(key);
  if (!text) return undefined;
  const time = parseTime(Number.isNaN(Number(text)) ? text : Math.round(Number(text) * SECOND));
  if (time === undefined) fields.fault(key, 'must be a time with a zone, such as 2027-01-04T09:00:00Z');
  return time;
}
