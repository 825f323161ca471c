// A job's settings in the forms that are compared and shown.

import { check } from '../../../contract/fields.js';
import { jobSchema, jobSettingsSchema, type Job, type JobSettings } from '../../../contract/job.js';
import { settings } from '../../../contract/job-settings.js';
import { hasSeconds, parseSchedule } from '../../../contract/schedule/index.js';
import { isRecord } from '../../../contract/values.js';

export type Value = string | number | boolean | string[];

/** Fields that a newer API has added are left out, so that an older jobctl goes on working. */
export function settingsOf(job: Job): JobSettings {
  const known = Object.entries(job).filter(([field]) => field in jobSchema.shape);
  return check(jobSettingsSchema, Object.fromEntries(known));
}

/** For showing a job, which a newer API may have taken though this jobctl would refuse it. */
export function uncheckedSettingsOf(job: Job): JobSettings {
  return Object.fromEntries(Object.entries(job).filter(([field]) => field in settings)) as JobSettings;
}

export type Chosen = Partial<JobSettings> & Pick<JobSettings, 'schedule' | 'invocation_target'>;

const DEFAULTS: Record<string, unknown> = check(jobSettingsSchema, {
  schedule: 'manual',
  invocation_target: 'https://example.com',
});

/** This is also what jobctl sends, since a stage of an earlier release refuses the settings that it lacks. */
export function withoutDefaults({ schedule, invocation_target, ...rest }: JobSettings): Chosen {
  const isImplied = rest.precision === 'second' && hasSeconds(parseSchedule(schedule));
  const defaults: typeof DEFAULTS = isImplied ? { ...DEFAULTS, precision: 'second' } : DEFAULTS;
  const chosen = Object.entries(rest).filter(([field, value]) => value !== defaults[field]);
  return { schedule, invocation_target, ...Object.fromEntries(chosen) };
}

/** By dotted path. An empty list or map means the same as none, and is left out. */
export function flatten(settings: Partial<JobSettings>): Map<string, Value> {
  const entries = Object.entries<unknown>(settings).flatMap(([field, value]) =>
    isRecord(value)
      ? Object.entries(value).map(([member, item]) => [`${field}.${member}`, item] as const)
      : [[field, value] as const],
  );
  const given = entries.filter(([, value]) =>
    Array.isArray(value) ? value.length > 0 : value !== undefined,
  );
  return new Map(given as [string, Value][]);
}

export function isSecret(path: string): boolean {
  return path.startsWith('headers.') || path === 'alert.url' || path === 'amqp.password';
}

export function isList(path: string): boolean {
  return /^(on_(success|failure)|after|skip_dates|ecs\.(subnets|security_groups|command))$/.test(path);
}
