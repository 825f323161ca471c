import type { JSX } from 'preact';
import type { Execution } from '../../contract/execution.js';
import { jobPath } from '../../contract/names.js';
import { executionHref, jobHref } from '../app/location.js';
import { count, duration } from '../ui/format.js';
import { REASON_WORDS, StatusBadge, TRIGGER_WORDS } from '../ui/status.js';
import { RelativeTime, Time } from '../ui/time.js';
import { waitsForItsTime } from './later.js';

function resultOf({
  status,
  progress,
  error,
  summary,
  reason,
  missed_count,
  next_attempt_at,
}: Execution): string {
  if (next_attempt_at) return 'Waiting to retry';
  if (status === 'processing' && progress !== null) return `${Math.round(progress)}% done`;
  if (missed_count) return count(missed_count, 'due time');
  return error ?? summary ?? (reason ? REASON_WORDS[reason] : '');
}

/** `named` adds each row's job. */
export function ExecutionTable({
  executions,
  named,
}: {
  executions: Execution[];
  named: boolean;
}): JSX.Element {
  return (
    <table class="executions">
      <thead>
        <tr>
          <th class="cell-status">Status</th>
          <th class="cell-time">Scheduled</th>
          {named && <th class="cell-job">Job</th>}
          <th class="cell-trigger">Trigger</th>
          <th class="cell-duration">Duration</th>
          <th>Result</th>
        </tr>
      </thead>
      <tbody>
        {executions.map((execution) => (
          <tr key={executionHref(execution)}>
            <td class="cell-status">
              <StatusBadge status={execution.status} />
            </td>
            <td class="cell-time">
              <a href={executionHref(execution)}>
                <Time at={execution.scheduled_time} />
              </a>
            </td>
            {named && (
              <td class="cell-job">
                <a href={jobHref(execution)}>{jobPath(execution)}</a>
              </td>
            )}
            <td class="cell-trigger">{TRIGGER_WORDS[execution.trigger]}</td>
            <td class="cell-duration">{duration(execution.duration_ms)}</td>
            <td class="cell-result" title={resultOf(execution)}>
              {execution.attempt > 1 && <span class="muted">Attempt {execution.attempt} · </span>}
              {waitsForItsTime(execution) ? (
                <>
                  Starts <RelativeTime at={execution.scheduled_time} />
                </>
              ) : (
                resultOf(execution)
              )}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
