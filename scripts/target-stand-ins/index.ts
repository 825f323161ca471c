// The AWS services that jobs may aim at, on one loopback port for local mode's `--target-endpoint`. The tests and the
// soak use them.

import { createHash, randomUUID } from 'node:crypto';
import type { Send, TargetInvocation } from '../../local/aws/calls.js';
import { awsEndpoint } from '../../local/aws/endpoint.js';
import { AwsError } from '../../local/aws/service.js';
import { Clock } from '../../local/clock.js';
import { listen } from '../../local/loopback.js';
import { Ecs } from './ecs.js';
import { Lambda } from './lambda.js';

interface Sent {
  QueueUrl?: string;
  MessageBody?: string;
  Entries?: object[];
}

export interface TargetStandIns {
  url: string;
  ecs: Ecs;
  lambda: Lambda;
  /** Each SendMessage and PutEvents that was taken. A queue or bus whose name has `missing` in it takes none. */
  messages: Sent[];
  close(): Promise<void>;
}

export async function startTargetStandIns(now: () => number): Promise<TargetStandIns> {
  const [ecs, lambda, messages] = [new Ecs(now), new Lambda(), [] as Sent[]];

  function take(sent: Sent): object {
    const { QueueUrl, MessageBody = '', Entries } = sent;
    const { EventBusName } = (Entries?.[0] ?? {}) as { EventBusName?: string };
    if (QueueUrl?.includes('missing')) throw new AwsError('QueueDoesNotExist', 'The queue does not exist.');
    // A bus that does not exist takes events and drops them, so here it is the permission that is missing.
    if (EventBusName?.includes('missing')) throw new AwsError('AccessDeniedException', 'Not authorized.');
    messages.push(sent);
    return Entries
      ? { FailedEntryCount: 0, Entries: [{ EventId: randomUUID() }] }
      : { MessageId: randomUUID(), MD5OfMessageBody: createHash('md5').update(MessageBody).digest('hex') };
  }

  const port = await listen(0, 'another try');
  const send: Send = async ({ service, action, input }) => {
    if (service === 'target-lambda') return lambda.invoke(input as TargetInvocation);
    return service === 'ecs' ? ecs.call(action, input as object) : take(input as Sent);
  };
  port.serve(awsEndpoint(send, new Clock()));
  return { url: port.url, ecs, lambda, messages, close: () => port.close() };
}
