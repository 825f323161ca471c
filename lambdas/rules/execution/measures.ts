import type { FinalStatus } from '../../../contract/execution.js';
import type { Measures, MetricName } from '../../shapes/metrics.js';
import type { ExecutionItem, Outcome } from './item.js';
import { executionView } from './view.js';

const COUNTS: Record<FinalStatus, MetricName> = {
  success: 'Succeeded',
  fail: 'Failed',
  cancelled: 'Cancelled',
  skipped: 'Skipped',
  missed: 'Missed',
};

export function measuresOf(closed: ExecutionItem, { status, reason }: Outcome, jitter: number): Measures {
  const { trigger, invocation_latency_ms: latency, duration_ms, missed_count } = executionView(closed);
  return {
    [COUNTS[status]]: missed_count ?? 1,
    InternalFailures: reason === 'internal' ? 1 : undefined,
    Lateness: trigger === 'schedule' && latency !== null ? Math.max(latency - jitter, 0) : undefined,
    Duration: duration_ms ?? undefined,
  };
}
