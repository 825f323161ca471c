import type { JSX } from 'preact';
import type { Execution } from '../../contract/execution.js';
import { jobPath, type JobKey } from '../../contract/names.js';
import { api } from '../app/connection.js';
import { useResource } from '../app/resource.js';
import { isForLater } from '../executions/later.js';
import { count, duration } from '../ui/format.js';
import { Card } from '../ui/layout.js';
import { Plot, type Point } from './plot.js';

/** A retry or backfill keeps an old scheduled time, so its latency says nothing about punctuality. */
function pointOf({ started_at, duration_ms, invocation_latency_ms, trigger, status }: Execution): Point[] {
  if (!started_at || duration_ms === null) return [];
  const lateness = trigger === 'retry' || trigger === 'backfill' ? null : invocation_latency_ms;
  return [{ time: Date.parse(started_at), duration: duration_ms, lateness, failed: status === 'fail' }];
}

async function loadPoints(id: JobKey): Promise<Point[]> {
  const search = { ...id, limit: 100 };
  let page = await api.searchExecutions(search);
  // Those that are set for later sort first, and would take the places of those that have run.
  if (page.paging.more && page.results.some(isForLater))
    page = await api.searchExecutions({ ...search, until: Date.now() });
  return page.results.flatMap(pointOf).sort((a, b) => a.time - b.time);
}

function median(values: (number | null)[]): number | undefined {
  const sorted = values.filter((value) => value !== null).sort((a, b) => a - b);
  return sorted[Math.floor(sorted.length / 2)];
}

export function RecentRuns({ id }: { id: JobKey }): JSX.Element {
  const { data: points, error } = useResource(
    `points/${jobPath(id)}`,
    () => loadPoints(id),
    () => 15_000,
  );
  if (!points || points.length < 2) {
    const wait = error === undefined ? 'Loading…' : 'The executions could not be loaded.';
    return (
      <Card title="Duration and lateness">
        <p class="muted">{points ? 'The plot appears once two executions have ended.' : wait}</p>
      </Card>
    );
  }
  const durations = points.map((point) => point.duration);
  const lateness = median(points.map((point) => point.lateness));
  return (
    <Card title="Duration and lateness">
      <p class="muted">
        The last {count(points.length, 'execution')} took {duration(median(durations))} at the median and{' '}
        {duration(Math.max(...durations))} at most.
        {lateness !== undefined && ` They started ${duration(lateness)} late at the median.`}
      </p>
      <Plot points={points} />
    </Card>
  );
}
