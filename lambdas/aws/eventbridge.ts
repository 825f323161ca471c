import { setTimeout as sleep } from 'node:timers/promises';
import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { CLIENT_OPTIONS, perRegion, type Credentials } from './client.js';

const clientFor = perRegion((options) => new EventBridgeClient({ ...CLIENT_OPTIONS, ...options }));

const TRANSIENT = ['InternalException', 'InternalFailure', 'ThrottlingException'];
const PAUSES_MS = [100, 400];

/** PutEvents answers 200 for an entry that it has not taken, so the SDK neither throws nor tries again. */
export async function putEvent(
  busArn: string,
  DetailType: string,
  Detail: string,
  credentials?: Credentials,
): Promise<void> {
  const Entries = [{ EventBusName: busArn, Source: 'job-manager', DetailType, Detail }];
  for (let tries = 0; ; tries++) {
    const answer = await clientFor(busArn, credentials).send(new PutEventsCommand({ Entries }));
    if (!answer.FailedEntryCount) return;
    const { ErrorCode = 'FailedEntry', ErrorMessage } = answer.Entries?.[0] ?? {};
    const pause = PAUSES_MS[tries];
    if (!pause || !TRANSIENT.includes(ErrorCode))
      throw Object.assign(new Error(ErrorMessage), { name: ErrorCode });
    await sleep(pause);
  }
}
