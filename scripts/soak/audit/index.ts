// Compares what is or was in the tables, and what the targets and the alert channels saw, with what was owed.

import { jobPath } from '../../../contract/names.js';
import { stateOf } from '../workers.js';
import { checkAlerts } from './alerts.js';
import { checkAttempts } from './attempts.js';
import { deletionOf, type Count, type Evidence, type Finding, type JobEvidence } from './evidence.js';
import { checkLimits, checkRefusals } from './limits.js';
import { checkChained, checkDueTimes, checkJoined, checkRequests } from './owed.js';

/** One line for each case. docs/soak.md has the definitions. */
export type Findings = Record<Count, string[]>;

export function audit({ jobs, kills, runningMachines, end }: Evidence): Findings {
  const stuck = runningMachines.map((name) => `The state machine ${name} still runs`);
  const findings: Findings = { lost: [], doubled: [], stuck, unalerted: [] };
  for (const job of jobs) {
    const siblings = jobs.filter(({ service_name }) => service_name === job.service_name);
    for (const [count, what] of [
      ...checkDueTimes(job, kills),
      ...checkRequests(job),
      ...checkChained(job, siblings),
      ...checkJoined(job, siblings),
      ...checkAttempts(job, kills),
      ...checkRefusals(job),
      ...checkLimits(job),
      ...checkRemains(job),
      ...checkAlerts(job, end),
    ])
      findings[count].push(`${jobPath(job)} (${job.kind}): ${what}`);
  }
  return findings;
}

/** What the job is left with once all is over. */
function* checkRemains(job: JobEvidence): Generator<Finding> {
  for (const { execution_id, status, check_at, hasVanished } of job.executions) {
    if (hasVanished) yield ['lost', `${execution_id} left the table before it expired`];
    if (status === 'pending' || status === 'processing' || check_at !== undefined)
      yield ['stuck', `${execution_id} is ${status}, and not settled`];
  }
  for (const work of job.works)
    if (work.hasRunningTask) yield ['stuck', `the task of ${stateOf(work)} still runs`];

  const {
    running = [],
    queue = [],
    backlog = [],
    promoted = [],
    cancelling = {},
    stats,
  } = job.activity ?? {};
  for (const id of new Set([...running, ...queue, ...backlog, ...promoted, ...Object.keys(cancelling)]))
    yield ['stuck', `${id} holds a slot or waits for one`];
  if (deletionOf(job) < Infinity) return;
  for (const outcome of ['success', 'fail', 'cancelled', 'skipped', 'missed'] as const) {
    const excess = (stats?.[outcome] ?? 0) - job.executions.filter(({ status }) => status === outcome).length;
    if (excess !== 0) yield [excess > 0 ? 'doubled' : 'lost', `stats.${outcome} is off by ${excess}`];
  }
}
