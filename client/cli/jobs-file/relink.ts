// The API refuses a PUT that makes a cycle with the jobs as they then stand. With `after`, a link can be held by either
// of its jobs, and no order of whole PUTs need lead from the stored chains to the file's.

import { arrowsFrom, arrowsOf, cyclesIn, type Arrow, type References } from '../../../contract/chains.js';

/**
 * The jobs that cannot take their new links when their turn in `order` comes, and must be written again at the end.
 * `wanted` has no cycle.
 */
export function jobsToLinkLast(order: string[], stored: References, wanted: References): Set<string> {
  const late = new Set<string>();
  if (cyclesIn([...stored, ...wanted]).length === 0) return late;

  const arrows = arrowsFrom(stored);
  for (const name of order) {
    const [former, added] = [arrowsOf(name, stored.get(name)), arrowsOf(name, wanted.get(name))];
    const replace = (gone: Arrow[], come: Arrow[]): void => {
      for (const { from } of gone)
        arrows.set(from, arrows.get(from)?.filter(({ owner }) => owner !== name) ?? []);
      for (const arrow of come) arrows.set(arrow.from, [...(arrows.get(arrow.from) ?? []), arrow]);
    };
    replace(former, added);
    if (!startsItself(name, arrows)) continue;
    late.add(name);
    replace(
      added,
      added.filter((arrow) => former.some(({ from, to }) => from === arrow.from && to === arrow.to)),
    );
  }
  return late;
}

function startsItself(name: string, arrows: Map<string, Arrow[]>): boolean {
  const reached = new Set(arrows.get(name)?.map(({ to }) => to));
  // A set's iterator also visits what is added on the way.
  for (const job of reached) for (const { to } of arrows.get(job) ?? []) reached.add(to);
  return reached.has(name);
}
