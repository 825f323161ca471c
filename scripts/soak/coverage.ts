// How many runs each kind of target, setting, event and ending had.

import type { Reason } from '../../contract/execution.js';
import { actionsOf, deletionOf, endOf, type JobEvidence } from './audit/evidence.js';
import { isStartedBySweep } from './audit/owed.js';
import type { Row } from './ledger.js';
import { limitOf, TARGET_KINDS, TROUBLES, type Settings } from './plan.js';

type Test = (job: JobEvidence, run: Row) => unknown;

function testsFor<Name extends string>(
  names: readonly Name[],
  test: (name: Name) => Test,
): Record<string, Test> {
  return Object.fromEntries(names.map((name) => [name, test(name)]));
}

const SETTINGS = [
  'exclusive',
  'max_concurrency',
  'retry',
  'heartbeat_interval_seconds',
  'ttl_seconds',
  'pickup_seconds',
  'jitter_seconds',
  'precision',
  'cooldown_seconds',
  'skip_dates',
  'on_success',
  'on_failure',
  'after',
  'pause_after_failures',
] satisfies (keyof Settings)[];

const REASONS = [
  'reported',
  'ttl_expired',
  'heartbeat_missed',
  'not_picked_up',
  'delivery_failed',
  'overlap',
  'replaced',
  'cooldown',
  'requested',
] satisfies Reason[];

const GROUPS: Record<string, Record<string, Test>> = {
  Target: testsFor(TARGET_KINDS, (kind) => (job) => job.kind === kind),
  Setting: {
    ...testsFor(SETTINGS, (name) => (job) => job.settings[name]),
    'schedule with seconds': (job) => isStartedBySweep(job) && !job.settings.precision,
    'catch_up_seconds 0': ({ settings }) => settings.catch_up_seconds === 0,
  },
  'Limit with on_overlap': testsFor(
    ['fail', 'skip', 'queue', 'replace'],
    (policy) => (job) => limitOf(job.settings) < Infinity && job.settings.on_overlap === policy,
  ),
  'Alert setting': {
    ...testsFor(
      ['after_failures', 'no_success_seconds', 'slow_seconds'],
      (name) => (job) => job.settings.alert?.[name],
    ),
    url: (job) => job.hasAlertUrl,
  },
  'Started by': {
    ...testsFor(
      ['schedule', 'manual', 'retry', 'backfill', 'chain'],
      (name) => (_, run) => run.trigger === name,
    ),
    after: (_, run) => run.upstreams,
    run_at: ({ receipts }, run) =>
      receipts.some(
        ({ action, execution_id }) =>
          execution_id === run.execution_id && action.type === 'run' && action.run_at,
      ),
    'catch-up': (_, run) => run.caught_up,
    'a free slot': (_, run) => run.promoted_at,
  },
  'Ended after': {
    ...testsFor(
      ['edit', 'resume'],
      (type) => (job, run) => actionsOf(job, type).some(({ at }) => at < endOf(run)),
    ),
    delete: (job, run) => deletionOf(job) < endOf(run),
    'its own pause': ({ pausedItselfAt = Infinity }, run) => pausedItselfAt < endOf(run),
    'a retry': (_, run) => run.attempt > 1,
  },
  'Service broken down': testsFor(
    [...new Set(Object.values(TROUBLES).flat())],
    (trouble) =>
      ({ breakdown }, run) =>
        breakdown?.trouble === trouble && breakdown.at < endOf(run),
  ),
  Ending: {
    success: (_, run) => run.status === 'success',
    ...testsFor(REASONS, (reason) => (_, run) => run.outcome?.reason === reason),
  },
};

/** Its executions, less the rows that stand for missed times. */
export function runsOf({ executions }: JobEvidence): Row[] {
  return executions.filter(({ missed }) => !missed);
}

/** The numbers of runs, by group and name. */
export function coverageOf(jobs: JobEvidence[]): [group: string, [name: string, runs: number][]][] {
  const count = (test: Test): number =>
    jobs.flatMap((job) => runsOf(job).filter((run) => test(job, run))).length;
  return Object.entries(GROUPS).map(([group, tests]) => [
    group,
    Object.entries(tests).map(([name, test]) => [name, count(test)]),
  ]);
}
