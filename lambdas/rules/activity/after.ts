// A job with `after` runs each time that all of those jobs, its predecessors, have succeeded.
//
// A predecessor's activity lists its followers, so a success finds them with no read of its own. That list outlives
// the predecessor, and may name too many: the followers' settings are the truth. Each success is an event to each
// follower, whose activity is one item. So of predecessors that end together, exactly one finds itself the last.

import type { Successor } from '../../../contract/execution.js';
import { MAX_PREDECESSORS } from '../../../contract/limits.js';
import { jobPath } from '../../../contract/names.js';
import { whyNotStarted } from '../execution/chain.js';
import { uniqueId } from '../execution/id.js';
import { isOwner, type EndedExecution } from '../execution/item.js';
import { ROLLBACK_COMES_WITHIN } from '../job/declared.js';
import { predecessorsOf, type JobItem } from '../job/item.js';
import type { ActivityEvent, Facts } from './events.js';
import type { Activity, Join, Success } from './item.js';

/**
 * Each change to the follower changes its entry. So whoever has read the follower without this job, and is about to
 * remove the entry, loses to the request that has put this job back.
 */
export function noteFollower(
  activity: Activity,
  event: Extract<ActivityEvent, { type: 'follower changed' }>,
  follower: JobItem | undefined,
): Activity {
  const followers = activity.followers.filter(({ job_name }) => job_name !== event.follower);
  if (follower && predecessorsOf(follower).includes(event.of))
    followers.push({ job_name: follower.job_name, updated_at: follower.updated_at });
  return { ...activity, followers: followers.sort((a, b) => (a.job_name < b.job_name ? -1 : 1)) };
}

/** The jobs that must hear of this execution's end. */
export function followersOf(
  { followers }: Activity,
  job: JobItem | undefined,
  ended: EndedExecution,
): string[] {
  const counts = ended.outcome.status === 'success' && isOwner(job, ended);
  return counts ? followers.map(({ job_name }) => job_name) : [];
}

export function waitingFor({ predecessors }: Join, job: JobItem): string[] {
  return predecessorsOf(job).filter(
    (name) => !predecessors.some(({ job_name, used }) => job_name === name && !used),
  );
}

/** Part of every decision, since an edit too can leave the job with nobody to wait for. */
export function join(
  activity: Activity,
  { job, executions }: Facts,
  event: ActivityEvent,
  now: number,
): Activity {
  if (!job) return { ...activity, predecessors: [], joined: [] };
  const joined = activity.joined.filter(({ execution_id }) => !executions.has(execution_id));
  const told = event.type === 'predecessor succeeded' ? event : undefined;
  const names = predecessorsOf(job);
  const remembered = activity.predecessors.filter(
    ({ removed_at = now }) => now < removed_at + ROLLBACK_COMES_WITHIN,
  );
  const predecessors = names.flatMap((name): Join['predecessors'] => {
    const known = remembered.find(({ job_name }) => job_name === name);
    if (told?.success.job_name === name && (!known || isLater(told.success, known))) return [told.success];
    return known ? [withoutRemoval(known)] : [];
  });
  if (names.length === 0 || waitingFor({ predecessors, joined }, job).length > 0) {
    // An edit that is rolled back, or that `jobctl apply` makes in two steps, must not cost a round that is half done.
    const removed = remembered
      .filter(({ job_name }) => !names.includes(job_name))
      .slice(0, MAX_PREDECESSORS)
      .map((success) => ({ removed_at: now, ...success }));
    return { ...activity, predecessors: [...predecessors, ...removed], joined };
  }

  const chain = told?.chain ?? [];
  const note = whyNotStarted(job, chain);
  const execution_id = uniqueId(
    now,
    `${jobPath(job)}/after/${predecessors.map((each) => each.execution_id).join()}`,
  );
  return {
    ...activity,
    predecessors: predecessors.map((success) => ({ ...success, used: note ? { note } : { execution_id } })),
    joined: note ? joined : [...joined, { execution_id, upstreams: predecessors, chain }],
  };
}

/** With no key left behind, so that it equals what was stored. */
function withoutRemoval(success: Join['predecessors'][number]): Join['predecessors'][number] {
  const kept = { ...success };
  delete kept.removed_at;
  return kept;
}

/** A success may be told twice, or after a later one. Neither counts. */
function isLater(success: Success, than: Success): boolean {
  return success.at === than.at ? success.execution_id > than.execution_id : success.at > than.at;
}

/** What a predecessor's execution shows of this job among its successors. */
export function successorAfter(
  activity: Activity,
  job: JobItem | undefined,
  event: ActivityEvent,
): Successor | undefined {
  if (!job || event.type !== 'predecessor succeeded') return undefined;
  const { job_name } = job;
  const known = activity.predecessors.find((each) => each.job_name === event.success.job_name);
  if (!known || known.removed_at) return undefined;
  if (known.execution_id !== event.success.execution_id)
    return { job_name, note: `It has counted a later success, ${known.execution_id}.` };
  return {
    job_name,
    ...(known.used ?? { note: `It also waited for ${waitingFor(activity, job).join(', ')}.` }),
  };
}
