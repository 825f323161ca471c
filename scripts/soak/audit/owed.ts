// Whether each run that was owed has one execution, and each execution was owed.

import { isoTime, MINUTE, SECOND } from '../../../contract/time.js';
import type { Row } from '../ledger.js';
import type { SoakJob } from '../plan.js';
import { SCHEDULES_END, START, STEP } from '../times.js';
import {
  actionsOf,
  closeOf,
  deletionOf,
  dueTimeOf,
  endOf,
  isOwnFailure,
  RETRIES_LAST,
  wasEnabled,
  type Finding,
  type JobEvidence,
} from './evidence.js';

/** The sweep takes a due time for lost after this long. */
const GRACE = 2 * MINUTE;

/** Those before the job was created too. */
export function dueTimesOf({ due, settings }: SoakJob): number[] {
  const times: number[] = [];
  for (let time = due?.first ?? Infinity; due && time <= SCHEDULES_END; time += due.every)
    if (!settings.skip_dates?.some((date) => isoTime(time).slice(0, 10).endsWith(date))) times.push(time);
  return times;
}

export function isStartedBySweep({ due, settings }: SoakJob): boolean {
  return (
    settings.precision === 'second' || (due !== undefined && (due.first % MINUTE) + (due.every % MINUTE) > 0)
  );
}

export function* checkDueTimes(job: JobEvidence, kills: number[]): Generator<Finding> {
  const times = dueTimesOf(job);
  const timed = job.executions.filter(({ trigger }) => trigger === 'schedule' || trigger === 'backfill');
  for (const row of timed)
    if (!times.includes(dueTimeOf(row))) yield ['doubled', `${row.execution_id} is for no due time`];

  for (const due of times) {
    const runs = timed.filter((row) => !row.missed && dueTimeOf(row) === due);
    const missed = timed.find((row) => row.missed && dueTimeOf(row) <= due && due <= row.missed.last);
    const hasRun = (trigger: string): boolean => runs.some((row) => row.trigger === trigger);
    const isBackfilled = actionsOf(job, 'backfill').some(({ from, to }) => from <= due && due < to);

    if (runs.filter(({ status, started_at }) => started_at ?? status !== 'cancelled').length > 1)
      yield ['doubled', `${isoTime(due)} has ${runs.length} executions`];
    if (hasRun('backfill') && !isBackfilled) yield ['doubled', `${isoTime(due)} was backfilled unasked`];
    if (isBackfilled && runs.length === 0) yield ['lost', `${isoTime(due)} was not backfilled`];

    const isForbidden = due < START || wasEnabled(job, due, due) === 'never';
    if (isForbidden && hasRun('schedule'))
      yield ['doubled', `${isoTime(due)} ran, though the job was not enabled`];

    const isOwed = due >= START && wasEnabled(job, due, latestStartOf(job, due, kills)) === 'throughout';
    // A backfill may get to a lost tick's time before the sweep does.
    const isMet = hasRun('schedule') || (hasRun('backfill') && hasLostTick(job, due, kills));
    if (!isOwed || isMet) continue;
    if (!missed) yield ['lost', `${isoTime(due)} has no execution`];
    else if (!mayBeMissed(job, due, missed, kills)) yield ['lost', `${isoTime(due)} was recorded as missed`];
  }
}

function jitterOf({ settings }: SoakJob): number {
  return (settings.jitter_seconds ?? 0) * SECOND;
}

/** Only a fault of the soak's own making excuses a tick, though the sweep may meet one before it sends any. */
function hasLostTick(job: JobEvidence, due: number, kills: number[]): boolean {
  const arrival = job.ticks[due];
  if (arrival !== undefined) return arrival === null || arrival > due + RETRIES_LAST;
  return isStartedBySweep(job) || kills.some((kill) => due <= kill && kill < due + STEP);
}

/** A pause or a delete before this may cost the run. One with no tick waits for the sweep, whose passes may fail too. */
function latestStartOf(job: JobEvidence, due: number, kills: number[]): number {
  return due + jitterOf(job) + (hasLostTick(job, due, kills) ? GRACE + 8 * MINUTE : RETRIES_LAST);
}

/** Of the times whose ticks are lost, the latest must be caught up, unless the job has turned that off. */
function mayBeMissed(job: JobEvidence, due: number, row: Row, kills: number[]): boolean {
  const found = row.created_at;
  const isLatest = !dueTimesOf(job).some((later) => due < later && later <= found);
  if (isLatest && job.settings.catch_up_seconds !== 0) return false;
  // The sweep waits for no tick at a restart, nor for one that follows a lost tick.
  const isOnItsWay = found < due + jitterOf(job) + RETRIES_LAST;
  const isRestart = kills.some((kill) => kill <= found && found < kill + 2 * STEP);
  return hasLostTick(job, due, kills) || (isOnItsWay && (isRestart || dueTimeOf(row) < due));
}

