// Which executions a decision cancels.

import { isOwner } from '../execution/item.js';
import { cancelledByRequest, jobDeleted, replacedBy } from './admission.js';
import type { ActivityEvent, Effect, Facts } from './events.js';
import type { Activity } from './item.js';

/** So that a request which runs out of time has stored how far it got. */
const CANCELS_PER_DECISION = 100;

/**
 * A replaced run must end before any other starts, so every decision cancels it. But a thousand runs may have waited
 * when they were cancelled, or their job deleted. Requests cancel those, some at a time, and so does the sweep's visit
 * to the first of them: if each visit did, they would all contend for the activity.
 */
export function cancelsFor(
  { cancelling }: Activity,
  facts: Facts,
  event: ActivityEvent,
  now: number,
): { cancels: Effect[]; isPartial: boolean } {
  const ids = Object.keys(cancelling).sort();
  const waiting = ids.filter((id) => !cancelling[id]?.replaced_by);
  const cancelsAll =
    event.type === 'job changed' ||
    event.type === 'backfilled' ||
    event.type === 'cancel requested' ||
    (event.type === 'swept' && event.id === waiting[0]);
  const chosen = cancelsAll
    ? waiting.slice(0, CANCELS_PER_DECISION)
    : waiting.filter((id) => (event.type === 'arrived' || event.type === 'began') && id === event.id);
  const evicted = ids.flatMap((id): Effect[] => {
    const { replaced_by, requested } = cancelling[id] ?? {};
    if (replaced_by) return [{ type: 'cancel', id, outcome: replacedBy(replaced_by, now) }];
    const outcome = requested ? cancelledByRequest(now) : jobDeleted(now);
    return chosen.includes(id) ? [{ type: 'cancel', id, outcome }] : [];
  });
  // These may be at work, so they go first.
  const others = (event.type === 'cancel requested' ? event.ids : [])
    .filter((id) => !(id in cancelling))
    .map((id): Effect => ({ type: 'cancel', id, outcome: cancelledByRequest(now) }));
  return {
    cancels: [...others, ...evicted, ...orphans(facts, event, now)],
    isPartial: cancelsAll && waiting.length > chosen.length,
  };
}

/** A deferred run is in no line. The job may have been made again, and have such runs of its own. */
function orphans({ job, executions }: Facts, event: ActivityEvent, now: number): Effect[] {
  return (event.type === 'deferred found' ? event.ids : []).flatMap((id): Effect[] => {
    const execution = executions.get(id);
    return execution?.deferred && !isOwner(job, execution)
      ? [{ type: 'cancel', id, outcome: jobDeleted(now) }]
      : [];
  });
}
