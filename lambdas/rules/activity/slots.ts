// Each function returns its argument if it changes nothing, and can be applied twice.

import type { JobSettings } from '../../../contract/job.js';
import { MAX_QUEUED } from '../../../contract/limits.js';
import type { Activity } from '../../store/activity.js';

export function limitOf({ max_concurrency, exclusive }: JobSettings): number {
  return max_concurrency ?? (exclusive ? 1 : Infinity);
}

/** A promoted execution holds its slot, but still waits for the machine that will run it. */
export function placeOf(
  { running, queue, backlog, promoted }: Activity,
  id: string,
): 'running' | 'waiting' | undefined {
  if ([queue, backlog, promoted].some((ids) => ids?.includes(id))) return 'waiting';
  return running.includes(id) ? 'running' : undefined;
}

/** Gives the execution a slot if one is free, once those that wait have had theirs. */
export function takeSlot(before: Activity, id: string, limit: number): Activity {
  const activity = promote(before, limit);
  if (placeOf(activity, id) || activity.running.length >= limit) return activity;
  return { ...activity, running: [...activity.running, id] };
}

export function enqueue(activity: Activity, id: string): Activity {
  const { queue = [] } = activity;
  return placeOf(activity, id) || queue.length >= MAX_QUEUED
    ? activity
    : { ...activity, queue: [...queue, id].sort() };
}

export function addToBacklog(activity: Activity, ids: string[]): Activity {
  const added = ids.filter((id) => !placeOf(activity, id));
  return added.length > 0
    ? { ...activity, backlog: [...(activity.backlog ?? []), ...added].sort() }
    : activity;
}

/** Hands the free slots to the queue, and then one to the backlog unless a backfill's execution has one. */
export function promote(activity: Activity, limit: number): Activity {
  const { running, queue = [], backlog = [], backfilling = '', promoted = [] } = activity;
  const free = Math.max(limit - running.length, 0);
  const fromQueue = queue.slice(0, free);
  const fromBacklog = free > fromQueue.length && !running.includes(backfilling) ? backlog.slice(0, 1) : [];
  const chosen = [...fromQueue, ...fromBacklog];
  if (chosen.length === 0) return activity;
  return {
    ...activity,
    running: [...running, ...chosen],
    queue: queue.slice(fromQueue.length),
    backlog: backlog.slice(fromBacklog.length),
    backfilling: fromBacklog[0] ?? activity.backfilling,
    promoted: [...promoted, ...chosen],
  };
}

export function markBegun(activity: Activity, id: string): Activity {
  const { promoted } = activity;
  return promoted?.includes(id)
    ? { ...activity, promoted: promoted.filter((other) => other !== id) }
    : activity;
}

/** A place is given up by its holder's id alone, so a late or repeated release cannot free another's. */
export function release(activity: Activity, ids: string[]): Activity {
  if (!ids.some((id) => placeOf(activity, id))) return activity;
  const stays = (id: string): boolean => !ids.includes(id);
  const { running, queue, backlog, promoted } = activity;
  return {
    ...activity,
    running: running.filter(stays),
    queue: queue?.filter(stays),
    backlog: backlog?.filter(stays),
    promoted: promoted?.filter(stays),
  };
}
