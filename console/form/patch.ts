// From the text in the form to the API's request: a JSON merge patch of what the user has changed.

import type { Job, JobInput } from '../../contract/job.js';
import type { JobPatch } from '../../contract/job-patch.js';
import { commandFrom, typeOfTarget } from '../../contract/target.js';
import { isRecord } from '../../contract/values.js';
import {
  applies,
  entriesOf,
  impliesSeconds,
  LISTS,
  PATHS,
  type Draft,
  type Pair,
  type Path,
} from './draft.js';

/** The settings that the API refuses for some kinds of target. */
const OF_SOME_KINDS = ['role_arn', 'async', 'body', 'method', 'sign_for', 'headers', 'ecs', 'amqp'];

type Fields = Record<string, unknown>;

/** Null for a field that is empty. */
function valueOf(path: Path, text: string): unknown {
  if (path === 'payload' || path === 'amqp.password') return text || null;
  if (text.trim() === '') return null;
  if (path === 'ecs.command') return commandFrom(text.trim());
  return LISTS.includes(path) ? entriesOf(text) : text.trim();
}

/** The tags or headers that were removed, as null, and those that were added or changed. */
function changedMembers(opened: Pair[], typed: Pair[]): [string, string | null][] {
  const before = new Map(opened);
  const after = new Map(
    typed
      .filter(([name, value]) => name || value)
      .map(([name, value]) => [before.has(name) ? name : name.trim(), value]),
  );
  return [
    ...opened.filter(([name]) => !after.has(name)).map(([name]): [string, null] => [name, null]),
    ...[...after].filter(([name, value]) => before.get(name) !== value),
  ];
}

/** The changes from `opened` to `draft`, and the removal of what a new kind of target has no use for. */
export function patchOf(opened: Draft, draft: Draft): JobPatch {
  const patch: Fields = {};
  for (const path of PATHS.filter((each) => draft[each] !== opened[each] && applies(each, draft))) {
    const [name = '', inner] = path.split('.');
    const value = valueOf(path, draft[path]);
    patch[name] = inner ? { ...(patch[name] as Fields | undefined), [inner]: value } : value;
  }
  for (const name of ['tags', 'headers'] as const) {
    const members = applies(name, draft) ? changedMembers(opened[name], draft[name]) : [];
    if (members.length > 0) patch[name] = Object.fromEntries(members);
  }

  const isEmpty = (path: Path): boolean => draft[path].trim() === '';
  if (isEmpty('retry.max_attempts') && opened['retry.max_attempts']) patch.retry = null;
  if (patch.alert && PATHS.filter((path) => path.startsWith('alert.')).every(isEmpty)) patch.alert = null;
  // The form shows `exclusive` as a limit of 1.
  if ('max_concurrency' in patch) patch.exclusive = null;
  for (const name of OF_SOME_KINDS) if (applies(name, opened) && !applies(name, draft)) patch[name] = null;
  return patch;
}

function merge(target: unknown, patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const members = new Map(Object.entries(isRecord(target) ? target : {}));
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) members.delete(name);
    else members.set(name, merge(members.get(name), value));
  }
  return members.size > 0 ? Object.fromEntries(members) : undefined;
}

/** The body of the PUT that does what the patch would. The API's `applyPatch` would bring its schemas into the page. */
export function wholeJob(stored: Partial<Job>, patch: JobPatch): JobInput {
  const dropsPrecision = 'schedule' in patch && impliesSeconds(stored.schedule ?? '');
  const job = merge(stored, { ...(dropsPrecision && { precision: null }), ...patch }) as
    Partial<JobInput> | undefined;
  return { ...job, invocation_type: typeOfTarget(job?.invocation_target ?? '') } as JobInput;
}
