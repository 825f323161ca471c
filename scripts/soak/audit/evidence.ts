// What the audit is given, and how it reads the times in that.

import { MINUTE, SECOND } from '../../../contract/time.js';
import type { Activity } from '../../../lambdas/rules/activity/item.js';
import { scheduledTimeOf } from '../../../lambdas/rules/execution/id.js';
import type { Row } from '../ledger.js';
import type { Action, SoakJob } from '../plan.js';
import { HISTORY, STEP } from '../times.js';
import type { Receipt } from '../users.js';
import type { Work } from '../workers.js';

/** All that is known of one job at the end of the soak. */
export interface JobEvidence extends SoakJob {
  executions: Row[];
  activity?: Partial<Activity>;
  pausedItselfAt?: number;
  works: (Work & { hasRunningTask?: boolean })[];
  receipts: Receipt[];
  /** By due time: when its tick reached Step Functions, or null if it was sent and never did. */
  ticks: Partial<Record<number, number | null>>;
  lastAlerts: { topic?: string; url?: string };
}

export interface Evidence {
  jobs: JobEvidence[];
  kills: number[];
  runningMachines: string[];
  end: number;
}

export type Count = 'lost' | 'doubled' | 'stuck' | 'unalerted';

/** A check yields one of these for each case. */
export type Finding = [count: Count, what: string];

export function dueTimeOf({ execution_id }: Row): number {
  return scheduledTimeOf(execution_id);
}

/** When its outcome was fixed. What follows from that may come at any time until it is closed. */
export function endOf({ outcome }: Row): number {
  return outcome?.at ?? Infinity;
}

/** By then it was counted, had given up its slot, and had recorded its successors. */
export function closeOf({ expires_at = Infinity }: Row): number {
  return expires_at * SECOND - HISTORY + STEP;
}

export function isOwnFailure({ outcome }: Row): boolean {
  return outcome?.status === 'fail' && outcome.reason !== 'overlap';
}

export function actionsOf<Type extends Action['type']>(
  job: SoakJob,
  type: Type,
): (Action & { type: Type })[] {
  return job.actions.filter((action): action is Action & { type: Type } => action.type === type);
}

export function deletionOf(job: SoakJob): number {
  return actionsOf(job, 'delete')[0]?.at ?? Infinity;
}

/** Whether the job existed and was enabled from one time to the other. A change may take effect anywhere in its step. */
export function wasEnabled(job: JobEvidence, from: number, to: number): 'throughout' | 'in part' | 'never' {
  const breaks = [
    [actionsOf(job, 'pause')[0]?.at, actionsOf(job, 'resume')[0]?.at],
    [job.pausedItselfAt],
    [deletionOf(job)],
  ];
  const hasBreak = (test: (first: number, last: number) => boolean): boolean =>
    breaks.some(([first = Infinity, last = Infinity]) => first < Infinity && test(first, last));
  if (hasBreak((first, last) => first + STEP <= from && to < last)) return 'never';
  return hasBreak((first, last) => first - STEP <= to && from < last + STEP) ? 'in part' : 'throughout';
}

/** Time for the state machine to repeat a step several times over. */
export const RETRIES_LAST = MINUTE;
