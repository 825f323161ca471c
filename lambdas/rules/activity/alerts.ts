import type { JobSettings } from '../../../contract/job.js';
import type { Alert, ExecutionItem, Outcome } from '../execution/item.js';

/** What people have been told is wrong with a job. */
export type AlertCondition = 'failing' | 'missed';

/** One alert when a trouble begins, and one when all have ended. `failures` counts this execution. */
export function decideAlert(
  troubles: AlertCondition[],
  { status, caught_up }: Pick<Outcome, 'status'> & Pick<ExecutionItem, 'caught_up'>,
  failures: number,
  settings: Pick<JobSettings, 'alert'>,
): { troubles: AlertCondition[]; alert?: Alert } {
  const begins = (alert: Alert & { kind: AlertCondition }): { troubles: AlertCondition[]; alert?: Alert } =>
    troubles.includes(alert.kind) ? { troubles } : { troubles: [...troubles, alert.kind], alert };

  if (status === 'missed') return begins({ kind: 'missed' });
  if (status === 'fail' && failures >= (settings.alert?.after_failures ?? 1))
    return begins({ kind: 'failing', failures });
  if (status !== 'success' || troubles.length === 0) return { troubles };
  // A run that the sweep had to start shows that the service works, but not that ticks come again.
  if (caught_up && troubles.includes('missed')) return { troubles: ['missed'] };
  return { troubles: [], alert: { kind: 'recovered' } };
}
