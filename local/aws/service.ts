// What the stand-ins have in common.

export const REGION = 'us-east-1';
export const ACCOUNT = '000000000000';

export function arn(service: string, resource: string): string {
  return `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;
}

/** A refusal, under the name and HTTP status that AWS gives it. */
export class AwsError extends Error {
  constructor(
    override readonly name: string,
    message: string,
    readonly status = 400,
    /** What else the error's body holds. */
    readonly members: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

/** A Lambda that threw or timed out, as the Invoke API reports it. */
export class FunctionError extends Error {
  constructor(
    readonly errorType: string,
    readonly errorMessage: string,
  ) {
    super(errorMessage);
  }
}

/** An AWS service without its HTTP. Inputs and outputs are the API's JSON, with times in epoch seconds. */
export interface StandIn {
  /** Rejects with an `AwsError` where AWS would refuse. */
  call(action: string, input: unknown): Promise<unknown>;
  close(): Promise<void>;
}