/** Runs by hand, for now or for later, and retries by hand. */
export function* checkRequests({ executions, receipts, works }: JobEvidence): Generator<Finding> {
  const idsByKey = new Map<string, string>();
  for (const { action, execution_id } of receipts) {
    const row = executions.find((each) => each.execution_id === execution_id);
    if (!row) yield ['lost', `${execution_id} was acknowledged, and is not in the history`];
    if (!row || action.type !== 'run') continue;
    if ((idsByKey.get(action.key) ?? execution_id) !== execution_id)
      yield ['doubled', `the key ${action.key} got two executions`];
    idsByKey.set(action.key, execution_id);
    if (action.run_at && dueTimeOf(row) !== action.run_at)
      yield ['lost', `${execution_id} is not for its run_at`];
    if (works.some((work) => work.execution_id === execution_id && work.payload !== action.key))
      yield ['lost', `${execution_id} was delivered without its payload`];
  }
  for (const { execution_id, trigger } of executions) {
    const type = trigger === 'manual' ? 'run' : trigger === 'retry' ? 'retry one' : undefined;
    if (type && !receipts.some((each) => each.execution_id === execution_id && each.action.type === type))
      yield ['doubled', `${execution_id} answers no request`];
  }
}

/** The runs that `on_success` and `on_failure` owe this job. `siblings` are the jobs of its service. */
export function* checkChained(job: JobEvidence, siblings: JobEvidence[]): Generator<Finding> {
  const unexplained = new Set(job.executions.filter((row) => row.trigger === 'chain' && !row.upstreams));
  for (const source of siblings) {
    const { on_success = [], on_failure = [] } = source.settings;
    const followsSuccess =
      on_success.includes(job.job_name) && !job.settings.after?.includes(source.job_name);
    for (const ended of source.executions) {
      const follows =
        ended.status === 'success'
          ? followsSuccess
          : isOwnFailure(ended) && on_failure.includes(job.job_name);
      const enabled = wasEnabled(job, endOf(ended), closeOf(ended));
      if (!follows || enabled === 'never' || endOf(ended) >= deletionOf(source) + STEP) continue;
      const run = [...unexplained].find(
        ({ upstream }) =>
          upstream?.job_name === source.job_name && upstream.execution_id === ended.execution_id,
      );
      if (run) unexplained.delete(run);
      else if (enabled === 'throughout' && closeOf(ended) < deletionOf(source))
        yield ['lost', `no run followed ${ended.execution_id} of ${source.job_name}`];
    }
  }
  for (const { execution_id } of unexplained)
    yield ['doubled', `the chained run ${execution_id} was not owed`];
}

/** The runs that `after` owes. Each uses up one success of every predecessor, and none comes later than it could. */
export function* checkJoined(job: JobEvidence, siblings: JobEvidence[]): Generator<Finding> {
  const predecessors = siblings.filter(({ job_name }) => job.settings.after?.includes(job_name));
  const runs = job.executions.filter(({ trigger, upstreams }) => trigger === 'chain' && upstreams);
  const unused = new Set(
    predecessors.flatMap(({ executions }) => executions.filter(({ status }) => status === 'success')),
  );
  for (const run of runs) {
    const hasEach = predecessors.every(({ job_name, executions }) => {
      const id = run.upstreams?.find((link) => link.job_name === job_name)?.execution_id;
      return executions.some((row) => row.execution_id === id && unused.delete(row));
    });
    if (!hasEach || predecessors.length === 0 || wasEnabled(job, dueTimeOf(run), dueTimeOf(run)) === 'never')
      yield ['doubled', `the joined run ${run.execution_id} was not owed`];
  }
  if (predecessors.length === 0) return;

  // A round begins with a run, and after a resume, since one that ends during a pause gives no run.
  const decisions = runs.map(dueTimeOf);
  for (const from of [START, ...decisions, ...actionsOf(job, 'resume').map(({ at }) => at + STEP)]) {
    const firstSuccesses = predecessors.map((source) => {
      const since = source.executions.filter((row) => row.status === 'success' && endOf(row) > from);
      const counted = since.filter((row) => closeOf(row) < deletionOf(source));
      // A success may end after a run was decided, by the clock, and yet be one of those that the run used.
      const usedBefore = runs
        .filter((run) => dueTimeOf(run) <= from)
        .flatMap(({ upstreams = [] }) => upstreams);
      const fresh = counted.filter(
        (row) => !usedBefore.some((link) => link.execution_id === row.execution_id),
      );
      return Math.min(...fresh.map(closeOf));
    });
    const complete = Math.max(...firstSuccesses);
    const isOwed = complete < Infinity && wasEnabled(job, from, complete) === 'throughout';
    if (isOwed && !decisions.some((decided) => from < decided && decided <= complete))
      yield ['lost', `no run came, though all its predecessors had succeeded by ${isoTime(complete)}`];
  }
}
