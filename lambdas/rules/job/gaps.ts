import { countDue, nextDue, type Timing } from '../../../contract/schedule/index.js';
import type { Span } from './item.js';

export interface Gap extends Span {
  count: number;
}

/**
 * The due times after `after` that no span of the history accounts for. A gap counts once its first time is
 * `overdue`, and then runs on as far as `now`, so that an outage is one gap and not a new one at each pass.
 */
export function gapsIn(
  timing: Timing,
  accounted: Span[],
  { after, overdue, now }: Record<'after' | 'overdue' | 'now', number>,
): Gap[] {
  const gaps: Gap[] = [];
  let cursor = after;
  for (const span of [...accounted, { first: Infinity, last: Infinity }]) {
    const first = nextDue(timing, cursor);
    if (first === undefined || first > overdue) break;
    const { count, last } = countDue(timing, cursor, Math.min(span.first - 1, now));
    if (last !== undefined) gaps.push({ first, last, count });
    cursor = Math.max(cursor, span.last);
    if (cursor > now) break;
  }
  return gaps;
}
