// What a job remembers so that the stack which declares it can roll back. CloudFormation does not say that a request
// is a rollback, and is stuck if one is refused. So the API goes by the job's claims, the tags that resources leave.

import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { claimsIn } from '../../../contract/job-resource.js';
import type { JobSettings } from '../../../contract/job-settings.js';
import { HOUR } from '../../../contract/time.js';
import { isRecord } from '../../../contract/values.js';
import type { JobItem } from './item.js';

/** Room for some edits by hand between two deployments. */
const MAX_FORMER_SETTINGS = 10;
/** An ECS service can take three hours to fail a deployment. The same request after this long is taken to be meant. */
export const ROLLBACK_COMES_WITHIN = 6 * HOUR;

/**
 * Whether a declared job goes back to settings that it has had. Those are taken though their times have passed, their
 * target is no longer allowed, or their chain is a cycle until the stack's other jobs have gone back too.
 */
export function isGoingBack(current: JobItem | undefined, settings: JobSettings): boolean {
  if (!current || claimsOf(settings).length === 0) return false;
  return [digestOf(current.settings), ...(current.former_settings ?? [])].includes(digestOf(settings));
}

/**
 * The settings that a PUT stands for. A resource that took the job over is rolled back by a Delete, which only removes
 * its claim, and the resource that had the job gets no request at all. So that PUT brings back what was displaced.
 */
export function undoingTakeover(
  current: JobItem | undefined,
  settings: JobSettings,
  now: number,
): JobSettings {
  const { displaced, then_paused = false } = recentChange(current, now) ?? {};
  if (!current || !displaced) return settings;
  const released = claimsOf(current.settings).filter((claim) => !claimsOf(displaced).includes(claim));
  const tags = Object.entries(current.settings.tags ?? {}).filter(([key]) => !released.includes(key));
  const isRelease = isDeepStrictEqual(settings, { ...current.settings, tags: Object.fromEntries(tags) });
  return isRelease ? { ...displaced, enabled: displaced.enabled && !then_paused } : settings;
}

/** The count towards `max_runs` that a rollback brings back with it, so that a job which had ended does not run again. */
export function runsOnReturn(
  current: JobItem | undefined,
  settings: JobSettings,
  now: number,
): JobItem['runs'] {
  return isGoingBack(current, settings) ? recentChange(current, now)?.runs : undefined;
}

/** What the job remembers once its settings have changed to these. */
export function memoryAfter(
  current: JobItem,
  settings: JobSettings,
  now: number,
): Pick<JobItem, 'former_settings' | 'last_change'> {
  const [before, after] = [claimsOf(current.settings), claimsOf(settings)];
  if (before.length + after.length === 0) return {};

  const former = new Set([digestOf(current.settings), ...(current.former_settings ?? [])]);
  const former_settings = [...former].slice(0, MAX_FORMER_SETTINGS);
  const { enabled } = settings;
  // A pause or resume is no deployment, and outlasts the rollback of one.
  if (isDeepStrictEqual({ ...current.settings, enabled }, settings)) {
    const last = recentChange(current, now);
    return { former_settings, last_change: last && { ...last, then_paused: !enabled } };
  }
  const isTakeover = before.length > 0 && after.length > before.length;
  const displaced = isTakeover ? current.settings : undefined;
  return { former_settings, last_change: { at: now, displaced, runs: current.runs } };
}

function recentChange(job: JobItem | undefined, now: number): JobItem['last_change'] {
  return job?.last_change && now < job.last_change.at + ROLLBACK_COMES_WITHIN ? job.last_change : undefined;
}

function claimsOf({ tags }: JobSettings): string[] {
  return Object.keys(claimsIn(tags)).sort();
}

/** Leaves out what changes without a deployment of the job's own: a pause, and the claims of other resources. */
function digestOf(settings: JobSettings): string {
  // DynamoDB does not keep the order of a map.
  const text = JSON.stringify({ ...settings, enabled: undefined, tags: undefined }, (_key, value: unknown) =>
    isRecord(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value,
  );
  return createHash('sha256').update(text).digest('base64url').slice(0, 12);
}
