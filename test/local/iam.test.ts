import { DynamoDB } from '@aws-sdk/client-dynamodb';
import { Scheduler } from '@aws-sdk/client-scheduler';
import { SFN } from '@aws-sdk/client-sfn';
import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';

const product = useProduct();

const JOBS = 'job-manager-local-jobs';
const Key = { service_name: { S: 'billing' }, job_name: { S: 'invoices' } };
const TableName = 'job-manager-local-executions';
const SECRET = { pk: { S: 'billing/#secret' }, sk: { S: 'secret' } };
const OTHER_MACHINE = 'arn:aws:states:us-east-1:000000000000:stateMachine:other';

const as = (name, Client) =>
  new Client({
    endpoint: product.local.awsUrl,
    credentials: { accessKeyId: `job-manager-local-${name}`, secretAccessKey: 'local' },
  });

test.each([
  ['callback', 'GetItem on jobs', DynamoDB, (client) => client.getItem({ TableName: JOBS, Key })],
  [
    'callback',
    'GetItem on signing secrets',
    DynamoDB,
    (client) => client.getItem({ TableName, Key: SECRET }),
  ],
  [
    'callback',
    'PutItem on signing secrets',
    DynamoDB,
    (client) => client.putItem({ TableName, Item: SECRET }),
  ],
  [
    'finish',
    'BatchGetItem on signing secrets',
    DynamoDB,
    (client) => client.batchGetItem({ RequestItems: { [TableName]: { Keys: [SECRET] } } }),
  ],
  [
    'sweep',
    'Query on signing secrets',
    DynamoDB,
    (client) =>
      client.query({
        TableName,
        KeyConditionExpression: 'pk = :key',
        ExpressionAttributeValues: { ':key': SECRET.pk },
      }),
  ],
  ['begin', 'DeleteItem on jobs', DynamoDB, (client) => client.deleteItem({ TableName: JOBS, Key })],
  [
    'invoke',
    'BatchGetItem on jobs',
    DynamoDB,
    (client) => client.batchGetItem({ RequestItems: { [JOBS]: { Keys: [Key] } } }),
  ],
  [
    'admin',
    'Scan on jobs/by_guid',
    DynamoDB,
    (client) => client.scan({ TableName: JOBS, IndexName: 'by_guid' }),
  ],
  [
    'admin',
    'GetSchedule on default',
    Scheduler,
    (client) => client.getSchedule({ GroupName: 'default', Name: 'any' }),
  ],
  [
    'admin',
    'PassRole on another',
    Scheduler,
    (client) =>
      client.createSchedule({ GroupName: 'job-manager-local', Name: 'any', Target: { RoleArn: 'another' } }),
  ],
  [
    'admin',
    `StartExecution on ${OTHER_MACHINE}`,
    SFN,
    (client) => client.startExecution({ stateMachineArn: OTHER_MACHINE }),
  ],
  ['close', 'SendTaskSuccess on tasks', SFN, (client) => client.sendTaskSuccess({ taskToken: 'any' })],
])('%s is refused %s, as its role would be', async (name, what, Client, call) => {
  await expect(call(as(name, Client))).rejects.toMatchObject({
    name: 'AccessDeniedException',
    message: expect.stringContaining(what),
  });
});
