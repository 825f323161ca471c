// One test file, so that CDK loads and each variant is synthesized once. The `.cases` files run as part of it.

import { CfnParameter, Stack } from 'aws-cdk-lib';
import { CfnQueue } from 'aws-cdk-lib/aws-sqs';
import validateAsl from 'asl-validator';
import { AwsSolutionsChecks } from 'cdk-nag';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ROUTES } from '../../contract/routes.js';
import { CLOSE_ON, FUNCTION_NAMES, FUNCTIONS } from '../../lambdas/shapes/functions.js';
import { TABLES } from '../../lambdas/shapes/tables.js';
import { JobManager } from '../../lib/job-manager.js';
import { JobManagerStack } from '../../lib/job-manager-stack.js';
import { NAG_EXCEPTIONS } from './nag-exceptions.js';
import {
  BUS,
  ENDPOINT_ID,
  flatten,
  QUEUE,
  synthesize,
  synthesizeStack,
  VARIANT_NAMES,
  VPC,
} from './synthesize.js';

const propertiesOf = ({ template, logicalId }, construct) =>
  flatten(template.toJSON().Resources[logicalId(construct)].Properties);

// The first synth loads the validation engine, which is slow on a busy machine.
describe.each(VARIANT_NAMES)('the %s template', { timeout: 90_000 }, (variant) => {
  it('passes CloudFormation validation, has no cycle and warns only of a public prod', () => {
    expect(synthesize(variant).warnings).toEqual(
      variant === 'prod' ? [expect.stringContaining('prod has no "vpc" setting')] : [],
    );
  });

  it('has no cdk-nag finding without a reason', () => {
    const { stack } = synthesize(variant);
    const findings = new AwsSolutionsChecks()
      .validateScope(stack)
      .violations.flatMap(({ ruleName, violatingResources }) =>
        violatingResources.map(({ constructPath }) => ({ ruleName, constructPath })),
      );
    const isExcused = ({ ruleName, constructPath }) =>
      NAG_EXCEPTIONS.some(
        ({ rule, path, onlyInVpc, onlyWithTracing }) =>
          (typeof rule === 'string' ? rule === ruleName : rule.test(ruleName)) &&
          path.test(constructPath) &&
          (!onlyInVpc || stack.jobManager.network) &&
          (!onlyWithTracing || variant === 'givenEndpoint'),
      );

    expect(findings).not.toEqual([]);
    expect(findings.filter((finding) => !isExcused(finding))).toEqual([]);
  });

  it('has a method for each route and no other, with IAM on all but the callback', () => {
    const synthesized = synthesize(variant);
    const { restApi, functions } = synthesized.stack.jobManager;
    const deployed = restApi.methods.map((method) => {
      const { HttpMethod, AuthorizationType, Integration } = propertiesOf(synthesized, method);
      const target = FUNCTION_NAMES.find((name) =>
        Integration.Uri.includes(synthesized.logicalId(functions[name])),
      );
      return `${HttpMethod} ${method.resource.path} ${AuthorizationType} ${target}`;
    });

    expect(deployed).toEqual(
      Object.values(ROUTES).map(
        ({ method, path }) =>
          `${method} ${path} ${path === '/callback/{token}' ? 'NONE callback' : 'AWS_IAM admin'}`,
      ),
    );
  });

  it('keeps the logical ids of the tables, since a new id means a new, empty table', () => {
    expect(Object.keys(synthesize(variant).template.findResources('AWS::DynamoDB::Table'))).toEqual([
      'JobManagerJobsD01043C9',
      'JobManagerExecutions222B3E00',
    ]);
  });

  it('outputs the URL that callbacks use, the state machine and its console page', () => {
    const synthesized = synthesize(variant);
    const outputs = flatten(synthesized.template.toJSON().Outputs);
    const invoke = propertiesOf(synthesized, synthesized.stack.jobManager.functions.invoke);

    expect(Object.keys(outputs)).toEqual([
      'ApiUrl',
      'StateMachineArn',
      'ConsoleUrl',
      'RestApiId',
      'Name',
      'AlertTopicArn',
      'SweepLogGroup',
      ...(variant === 'dev' ? ['DemoUrl'] : []),
    ]);
    expect(outputs.Name.Value).toBe(synthesized.all('AWS::StepFunctions::StateMachine')[0].StateMachineName);
    expect(outputs.ApiUrl.Value).toBe(invoke.Environment.Variables.API_URL);
    expect(outputs.ApiUrl.Value.split('/').at(-1)).toBe(
      synthesized.all('AWS::ApiGateway::Stage')[0].StageName,
    );
  });
});

