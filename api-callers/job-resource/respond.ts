import { setTimeout as sleep } from 'node:timers/promises';
import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import { SECOND } from '../../contract/time.js';
import { innermost } from './patient-api.js';

export interface Outcome {
  Status: 'SUCCESS' | 'FAILED';
  PhysicalResourceId: string;
  Reason?: string;
}

const TRIES = 4;
const TRY_TIMEOUT = 5 * SECOND;
/** Enough for every try and the pauses between them. */
export const TIME_TO_RESPOND = 25 * SECOND;
/** A response may have 4,096 bytes, and a character takes up to six in JSON. */
const MAX_REASON_LENGTH = 500;

/** CloudFormation waits for this PUT, and ignores what the handler returns. */
export async function respond(
  event: CloudFormationCustomResourceEvent<unknown>,
  outcome: Outcome,
): Promise<void> {
  const { StackId, RequestId, LogicalResourceId } = event;
  const Reason = outcome.Reason?.slice(0, MAX_REASON_LENGTH);
  // Bytes, since `fetch` gives a string a Content-Type, which the URL's signature does not allow for.
  const body = Buffer.from(JSON.stringify({ ...outcome, Reason, StackId, RequestId, LogicalResourceId }));

  for (let tries = 1; ; tries++) {
    const fault = await put(event.ResponseURL, body);
    if (!fault) return;
    if (tries === TRIES) {
      throw new Error(`CloudFormation was not answered (${fault}). In a VPC, the subnets need a way to S3.`);
    }
    await sleep(100 * 2 ** tries);
  }
}

async function put(url: string, body: Buffer): Promise<string | undefined> {
  try {
    const response = await fetch(url, { method: 'PUT', body, signal: AbortSignal.timeout(TRY_TIMEOUT) });
    await response.body?.cancel();
    return response.ok ? undefined : `status ${response.status}`;
  } catch (error) {
    return innermost(error);
  }
}
