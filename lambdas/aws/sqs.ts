import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { CLIENT_OPTIONS, perRegion, type Credentials } from './client.js';

// The queue's URL only names the queue. Taken as the endpoint, it would overrule AWS_ENDPOINT_URL.
const clientFor = perRegion(
  (options) => new SQSClient({ ...CLIENT_OPTIONS, ...options, useQueueUrlAsEndpoint: false }),
);

interface QueueMessage {
  body: string;
  attributes: Record<string, string>;
  /** A FIFO queue keeps a group in order, and drops a second message with the same id. */
  group: string;
  id: string;
}

export async function sendMessage(
  arn: string,
  { body, attributes, group, id }: QueueMessage,
  credentials?: Credentials,
): Promise<void> {
  const [, partition, , region = '', account = '', name = ''] = arn.split(':');
  const domain = partition === 'aws-cn' ? 'amazonaws.com.cn' : 'amazonaws.com';
  const command = new SendMessageCommand({
    QueueUrl: `https://sqs.${region}.${domain}/${account}/${name}`,
    MessageBody: body,
    MessageAttributes: Object.fromEntries(
      Object.entries(attributes).map(([key, StringValue]) => [key, { DataType: 'String', StringValue }]),
    ),
    ...(name.endsWith('.fifo') && { MessageGroupId: group, MessageDeduplicationId: id }),
  });
  await clientFor(arn, credentials).send(command);
}
