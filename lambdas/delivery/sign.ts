import { createHmac } from 'node:crypto';
import type { SecretItem } from '../store/signing-secrets.js';

/** The headers of https://www.standardwebhooks.com. A receiver needs one of the signatures to match. */
export function signatureHeaders(
  { secret, retired = [] }: SecretItem,
  id: string,
  body: string,
): Record<string, string> {
  const now = Date.now();
  const timestamp = String(Math.floor(now / 1000));
  const signatures = [{ secret }, ...retired.filter(({ until }) => until > now)].map((signer) => {
    const key = Buffer.from(signer.secret.replace('whsec_', ''), 'base64');
    return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
  });
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': signatures.join(' ') };
}
