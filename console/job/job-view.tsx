import type { JSX } from 'preact';
import type { Job } from '../../contract/job.js';
import { jobPath, type JobKey } from '../../contract/names.js';
import { api } from '../app/connection.js';
import { executionHref, jobsHref } from '../app/location.js';
import { useResource } from '../app/resource.js';
import { ChainGraph } from '../chain/chain-graph.js';
import { History } from '../executions/history.js';
import { HEALTH, healthOf, troubleOf } from '../jobs/health.js';
import { NextRun, whenItRuns } from '../jobs/job-row.js';
import { LiveCounts } from '../jobs/live-counts.js';
import { OutcomeStrip } from '../jobs/outcome-strip.js';
import { count } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { Card, PageHead } from '../ui/layout.js';
import { Loaded } from '../ui/states.js';
import { Badge } from '../ui/status.js';
import { RelativeTime, Time } from '../ui/time.js';
import { JobActions } from './job-actions.js';
import { RecentRuns } from './recent-runs.js';
import { SaveWarnings } from './save-warnings.js';
import { Settings } from './settings.js';
import { WaitingFor } from './waiting-for.js';

function Trouble({ job }: { job: Job }): JSX.Element {
  const { headline, cause } = troubleOf(job);
  const last = job.last_execution;
  return (
    <div class="notice tone-fail">
      <Icon name="fail" />
      <div>
        <strong>{job.paused_reason ?? headline}</strong>
        {cause && <p>{cause}</p>}
      </div>
      {last && (
        <a href={executionHref({ ...job, execution_id: last.execution_id })}>See the last execution</a>
      )}
    </div>
  );
}

function Figures({ job }: { job: Job }): JSX.Element {
  const { success, fail, recent } = job.stats;
  const lastSuccess = job.last_successful_execution.scheduled_time;
  // Rounded down, so that 100% means no failure at all.
  const rate = success + fail > 0 ? `${Math.floor((1000 * success) / (success + fail)) / 10}%` : '–';
  return (
    <div class="tiles">
      <div class="tile">
        <span class="tile-name">Next run</span>
        <span class="tile-value">
          <NextRun job={job} />
        </span>
        <span class="muted">{job.next_run_at && <Time at={job.next_run_at} />}</span>
      </div>
      <div class="tile">
        <span class="tile-name">Last success</span>
        <span class="tile-value">{lastSuccess ? <RelativeTime at={lastSuccess} /> : 'Never'}</span>
        <span class="muted">{lastSuccess && <Time at={lastSuccess} />}</span>
      </div>
      <div class="tile">
        <span class="tile-name">Success rate</span>
        <span class="tile-value">{rate}</span>
        <span class="muted">{count(fail, 'failure')} in all</span>
      </div>
      <div class="tile">
        <span class="tile-name">Recent outcomes</span>
        <OutcomeStrip recent={recent} />
        <span class="muted">Oldest first</span>
      </div>
    </div>
  );
}

export function JobView({ id }: { id: JobKey }): JSX.Element {
  const resource = useResource(
    `job/${jobPath(id)}`,
    () => api.getJob(id),
    () => 5000,
  );
  return (
    <Loaded resource={resource} page>
      {(job) => (
        <>
          <PageHead
            title={job.job_name}
            trail={[
              ['Jobs', '#/'],
              [job.service_name, jobsHref({ service: job.service_name })],
            ]}
            badge={
              <>
                <Badge {...HEALTH[healthOf(job)]} />
                <LiveCounts job={job} />
              </>
            }
            about={job.description ?? whenItRuns(job)}
          >
            <JobActions job={job} />
          </PageHead>
          <SaveWarnings job={job} />
          {healthOf(job) === 'failing' && <Trouble job={job} />}
          <Figures job={job} />
          <WaitingFor job={job} />
          <ChainGraph job={job} />
          <div class="columns">
            <div>
              <RecentRuns id={id} />
              <Card title="History">
                <History job={id} />
              </Card>
            </div>
            <Settings job={job} />
          </div>
        </>
      )}
    </Loaded>
  );
}
