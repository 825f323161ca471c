// A job's settings in the forms that are compared and shown.

import { check } from '../../../contract/fields.js';
import { jobSchema, jobSettingsSchema, type Job, type JobSettings } from '../../../contract/job.js';
import { isRecord } from '../../../contract/values.js';

export type Value = string | number | boolean | string[];

/** Fields that a newer API has added are left out, so that an older jobctl goes on working. */
export function settingsOf(job: Job): JobSettings {
  const known = Object.entries(job).filter(([field]) => field in jobSchema.shape);
  return check(jobSettingsSchema, Object.fromEntries(known));
}

export type Chosen = Partial<JobSettings> & Pick<JobSettings, 'schedule' | 'invocation_target'>;

/** This is also what jobctl sends, since a stage of an earlier release refuses the settings that it lacks. */
export function withoutDefaults({ schedule, invocation_target, ...rest }: JobSettings): Chosen {
  const defaults: Record<string, unknown> = check(jobSettingsSchema, {
    schedule,
    invocation_target: 'https://example.com',
  });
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
  return /^(on_(success|failure)|ecs\.(subnets|security_groups|command))$/.test(path);
}