describe('the checks themselves', () => {
  const withQueues = (change) => () =>
    synthesizeStack((app) => {
      const stack = new Stack(app, 'Faulty');
      change(new CfnQueue(stack, 'One'), new CfnQueue(stack, 'Two'));
      return stack;
    });

  it('refuse an unknown property and a dependency cycle', () => {
    const report = vi.spyOn(console, 'error').mockImplementation(() => undefined);
    onTestFinished(() => report.mockRestore());

    expect(withQueues((queue) => queue.addPropertyOverride('Colour', 'red'))).toThrow(/Colour/);
    expect(
      withQueues((one, two) => {
        one.queueName = two.attrQueueName;
        two.queueName = one.attrQueueName;
      }),
    ).toThrow(/cycle|circular/i);
  });
});

describe('stages', () => {
  const names = ({ all }) => [
    ...all('AWS::StepFunctions::StateMachine').map(({ StateMachineName }) => StateMachineName),
    ...all('AWS::Scheduler::ScheduleGroup').map(({ Name }) => Name),
    ...all('AWS::ApiGateway::RestApi').map(({ Name }) => Name),
  ];

  it('are named after the stage, and leave every other name to CloudFormation', () => {
    const synthesized = synthesize('newEndpoint');
    const ownName = {
      Table: 'TableName',
      Function: 'FunctionName',
      Queue: 'QueueName',
      Role: 'RoleName',
      LogGroup: 'LogGroupName',
      Rule: 'Name',
    };
    const named = Object.values(synthesized.template.toJSON().Resources).filter(
      ({ Type, Properties }) => Properties?.[ownName[Type.split('::')[2]]],
    );

    expect(synthesize('dev').stack.stackName).toBe('JobManager-dev');
    expect(names(synthesize('dev'))).toEqual(Array(3).fill('job-manager-dev'));
    expect(names(synthesized)).toEqual(Array(3).fill('job-manager-prod'));
    expect(named).toEqual([]);
    expect(synthesized.all('AWS::ApiGateway::Account')).toEqual([]);
  });

  it('do not clash when they are constructs with no props', () => {
    const pair = synthesizeStack((app) => {
      const stack = new Stack(app, 'Platform');
      new JobManager(stack, 'Blue');
      new JobManager(stack, 'Green');
      return stack;
    });

    expect(new Set(names(pair)).size).toBe(2);
    for (const name of names(pair)) expect(name).toMatch(/^Platform[\w-]{1,56}$/);
  });

  it.each([
    ['dev', 'Delete'],
    ['prod', 'Retain'],
  ])('%s has tables with point-in-time recovery and the policy %s', (variant, policy) => {
    const tables = Object.values(synthesize(variant).template.findResources('AWS::DynamoDB::Table'));

    expect(tables).toMatchObject(
      Object.values(TABLES).map(({ indexes }) => ({
        DeletionPolicy: policy,
        UpdateReplacePolicy: policy,
        Properties: {
          BillingMode: 'PAY_PER_REQUEST',
          DeletionProtectionEnabled: policy === 'Retain',
          PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
          GlobalSecondaryIndexes: Object.keys(indexes).map((IndexName) => ({ IndexName })),
        },
      })),
    );
    expect(tables[1].Properties.TimeToLiveSpecification).toEqual({
      AttributeName: 'expires_at',
      Enabled: true,
    });
  });
});

