// The calls of the end-to-end tests as IAM would see them, on their way from each `Product` to permissions.test.ts.
// This shares nothing with local/iam.ts, so that a mistake there cannot hide one in a policy.

import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';
import { arn } from '../../local/aws/service.js';
import { functionArn } from '../../local/names.js';

/** No policy names one schedule or one machine, so all count as one called `any`. */
const RESOURCES = {
  dynamodb: ({ TableName, IndexName, RequestItems }) =>
    (TableName ? [TableName] : Object.keys(RequestItems)).map((table) =>
      arn('dynamodb', `table/${table}${IndexName ? `/index/${IndexName}` : ''}`),
    ),
  states: ({ stateMachineArn, executionArn }) => [
    stateMachineArn ?? executionArn?.replace(/[^:]+$/, 'any') ?? '*',
  ],
  scheduler: ({ GroupName = 'default' }) => [arn('scheduler', `schedule/${GroupName}/any`)],
  lambda: ({ FunctionName }) => [functionArn(FunctionName)],
  sqs: ({ QueueUrl }) => [QueueUrl.replace(/.*sqs\.(.+?)\..*\/(\d+)\//, 'arn:aws:sqs:$1:$2:')],
  events: ({ Entries }) => Entries.map(({ EventBusName }) => EventBusName),
  sns: ({ TopicArn }) => [TopicArn],
  sts: ({ RoleArn }) => [RoleArn.replace(/[^/]+\/[^/]+$/, 'any/any')],
};

/** The kinds of partition key in a call to DynamoDB: a job's names are all `any`. */
function leadingKeysOf({ Key, Item, RequestItems = {}, KeyConditionExpression, ExpressionAttributeValues }) {
  const items = [Key, Item, ...Object.values(RequestItems).flatMap(({ Keys }) => Keys)];
  const keys = KeyConditionExpression ? [ExpressionAttributeValues[':pk']] : items.map((item) => item?.pk);
  return [...new Set(keys.flatMap((key) => key?.S.replace(/(^|\/)[^/#]+/g, '$1any') ?? []))];
}

function requestsOf({ caller, service, action, input }) {
  const name = `${service}:${service === 'lambda' ? 'InvokeFunction' : action}`;
  const keys = service === 'dynamodb' ? leadingKeysOf(input) : [];
  const requests = RESOURCES[service](input).map((resource) => [caller, name, resource, ...keys].join(' '));
  return input.Target ? [...requests, `${caller} iam:PassRole ${input.Target.RoleArn}`] : requests;
}

export function saveRequests(calls, targets = []) {
  // The stack's tests hold the jobs' own roles to their targets.
  const ours = calls.filter(({ caller }) => caller !== 'user' && caller !== 'job-role');
  const requests = [...new Set(ours.flatMap(requestsOf))];
  writeFileSync(join(inject('requestsFolder'), randomUUID()), JSON.stringify({ requests, targets }));
}

/** The distinct requests so far, and the queues and buses that the products were allowed to send to. */
export function loadRequests() {
  const folder = inject('requestsFolder');
  const records = readdirSync(folder).map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')));
  const distinct = (field) => [...new Set(records.flatMap((record) => record[field]))].sort();
  const requests = distinct('requests').map((line) => {
    const [caller, action, resource, ...leadingKeys] = line.split(' ');
    return { caller, action, resource, leadingKeys };
  });
  return { requests, targets: distinct('targets') };
}
