// A JSON merge patch (RFC 7396) of a job's settings.

import type { ZodType } from 'zod';
import { jobSettingsSchema, type JobInput, type JobSettings } from './job.js';
import { settings } from './job-settings.js';
import { invalid } from './problem.js';
import { usualMaxDelay } from './retry.js';
import { hasSeconds, parseSchedule } from './schedule/index.js';
import { isRecord } from './values.js';

type Removable<Members> = { [Name in keyof Members]?: Members[Name] | null };
type Merged = 'retry' | 'alert' | 'ecs' | 'amqp' | 'headers' | 'tags';

/** Some of a job's settings. Null removes one, or a member of one, and so brings back its default. */
export type JobPatch = Removable<Omit<JobInput, Merged>> & {
  [Name in Merged]?: Removable<NonNullable<JobInput[Name]>> | null;
};

/** Takes the place of the null of an unknown name. The schema takes null for absent, and would pass over the mistake. */
const MISSPELT = true;

/** The body of the PUT that a patch stands for. `jobSettingsSchema` has yet to check it. */
export function applyPatch(stored: JobSettings | undefined, patch: unknown): Record<string, unknown> {
  if (!isRecord(patch)) throw invalid({ field: 'body', message: 'must be a JSON object' });
  const base: Record<string, unknown> = { ...stored };
  // What followed from a setting goes with it.
  if ('invocation_target' in patch) delete base.invocation_type;
  if ('schedule' in patch && stored && hasSeconds(parseSchedule(stored.schedule))) delete base.precision;
  const { retry } = stored ?? {};
  const delay = isRecord(patch.retry) ? Number(patch.retry.delay_seconds) : 0;
  if (retry && retry.max_delay_seconds === usualMaxDelay(retry) && delay > retry.max_delay_seconds)
    base.retry = { ...retry, max_delay_seconds: undefined };

  const changes = Object.entries(patch).map(([field, value]): [string, unknown] => {
    // A payload is one value, whose own nulls stay.
    if (field === 'payload') return [field, value];
    if (value === null && isUnknown(jobSettingsSchema, field)) return [field, MISSPELT];
    return [field, isRecord(value) ? merge(field, base[field], value) : value];
  });
  return { ...base, ...Object.fromEntries(changes) };
}

/** No member of a setting is an object in its turn. */
function merge(field: string, target: unknown, patch: Record<string, unknown>): unknown {
  const keyOf = (name: string): string => (field === 'headers' ? name.toLowerCase() : name);
  const named = new Set(Object.keys(patch).map(keyOf));
  const kept = Object.entries(isRecord(target) ? target : {}).filter(([name]) => !named.has(keyOf(name)));
  const schema = new Map<string, ZodType>(Object.entries(settings)).get(field);
  const given = Object.entries(patch).flatMap(([name, value]) => {
    if (value !== null) return [[name, value] as const];
    return !schema || isUnknown(schema, name) ? [[name, MISSPELT] as const] : [];
  });
  const members = [...kept, ...given];
  // A setting goes with its last member.
  return members.length === 0 && named.size > 0 ? undefined : Object.fromEntries(members);
}

function isUnknown(schema: ZodType, name: string): boolean {
  const issues = schema.safeParse({ [name]: MISSPELT }).error?.issues ?? [];
  return issues.some(({ code }) => code === 'unrecognized_keys');
}
