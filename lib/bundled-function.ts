import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { type Duration, Stack } from 'aws-cdk-lib';
import { Effect, PolicyDocument, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type LogGroupProps } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { checkEnvironment } from './check-environment.js';
import type { CallerNetwork } from './jobs/imported.js';

export interface BundledFunctionProps {
  /** Its folder in `dist/handlers`. */
  readonly bundle: string;
  readonly description: string;
  readonly timeout: Duration;
  /** What it may do, beside logging and joining the VPC. */
  readonly statements: PolicyStatement[];
  readonly logs: LogGroupProps;
  /** @default - no variables */
  readonly environment?: Record<string, string>;
  /** @default - none */
  readonly layers?: lambda.ILayerVersion[];
  /** @default - outside any VPC */
  readonly network?: CallerNetwork;
  /** @default false */
  readonly tracing?: boolean;
}

/** A Lambda with a role and a log group of its own. Its code is built already, so synth needs no bundler. */
export function createBundledFunction(scope: Construct, props: BundledFunctionProps): lambda.Function {
  const { description, timeout, environment, network } = props;
  checkEnvironment(scope.node.path, environment ?? {});
  const logGroup = new LogGroup(scope, 'Logs', props.logs);

  const statements = [
    ...props.statements,
    new PolicyStatement({
      actions: ['logs:CreateLogStream', 'logs:PutLogEvents'],
      resources: [logGroup.logGroupArn],
    }),
    ...(network ? networkInterfaceStatements(Stack.of(scope)) : []),
  ];
  const role = new Role(scope, 'Role', {
    assumedBy: new ServicePrincipal('lambda.amazonaws.com'),
    inlinePolicies: { Calls: new PolicyDocument({ statements }) },
  });

  return new lambda.Function(scope, 'Function', {
    description,
    runtime: lambda.Runtime.NODEJS_24_X,
    architecture: lambda.Architecture.ARM_64,
    code: lambda.Code.fromAsset(bundleFolder(props.bundle)),
    handler: 'index.handler',
    memorySize: 512,
    timeout,
    environment,
    layers: props.layers,
    tracing: props.tracing ? lambda.Tracing.ACTIVE : undefined,
    role,
    logGroup,
    loggingFormat: lambda.LoggingFormat.JSON,
    vpc: network?.vpc,
    vpcSubnets: network?.subnets,
    securityGroups: network?.securityGroup && [network.securityGroup],
  });
}

function bundleFolder(name: string): string {
  return dirname(createRequire(import.meta.url).resolve(`#dist/handlers/${name}/index.mjs`));
}

/** Lambda joins a VPC in the function's role and wants these on `*`. The Deny keeps them from the function's code. */
function networkInterfaceStatements(stack: Stack): PolicyStatement[] {
  const calls = {
    actions: [
      'ec2:CreateNetworkInterface',
      'ec2:DeleteNetworkInterface',
      'ec2:DescribeNetworkInterfaces',
      'ec2:DescribeSubnets',
      'ec2:AssignPrivateIpAddresses',
      'ec2:UnassignPrivateIpAddresses',
    ],
    resources: ['*'],
  };
  const anyFunction = stack.formatArn({ service: 'lambda', resource: 'function:*' });
  return [
    new PolicyStatement(calls),
    new PolicyStatement({
      ...calls,
      effect: Effect.DENY,
      conditions: { ArnLike: { 'lambda:SourceFunctionArn': anyFunction } },
    }),
  ];
}
