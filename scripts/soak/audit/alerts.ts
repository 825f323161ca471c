// Whether the last message in each channel of a job that has stopped succeeding says so.

import { MINUTE, SECOND } from '../../../contract/time.js';
import type { Row } from '../ledger.js';
import { START } from '../times.js';
import {
  actionsOf,
  closeOf,
  deletionOf,
  endOf,
  isOwnFailure,
  type Finding,
  type JobEvidence,
} from './evidence.js';

const HEADLINES = { failing: 'is failing', paused: 'has paused itself', overdue: 'is overdue' };
export type Stoppage = keyof typeof HEADLINES;

const REPLACED_IN_A_ROW = 3;
/** Time for the sweep to find a job overdue and say so, though several of its passes fail. */
const TIME_TO_ALERT = 15 * MINUTE;

/** The conditions that the job must be in at the end, going by its executions and not by what the product concluded. */
export function stoppagesOf(job: JobEvidence, end: number): Stoppage[] {
  if (deletionOf(job) < Infinity) return [];
  const {
    alert: { after_failures = 1, no_success_seconds = Infinity } = {},
    pause_after_failures = Infinity,
  } = job.settings;
  const lastSuccess = Math.max(
    START,
    ...job.executions.filter(({ status }) => status === 'success').map(closeOf),
  );
  const countSince = (test: (row: Row) => boolean): number =>
    job.executions.filter((row) => endOf(row) > lastSuccess && test(row)).length;

  if (job.pausedItselfAt !== undefined || countSince(isOwnFailure) >= pause_after_failures) return ['paused'];
  const isFailing =
    countSince(({ status }) => status === 'fail') >= after_failures ||
    countSince(({ outcome }) => outcome?.reason === 'replaced') >= REPLACED_IN_A_ROW;
  const silentSince = Math.max(lastSuccess, ...actionsOf(job, 'resume').map(({ at }) => at));
  const isOverdue = silentSince + no_success_seconds * SECOND + TIME_TO_ALERT < end;
  return [...(isFailing ? ['failing' as const] : []), ...(isOverdue ? ['overdue' as const] : [])];
}

/** Yields once at most, since the count is of jobs. */
export function* checkAlerts(job: JobEvidence, end: number): Generator<Finding> {
  for (const stoppage of stoppagesOf(job, end))
    for (const channel of job.hasAlertUrl ? (['topic', 'url'] as const) : (['topic'] as const)) {
      const [headline = '', ...lines] = job.lastAlerts[channel]?.split('\n') ?? [];
      const others = lines.find((line) => line.startsWith('Other conditions:')) ?? '';
      if (headline.includes(HEADLINES[stoppage]) || others.includes(stoppage)) continue;
      yield [
        'unalerted',
        `it is ${stoppage}, and the last message to its ${channel} is: ${headline || 'none'}`,
      ];
      return;
    }
}
