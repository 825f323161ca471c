// Whether each attempt reached its target once, and ended as its target and its timers say that it must.

import { MINUTE, SECOND } from '../../../contract/time.js';
import type { Outcome } from '../../../lambdas/rules/execution/item.js';
import type { Row } from '../ledger.js';
import { isSync, waitsForPickup, type Timers } from '../plan.js';
import { STEP } from '../times.js';
import { stateOf, type Work } from '../workers.js';
import { actionsOf, dueTimeOf, RETRIES_LAST, type Finding, type JobEvidence } from './evidence.js';

/** For how long the product asks again about a task at its ttl, if ECS does not answer. */
const LOOKS_AT_TASK_LAST = 2 * MINUTE;

export interface Attempt {
  name: string;
  row: Row;
  number: number;
  invoked_at?: number;
  ending: Outcome;
  work?: Work;
}

/** Those that have ended. An execution that was refused, or cancelled before it began, has none. */
export function attemptsOf({ works }: JobEvidence, row: Row): Attempt[] {
  const { execution_id, failed_attempts = [], outcome, invoked_at } = row;
  const isUnbegun = !invoked_at && (outcome?.status === 'cancelled' || isRefusal(outcome));
  const last = outcome && !isUnbegun ? [{ ...outcome, invoked_at }] : [];
  return [...failed_attempts, ...last].map((ending, index) => ({
    name: `attempt ${index + 1} of ${execution_id}`,
    row,
    number: index + 1,
    invoked_at: ending.invoked_at,
    ending,
    work: works.find((work) => work.execution_id === execution_id && work.attempt === index + 1),
  }));
}

function isRefusal(outcome: Outcome | undefined): boolean {
  return outcome?.reason === 'overlap' || outcome?.reason === 'cooldown';
}

export function* checkAttempts(job: JobEvidence, kills: number[]): Generator<Finding> {
  const allowed = job.settings.retry?.max_attempts ?? 1;
  const unexplained = new Set(job.works);
  for (const row of job.executions.filter(({ missed }) => !missed)) {
    const { execution_id, status, started_at = Infinity } = row;
    const attempts = attemptsOf(job, row);
    if (attempts.length > allowed) yield ['doubled', `${execution_id} had ${attempts.length} attempts`];
    if (status === 'fail' && !isRefusal(row.outcome) && attempts.length < allowed)
      yield ['lost', `${execution_id} failed with attempts left`];
    if (row.trigger !== 'chain' && started_at < dueTimeOf(row))
      yield ['lost', `${execution_id} started before its time`];
    if (attempts.length > 0 && !timersOwed(job, row).some((timers) => areSame(job, timers, row.limits)))
      yield ['lost', `${execution_id} had a ttl or heartbeat that its job did not have then`];

    for (const attempt of attempts) {
      if (attempt.work) unexplained.delete(attempt.work);
      yield* checkDelivery(job, attempt);
      yield* checkEnding(job, attempt, kills);
    }
    // An execution that is still open is counted as stuck.
    if (!row.outcome)
      for (const work of job.works) if (work.execution_id === execution_id) unexplained.delete(work);
  }
  for (const work of unexplained)
    yield ['doubled', `the target got ${stateOf(work)}, which is not in the history`];
}

/** The job's timers at `created_at`, which a run for later gets anew when its time comes. Beside an edit, either set will do. */
function timersOwed(job: JobEvidence, { created_at }: Row): Timers[] {
  const edits = actionsOf(job, 'edit');
  return [created_at - STEP, created_at].map(
    (time) => edits.findLast(({ at }) => at <= time)?.timers ?? job.settings,
  );
}

function areSame({ kind }: JobEvidence, a: Timers, b: Timers): boolean {
  const sameHeartbeat = kind === 'ecs' || a.heartbeat_interval_seconds === b.heartbeat_interval_seconds;
  return a.ttl_seconds === b.ttl_seconds && sameHeartbeat;
}

