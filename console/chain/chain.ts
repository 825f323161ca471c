// The jobs that lead to one job, those that it leads to, and the others that those wait for.

import type { Job } from '../../contract/job.js';
import { jobPath } from '../../contract/names.js';

/** More than this cannot be read as a picture. */
export const MAX_DRAWN = 40;

/** It points from the job that ends to the one that then starts. Jobs are named `service/job` here. */
export interface Edge {
  from: string;
  to: string;
  /** `after` is a setting of `to`, and the others are settings of `from`. */
  field: 'on_success' | 'after' | 'on_failure';
}

export interface Chain {
  /** The nearest first. A name that a job links to, and that no job has, maps to nothing. */
  jobs: Map<string, Job | undefined>;
  edges: Edge[];
  /** How many more jobs it has, further away. */
  leftOut: number;
}

function edgesOf(job: Job): Edge[] {
  const own = jobPath(job);
  return (['on_success', 'on_failure', 'after'] as const).flatMap((field) =>
    (job[field] ?? []).map((job_name) => {
      const other = jobPath({ ...job, job_name });
      return field === 'after' ? { from: other, to: own, field } : { from: own, to: other, field };
    }),
  );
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
  const edges = [...known.values()].flatMap(edgesOf);
  const start = jobPath(job);
  const following = distances(start, edges, 'from', 'to');
  // Without the others that it waits for, a job would seem to start after this one alone.
  const alsoAwaited = edges.flatMap(({ from, to, field }): [string, number][] => {
    const distance = following.get(to);
    return field === 'after' && distance ? [[from, distance + 1]] : [];
  });
  const reached = [...distances(start, edges, 'to', 'from'), ...following, ...alsoAwaited];
  const names = [...new Set(reached.sort(([, a], [, b]) => a - b).map(([name]) => name))];
  const jobs = new Map(names.slice(0, MAX_DRAWN).map((name) => [name, known.get(name)]));
  return {
    jobs,
    edges: edges.filter(({ from, to }) => jobs.has(from) && jobs.has(to)),
    leftOut: names.length - jobs.size,
  };
}
