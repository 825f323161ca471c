// Where the calls for a queue go, and as whom. This file does not load the SDK.

import { InvalidArgumentError } from 'commander';
import { credentialChain, isLocal, type Credentials } from '../../signing.js';
import type { ConnectionOptions } from '../connection.js';
import { EXIT, Failure } from '../failure.js';
import type { Host } from '../terminal.js';

/** As in sqs.eu-west-1.amazonaws.com, vpce-….sqs.eu-west-1.vpce.amazonaws.com and eu-west-1.queue.amazonaws.com. */
const REGION_IN_HOST = /(?:^|\.)([a-z]{2,4}(?:-[a-z]+)+-\d+)\./;

const EMULATOR_CREDENTIALS = { accessKeyId: 'local', secretAccessKey: 'local' };

export interface QueueAddress {
  endpoint: string;
  region: string;
  credentials: Credentials | (() => Promise<Credentials>);
}

export function parseQueueUrl(text: string): string {
  if (/^https?:\/\/[^/@\s]+(\/[\w.-]+)+$/.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError(
    "Give the queue's URL, such as https://sqs.eu-west-1.amazonaws.com/111122223333/jobs. Only the job takes its ARN.",
  );
}

/** A loopback endpoint is taken for an emulator, as a loopback API is for local mode, unless --region is given. */
export function addressOf(queueUrl: string, options: ConnectionOptions, env: Host['env']): QueueAddress {
  const { origin, hostname } = new URL(queueUrl);
  const endpoint = env.AWS_ENDPOINT_URL_SQS || env.AWS_ENDPOINT_URL || origin;
  if (!/^https?:\/\//.test(endpoint) || !URL.canParse(endpoint))
    throw new Failure(EXIT.mistake, 'AWS_ENDPOINT_URL_SQS or AWS_ENDPOINT_URL must be an http(s) URL.');
  const isEmulator = isLocal(endpoint) && !options.region;
  const region =
    REGION_IN_HOST.exec(hostname)?.[1] ??
    options.region ??
    (env.AWS_REGION || env.AWS_DEFAULT_REGION || (isEmulator ? 'us-east-1' : undefined));
  if (!region)
    throw new Failure(
      EXIT.mistake,
      `The region of ${queueUrl} is not known. Give --region, or set AWS_REGION.`,
    );
  return {
    endpoint,
    region,
    credentials: isEmulator ? EMULATOR_CREDENTIALS : credentialChain(options.profile),
  };
}
