// How each service's calls are spelt in HTTP.

import type { IncomingMessage } from 'node:http';
import type { Call, ServiceName, TargetInvocation } from './calls.js';
import { AwsError } from './service.js';

/** Services that POST JSON and name the action in `X-Amz-Target`, by that header's prefix. */
const TARGETS = new Map<string, ServiceName>([
  ['DynamoDB_20120810', 'dynamodb'],
  ['AWSStepFunctions', 'states'],
  ['AmazonSQS', 'sqs'],
  ['AWSEvents', 'events'],
  ['AmazonEC2ContainerServiceV20141113', 'ecs'],
]);

/** Services that POST a form, by its `Version`. */
export const FORMS = new Map<string, ServiceName>([
  ['2010-03-31', 'sns'],
  ['2011-06-15', 'sts'],
]);

const SCHEDULER_ACTIONS = new Map([
  ['GET /schedules', 'ListSchedules'],
  ['GET /schedules/{Name}', 'GetSchedule'],
  ['POST /schedules/{Name}', 'CreateSchedule'],
  ['PUT /schedules/{Name}', 'UpdateSchedule'],
  ['DELETE /schedules/{Name}', 'DeleteSchedule'],
]);

/** Query parameters that are not named after their member. */
const SCHEDULER_MEMBERS = new Map([
  ['groupName', 'GroupName'],
  ['ScheduleGroup', 'GroupName'],
  ['clientToken', 'ClientToken'],
]);

type Operation = Omit<Call, 'caller' | 'role'>;

function parseMembers(body: Buffer): Record<string, unknown> {
  let members: unknown;
  try {
    members = body.length > 0 ? JSON.parse(body.toString()) : {};
  } catch {
    // Refused below.
  }
  if (typeof members === 'object' && members && !Array.isArray(members))
    return members as Record<string, unknown>;
  throw new AwsError('SerializationException', 'The body is not a JSON object.');
}

function decodeTarget(request: IncomingMessage, body: Buffer): Operation | undefined {
  const [prefix = '', action] = String(request.headers['x-amz-target']).split('.');
  const service = TARGETS.get(prefix);
  return service && action && request.method === 'POST'
    ? { service, action, input: parseMembers(body) }
    : undefined;
}

function decodeScheduler(request: IncomingMessage, body: Buffer): Operation | undefined {
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost');
  const [, collection, name] = /^(\/[^/]+)(?:\/([^/]+))?$/.exec(pathname) ?? [];
  const action = SCHEDULER_ACTIONS.get(
    `${String(request.method)} ${String(collection)}${name ? '/{Name}' : ''}`,
  );
  if (!action) return undefined;

  const input = parseMembers(body);
  for (const [key, value] of searchParams) {
    input[SCHEDULER_MEMBERS.get(key) ?? key] = key === 'MaxResults' ? Number(value) : value;
  }
  // No valid name needs percent-encoding, so there is nothing to decode.
  if (name) input.Name = name;
  return { service: 'scheduler', action, input };
}

function decodeQuery(request: IncomingMessage, body: Buffer): Operation | undefined {
  if (!request.headers['content-type']?.startsWith('application/x-www-form-urlencoded')) return undefined;
  const { Action, Version, ...input } = Object.fromEntries(new URLSearchParams(body.toString()));
  const service = FORMS.get(Version ?? '');
  return Action && service ? { service, action: Action, input } : undefined;
}

function decodeInvoke({ method, url = '', headers }: IncomingMessage, body: Buffer): Operation | undefined {
  const [, name] = /^\/2015-03-31\/functions\/([^/]+)\/invocations$/.exec(url) ?? [];
  if (!name || method !== 'POST') return undefined;
  const input: TargetInvocation = {
    FunctionName: decodeURIComponent(name),
    InvocationType: String(headers['x-amz-invocation-type'] ?? 'RequestResponse'),
    Payload: body.toString(),
  };
  return { service: 'target-lambda', action: 'Invoke', input };
}

export function decode(request: IncomingMessage, body: Buffer): Operation {
  const operation =
    decodeTarget(request, body) ??
    decodeInvoke(request, body) ??
    decodeScheduler(request, body) ??
    decodeQuery(request, body);
  if (operation) return operation;
  const message = "This is local mode's AWS port, and it has no stand-in for this call.";
  throw new AwsError('UnknownOperationException', message, 404);
}
