import type { ComponentChildren, JSX } from 'preact';
import { isLive } from '../../contract/status.js';
import type { Attempt, Execution } from '../../contract/execution.js';
import { count, duration } from '../ui/format.js';
import { Icon, type IconName } from '../ui/icon.js';
import { REASON_WORDS, STATUS_WORDS } from '../ui/status.js';
import { RelativeTime, Time } from '../ui/time.js';
import { waitsForItsTime, wasCancelledEarly } from './later.js';

const CAUSES = {
  schedule: 'Due by the schedule',
  manual: 'Started by hand',
  retry: 'First due; this is a retry',
  backfill: 'Due by the schedule, and backfilled',
  chain: 'Started by a chain',
};

interface StepProps {
  tone: IconName;
  title: string;
  at: string | null;
  children?: ComponentChildren;
}

function Step({ tone, title, at, children }: StepProps): JSX.Element {
  return (
    <li>
      <span class={`step-mark tone-${tone}`}>
        <Icon name={tone} />
      </span>
      <div>
        <div class="step-head">
          <strong>{title}</strong>
          {at && <Time at={at} />}
        </div>
        {children}
      </div>
    </li>
  );
}

function AttemptStep({
  attempt,
  status,
  reason,
  started_at,
  finished_at,
  error,
  task_arn,
}: Attempt): JSX.Element {
  const took = started_at && finished_at && duration(Date.parse(finished_at) - Date.parse(started_at));
  const outcome = STATUS_WORDS[status].toLowerCase();
  return (
    <Step
      tone={status}
      title={`Attempt ${attempt} ${outcome}${took ? ` after ${took}` : ''}`}
      at={started_at}
    >
      {reason && <p class="muted">{REASON_WORDS[reason]}</p>}
      {task_arn && (
        <p class="muted">
          <code>{task_arn}</code>
        </p>
      )}
      {error && <p class="clipped">{error}</p>}
    </Step>
  );
}

export function Timeline({ execution }: { execution: Execution }): JSX.Element {
  const { attempts = [], status, reason, next_attempt_at, missed_count, last_missed_time } = execution;
  const endedOutsideAnAttempt = !isLive(execution) && attempts.at(-1)?.status !== status;
  const [isAhead, cancelledEarly] = [waitsForItsTime(execution), wasCancelledEarly(execution)];
  return (
    <ol class="timeline">
      {isAhead || cancelledEarly ? (
        <Step tone="due" title="Set by hand for a later time" at={null}>
          <p class="muted">
            For <Time at={execution.scheduled_time} />
          </p>
        </Step>
      ) : (
        <Step tone="due" title={CAUSES[execution.trigger]} at={execution.scheduled_time} />
      )}
      {attempts.map((attempt) => (
        <AttemptStep key={attempt.attempt} {...attempt} />
      ))}
      {isAhead && (
        <Step tone="pending" title="Waiting for its time" at={null}>
          <p class="muted">
            It starts <RelativeTime at={execution.scheduled_time} />, and holds no slot until then.
          </p>
        </Step>
      )}
      {status === 'pending' && !isAhead && (
        <Step
          tone="pending"
          title={next_attempt_at ? 'Waiting to retry' : 'Waiting to start'}
          at={next_attempt_at}
        >
          {next_attempt_at && (
            <p class="muted">
              Attempt {attempts.length + 1} is due <RelativeTime at={next_attempt_at} />
            </p>
          )}
        </Step>
      )}
      {endedOutsideAnAttempt && (
        <Step
          tone={status}
          title={cancelledEarly ? 'Cancelled before its time' : STATUS_WORDS[status]}
          at={execution.finished_at}
        >
          {reason && <p class="muted">{REASON_WORDS[reason]}</p>}
          {missed_count !== null && last_missed_time && (
            <p class="muted">
              {count(missed_count, 'due time')}, up to <Time at={last_missed_time} />
            </p>
          )}
        </Step>
      )}
    </ol>
  );
}
