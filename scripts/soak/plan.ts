// The soak's jobs, and the runs that they are owed.

import { rolePath } from '../../contract/roles.js';
import { isoTime, MINUTE } from '../../contract/time.js';
import { ACCOUNT } from '../../local/aws/service.js';
import { STACK } from '../../local/names.js';
import { CLUSTER } from '../target-stand-ins/ecs.js';

export const ROUNDS = 10;
export const ROUND = 5 * MINUTE;

/** Longer than the time between two passes of the sweep, so that a pass can miss what the one before it wrote. */
export const MAX_INDEX_LAG = 1.5 * MINUTE;
/** How long an ended execution is kept. A stack keeps it for a day at least, but then none would expire in the soak. */
export const HISTORY = 30 * MINUTE;
export const MAX_EXPIRY_DELAY = 10 * MINUTE;

/** A call in the job's role that fails may cost an attempt, so there are enough that no run should use them all. */
const UNTIL_DONE = { ttl_seconds: 120, retry: { max_attempts: 6, delay_seconds: 5 } };

const KINDS = {
  plain: {},
  heartbeat: {},
  exclusive: { exclusive: true, on_overlap: 'queue' },
  limited: { max_concurrency: 2, on_overlap: 'queue' },
  retry: { retry: { max_attempts: 2, delay_seconds: 5 } },
  failing: {},
  sync: { async: false },
  second: { precision: 'second' },
  head: { on_success: ['chained'] },
  chained: { schedule: 'manual', start_at: null, end_at: null },
  function: { ...UNTIL_DONE, async: false },
  task: { ...UNTIL_DONE, ecs: { cluster: CLUSTER, subnets: ['subnet-1'] } },
};

export type Kind = keyof typeof KINDS;

export interface SoakJob {
  service_name: string;
  job_name: Kind;
}

/** Each service has one job of each kind, named after it. */
export function planJobs(services: number): SoakJob[] {
  return Array.from({ length: services }, (_, index) =>
    (Object.keys(KINDS) as Kind[]).map((job_name) => ({ service_name: `soak-${index}`, job_name })),
  ).flat();
}

export function pathOf({ service_name, job_name }: SoakJob): string {
  return `/services/${service_name}/jobs/${job_name}`;
}

/** The other kinds aim at the service's URL. */
export function aimsAtAws(kind: Kind): kind is 'function' | 'task' {
  return kind === 'function' || kind === 'task';
}

export function settingsOf(
  { service_name, job_name }: SoakJob,
  invocation_target: string,
  first: number,
): object {
  const role = `arn:aws:iam::${ACCOUNT}:role${rolePath({ instance: STACK, service_name })}target`;
  return {
    invocation_target,
    role_arn: aimsAtAws(job_name) ? role : undefined,
    schedule: `rate(${ROUND / MINUTE} minutes)`,
    start_at: isoTime(first),
    end_at: isoTime(first + (ROUNDS - 1) * ROUND + MINUTE),
    ttl_seconds: 600,
    heartbeat_interval_seconds: 60,
    ...KINDS[job_name],
  };
}

/** In each round a job is due once and is run by hand once. A chained job follows both runs of its head. */
export function runsOwed(first: number): string[] {
  return Array.from({ length: ROUNDS }, (_, round) => [isoTime(first + round * ROUND), byHand(round)]).flat();
}

/** A request's idempotency key, and also its payload, so that the service can tell which request it serves. */
export function byHand(round: number): string {
  return `by-hand-${round}`;
}

/** What the service reports, and so how the run must end. */
export function verdictOn(kind: Kind, attempt: number): 'success' | 'fail' {
  return kind === 'failing' || (kind === 'retry' && attempt === 1) ? 'fail' : 'success';
}
