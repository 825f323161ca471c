// A JSON merge patch (RFC 7396) of a job's settings.

import { IGNORED_FIELDS, type JobInput, type JobSettings } from './job.js';
import { settings } from './job-settings.js';
import { invalid } from './problem.js';
import { hasSeconds, parseSchedule } from './schedule/index.js';
import { isRecord } from './values.js';

type Removable<Members> = { [Name in keyof Members]?: Members[Name] | null };
type Merged = 'retry' | 'alert' | 'ecs' | 'amqp' | 'headers' | 'tags';

/** Some of a job's settings. Null removes one, or a member of one, and so brings back its default. */
export type JobPatch = Removable<Omit<JobInput, Merged>> & {
  [Name in Merged]?: Removable<NonNullable<JobInput[Name]>> | null;
};

/** The body of the PUT that a patch stands for. `jobSettingsSchema` has yet to check it. */
export function applyPatch(stored: JobSettings | undefined, patch: unknown): Record<string, unknown> {
  if (!isRecord(patch)) throw invalid({ field: 'body', message: 'must be a JSON object' });
  const base: Record<string, unknown> = { ...stored };
  // What followed from a setting goes with it.
  if ('invocation_target' in patch) delete base.invocation_type;
  if ('schedule' in patch && stored && hasSeconds(parseSchedule(stored.schedule))) delete base.precision;

  const changes = Object.entries(patch).map(([field, value]): [string, unknown] => {
    // A payload is one value, whose own nulls stay.
    if (field === 'payload') return [field, value];
    // The schema takes null for absent, and would pass over the removal of a misspelt setting.
    if (!Object.hasOwn(settings, field) && !IGNORED_FIELDS.includes(field)) return [field, value ?? true];
    return [field, merge(base[field], value, field === 'headers')];
  });
  return { ...base, ...Object.fromEntries(changes) };
}

function merge(target: unknown, patch: unknown, ignoresCase: boolean): unknown {
  if (!isRecord(patch)) return patch;
  const keyOf = (name: string): string => (ignoresCase ? name.toLowerCase() : name);
  const named = new Set(Object.keys(patch).map(keyOf));
  const kept = Object.entries(isRecord(target) ? target : {}).filter(([name]) => !named.has(keyOf(name)));
  // No member of a setting is an object in its turn.
  const members = [...kept, ...Object.entries(patch).filter(([, value]) => value !== null)];
  // Removing a member of what is absent leaves it absent, and not empty and so incomplete.
  return target === undefined && members.length === 0 ? undefined : Object.fromEntries(members);
}
