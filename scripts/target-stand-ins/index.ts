// The AWS services that jobs may aim at, on one loopback port for local mode's `--target-endpoint`. The tests and the
// soak use them.

import { randomUUID } from 'node:crypto';
import type { Send, TargetInvocation } from '../../local/aws/calls.js';
import { awsEndpoint } from '../../local/aws/endpoint.js';
import { AwsError } from '../../local/aws/service.js';
import { Clock } from '../../local/clock.js';
import { listen } from '../../local/loopback.js';
import { Ecs } from './ecs.js';
import { Lambda } from './lambda.js';
import { Sqs } from './sqs.js';

interface Sent {
  QueueUrl?: string;
  MessageBody?: string;
  Entries?: object[];
}

export interface TargetStandIns {
  url: string;
  ecs: Ecs;
  lambda: Lambda;
  sqs: Sqs;
  /** Each SendMessage and PutEvents that was taken. A queue or bus whose name has `missing` in it takes none. */
  messages: Sent[];
  close(): Promise<void>;
}

export async function startTargetStandIns(now: () => number): Promise<TargetStandIns> {
  const [ecs, lambda, sqs, messages] = [new Ecs(now), new Lambda(), new Sqs(now), [] as Sent[]];

  function putEvents({ Entries }: Sent): object {
    const { EventBusName } = (Entries?.[0] ?? {}) as { EventBusName?: string };
    // A bus that does not exist takes events and drops them, so here it is the permission that is missing.
    if (EventBusName?.includes('missing')) throw new AwsError('AccessDeniedException', 'Not authorized.');
    return { FailedEntryCount: 0, Entries: [{ EventId: randomUUID() }] };
  }

  const port = await listen(0, 'another try');
  const send: Send = async ({ service, action, input }) => {
    if (service === 'target-lambda') return lambda.invoke(input as TargetInvocation);
    if (service === 'ecs') return ecs.call(action, input as object);
    const output = service === 'sqs' ? await sqs.call(action, input as object) : putEvents(input as Sent);
    if (action === 'SendMessage' || action === 'PutEvents') messages.push(input as Sent);
    return output;
  };
  port.serve(awsEndpoint(send, new Clock()));
  const close = (): Promise<void> => {
    sqs.close();
    return port.close();
  };
  return { url: port.url, ecs, lambda, sqs, messages, close };
}
