// A callback token names an attempt and proves it: `base64url(service/job/execution/attempt).secret`.
// The secret derives from the execution's random seed, so a webhook that is sent again carries the same token.

import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { EXECUTION_ID, jobPath, NAME, type ExecutionKey } from '../../../contract/names.js';
import type { ExecutionItem } from './item.js';

/** What a test delivery carries, so that a service that sets to work is told to stop. */
export const TEST_TOKEN = 'test';

export interface Claim extends ExecutionKey {
  attempt: number;
}

export function callbackToken(execution: ExecutionItem, attempt: number): string {
  const claim = Buffer.from(`${jobPath(execution)}/${execution.execution_id}/${attempt}`).toString(
    'base64url',
  );
  return `${claim}.${createHmac('sha256', execution.seed).update(claim).digest('base64url')}`;
}

/** What a token says of itself, unproven. */
export function readClaim(token: string): Claim | undefined {
  const parts = Buffer.from(token.split('.')[0] ?? '', 'base64url')
    .toString()
    .split('/');
  const [service_name = '', job_name = '', execution_id = '', attempt = ''] = parts;
  if (!NAME.test(service_name) || !NAME.test(job_name) || !EXECUTION_ID.test(execution_id)) return undefined;
  return { service_name, job_name, execution_id, attempt: Number(attempt) };
}

/**
 * Lets DynamoDB check a token in the write's own condition, which saves a read on every heartbeat.
 * How long it takes to compare two digests tells nothing about the token.
 */
export function tokenDigest(token: string): string {
  return createHash('sha256').update(token).digest('base64url');
}

export function wasIssued(token: string, execution: ExecutionItem, attempt: number): boolean {
  return timingSafeEqual(
    Buffer.from(tokenDigest(token)),
    Buffer.from(tokenDigest(callbackToken(execution, attempt))),
  );
}
