// IAM, for the functions' roles. Users, Scheduler, the state machine and the jobs' roles may do anything.

import type { FunctionName, Variable } from '../lambdas/shapes/functions.js';
import { PERMISSIONS, type Resource, SECRET_KEY_SUFFIX, SIGNERS } from '../lambdas/shapes/permissions.js';
import type { Call } from './aws/calls.js';
import { AwsError } from './aws/service.js';
import { SCHEDULER_ROLE_ARN, STACK, STATE_MACHINE_ARN } from './names.js';

type Attributes = Partial<Record<string, { S?: string }>>;

/** The members of a request that say what it acts on. */
interface Members {
  TableName?: string;
  IndexName?: string;
  RequestItems?: Record<string, { Keys?: Attributes[] }>;
  Key?: Attributes;
  Item?: Attributes;
  KeyConditionExpression?: string;
  ExpressionAttributeValues?: Attributes;
  GroupName?: string;
  Target?: { RoleArn?: string };
  stateMachineArn?: string;
  executionArn?: string;
  taskToken?: string;
  QueueUrl?: string;
  TopicArn?: string;
  RoleArn?: string;
  Entries?: { EventBusName?: string }[];
}

type Need = [action: string, resource: string];

/** What is the stage's own goes by its name in `PERMISSIONS`. Anything else matches nothing there. */
function resourceOf(given: string | undefined, ours: string, resource: Resource): string {
  return given === ours ? resource : String(given);
}

function queueArn(url: string): string {
  return url.replace(/^https:\/\/sqs\.([\w-]+)\.amazonaws\.com\/(\d+)\//, 'arn:aws:sqs:$1:$2:');
}

/** Goes by the partition keys of the items that a call acts on. Any value of a Query may be its partition key. */
function touchesSecrets(members: Members): boolean {
  const { Key, Item, RequestItems = {}, KeyConditionExpression, ExpressionAttributeValues = {} } = members;
  const items = [Key, Item, ...Object.values(RequestItems).flatMap(({ Keys = [] }) => Keys)];
  const keys = KeyConditionExpression
    ? Object.values(ExpressionAttributeValues)
    : items.map((item) => item?.pk);
  return keys.some((key) => key?.S?.endsWith(SECRET_KEY_SUFFIX));
}

function needs({ caller, service, action, input }: Call, variables: Record<Variable, string>): Need[] {
  const members = input as Members;
  const onTarget = (arn = '', resource: Resource): Need => [
    action,
    variables.TARGET_ARNS.split(',').includes(arn) ? resource : arn,
  ];
  if (service === 'sns')
    return [[action, resourceOf(members.TopicArn, variables.ALERT_TOPIC_ARN, 'alert-topic')]];
  if (service === 'sts') {
    const isOurs = members.RoleArn?.includes(`:role/job-manager/${STACK}/`);
    return [[action, isOurs ? 'target-roles' : String(members.RoleArn)]];
  }
  if (service === 'ecs' || service === 'target-lambda') return [[action, "a job's target"]];
  if (service === 'sqs') return [onTarget(queueArn(members.QueueUrl ?? ''), 'target-queues')];
  if (service === 'events')
    return (members.Entries ?? []).map(({ EventBusName: bus }) =>
      bus === variables.EVENT_BUS_ARN ? [action, 'event-bus'] : onTarget(bus, 'target-buses'),
    );
  if (service === 'dynamodb') {
    if (!SIGNERS.includes(caller as FunctionName) && touchesSecrets(members))
      return [[action, 'signing secrets']];
    const index = members.IndexName ? `/${members.IndexName}` : '';
    const tables = members.RequestItems ? Object.keys(members.RequestItems) : [String(members.TableName)];
    return tables.map((table) => [action, table.replace(`${STACK}-`, '') + index]);
  }
  if (service === 'scheduler') {
    const onSchedule: Need = [action, resourceOf(members.GroupName, STACK, 'schedules')];
    if (!members.Target) return [onSchedule];
    const role = resourceOf(members.Target.RoleArn, SCHEDULER_ROLE_ARN, 'scheduler-role');
    return [onSchedule, ['PassRole', role]];
  }
  if (members.taskToken !== undefined) return [[action, 'tasks']];
  if (members.executionArn === undefined)
    return [[action, resourceOf(members.stateMachineArn, STATE_MACHINE_ARN, 'state-machine')]];
  const machine = members.executionArn.replace(/:execution:([^:]+):.*/, ':stateMachine:$1');
  return [[action, resourceOf(machine, STATE_MACHINE_ARN, 'machines')]];
}

/** Throws if the caller is a function whose role does not allow the call. */
export function authorize(call: Call, variables: Record<Variable, string>): void {
  if (!Object.hasOwn(PERMISSIONS, call.caller)) return;
  const allowed: Partial<Record<string, string[]>> = PERMISSIONS[call.caller as FunctionName];
  for (const [action, resource] of needs(call, variables)) {
    if (allowed[resource]?.includes(action)) continue;
    throw new AwsError(
      'AccessDeniedException',
      `The role of ${call.caller} does not allow ${action} on ${resource}. See lambdas/shapes/permissions.ts.`,
      call.service === 'scheduler' ? 403 : 400,
    );
  }
}
