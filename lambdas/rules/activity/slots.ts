// The moves that `decide` makes among a job's slots, its queue and its backlog.

import { keepIds, type Activity, type Slots } from './item.js';

export type Place = 'running' | 'promoted' | 'waiting' | 'cancelling';

export function placeOf(
  { running, queue, backlog, promoted, cancelling }: Slots,
  id: string,
): Place | undefined {
  if (id in cancelling) return 'cancelling';
  if (promoted.includes(id)) return 'promoted';
  if (running.includes(id)) return 'running';
  return queue.includes(id) || backlog.includes(id) ? 'waiting' : undefined;
}

export function takeSlot(activity: Activity, id: string): Activity {
  return { ...activity, running: [...activity.running, id] };
}

export function enqueue(activity: Activity, id: string, now: number): Activity {
  const { queue, delayed } = activity;
  return {
    ...activity,
    queue: [...queue, id].sort(),
    delayed: isHeldByBackfill(activity) ? { ...delayed, [id]: { since: now } } : delayed,
  };
}

export function addToBacklog(activity: Activity, ids: string[]): Activity {
  const added = ids.filter((id) => !placeOf(activity, id));
  return { ...activity, backlog: [...activity.backlog, ...added].sort() };
}

/** Hands the free slots to the queue, and then one to the backlog unless a backfill's execution has one. */
export function promote(activity: Activity, limit: number, now: number): Activity {
  const { running, queue, backlog, backfilling = '', promoted } = activity;
  const free = Math.max(limit - running.length, 0);
  const fromQueue = queue.slice(0, free);
  const fromBacklog = free > fromQueue.length && !running.includes(backfilling) ? backlog.slice(0, 1) : [];
  const chosen = [...fromQueue, ...fromBacklog];
  if (chosen.length === 0) return activity;

  const delayed = { ...activity.delayed };
  for (const id of fromQueue) if (delayed[id]) delayed[id] = { ...delayed[id], until: now };
  return {
    ...activity,
    running: [...running, ...chosen],
    queue: queue.slice(fromQueue.length),
    backlog: backlog.slice(fromBacklog.length),
    backfilling: fromBacklog[0] ?? activity.backfilling,
    delayed,
    promoted: [...promoted, ...chosen],
  };
}

export function markBegun(activity: Activity, id: string): Activity {
  return { ...activity, promoted: activity.promoted.filter((other) => other !== id) };
}

/** A place is given up by its holder's id alone, so a late or repeated release cannot free another's. */
export function release(activity: Activity, ids: string[]): Activity {
  const released = new Set(ids);
  const stays = (id: string): boolean => !released.has(id);
  const running = activity.running.filter(stays);
  return {
    ...activity,
    running,
    queue: activity.queue.filter(stays),
    backlog: activity.backlog.filter(stays),
    backfilling: running.find((id) => id === activity.backfilling),
    delayed: keepIds(activity.delayed, stays),
    promoted: activity.promoted.filter(stays),
    cancelling: keepIds(activity.cancelling, stays),
  };
}

/** Takes their places away at once, and notes that they must be cancelled. */
export function evict(activity: Activity, ids: string[], why: Slots['cancelling'][string]): Activity {
  const evicted = Object.fromEntries(ids.map((id) => [id, why]));
  return { ...release(activity, ids), cancelling: { ...activity.cancelling, ...evicted } };
}

/** Whether a slot is held by a backfill's execution, or by a run that is only there so late because of one. */
export function isHeldByBackfill({ running, backfilling, delayed }: Slots): boolean {
  return running.some((id) => id === backfilling || id in delayed);
}

/**
 * After a backfill's execution the job catches up, so each late run waits less than those before it. If one has
 * waited longer, the runs would have overlapped without the backfill, and `on_overlap` must have its say again.
 * Otherwise a job whose runs outlast their interval would queue for ever, and its backlog would never move.
 */
export function stopBlamingBackfill(activity: Activity, now: number): Activity {
  const { running, queue, delayed } = activity;
  const waits = (ids: string[]): number[] =>
    ids.flatMap((id) => (delayed[id] ? (delayed[id].until ?? now) - delayed[id].since : []));
  const [past, ongoing] = [waits(running), waits(queue)];
  return past.length > 0 && Math.max(...ongoing) > Math.max(...past)
    ? { ...activity, delayed: {} }
    : activity;
}
