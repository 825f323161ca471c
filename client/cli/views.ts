// Jobs and executions as people read them.

import type { Execution, ExecutionBrief } from '../../contract/execution.js';
import type { Job } from '../../contract/job.js';
import { jobPath } from '../../contract/names.js';
import { cut, cutMiddle } from '../../contract/text.js';
import { flatten, settingsOf, withoutDefaults } from './jobs-file/settings.js';
import { details, duration, table } from './layout.js';

function outcome({ status, reason }: Pick<Execution, 'status' | 'reason'>): string {
  return reason && reason !== 'reported' ? `${status} (${reason})` : status;
}

export function ending(execution: ExecutionBrief): string {
  const { duration_ms, error, summary } = execution;
  const said = error ?? summary;
  return `${outcome(execution)}${duration_ms === null ? '' : ` after ${duration(duration_ms)}`}${said ? `: ${said}` : ''}`;
}

function stateOf({ enabled, paused_reason }: Job): string {
  return enabled ? 'enabled' : paused_reason ? 'paused itself' : 'paused';
}

/** A stage of an earlier release names none. */
function conditionsIn({ conditions = [] }: Partial<Job>): string {
  return conditions.filter((condition) => condition !== 'paused').join(', ');
}

function liveIn({ live }: Partial<Job>): string {
  const { running = 0, waiting = 0 } = live ?? {};
  return [running > 0 ? `${running} running` : [], waiting > 0 ? `${waiting} waiting` : []].flat().join(', ');
}

function waitingFor({ waiting_for = [] }: Partial<Job>): string {
  return waiting_for.join(', ');
}

export function jobTable(jobs: Job[]): string[] {
  // These columns are there only if some job has something to show in them.
  const more = Object.entries({ LIVE: liveIn, 'WAITING FOR': waitingFor, ALERTS: conditionsIn }).filter(
    ([, cell]) => jobs.some(cell),
  );
  return table([
    ['JOB', 'SCHEDULE', 'STATE', 'NEXT RUN', 'LAST EXECUTION', ...more.map(([heading]) => heading)],
    ...jobs.map((job) => [
      jobPath(job),
      job.timezone === 'UTC' ? job.schedule : `${job.schedule} ${job.timezone}`,
      stateOf(job),
      job.next_run_at,
      job.last_execution && outcome(job.last_execution),
      ...more.map(([, cell]) => cell(job)),
    ]),
  ]);
}

export function jobLine(job: Job): string {
  const idle = job.after?.length ? `It runs after ${job.after.join(', ')}.` : 'No run is due.';
  const next = job.next_run_at ? `Next run: ${job.next_run_at}` : idle;
  return `${jobPath(job)} is ${job.enabled ? 'enabled' : 'paused'}. ${next}`;
}

export function jobDetails(job: Job): string[] {
  const { last_execution: last, stats } = job;
  const outcomes = (['success', 'fail', 'cancelled', 'skipped', 'missed'] as const)
    .filter((status) => stats[status] > 0)
    .map((status) => `${stats[status]} ${status}`);
  const settings = [...flatten(withoutDefaults(settingsOf(job)))];
  return [
    ...details([
      ['Job', jobPath(job)],
      ['State', job.paused_reason ?? stateOf(job)],
      ['Alerts', conditionsIn(job)],
      ['Live', liveIn(job)],
      ['Runs', job.schedule_description],
      ['Next run', job.next_run_at],
      ['Waiting for', waitingFor(job)],
      ['Last execution', last && `${last.execution_id} ${ending(last)}`],
      ['Outcomes', outcomes.join(', ')],
    ]),
    '',
    ...details(
      settings.map(([field, value]) => [
        field,
        field === 'ecs.command' ? JSON.stringify(value) : String(value),
      ]),
    ),
  ];
}

export function executionTable(executions: Execution[]): string[] {
  return table([
    ['JOB', 'EXECUTION', 'STATUS', 'TRIGGER', 'TOOK', 'SUMMARY'],
    ...executions.map((execution) => [
      jobPath(execution),
      execution.execution_id,
      outcome(execution),
      execution.trigger,
      execution.duration_ms === null ? null : duration(execution.duration_ms),
      execution.error ? cutMiddle(execution.error, 60) : cut(execution.summary ?? '', 60),
    ]),
  ]);
}

export function executionDetails(execution: Execution): string[] {
  const {
    attempts = [],
    duration_ms,
    progress,
    upstream,
    upstreams = [],
    successors,
    console_url,
  } = execution;
  const tries = attempts.map(
    ({ attempt, task_arn, error, ...ended }) =>
      `${attempt}. ${outcome(ended)}${task_arn ? ` in ${task_arn}` : ''}${error ? `: ${error}` : ''}`,
  );
  return details([
    ['Job', jobPath(execution)],
    ['Execution', execution.execution_id],
    ['Status', outcome(execution)],
    ['Trigger', execution.trigger],
    ['Retry of', execution.retry_of],
    ['Started by', upstream && `${upstream.job_name} ${upstream.execution_id}`],
    ['Waited for', upstreams.map(({ job_name, execution_id }) => `${job_name} ${execution_id}`).join('\n')],
    ['Scheduled', execution.scheduled_time],
    ['Missed times', execution.missed_count],
    ['Started', execution.started_at],
    ['Finished', execution.finished_at],
    ['Took', duration_ms === null ? null : duration(duration_ms)],
    ['Progress', progress === null ? null : `${progress}%`],
    ['Attempts', tries.length > 1 ? tries.join('\n') : null],
    ['Next attempt', execution.next_attempt_at],
    ['Payload', execution.payload],
    ['Summary', execution.summary],
    ['Error', execution.error],
    ['State', execution.state],
    ['Correlation id', execution.correlation_id],
    [
      'Next jobs',
      successors.map((next) => `${next.job_name} ${next.execution_id ?? next.note ?? ''}`).join('\n'),
    ],
    ['ECS task', execution.task_arn],
    [console_url?.includes('/states/home') ? 'Step Functions' : 'Console', console_url],
  ]);
}
