import type { JSX } from 'preact';
import type { Reason, Status, Trigger } from '../../contract/execution.js';
import { Icon, type IconName } from './icon.js';

export const STATUS_WORDS: Record<Status, string> = {
  pending: 'Pending',
  processing: 'Running',
  success: 'Succeeded',
  fail: 'Failed',
  cancelled: 'Cancelled',
  skipped: 'Skipped',
  missed: 'Missed',
};

export const REASON_WORDS: Record<Reason, string> = {
  reported: 'Reported by the service',
  ttl_expired: 'Ran out of time',
  heartbeat_missed: 'Heartbeats stopped',
  delivery_failed: 'The target did not take it',
  overlap: 'Another execution was in progress',
  internal: 'A fault in Job Manager',
  not_picked_up: 'No worker picked it up',
  aborted: 'Stopped in Step Functions',
  requested: 'Cancelled on request',
  replaced: 'Replaced by a newer execution',
  cooldown: 'Too soon after the last execution',
};

export const TRIGGER_WORDS: Record<Trigger, string> = {
  schedule: 'Schedule',
  manual: 'By hand',
  retry: 'Retry',
  backfill: 'Backfill',
  chain: 'Chain',
};

/** An icon and words, so that colour is never the only sign. */
export function Badge({ tone, label }: { tone: IconName; label: string }): JSX.Element {
  return (
    <span class={`badge tone-${tone}`}>
      <Icon name={tone} />
      {label}
    </span>
  );
}

export function StatusBadge({ status }: { status: Status }): JSX.Element {
  return <Badge tone={status} label={STATUS_WORDS[status]} />;
}
