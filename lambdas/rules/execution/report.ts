import { withoutSecrets } from '../../../contract/blank-secrets.js';
import { KEPT_CHARACTERS } from '../../../contract/limits.js';
import type { Report } from '../../../contract/report.js';
import { cut, cutMiddle } from '../../../contract/text.js';
import type { InputItem } from './input.js';
import type { Result } from './item.js';

/**
 * A service's error often quotes the request that it was handling, and ends up in logs and alerts. Secrets are
 * blanked before a text is cut, while they can still be recognized.
 */
export function resultOf(report: Report, secrets: string[], at: number): Result {
  const { status, state, summary, error, correlation_id, retryable } = report;
  return {
    status,
    reason: status === 'success' ? undefined : 'reported',
    at,
    state,
    summary: summary && cut(withoutSecrets(summary, secrets), KEPT_CHARACTERS.summary),
    error: error && cutMiddle(withoutSecrets(error, secrets), KEPT_CHARACTERS.error),
    correlation_id: correlation_id && cut(correlation_id, KEPT_CHARACTERS.correlation_id),
    retryable,
  };
}

/**
 * What must not be kept if the service says it back. A credential may come back without its scheme, and escaped for
 * JSON or for a URL.
 */
export function secretsIn(message: {
  token: string;
  input?: InputItem;
  credentials?: { sessionToken: string };
}): string[] {
  const { token, input, credentials } = message;
  const values = Object.entries(input?.headers ?? {})
    .filter(([name]) => name.toLowerCase() !== 'content-type')
    .flatMap(([, value]) => [value, value.replace(/^\w+ +/, '')]);
  const others = [input?.amqp?.password, credentials?.sessionToken].filter((value) => value !== undefined);
  return [token, ...[...values, ...others].flatMap(spellingsOf)];
}

function spellingsOf(value: string): string[] {
  const inJson = JSON.stringify(value).slice(1, -1);
  const inUrl = encodeURIComponent(value);
  return [
    value,
    inJson,
    inJson.replaceAll('/', '\\/'),
    inUrl,
    inUrl.replaceAll('%2F', '/'),
    inUrl.replace(/%../g, (escape) => escape.toLowerCase()),
    encodeURI(value),
    new URLSearchParams({ '': value }).toString().slice(1),
  ];
}
