import type { Attempt, Execution, ExecutionBrief } from '../../../contract/execution.js';
import { executionKey, jobPath, type JobKey } from '../../../contract/names.js';
import { cut, cutMiddle } from '../../../contract/text.js';
import { isoTime } from '../../../contract/time.js';
import { jobGuid } from '../job/item.js';
import { scheduledTimeOf } from './id.js';
import type { ExecutionItem, Outcome } from './item.js';

export const SHORT_TEXT = 300;

const timeOrNull = (time?: number): string | null =>
  time === undefined ? null : new Date(time).toISOString();

/** While it waits to retry, the stored number is already the next one's. */
export function latestAttempt({ attempt, invoked_at }: ExecutionItem): number {
  return invoked_at ? attempt : Math.max(attempt - 1, 1);
}

/** Names each field that goes out, so that no key or token can. */
export function executionView(item: ExecutionItem, webConsole = ''): Execution {
  const scheduled = scheduledTimeOf(item.execution_id);
  const { started_at, result, machine_arn } = item;
  const outcome = item.status === item.outcome?.status ? item.outcome : undefined;
  const error = outcome?.error ?? result?.error;
  return {
    ...executionKey(item),
    job_guid: jobGuid(item),
    status: item.status,
    reason: outcome?.reason ?? null,
    trigger: item.trigger,
    scheduled_time: isoTime(scheduled),
    scheduled_time_ms: scheduled,
    started_at: timeOrNull(started_at),
    finished_at: timeOrNull(outcome?.at),
    duration_ms: outcome && started_at ? Math.max(outcome.at - started_at, 0) : null,
    invocation_latency_ms: started_at ? started_at - scheduled : null,
    attempt: latestAttempt(item),
    attempts: attemptsOf(item, outcome),
    next_attempt_at: timeOrNull(item.retry_at),
    retry_of: item.retry_of ?? null,
    upstream: item.upstream ?? null,
    upstreams: item.upstreams,
    successors: item.successors ?? [],
    missed_count: item.missed?.count ?? null,
    last_missed_time: item.missed ? isoTime(item.missed.last) : null,
    progress: item.progress ?? null,
    summary: result?.summary ?? null,
    state: result?.state ?? null,
    error:
      item.unstopped && !error?.includes(item.unstopped)
        ? `${error ?? ''} ${item.unstopped}`.trim()
        : (error ?? null),
    correlation_id: result?.correlation_id ?? null,
    task_arn: (item.invoked_at ? item : item.failed_attempts?.at(-1))?.work_id ?? null,
    state_machine_execution_arn: machine_arn ?? null,
    console_url: machine_arn ? consoleUrl(machine_arn, webConsole, item) : null,
  };
}

function attemptsOf(
  { failed_attempts = [], invoked_at, work_id, result }: ExecutionItem,
  outcome?: Outcome,
): Attempt[] {
  const current: Partial<Outcome> = result ?? outcome ?? {};
  const all = invoked_at ? [...failed_attempts, { ...current, invoked_at, work_id }] : failed_attempts;
  return all.map(({ status, reason, error, at, invoked_at, work_id }, index) => ({
    attempt: index + 1,
    status: status ?? 'processing',
    reason: reason ?? null,
    started_at: timeOrNull(invoked_at),
    finished_at: timeOrNull(at),
    error: error ? cutMiddle(error, SHORT_TEXT) : null,
    task_arn: work_id,
  }));
}

export function executionListView(item: ExecutionItem, webConsole = ''): Execution {
  const view = executionView(item, webConsole);
  return {
    ...view,
    state: undefined,
    attempts: undefined,
    error: view.error && cutMiddle(view.error, SHORT_TEXT),
  };
}

/** How an execution ends, from the moment that this is decided. */
export function executionBrief(item: ExecutionItem): ExecutionBrief {
  const view = executionListView({ ...item, status: item.outcome?.status ?? item.status });
  const { execution_id, status, reason, scheduled_time, scheduled_time_ms, finished_at, duration_ms, error } =
    view;
  const summary = view.summary && cut(view.summary, SHORT_TEXT);
  return {
    execution_id,
    status,
    reason,
    scheduled_time,
    scheduled_time_ms,
    finished_at,
    duration_ms,
    summary,
    error,
  };
}

const VERBS: Partial<Record<string, string>> = {
  success: 'Succeeded',
  fail: 'Failed',
  cancelled: 'Cancelled',
  skipped: 'Skipped',
  missed: 'Missed',
};

/** `Failed (ttl_expired): No result came…` */
export function endingInWords(item: ExecutionItem): string {
  const { status, reason, error, summary } = executionBrief(item);
  const detail = error ?? summary;
  return `${VERBS[status] ?? status}${reason ? ` (${reason})` : ''}${detail ? `: ${detail}` : ''}`;
}

/**
 * The web console's page of an execution or a job. Where `webConsole` is empty, the Step Functions console's page of a
 * machine, or of the state machine itself.
 */
export function consoleUrl(
  arn: string,
  webConsole: string,
  subject: JobKey & { execution_id?: string },
): string {
  const { execution_id } = subject;
  if (webConsole)
    return `${webConsole}/#/jobs/${jobPath(subject)}${execution_id ? `/executions/${execution_id}` : ''}`;
  const [, partition, , region = '', , type] = arn.split(':');
  const domain =
    { 'aws-cn': 'amazonaws.cn', 'aws-us-gov': 'amazonaws-us-gov.com' }[partition ?? ''] ?? 'aws.amazon.com';
  const page = type === 'execution' ? 'v2/executions/details' : 'statemachines/view';
  return `https://${region}.console.${domain}/states/home?region=${region}#/${page}/${arn}`;
}
