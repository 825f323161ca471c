import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Effect, PolicyStatement, type PolicyStatementProps } from 'aws-cdk-lib/aws-iam';
import type { FunctionName } from '../lambdas/shapes/functions.js';
import { PERMISSIONS, type Resource, SECRET_KEY_SUFFIX, SIGNERS } from '../lambdas/shapes/permissions.js';
import type { Schedules } from './schedules.js';

export interface Resources {
  jobs: ITable;
  executions: ITable;
  schedules: Schedules;
  stateMachineArn: string;
  anyExecutionArn: string;
  queueArns: string[];
  busArns: string[];
  anyTargetRoleArn: string;
  alertTopicArn: string;
  eventBusArn?: string;
}

type Target = [service: string, arns: string | string[], conditions?: PolicyStatementProps['conditions']];

function targets(resources: Resources): Record<Resource, Target> {
  const { jobs, executions, schedules, stateMachineArn, anyExecutionArn } = resources;
  return {
    jobs: ['dynamodb', jobs.tableArn],
    'jobs/by_guid': ['dynamodb', `${jobs.tableArn}/index/by_guid`],
    'jobs/by_sweep_time': ['dynamodb', `${jobs.tableArn}/index/by_sweep_time`],
    executions: ['dynamodb', executions.tableArn],
    'executions/by_service': ['dynamodb', `${executions.tableArn}/index/by_service`],
    'executions/by_time': ['dynamodb', `${executions.tableArn}/index/by_time`],
    'executions/unsettled': ['dynamodb', `${executions.tableArn}/index/unsettled`],
    'executions/unsettled_by_job': ['dynamodb', `${executions.tableArn}/index/unsettled_by_job`],
    schedules: ['scheduler', schedules.anyScheduleArn],
    'scheduler-role': [
      'iam',
      schedules.role.roleArn,
      { StringEquals: { 'iam:PassedToService': 'scheduler.amazonaws.com' } },
    ],
    'state-machine': ['states', stateMachineArn],
    machines: ['states', anyExecutionArn],
    // IAM lists no resource type for SendTask*. The task token is what confines the call.
    tasks: ['states', '*'],
    'alert-topic': ['sns', resources.alertTopicArn],
    'event-bus': ['events', resources.eventBusArn ?? []],
    'target-queues': ['sqs', resources.queueArns],
    'target-buses': ['events', resources.busArns],
    'target-roles': ['sts', resources.anyTargetRoleArn],
  };
}

/** Allows the calls that the handler makes, and no others. */
export function callStatements(name: FunctionName, resources: Resources): PolicyStatement[] {
  const byResource = targets(resources);
  const allows = Object.entries(PERMISSIONS[name]).flatMap(([resource, actions]) => {
    const [service, arns, conditions] = byResource[resource as Resource];
    if (arns.length === 0) return [];
    return new PolicyStatement({
      actions: actions.map((action) => `${service}:${action}`),
      resources: [arns].flat(),
      conditions,
    });
  });
  return [
    ...allows,
    denyOtherRoles(name, resources.anyTargetRoleArn),
    ...(SIGNERS.includes(name) ? [] : [denySecrets(name, resources.executions)]),
  ];
}

export function assumesRoles(name: FunctionName): boolean {
  return 'target-roles' in PERMISSIONS[name];
}

/** Within an account, a role that trusts its caller by name can be assumed with no Allow. Only a Deny prevents that. */
function denyOtherRoles(name: FunctionName, anyTargetRoleArn: string): PolicyStatement {
  return new PolicyStatement({
    effect: Effect.DENY,
    actions: ['sts:AssumeRole'],
    ...(assumesRoles(name) ? { notResources: [anyTargetRoleArn] } : { resources: ['*'] }),
  });
}

/** A Scan has no leading key, and so would get past this. No role may scan the table. */
function denySecrets(name: FunctionName, executions: ITable): PolicyStatement {
  return new PolicyStatement({
    effect: Effect.DENY,
    actions: PERMISSIONS[name].executions?.map((action) => `dynamodb:${action}`),
    resources: [executions.tableArn],
    conditions: { 'ForAnyValue:StringLike': { 'dynamodb:LeadingKeys': [`*${SECRET_KEY_SUFFIX}`] } },
  });
}
