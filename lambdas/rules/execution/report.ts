import type { Report } from '../../../contract/callback.js';
import { withoutSecrets } from '../../../contract/text.js';
import type { InputItem, Result } from './item.js';

/** A service's error often quotes the request that it was handling, and ends up in logs and alerts. */
export function resultOf(report: Report, secrets: string[], at: number): Result {
  const { status, state, correlation_id, retryable } = report;
  const [summary, error] = [report.summary, report.error].map(
    (text) => text && withoutSecrets(text, secrets),
  );
  const reason = status === 'success' ? undefined : 'reported';
  return { status, reason, at, state, summary, error, correlation_id, retryable };
}

/** What must not be kept if the service says it back. A credential may come back without its scheme. */
export function secretsIn({ token, input }: { token: string; input?: InputItem }): string[] {
  const values = Object.values(input?.headers ?? {}).flatMap((value) => [value, value.replace(/^\w+ +/, '')]);
  return [token, ...values, ...values.map((value) => JSON.stringify(value).slice(1, -1))];
}