describe('the construct', () => {
  it.each([
    [{ historyDays: 0 }, 'historyDays'],
    [{ historyDays: NaN }, 'historyDays'],
    [{ logRetentionDays: 2 }, 'logRetentionDays'],
    [{ name: 'default' }, "Scheduler's own group"],
    [{ name: 'a+b' }, 'letters, digits'],
    [{ apiStageName: '' }, 'apiStageName'],
    [{ network: { allowedPeers: [] } }, 'allowedPeers'],
    [{ allowedHosts: [] }, 'leave the setting out'],
  ])('refuses %o', (props, cause) => {
    expect(() => new JobManager(new Stack(), 'Jobs', props)).toThrow(cause);
  });

  it('takes a name that is known only at deployment', () => {
    const stack = new Stack();
    const name = new CfnParameter(stack, 'Name').valueAsString;
    const { apiUrl } = new JobManager(stack, 'Jobs', { name });

    expect(apiUrl).toMatch(/\/api$/);
  });
});

describe('the functions', () => {
  it.each(FUNCTION_NAMES)('%s has its variables, its timeout and JSON logs that expire', (name) => {
    const dev = synthesize('dev');
    const fn = dev.stack.jobManager.functions[name];
    const properties = propertiesOf(dev, fn);

    expect(properties).toMatchObject({
      Runtime: 'nodejs24.x',
      Architectures: ['arm64'],
      Timeout: FUNCTIONS[name].timeoutSeconds,
      LoggingConfig: { LogFormat: 'JSON', LogGroup: `\${${dev.logicalId(fn.logGroup)}}` },
    });
    expect(Object.keys(properties.Environment.Variables).sort()).toEqual(
      [...FUNCTIONS[name].variables, ...(name === 'sweep' ? ['UV_THREADPOOL_SIZE'] : [])].sort(),
    );
    expect(properties.Environment.Variables.ALLOW_LOOPBACK).not.toBe('true');
    expect(propertiesOf(dev, fn.logGroup).RetentionInDays).toBe(7);
  });

  it('have a role each, with no managed policy and no wildcard action', () => {
    const { all, stack, statementsOf } = synthesize('newEndpoint');
    const actions = Object.values(stack.jobManager.functions).flatMap(({ role }) =>
      statementsOf(role).flatMap(({ Action }) => Action),
    );

    expect(new Set(all('AWS::Lambda::Function').map(({ Role }) => Role)).size).toBe(FUNCTION_NAMES.length);
    expect(all('AWS::IAM::Role').flatMap(({ ManagedPolicyArns }) => ManagedPolicyArns ?? [])).toEqual([]);
    expect(actions).toContain('dynamodb:GetItem');
    expect(actions.filter((action) => action.includes('*'))).toEqual([]);
  });

  it('keep the one that takes unsigned requests away from jobs and schedules', () => {
    const { stack, statementsOf, logicalId } = synthesize('dev');
    const { functions, jobsTable, executionsTable } = stack.jobManager;
    const policy = JSON.stringify(statementsOf(functions.callback.role));

    expect(policy).toContain(logicalId(executionsTable));
    expect(policy).not.toMatch(new RegExp(`${logicalId(jobsTable)}|scheduler:|StartExecution|PassRole`));
  });

  it('may send to the queues and buses in the settings, and to none by default', () => {
    const sends = ({ stack, statementsOf }) =>
      statementsOf(stack.jobManager.functions.invoke.role).filter(({ Action }) =>
        /^(sqs|events):/.test(Action),
      );

    expect(sends(synthesize('dev'))).toEqual([]);
    expect(sends(synthesize('givenEndpoint'))).toMatchObject([
      { Action: 'sqs:SendMessage', Resource: QUEUE },
      { Action: 'events:PutEvents', Resource: BUS },
    ]);
  });

  it('admit API Gateway with one permission each, however many routes there are', () => {
    const permissions = synthesize('dev').all('AWS::Lambda::Permission');

    expect(permissions.filter(({ Principal }) => Principal === 'apigateway.amazonaws.com')).toHaveLength(2);
  });
});

