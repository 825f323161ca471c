import type { Report } from '../../../contract/callback.js';
import { withoutSecrets } from '../../../contract/text.js';
import type { Result } from './item.js';

/** A service's error often quotes the request that it was handling, and ends up in logs and alerts. */
export function resultOf(report: Report, secrets: string[]): Result {
  const { status, state, correlation_id, retryable } = report;
  const [summary, error] = [report.summary, report.error].map(
    (text) => text && withoutSecrets(text, secrets),
  );
  const reason = status === 'success' ? undefined : 'reported';
  return { status, reason, at: Date.now(), state, summary, error, correlation_id, retryable };
}
