import type { JSX } from 'preact';
import { isLive } from '../../contract/status.js';
import type { Execution } from '../../contract/execution.js';
import type { ExecutionKey } from '../../contract/names.js';
import { api } from '../app/connection.js';
import { executionHref, jobHref, jobsHref } from '../app/location.js';
import { useResource } from '../app/resource.js';
import { LogCard } from '../log/log-card.js';
import { duration, inUtcWords, span } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { Card, Facts, PageHead } from '../ui/layout.js';
import { Loaded } from '../ui/states.js';
import { REASON_WORDS, StatusBadge, TRIGGER_WORDS } from '../ui/status.js';
import { TextBlock } from '../ui/text-block.js';
import { RelativeTime, Time, useClock } from '../ui/time.js';
import { ExecutionAction } from './execution-action.js';
import { waitsForItsTime, wasCancelledEarly } from './later.js';
import { Timeline } from './timeline.js';

/** Local mode's `console_url` is a page of this console, also where `jobctl console` stands in front of it. */
const STEP_FUNCTIONS_PAGE = /^https:\/\/[^/#]+\/states\b/;

function Progress({ execution: { progress, started_at } }: { execution: Execution }): JSX.Element {
  const elapsed = useClock((now) => span((now - Date.parse(started_at ?? '')) / 1000, 2));
  return (
    <div class="card progress">
      <div class="step-head">
        <strong>{progress === null ? 'No progress reported yet' : `${Math.round(progress)}% done`}</strong>
        <span class="muted">Running for {elapsed}</span>
      </div>
      <div
        class={progress === null ? 'meter unknown' : 'meter'}
        role="progressbar"
        aria-label="Progress"
        aria-valuenow={progress ?? undefined}
      >
        <i style={{ width: `${progress ?? 30}%` }} />
      </div>
    </div>
  );
}

function Details({ execution, local }: { execution: Execution; local: boolean }): JSX.Element {
  const { retry_of, upstream, successors, started_at, finished_at, console_url } = execution;
  const upstreams = execution.upstreams?.length ? execution.upstreams : upstream && [upstream];
  const link = (label: string, key: Partial<ExecutionKey>): JSX.Element => (
    <a href={executionHref({ ...execution, ...key })}>{label}</a>
  );
  const facts = {
    Trigger: TRIGGER_WORDS[execution.trigger],
    'Retry of': retry_of && link('The earlier execution', { execution_id: retry_of }),
    Follows: upstreams?.map((each) => <p key={each.job_name}>{link(each.job_name, each)}</p>),
    'Led to':
      successors.length > 0 &&
      successors.map(({ job_name, execution_id, note }) => (
        <p key={job_name}>
          {execution_id
            ? link(job_name, { job_name, execution_id })
            : `${job_name}: ${note ?? 'not started'}`}
        </p>
      )),
    Scheduled: (
      <>
        <Time at={execution.scheduled_time} />
        <code>{inUtcWords(execution.scheduled_time_ms)}</code>
      </>
    ),
    Started: started_at && <Time at={started_at} />,
    Finished: finished_at && <Time at={finished_at} />,
    Duration: execution.duration_ms !== null && duration(execution.duration_ms),
    Lateness: execution.invocation_latency_ms !== null && duration(execution.invocation_latency_ms),
    Correlation: execution.correlation_id && <code>{execution.correlation_id}</code>,
    'ECS task': execution.task_arn && <code>{execution.task_arn}</code>,
    Id: <code>{execution.execution_id}</code>,
    'On AWS': !local && console_url && STEP_FUNCTIONS_PAGE.test(console_url) && (
      <a href={console_url} target="_blank" rel="noreferrer">
        Step Functions <Icon name="external" />
      </a>
    ),
  };
  return (
    <Card title="Details">
      <Facts facts={facts} />
    </Card>
  );
}

function refreshInterval(execution: Execution): number | undefined {
  // Until its time only a cancel can change it, and that may be months.
  if (waitsForItsTime(execution))
    return Math.min(Math.max(execution.scheduled_time_ms - Date.now(), 1000), 15_000);
  if (isLive(execution)) return 1000;
  // Successors are recorded just after the end, so an execution is watched for a little longer.
  return Math.abs(Date.now() - Date.parse(execution.finished_at ?? '')) < 10_000 ? 3000 : undefined;
}

export function ExecutionView({ id, local }: { id: ExecutionKey; local: boolean }): JSX.Element {
  const resource = useResource(executionHref(id), () => api.getExecution(id), refreshInterval);
  return (
    <Loaded resource={resource} page>
      {(execution) => (
        <>
          <PageHead
            title={`Execution of ${id.job_name}`}
            trail={[
              ['Jobs', '#/'],
              [id.service_name, jobsHref({ service: id.service_name })],
              [id.job_name, jobHref(id)],
            ]}
            badge={
              <span role="status">
                <StatusBadge status={execution.status} />
              </span>
            }
            about={
              <>
                {wasCancelledEarly(execution) ? (
                  <>
                    Was set for <Time at={execution.scheduled_time} />
                  </>
                ) : (
                  <>
                    Due <RelativeTime at={execution.scheduled_time} />
                  </>
                )}
                {execution.reason && ` · ${REASON_WORDS[execution.reason]}`}
              </>
            }
          >
            <ExecutionAction execution={execution} />
          </PageHead>
          <div class="columns">
            <div>
              {execution.status === 'processing' && <Progress execution={execution} />}
              {Object.entries({
                Error: execution.error,
                Summary: execution.summary,
                State: execution.state,
              }).map(
                ([title, text]) =>
                  text && (
                    <Card key={title} title={title}>
                      <TextBlock text={text} failed={title === 'Error' && execution.status === 'fail'} />
                    </Card>
                  ),
              )}
              {/* A stage of an earlier release shows no payload and keeps no logs. Asking it for one gets a 403. */}
              {execution.payload !== undefined && <LogCard execution={execution} />}
              <Card title="Timeline">
                <Timeline execution={execution} />
              </Card>
            </div>
            <div>
              <Details execution={execution} local={local} />
              {execution.payload && (
                <Card title="Payload">
                  <TextBlock text={execution.payload} />
                </Card>
              )}
            </div>
          </div>
        </>
      )}
    </Loaded>
  );
}
