// Whether each run that was refused or cancelled had to be, and none ran that a limit or a cooldown forbade.

import { MAX_QUEUED } from '../../../contract/limits.js';
import { SECOND } from '../../../contract/time.js';
import type { Row } from '../ledger.js';
import { isSync, limitOf } from '../plan.js';
import { STEP } from '../times.js';
import { stateOf } from '../workers.js';
import { attemptsOf } from './attempts.js';
import {
  actionsOf,
  closeOf,
  deletionOf,
  endOf,
  isOwnFailure,
  type Finding,
  type JobEvidence,
} from './evidence.js';

export function* checkRefusals(job: JobEvidence): Generator<Finding> {
  for (const row of job.executions) {
    const { execution_id, status, outcome } = row;
    const isRefused = status === 'cancelled' || status === 'skipped' || outcome?.reason === 'overlap';
    if (isRefused && !hasCause(job, row))
      yield ['lost', `${execution_id} ended as ${status} (${outcome?.reason ?? 'no reason'}) with no cause`];
  }
  for (const { action, execution_id } of job.receipts) {
    const status = job.executions.find((row) => row.execution_id === execution_id)?.status;
    if (action.type === 'cancel one' && status !== 'cancelled')
      yield ['doubled', `${execution_id} went on after its cancel was acknowledged`];
  }

  const { pausedItselfAt, settings } = job;
  const failures = job.executions.filter((row) => isOwnFailure(row) && endOf(row) <= (pausedItselfAt ?? 0));
  if (pausedItselfAt && failures.length < (settings.pause_after_failures ?? Infinity))
    yield ['lost', `it paused itself after ${failures.length} failures`];
}

function hasCause(job: JobEvidence, row: Row): boolean {
  const { on_overlap, cooldown_seconds = 0 } = job.settings;
  const others = job.executions.filter(
    (other) => other !== row && !other.missed && other.outcome?.reason !== 'overlap',
  );
  const rivals = others.filter((other) => other.created_at <= endOf(row) && row.created_at <= closeOf(other));
  const isFull = rivals.length >= limitOf(job.settings);
  switch (row.outcome?.reason) {
    case 'overlap':
      if (rivals.length >= limitOf(job.settings) + MAX_QUEUED) return true;
      // Under `replace`, a scheduled run is skipped if every holder is newer.
      return isFull && on_overlap !== 'queue' && (row.status === 'fail') === (on_overlap === 'fail');
    case 'replaced':
      return isFull && on_overlap === 'replace';
    case 'cooldown':
      return (
        row.trigger === 'schedule' &&
        others.some(
          (other) =>
            startsCooldown(other) &&
            endOf(other) <= endOf(row) + STEP &&
            endOf(row) < endOf(other) + cooldown_seconds * SECOND,
        )
      );
    case 'requested':
      return wasAskedToCancel(job, row);
    default:
      return false;
  }
}

function startsCooldown({ started_at, trigger }: Row): boolean {
  return started_at !== undefined && trigger !== 'backfill';
}

function wasAskedToCancel(job: JobEvidence, row: Row): boolean {
  const cancels = [
    ...actionsOf(job, 'cancel all'),
    ...actionsOf(job, 'delete').filter(({ cancel }) => cancel),
  ];
  return (
    cancels.some(({ at }) => row.created_at < at + STEP && at <= endOf(row)) ||
    job.receipts.some(
      ({ action, execution_id }) => action.type === 'cancel one' && execution_id === row.execution_id,
    ) ||
    (row.started_at === undefined && deletionOf(job) <= endOf(row))
  );
}

export function* checkLimits(job: JobEvidence): Generator<Finding> {
  // A worker that has lost its slot does not know until it calls back, so only what the product still took counts.
  const works = job.executions
    .flatMap((row) => attemptsOf(job, row))
    .filter(({ ending }) => !isSync(job.kind) || ending.status === 'success' || ending.reason === 'reported')
    .flatMap(({ work }) => (work?.span ? { name: stateOf(work), from: work.span[0], to: work.span[1] } : []));
  for (const { name, from } of works) {
    const atWork = works.filter((other) => other.from <= from && from < other.to);
    if (atWork.length > limitOf(job.settings))
      yield ['doubled', `${atWork.length} runs were at work when ${name} began`];
  }

  const cooldown = (job.settings.cooldown_seconds ?? 0) * SECOND;
  for (const { execution_id, trigger, created_at, promoted_at = created_at, started_at } of job.executions) {
    if (trigger !== 'schedule' || started_at === undefined || started_at >= deletionOf(job)) continue;
    const isTooSoon = (other: Row): boolean =>
      startsCooldown(other) && closeOf(other) < promoted_at && started_at < endOf(other) + cooldown;
    if (job.executions.some(isTooSoon)) yield ['doubled', `${execution_id} ran within the cooldown`];
  }
}