function* checkDelivery(job: JobEvidence, { name, row, work }: Attempt): Generator<Finding> {
  if (!work) return;
  const takesOnce = job.kind === 'plain url' || job.kind === 'lambda sync' || job.kind === 'ecs';
  if (takesOnce && work.deliveries > 1) yield ['doubled', `${name} was started ${work.deliveries} times`];
  if (work.isBesideEarlierTask) yield ['doubled', `${name} started beside an earlier attempt's task`];
  if (work.timers && !areSame(job, work.timers, row.limits))
    yield ['lost', `${name} was told another ttl or heartbeat than its execution has`];
}

/** Whether the soak's faults made its delivery fail, or hid that it had not. The product must then call it a failure. */
export function wasSpoiled(
  job: JobEvidence,
  { ending, invoked_at = ending.at }: Attempt,
  kills: number[],
): boolean {
  if (ending.reason !== 'delivery_failed') return false;
  const error = ending.error ?? '';
  // The one call that such a target may get is claimed first, so a step that dies after its claim makes none.
  const isInterrupted =
    error.includes('was interrupted') && (job.kind === 'plain url' || job.kind === 'lambda sync');
  const isKilled = job.kind === 'ecs' && kills.some((kill) => invoked_at <= kill && kill <= ending.at);
  return error.includes('Injected') || isInterrupted || isKilled;
}

function* checkEnding(job: JobEvidence, attempt: Attempt, kills: number[]): Generator<Finding> {
  const { name, row, ending, work } = attempt;
  const ended = `${name} ended as ${ending.status} (${ending.reason ?? 'no reason'}: ${ending.error ?? ''})`;
  // checkRefusals asks whether it was right to cancel.
  const isExcused = ending.status === 'cancelled' || wasSpoiled(job, attempt, kills);
  // A failure with attempts left does not end the execution, so a cancel may still do that.
  const isRetried = work?.behaviour === 'fail' && attempt.number < (job.settings.retry?.max_attempts ?? 1);
  if (isExcused && (!work?.isAcknowledged || isRetried)) return;

  if (!work) {
    const { trouble, at = Infinity } = job.breakdown ?? {};
    const wasRefused = trouble === 'refuse' && ending.at >= at && ending.reason === 'delivery_failed';
    if (!wasRefused) yield ['lost', `${ended}, and never reached its target`];
    return;
  }
  const { reason, after } = endingOwed(job, row, work);
  const isRight = reason
    ? ending.reason === reason
    : ending.status === 'success' && row.result?.state === stateOf(work);
  if (!isRight) yield ['lost', `${ended}, though its target was to ${work.behaviour}`];
  if (!isRight || after === undefined) return;

  const start = waitsForPickup(job.kind) ? (work.began_at ?? work.at) : work.at;
  const took = `${name} ended after ${Math.round((ending.at - start) / SECOND)} s, and not ${after} s`;
  const earliest = Math.min(start, attempt.invoked_at ?? start) + after * SECOND - 2 * STEP;
  const latest = start + after * SECOND + RETRIES_LAST + (job.kind === 'ecs' ? LOOKS_AT_TASK_LAST : 0);
  // A restart sets local mode's heartbeat timers going again.
  const isRestarted =
    reason === 'heartbeat_missed' && kills.some((kill) => start <= kill && kill <= ending.at);
  if (ending.at < earliest) yield ['lost', took];
  if (ending.at > latest + (isRestarted ? after * SECOND : 0)) yield ['stuck', took];
}

/** A success has no reason. `after` is in seconds, for an attempt that only a timer can end. */
function endingOwed(
  { kind, settings }: JobEvidence,
  { limits }: Row,
  { behaviour }: Work,
): { reason?: Outcome['reason']; after?: number } {
  if (behaviour === 'succeed') return {};
  if (behaviour === 'fail') return { reason: 'reported' };
  if (isSync(kind)) return { reason: 'delivery_failed' };
  const byTtl = { reason: 'ttl_expired', after: limits.ttl_seconds } as const;
  if (behaviour === 'hang') return byTtl;
  if (waitsForPickup(kind)) return { reason: 'not_picked_up', after: settings.pickup_seconds };
  const silence = 2 * (limits.heartbeat_interval_seconds || Infinity) + 5;
  return silence < limits.ttl_seconds ? { reason: 'heartbeat_missed', after: silence } : byTtl;
}
