import type { JSX } from 'preact';
import type { Live } from '../../contract/execution.js';
import type { Job } from '../../contract/job.js';
import { jobHref } from '../app/location.js';
import { Badge } from '../ui/status.js';

/** A stage of an earlier release does not count live executions. */
export function liveOf({ live }: Partial<Job>): Live | undefined {
  return live;
}

export function hasLive(job: Job): boolean {
  const live = liveOf(job);
  return live !== undefined && live.running + live.waiting > 0;
}

const STATUS_OF = { running: 'processing', waiting: 'pending' } as const;

/** Each count links to those executions in the job's history. */
export function LiveCounts({ job }: { job: Job }): JSX.Element {
  return (
    <>
      {(['running', 'waiting'] as const).map((kind) => {
        const amount = liveOf(job)?.[kind] ?? 0;
        return (
          amount > 0 && (
            <a key={kind} class="live-count" href={`${jobHref(job)}?status=${STATUS_OF[kind]}`}>
              <Badge tone={STATUS_OF[kind]} label={`${amount.toLocaleString('en')} ${kind}`} />
            </a>
          )
        );
      })}
    </>
  );
}