describe('the state machine', () => {
  it('passes asl-validator, and may invoke exactly the functions that it or the definition of format 1 names', () => {
    const { all, stack, statementsOf, logicalId } = synthesize('dev');
    const [{ DefinitionString, DefinitionSubstitutions }] = all('AWS::StepFunctions::StateMachine');
    const placeholders = new Set([...DefinitionString.matchAll(/\$\{(\w+)\}/g)].map(([, name]) => name));
    const definition = DefinitionString.replaceAll('${Partition}', 'aws').replaceAll(
      /\$\{(\w+)\}/g,
      'arn:aws:lambda:eu-west-1:111122223333:function:$1',
    );
    const { Partition, ...functions } = DefinitionSubstitutions;
    const begin = `\${${logicalId(stack.jobManager.functions.begin)}.Arn}`;

    expect(validateAsl(JSON.parse(definition)).errors).toEqual([]);
    expect(new Set(Object.keys(DefinitionSubstitutions))).toEqual(placeholders);
    expect(Partition).toBe('${AWS::Partition}');
    expect(statementsOf(stack.jobManager.stateMachine.role)).toEqual([
      { Effect: 'Allow', Action: 'lambda:InvokeFunction', Resource: [begin, ...Object.values(functions)] },
    ]);
  });

  it('can be started by the schedules of its own group alone', () => {
    const dev = synthesize('dev');
    const { schedules, deadLetterQueue } = dev.stack.jobManager;
    const [group] = Object.keys(dev.template.findResources('AWS::Scheduler::ScheduleGroup'));

    expect(propertiesOf(dev, schedules.role).AssumeRolePolicyDocument.Statement).toMatchObject([
      {
        Principal: { Service: 'scheduler.amazonaws.com' },
        Condition: {
          StringEquals: { 'aws:SourceArn': `\${${group}.Arn}`, 'aws:SourceAccount': '${AWS::AccountId}' },
        },
      },
    ]);
    expect(dev.statementsOf(schedules.role)).toMatchObject([
      {
        Action: 'states:StartExecution',
        Resource:
          'arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:job-manager-dev',
      },
      { Action: 'sqs:SendMessage', Resource: `\${${dev.logicalId(deadLetterQueue)}.Arn}` },
    ]);
  });

  it('has its stopped and dead executions closed, or else dead-lettered', () => {
    const { all, stack, logicalId } = synthesize('dev');
    const { stateMachine, functions, deadLetterQueue } = stack.jobManager;
    const queue = `\${${logicalId(deadLetterQueue)}.Arn}`;

    expect(all('AWS::Events::Rule')).toMatchObject([
      {
        EventPattern: { detail: { stateMachineArn: [`\${${logicalId(stateMachine)}}`], status: CLOSE_ON } },
        Targets: [{ Arn: `\${${logicalId(functions.close)}.Arn}`, DeadLetterConfig: { Arn: queue } }],
      },
    ]);
    expect(all('AWS::Lambda::EventInvokeConfig')).toMatchObject([
      { DestinationConfig: { OnFailure: { Destination: queue } } },
      { MaximumRetryAttempts: 0 },
    ]);
  });

  it('is swept each minute, in a role that may do nothing else', () => {
    const { all, stack, logicalId, statementsOf } = synthesize('dev');
    const { functions, schedules } = stack.jobManager;
    const [sweep, role] = [`\${${logicalId(functions.sweep)}.Arn}`, schedules.node.findChild('SweepRole')];

    expect(all('AWS::Scheduler::Schedule')).toMatchObject([
      {
        ScheduleExpression: 'cron(* * * * ? *)',
        Target: { Arn: sweep, RoleArn: `\${${logicalId(role)}.Arn}` },
      },
    ]);
    expect(statementsOf(role)).toEqual([
      { Effect: 'Allow', Action: 'lambda:InvokeFunction', Resource: sweep },
    ]);
  });
});

