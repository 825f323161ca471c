import type { ComponentChildren, JSX } from 'preact';
import type { Job } from '../../contract/job.js';
import { endsByExiting, waitsForPickup } from '../../contract/target.js';
import { jobHref, jobsHref } from '../app/location.js';
import { tagsOf } from '../jobs/health.js';
import { count, span } from '../ui/format.js';
import { Card, Facts } from '../ui/layout.js';
import { TextBlock } from '../ui/text-block.js';
import { Time } from '../ui/time.js';

const OVERLAP_WORDS = { fail: 'fails', skip: 'is skipped', queue: 'waits', replace: 'replaces the oldest' };
const MAX_UNFOLDED_DATES = 6;

function chips(labels: string[] = [], href: (label: string) => string): JSX.Element | false {
  return (
    labels.length > 0 && (
      <span class="chips">
        {labels.map((label) => (
          <a key={label} href={href(label)}>
            {label}
          </a>
        ))}
      </span>
    )
  );
}

function code(value: string | string[] = ''): JSX.Element | false {
  const text = [value].flat().join(', ');
  return text !== '' && <code>{text}</code>;
}

function SkipDates({ dates }: { dates: string[] }): JSX.Element {
  const lines = dates.map((date, index) => <code key={index}>{date}</code>);
  if (lines.length <= MAX_UNFOLDED_DATES) return <>{lines}</>;
  return (
    <details>
      <summary>{lines.length} dates or ranges</summary>
      {lines}
    </details>
  );
}

function targetFacts(job: Job): Record<string, ComponentChildren> {
  const { ecs, amqp } = job;
  return {
    Target: code(job.invocation_target),
    Role: code(job.role_arn),
    Method: job.method !== 'POST' && job.method,
    Body: job.body === 'payload' && 'The payload alone',
    'Signed for': code(job.sign_for),
    Headers: Object.keys(job.headers ?? {}).join(', '),
    Cluster: code(ecs?.cluster),
    Container: code(ecs?.container),
    Command: code(ecs?.command && JSON.stringify(ecs.command)),
    'Runs on': code(ecs?.launch_type ?? ecs?.capacity_provider),
    Subnets: code(ecs?.subnets),
    'Security groups': code(ecs?.security_groups),
    'Public IP': ecs?.assign_public_ip && 'Yes',
    Exchange: code(amqp?.exchange),
    'Routing key': code(amqp?.routing_key),
    'User name': code(amqp?.username),
    Result: endsByExiting(job)
      ? "The container's exit code"
      : job.async
        ? 'By callback'
        : "The target's answer",
    Pickup: waitsForPickup(job) && `Within ${span(job.pickup_seconds)}`,
  };
}

export function Settings({ job }: { job: Job }): JSX.Element {
  const { retry, alert, heartbeat_interval_seconds: heartbeat } = job;
  const slots = job.exclusive ? 1 : job.max_concurrency;
  const sibling = (job_name: string): string => jobHref({ ...job, job_name });
  const facts = {
    Schedule: (
      <>
        {job.schedule_description}
        <code>{job.schedule}</code>
      </>
    ),
    'Time zone': job.timezone,
    Precision: job.precision === 'second' && 'On the second',
    Jitter: job.jitter_seconds > 0 && `Under ${span(job.jitter_seconds)}`,
    Starts: job.start_at && <Time at={job.start_at} />,
    Ends: job.end_at && <Time at={job.end_at} />,
    Skips: job.skip_dates?.length && <SkipDates dates={job.skip_dates} />,
    'Most runs': job.max_runs,
    ...targetFacts(job),
    'Time limit': span(job.ttl_seconds),
    Heartbeat: job.async && !endsByExiting(job) && (heartbeat > 0 ? `Every ${span(heartbeat)}` : 'Off'),
    Retries: retry
      ? `${count(retry.max_attempts, 'attempt')}, ${span(retry.delay_seconds)} apart, ×${retry.backoff} up to ${span(retry.max_delay_seconds)}`
      : 'None',
    Overlap: slots ? `${slots} at once; another ${OVERLAP_WORDS[job.on_overlap]}` : 'Allowed',
    Cooldown: job.cooldown_seconds > 0 && span(job.cooldown_seconds),
    'Catch-up': job.catch_up_seconds > 0 ? `Within ${span(job.catch_up_seconds)}` : 'Off',
    'After all of': chips(job.after, sibling),
    'On success': chips(job.on_success, sibling),
    'On failure': chips(job.on_failure, sibling),
    Alerts: alert && `After ${count(alert.after_failures, 'failure')}${alert.url ? ', to a URL' : ''}`,
    Overdue: alert?.no_success_seconds && `After ${span(alert.no_success_seconds)} without a success`,
    Slow: alert?.slow_seconds && `After running for ${span(alert.slow_seconds)}`,
    Pauses: job.pause_after_failures && `After ${count(job.pause_after_failures, 'failure')}`,
    Tags: chips(tagsOf(job), (tag) => jobsHref({ tag })),
    Updated: <Time at={job.updated_at} />,
  };
  return (
    <div>
      <Card title="Settings">
        <Facts facts={facts} />
      </Card>
      {job.payload && (
        <Card title="Payload">
          <TextBlock text={job.payload} />
        </Card>
      )}
    </div>
  );
}
