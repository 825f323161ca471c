import { InvokeCommand, LambdaClient, type InvocationType } from '@aws-sdk/client-lambda';
import { regionOf } from '../../contract/target.js';
import { CLIENT_OPTIONS, type Credentials } from './client.js';
import { wasRefused } from './errors.js';

export interface Invoked {
  /** What the function returned, or what Lambda says of its error. */
  bytes: Uint8Array;
  hasThrown: boolean;
}

/** Rejects with an `AbortError` when the time is up. The function runs on. */
export async function invokeOnce(
  FunctionName: string,
  { type, event, timeoutMs }: { type: InvocationType; event: string; timeoutMs: number },
  credentials?: Credentials,
): Promise<Invoked> {
  // The SDK's own retry would run the function again. And the client is new, since a connection that was kept while
  // Lambda was frozen often breaks as it is used, which cannot be told from a lost answer.
  const client = new LambdaClient({
    region: regionOf(FunctionName),
    credentials,
    maxAttempts: 1,
    requestHandler: { connectionTimeout: CLIENT_OPTIONS.requestHandler.connectionTimeout },
  });
  try {
    const command = new InvokeCommand({ FunctionName, InvocationType: type, Payload: event });
    const abortSignal = AbortSignal.timeout(timeoutMs);
    const { Payload, FunctionError } = await client.send(command, { abortSignal });
    return { bytes: Payload ?? new Uint8Array(), hasThrown: Boolean(FunctionError) };
  } finally {
    client.destroy();
  }
}

/** Lambda has no room for the function just now, or is waking it. */
const PASSING =
  /^(TooManyRequests|EC2Throttled|ResourceConflict|(Resource|ENI|SnapStart)NotReady|CodeArtifactUserPending)Exception$/;
/** These have a 5xx status, and yet say that the function could not be set up. */
const NOT_SET_UP = /^(EC2|ENI|KMS|SubnetIP|Invalid)\w*Exception$/;

export function isPassingRefusal(error: unknown): boolean {
  return error instanceof Error && PASSING.test(error.name);
}

export function wasNotRun(error: unknown): boolean {
  if (!(error instanceof Error) || error.name === 'EFSIOException') return false;
  return wasRefused(error) || PASSING.test(error.name) || NOT_SET_UP.test(error.name);
}
