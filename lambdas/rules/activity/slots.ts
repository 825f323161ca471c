// The moves that `decide` makes among a job's slots, its queue and its backlog.

import { timingOf } from '../../../contract/job-timing.js';
import { countDue } from '../../../contract/schedule/index.js';
import { scheduledTimeOf } from '../execution/id.js';
import { isOwner, type ExecutionItem } from '../execution/item.js';
import { isActive } from '../job/due.js';
import type { JobItem } from '../job/item.js';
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

export function enqueue(activity: Activity, id: string): Activity {
  const { queue, delayed } = activity;
  return {
    ...activity,
    queue: [...queue, id].sort(),
    delayed: isHeldByBackfill(activity) ? { ...delayed, [id]: {} } : delayed,
  };
}

/** Evicts instead those whose job was deleted, and perhaps made again, while the backfill was recording them. */
export function addToBacklog(
  activity: Activity,
  job: JobItem | undefined,
  backfilled: ExecutionItem[],
): Activity {
  const unlisted = backfilled.filter(({ execution_id }) => !placeOf(activity, execution_id));
  const idsOf = (owned: boolean): string[] =>
    unlisted.filter((execution) => isOwner(job, execution) === owned).map(({ execution_id }) => execution_id);
  return evict({ ...activity, backlog: [...activity.backlog, ...idsOf(true)].sort() }, idsOf(false), {});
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
  for (const id of fromQueue) if (delayed[id]) delayed[id] = { promoted_at: now };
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
  const [running, queue] = [activity.running.filter(stays), activity.queue.filter(stays)];
  return {
    ...activity,
    running,
    queue,
    backlog: activity.backlog.filter(stays),
    backfilling: running.find((id) => id === activity.backfilling),
    delayed: keepIds(activity.delayed, (id) => running.includes(id) || queue.includes(id)),
    promoted: activity.promoted.filter(stays),
    cancelling: keepIds(activity.cancelling, stays),
  };
}

/** Takes their places away at once, and notes that they must be cancelled. */
export function evict(activity: Activity, ids: string[], why: Slots['cancelling'][string]): Activity {
  const evicted = Object.fromEntries(ids.map((id) => [id, why]));
  return { ...release(activity, ids), cancelling: { ...activity.cancelling, ...evicted } };
}

/** Evicts those of them that have not begun. One that runs keeps its slot until it has ended. */
export function withdraw(activity: Activity, ids: string[]): Activity {
  const waiting = new Set([...activity.promoted, ...activity.queue, ...activity.backlog]);
  return evict(
    activity,
    ids.filter((id) => waiting.has(id)),
    { requested: true },
  );
}

/** Whether a slot is held by a backfill's execution, or by a run that is only there so late because of one. */
export function isHeldByBackfill({ running, backfilling, delayed }: Slots): boolean {
  return running.some((id) => id === backfilling || id in delayed);
}

/**
 * A delayed run may be so slow that it would have overlapped without the backfill: had it started on time, a run for
 * each slot would have come while it worked. The holders, and as many runs behind them, then count as delayed no more,
 * so `on_overlap` applies to a run that finds them. Otherwise a job whose runs outlast their interval would queue every
 * run from then on, and its backlog would never move.
 */
export function noteOverrun(activity: Activity, job: JobItem | undefined, now: number): Activity {
  const { running, queue, delayed } = activity;
  const holders = running.filter((id) => id in delayed);
  if (!job || queue.length === 0 || holders.length === 0) return activity;

  const arrivals = [...running, ...queue].map(scheduledTimeOf);
  const hasOverrun = (id: string): boolean => {
    const start = scheduledTimeOf(id);
    const end = start + now - (delayed[id]?.promoted_at ?? now);
    // The arrivals include runs by hand, and the schedule includes the due times that were refused.
    const arrived = arrivals.filter((time) => start < time && time < end).length;
    const due = isActive(job) ? countDue(timingOf(job), start, end - 1).count : 0;
    return Math.max(arrived, due) >= running.length;
  };
  if (!holders.some(hasOverrun)) return activity;

  const behind = queue.filter((id) => id in delayed).slice(0, running.length);
  return { ...activity, delayed: keepIds(delayed, (id) => !holders.includes(id) && !behind.includes(id)) };
}
