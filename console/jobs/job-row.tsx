import type { JSX } from 'preact';
import type { Job } from '../../contract/job.js';
import { executionHref, jobHref } from '../app/location.js';
import { Icon } from '../ui/icon.js';
import { RelativeTime } from '../ui/time.js';
import { HEALTH, healthOf, troubleOf } from './health.js';
import { LiveCounts } from './live-counts.js';
import { OutcomeStrip } from './outcome-strip.js';

/** The schedule's description alone would say "Only on demand" of a manual job that has `after`. */
export function whenItRuns({ schedule, schedule_description, after = [] }: Job): string {
  if (after.length === 0) return schedule_description;
  const names = after.join(', ');
  return schedule.trim().toLowerCase() === 'manual'
    ? `After ${names}`
    : `${schedule_description}, and after ${names}`;
}

export function NextRun({ job }: { job: Job }): JSX.Element {
  if (!job.enabled) return <>{job.paused_reason ? 'Paused itself' : 'Paused'}</>;
  return job.next_run_at ? <RelativeTime at={job.next_run_at} /> : <>Not due</>;
}

export function JobRow({ job }: { job: Job }): JSX.Element {
  const health = healthOf(job);
  const { tone, label } = HEALTH[health];
  const { headline, cause } = troubleOf(job);
  const last = job.last_execution;
  return (
    <li class={`job-row ${health}`}>
      <span class={`job-health tone-${tone}`} role="img" aria-label={label} title={label}>
        <Icon name={tone} />
      </span>
      <div class="job-name">
        <a href={jobHref(job)}>{job.job_name}</a>
        <LiveCounts job={job} />
        {health === 'failing' ? (
          <a
            class="job-trouble clipped"
            href={last ? executionHref({ ...job, execution_id: last.execution_id }) : jobHref(job)}
          >
            <b>{headline}</b>
            {cause && `: ${cause}`}
          </a>
        ) : (
          job.description && <p class="muted clipped">{job.description}</p>
        )}
      </div>
      <p class="job-schedule clipped" title={job.schedule}>
        {whenItRuns(job)}
      </p>
      <p class="job-next">
        <span class="unseen">Next run: </span>
        <NextRun job={job} />
      </p>
      <OutcomeStrip recent={job.stats.recent} />
    </li>
  );
}
