// The real SDK clients, against a server that answers as SQS and EventBridge do.

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { eventually, request } from '../support/service.js';

const QUEUE = 'arn:aws:sqs:eu-west-1:111122223333:jobs';
const FIFO = `${QUEUE}.fifo`;
const BUS = 'arn:aws:events:us-east-1:111122223333:event-bus/jobs';

let received;
let refusals;
const server = createServer(async (incoming, response) => {
  const input = await json(incoming);
  received.push({ action: incoming.headers['x-amz-target'], ...input });
  const [status, answer] = refusals.shift() ?? [
    200,
    input.Entries
      ? { FailedEntryCount: 0, Entries: [{ EventId: '1' }] }
      : { MessageId: '1', MD5OfMessageBody: createHash('md5').update(input.MessageBody).digest('hex') },
  ];
  response.writeHead(status).end(JSON.stringify(answer));
});
await once(server.listen(0, '127.0.0.1'), 'listening');
beforeEach(() => {
  [received, refusals] = [[], []];
});
afterAll(() => server.close());

const product = useProduct({
  targets: { arns: [QUEUE, FIFO, BUS], endpoint: `http://127.0.0.1:${server.address().port}` },
});

const toQueue = (invocation_target, settings = {}) =>
  product.job({ invocation_type: 'sqs', invocation_target, ...settings });
const toBus = () => product.job({ invocation_type: 'eventbridge', invocation_target: BUS });

async function pull(index = 0) {
  const message = await eventually(() => received[index] ?? Promise.reject(new Error('No message')));
  const body = JSON.parse(message.MessageBody ?? message.Entries[0].Detail);
  return { message, body, call: (reply) => request('POST', body.callback_url, reply) };
}

test('a message waits for its worker, whose first callback starts the ttl and heartbeats', async () => {
  const job = await toQueue(QUEUE, { ttl_seconds: 60, heartbeat_interval_seconds: 10, payload: '\uffff' });
  const id = await job.run();
  const { message, body, call } = await pull();
  expect(message).toMatchObject({
    action: 'AmazonSQS.SendMessage',
    QueueUrl: 'https://sqs.eu-west-1.amazonaws.com/111122223333/jobs',
  });
  expect([message.MessageGroupId, message.MessageBody.includes('\uffff'), body.payload]).toEqual([
    undefined,
    false,
    '\uffff',
  ]);

  await product.pass(300, 300);
  expect((await call({ status: 'processing' })).status).toBe(200);
  await product.pass(20);
  expect((await job.execution(id)).status).toBe('processing');
  await product.pass(6);
  expect((await job.execution(id)).reason).toBe('heartbeat_missed');
  expect(received).toHaveLength(1);
});

test('a FIFO message that nobody picks up is retried under a new id in the same group', async () => {
  const job = await toQueue(FIFO, { pickup_seconds: 100, retry: { max_attempts: 2, delay_seconds: 0 } });
  const id = await job.run();
  await product.pass(100, 100);
  await (await pull(1)).call({ status: 'success' });
  expect((await job.ended(id)).attempts).toMatchObject([{ reason: 'not_picked_up' }, { status: 'success' }]);
  const { job_guid } = await job.read();
  expect(received).toMatchObject(
    [1, 2].map((attempt) => ({ MessageGroupId: job_guid, MessageDeduplicationId: `${id}-${attempt}` })),
  );
});

const failedEntry = (ErrorCode) => [
  200,
  { FailedEntryCount: 1, Entries: [{ ErrorCode, ErrorMessage: 'Not taken' }] },
];

test('an event that the bus did not take is sent again', async () => {
  refusals = [failedEntry('ThrottlingException')];
  const job = await toBus();
  const id = await job.run();
  const { message, call } = await pull(1);
  expect(message).toMatchObject({
    action: 'AWSEvents.PutEvents',
    Entries: [{ EventBusName: BUS, Source: 'job-manager', DetailType: 'Job Due' }],
  });
  await call({ status: 'success' });
  expect((await job.ended(id)).status).toBe('success');
});

test.each([
  ['MalformedDetail', toBus, failedEntry('MalformedDetail')],
  [
    'QueueDoesNotExist',
    () => toQueue(QUEUE),
    [400, { __type: 'com.amazonaws.sqs#QueueDoesNotExist', message: 'Gone' }],
  ],
])('%s fails the attempt and the test delivery', async (name, create, refusal) => {
  refusals = [refusal, refusal];
  const job = await create();
  const error = expect.stringContaining(name);
  expect(await job.ended(await job.run())).toMatchObject({ reason: 'delivery_failed', error });
  expect((await job.post('/test')).body).toEqual({ reachable: false, error });
  expect((await job.post('/test')).body).toEqual({ reachable: true });
});

test.each([
  [{ invocation_type: 'sqs', invocation_target: `${QUEUE}-other` }, 'invocation_target', 'targetQueues'],
  [{ invocation_type: 'eventbridge', invocation_target: `${BUS}2` }, 'invocation_target', 'targetBuses'],
  [{ invocation_type: 'http', invocation_target: QUEUE }, 'invocation_type', 'must be sqs'],
  [{ invocation_type: 'sqs' }, 'invocation_type', 'goes by its ARN'],
  [{ invocation_target: 'arn:aws:sns:eu-west-1:111122223333:jobs' }, 'invocation_target', 'SQS queue or'],
  [{ invocation_type: 'sqs', invocation_target: QUEUE, async: false }, 'async', 'gives no answer'],
])('%o is refused', async (settings, field, message) => {
  expect((await product.draft(settings).put()).body.errors).toEqual([
    { field, message: expect.stringContaining(message) },
  ]);
});
