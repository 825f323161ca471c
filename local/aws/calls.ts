/** `lambda` has Job Manager's own functions, and `target-lambda` those that jobs name. */
export type ServiceName =
  'dynamodb' | 'states' | 'scheduler' | 'lambda' | 'sqs' | 'events' | 'sns' | 'sts' | 'ecs' | 'target-lambda';

/** One call to an AWS service. */
export interface Call {
  /** A function's name in `FUNCTIONS`, `state-machine`, `scheduler`, `events`, `job-role` or `user`. */
  caller: string;
  /** The ARN of the `job-role`. */
  role?: string;
  service: ServiceName;
  action: string;
  /** The API's JSON. Lambda's `Invoke` has `FunctionName`, as in `FUNCTIONS`, and `Payload`, parsed. */
  input: unknown;
}

export interface TargetInvocation {
  FunctionName: string;
  InvocationType: string;
  Payload: string;
}

export interface TargetInvoked {
  StatusCode: number;
  FunctionError?: string;
  Payload: string;
}

/** Stands between every caller and every service. It may record a call, or throw before or after its effect. */
export type Intercept = (call: Call, proceed: () => Promise<unknown>) => Promise<unknown>;

export type Send = (call: Call) => Promise<unknown>;
