// Lambda's Invoke, for functions that are handlers in this process.

import { isJson } from '../../contract/values.js';
import type { TargetInvocation, TargetInvoked } from '../../local/aws/calls.js';
import { arn, AwsError } from '../../local/aws/service.js';

export type Handler = (event: unknown) => unknown;

const MIB = 1024 * 1024;

export class Lambda {
  readonly #handlers = new Map<string, Handler>();

  /** Returns the function's ARN. */
  add(handler: Handler): string {
    const functionArn = arn('lambda', `function:function-${this.#handlers.size}`);
    this.#handlers.set(functionArn, handler);
    return functionArn;
  }

  async invoke({ FunctionName, InvocationType, Payload }: TargetInvocation): Promise<TargetInvoked> {
    const handler = this.#handlers.get(FunctionName);
    if (!handler) throw new AwsError('ResourceNotFoundException', `Function not found: ${FunctionName}`, 404);
    if (Buffer.byteLength(Payload) > (InvocationType === 'Event' ? MIB : 6 * MIB))
      throw new AwsError('RequestTooLargeException', 'The request is too large.', 413);
    if (!isJson(Payload))
      throw new AwsError('InvalidRequestContentException', 'Could not parse request body into json.');
    if (InvocationType === 'DryRun') return { StatusCode: 204, Payload: '' };
    const invoked = run(handler, JSON.parse(Payload));
    return InvocationType === 'Event' ? { StatusCode: 202, Payload: '' } : invoked;
  }
}

/** An error comes back with status 200. */
async function run(handler: Handler, event: unknown): Promise<TargetInvoked> {
  try {
    return { StatusCode: 200, Payload: JSON.stringify((await handler(event)) ?? null) };
  } catch (error) {
    const { name, message, stack } = error as Error;
    const Payload = JSON.stringify({ errorType: name, errorMessage: message, trace: stack?.split('\n') });
    return { StatusCode: 200, FunctionError: 'Unhandled', Payload };
  }
}