describe('the API', () => {
  it('is regional with no resource policy, and passes bodies on as bytes', () => {
    const [api] = synthesize('dev').all('AWS::ApiGateway::RestApi');

    expect(api).toMatchObject({ EndpointConfiguration: { Types: ['REGIONAL'] }, BinaryMediaTypes: ['*/*'] });
    expect(api.Policy).toBe('');
  });

  it("words API Gateway's own refusals as problems", () => {
    const responses = synthesize('dev').all('AWS::ApiGateway::GatewayResponse');
    const statuses = Object.fromEntries(
      responses.map(({ ResponseType, StatusCode }) => [ResponseType, StatusCode]),
    );

    expect(statuses).toMatchObject({
      DEFAULT_4XX: undefined,
      DEFAULT_5XX: undefined,
      MISSING_AUTHENTICATION_TOKEN: '403',
    });
    for (const { StatusCode, ResponseParameters, ResponseTemplates } of responses) {
      const body = ResponseTemplates['application/json'].replace('$context.error.messageString', '"Refused"');
      expect(ResponseParameters['gatewayresponse.header.Content-Type']).toBe("'application/problem+json'");
      expect(body).not.toContain('$');
      expect(JSON.parse(body)).toEqual({
        type: 'about:blank',
        ...(StatusCode && { title: expect.any(String), status: Number(StatusCode) }),
        detail: expect.any(String),
      });
    }
  });

  it('logs the route of a request and nothing that could hold a callback token', () => {
    const [stage] = synthesize('newEndpoint').all('AWS::ApiGateway::Stage');

    expect(stage.AccessLogSetting.Format).toContain('$context.resourcePath');
    expect(stage.AccessLogSetting.Format).not.toMatch(/\$context\.(path|error\.message)/);
    expect(stage.MethodSettings.filter((method) => method.LoggingLevel ?? method.DataTraceEnabled)).toEqual(
      [],
    );
  });
});

describe('a private API', () => {
  it('denies every other source, and allows nothing but the callback', () => {
    const [api] = synthesize('givenEndpoint').all('AWS::ApiGateway::RestApi');
    const anyone = { Principal: { AWS: '*' }, Action: 'execute-api:Invoke' };

    expect(api.EndpointConfiguration).toEqual({ Types: ['PRIVATE'], VpcEndpointIds: [ENDPOINT_ID] });
    expect(api.Policy.Statement).toEqual([
      {
        ...anyone,
        Effect: 'Deny',
        Resource: 'execute-api:/*',
        Condition: { StringNotEquals: { 'aws:SourceVpce': ENDPOINT_ID } },
      },
      { ...anyone, Effect: 'Allow', Resource: 'execute-api:/prod/POST/callback/*' },
    ]);
  });

  it('uses a given endpoint, under a host name that needs no private DNS', () => {
    const { all, template, stack, logicalId } = synthesize('givenEndpoint');

    expect(all('AWS::EC2::VPCEndpoint')).toEqual([]);
    expect(flatten(template.toJSON().Outputs.ApiUrl.Value)).toBe(
      `https://\${${logicalId(stack.jobManager.restApi)}}-${ENDPOINT_ID}.execute-api.eu-west-1.\${AWS::URLSuffix}/prod`,
    );
  });

  it("makes an endpoint that is open to the allowed ranges and leaves the VPC's DNS alone", () => {
    const { all } = synthesize('newEndpoint');

    expect(all('AWS::EC2::VPCEndpoint')).toMatchObject([{ VpcId: VPC.id, PrivateDnsEnabled: false }]);
    expect(all('AWS::EC2::SecurityGroup').flatMap((group) => group.SecurityGroupIngress ?? [])).toMatchObject(
      [{ CidrIp: '10.0.0.0/16', FromPort: 443, ToPort: 443 }],
    );
  });

  it('is deployed again when it moves to another VPC, so that its policy names the new endpoint', () => {
    const vpc = { ...VPC, id: 'vpc-0fedcba9876543210', allowedCidrs: ['10.0.0.0/16'] };
    const moved = synthesizeStack(
      (app) => new JobManagerStack(app, { stage: 'prod', accessLogs: true, vpc }),
    );
    const deployments = ({ template }) => Object.keys(template.findResources('AWS::ApiGateway::Deployment'));

    expect(deployments(moved)).not.toEqual(deployments(synthesize('newEndpoint')));
  });

  it('puts every function in the subnets', () => {
    const subnets = synthesize('givenEndpoint')
      .all('AWS::Lambda::Function')
      .map(({ VpcConfig }) => VpcConfig.SubnetIds);

    expect(subnets).toEqual(FUNCTION_NAMES.map(() => VPC.subnets.map(({ id }) => id)));
  });
});

await import('./settings.cases.js');
await import('./monitoring.cases.js');
await import('./access.cases.js');
await import('./demo-and-domain.cases.js');
await import('./jobs.cases.js');
await import('./targets.cases.js');
await import('./certificates.cases.js');
