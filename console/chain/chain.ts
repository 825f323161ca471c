// The jobs that lead to one job, and those that it leads to.

import { linksOf, type Link } from '../../contract/chains.js';
import type { Job } from '../../contract/job.js';
import { jobPath } from '../../contract/names.js';

/** More than this cannot be read as a picture. */
export const MAX_DRAWN = 40;

/** Jobs are named `service/job` here. */
export interface Edge extends Link {
  from: string;
}

export interface Chain {
  /** The nearest first. A name that a job links to, and that no job has, maps to nothing. */
  jobs: Map<string, Job | undefined>;
  edges: Edge[];
  /** How many more jobs it has, further away. */
  leftOut: number;
}

/** How many links lie between `start` and each job that can be reached from it. */
function distances(
  start: string,
  edges: Edge[],
  near: 'from' | 'to',
  far: 'from' | 'to',
): Map<string, number> {
  const neighbours = new Map<string, Set<string>>();
  for (const edge of edges)
    neighbours.set(edge[near], (neighbours.get(edge[near]) ?? new Set<string>()).add(edge[far]));
  const found = new Map([[start, 0]]);
  // A map's iterator also visits what is added on the way, and each name is added once, so a cycle ends.
  for (const [name, distance] of found)
    for (const next of neighbours.get(name) ?? []) if (!found.has(next)) found.set(next, distance + 1);
  return found;
}

/** `siblings` are the jobs of its service. `job` is the fresher, where they hold it too. */
export function chainOf(job: Job, siblings: Job[]): Chain {
  const known = new Map([...siblings, job].map((other) => [jobPath(other), other]));
  const edges = [...known].flatMap(([from, other]) =>
    linksOf(other.service_name, other).map((link) => ({ ...link, from })),
  );
  const start = jobPath(job);
  const reached = [...distances(start, edges, 'to', 'from'), ...distances(start, edges, 'from', 'to')];
  const names = [...new Set(reached.sort(([, a], [, b]) => a - b).map(([name]) => name))];
  const jobs = new Map(names.slice(0, MAX_DRAWN).map((name) => [name, known.get(name)]));
  return {
    jobs,
    edges: edges.filter(({ from, to }) => jobs.has(from) && jobs.has(to)),
    leftOut: names.length - jobs.size,
  };
}
