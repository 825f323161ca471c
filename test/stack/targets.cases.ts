import { App, CfnParameter, Duration, Fn, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Port, SecurityGroup, Vpc } from 'aws-cdk-lib/aws-ec2';
import * as ecs from 'aws-cdk-lib/aws-ecs';
import { Role } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { beforeAll, describe, expect, it } from 'vitest';
import { check } from '../../contract/fields.js';
import { VALUE_INDEX } from '../../contract/job-resource.js';
import { jobSettingsSchema } from '../../contract/job.js';
import { FUNCTION_NAMES } from '../../lambdas/shapes/functions.js';
import { Job, JobManager, JobTarget } from '../../lib/index.js';
import { ACCOUNT, isAllowed } from './simulate.js';
import { flatten, synthesize, synthesizeStack } from './synthesize.js';

const env = { account: ACCOUNT, region: 'eu-west-1' };
const arn = (service, resource) =>
  `arn:aws:${service}:${service === 'iam' ? '' : env.region}:${ACCOUNT}:${resource}`;
const PATH = 'role/job-manager/job-manager-prod';
const CLUSTER = arn('ecs', 'cluster/Cluster');
const image = ecs.ContainerImage.fromRegistry('example/report');

function billing(app = new App(), attributes = {}) {
  const stack = new Stack(app, 'Billing', { env });
  const jobManager = JobManager.fromAttributes(stack, 'Manager', {
    restApiId: 'abc123',
    apiStageName: 'prod',
    ...attributes,
  });
  const declare = (job_name, props) =>
    new Job(stack, `${job_name}-job`, {
      jobManager,
      service_name: 'billing',
      job_name,
      schedule: '@daily',
      ...props,
    });
  return { stack, declare };
}

const functionIn = (stack, id, seconds?) =>
  new lambda.Function(stack, id, {
    runtime: lambda.Runtime.NODEJS_24_X,
    handler: 'index.handler',
    code: lambda.Code.fromInline('exports.handler = async () => {};'),
    timeout: seconds && Duration.seconds(seconds),
  });

/** What CloudFormation would give for a Ref and for an Arn, with each resource named by its construct's id. */
const DEPLOYED = {
  'AWS::Lambda::Function': (name) => [name, arn('lambda', `function:${name}`)],
  'AWS::Lambda::Version': () => [arn('lambda', 'function:Report:7')],
  'AWS::Lambda::Alias': () => [arn('lambda', 'function:Report:live')],
  'AWS::ECS::Cluster': (name) => [name, arn('ecs', `cluster/${name}`)],
  'AWS::ECS::TaskDefinition': (_, { Family }) => [arn('ecs', `task-definition/${Family}:7`)],
  'AWS::IAM::Role': (name, { Path = '/' }) => [name, arn('iam', `role${Path}${name}`)],
  'AWS::SQS::Queue': (name) => [name, arn('sqs', name)],
  'AWS::KMS::Key': (name) => [name, arn('kms', `key/${name}`)],
  'AWS::EC2::Subnet': (name) => [`subnet-${name}`],
  'AWS::EC2::SecurityGroup': (name) => [`sg-${name}`, `sg-${name}`],
};

/** A part of the template, with its references filled in. */
function deployed({ Resources }, part) {
  const values = (id) => DEPLOYED[Resources[id]?.Type]?.(id.slice(0, -8), Resources[id].Properties) ?? [];
  const given = { 'AWS::Partition': 'aws', Definition: arn('ecs', 'task-definition/given:3') };
  return JSON.parse(JSON.stringify(part), (_, value) => {
    const [[name, args] = []] = Object.entries(value ?? {});
    if (name === 'Ref') return given[args] ?? values(args)[0] ?? args;
    if (name === 'Fn::GetAtt') return values(args[0])[1] ?? args[0];
    if (name === 'Fn::Join') return args[1].join(args[0]);
    if (name === 'Fn::Split') return args[1].split(args[0]);
    return name === 'Fn::Select' ? args[1][args[0]] : value;
  });
}

describe('JobTarget', { timeout: 90_000 }, () => {
  const jobs = {};
  let synthesized, json;

  beforeAll(() => {
    synthesized = synthesizeStack((app) => {
      const { stack, declare } = billing(app);
      const add = (name, target, more?) => (jobs[name] = declare(name, { target, ...more }));

      const [report, slow] = [functionIn(stack, 'Report', 60), functionIn(stack, 'Slow', 900)];
      add('function', JobTarget.lambda(report), { ttl_seconds: undefined });
      add('version', JobTarget.lambda(report.currentVersion));
      add('alias', JobTarget.lambda(report.addAlias('live')));
      add('quick', JobTarget.lambda(functionIn(stack, 'Quick')));
      add('slow', JobTarget.lambda(slow));
      add('async', JobTarget.lambda(slow), { async: true });
      add('hurried', JobTarget.lambda(report), { ttl_seconds: 20, body: 'webhook' });
      add('foreign', JobTarget.lambda(lambda.Function.fromFunctionName(stack, 'Foreign', 'theirs')));
      add('own-role', JobTarget.lambda(report), { role_arn: arn('iam', `${PATH}/billing/own`) });

      const queue = JobTarget.queue(
        new Queue(stack, 'Queue', { encryptionMasterKey: new Key(stack, 'Key') }),
      );
      add('queue', queue);
      add('retained', queue, { removalPolicy: RemovalPolicy.RETAIN });

      const vpc = new Vpc(stack, 'Vpc', { maxAzs: 1 });
      const cluster = new ecs.Cluster(stack, 'Cluster', { vpc });
      const taskDefinition = new ecs.FargateTaskDefinition(stack, 'Task', { family: 'report' });
      const task = add('task', JobTarget.ecs({ cluster, taskDefinition }));
      // After the Job, and with it the execution role.
      taskDefinition.addContainer('main', {
        image,
        logging: ecs.LogDrivers.awsLogs({ streamPrefix: 'job' }),
      });
      taskDefinition.addContainer('sidecar', { image, essential: false });
      const database = new SecurityGroup(stack, 'Database', { vpc });
      database.connections.allowFrom(task, Port.POSTGRES);
      const spot = {
        assignPublicIp: true,
        capacityProvider: 'FARGATE_SPOT',
        securityGroups: [database],
        container: 'sidecar',
      };
      add('spot', JobTarget.ecs({ cluster, taskDefinition, ...spot }), { ecs: { command: ['report'] } });

      const bridged = new ecs.Ec2TaskDefinition(stack, 'Bridged');
      bridged.addContainer('main', { image, memoryLimitMiB: 128 });
      const named = ecs.Cluster.fromClusterArn(stack, 'Named', CLUSTER);
      add('bridged', JobTarget.ecs({ cluster: named, taskDefinition: bridged }));
      const given = ecs.TaskDefinition.fromTaskDefinitionAttributes(stack, 'Given', {
        taskDefinitionArn: new CfnParameter(stack, 'Definition').valueAsString,
        networkMode: ecs.NetworkMode.BRIDGE,
        executionRole: Role.fromRoleName(stack, 'Puller', 'puller'),
      });
      add('given', JobTarget.ecs({ cluster: named, taskDefinition: given }));

      const tasks = new Stack(app, 'Tasks', { env });
      const apart = new ecs.FargateTaskDefinition(tasks, 'Task', {
        family: 'apart',
        taskRole: Role.fromRoleName(tasks, 'Runner', 'runner'),
      });
      apart.addContainer('main', { image });
      add('apart', JobTarget.ecs({ cluster, taskDefinition: apart }));
      return stack;
    });
    json = synthesized.template.toJSON();
  }, 90_000);

  const resourceOf = (name) =>
    Object.values(json.Resources).find(({ Properties }) => Properties?.JobName === name);
  const idsLike = (pattern) => Object.keys(json.Resources).filter((id) => pattern.test(id));

  /** The job as the API would store it. */
  function settingsOf(name) {
    const { Settings, Values } = deployed(json, resourceOf(name).Properties);
    return check(
      jobSettingsSchema,
      JSON.parse(Settings, (_, value) => Values[value?.[VALUE_INDEX]] ?? value),
    );
  }

  function policyIdOf(name) {
    return synthesized.logicalId(jobs[name].role.node.findChild('DefaultPolicy'));
  }

  describe('settings', () => {
    const sync = { invocation_type: 'lambda', async: false, body: 'payload' };

    it.each([
      [
        'function',
        {
          ...sync,
          ttl_seconds: 75,
          invocation_target: arn('lambda', 'function:Report'),
          role_arn: arn('iam', `${PATH}/billing/functionjobTargetRole`),
        },
      ],
      ['version', { ...sync, ttl_seconds: 75, invocation_target: arn('lambda', 'function:Report:7') }],
      ['alias', { ...sync, ttl_seconds: 75, invocation_target: arn('lambda', 'function:Report:live') }],
      ['quick', { ttl_seconds: 18 }],
      ['slow', { ttl_seconds: 870 }],
      ['foreign', { ttl_seconds: 870 }],
      ['async', { async: true, body: 'webhook', ttl_seconds: 915 }],
      ['hurried', { async: false, body: 'webhook', ttl_seconds: 20 }],
      ['own-role', { role_arn: arn('iam', `${PATH}/billing/own`) }],
      ['queue', { async: true, invocation_target: arn('sqs', 'Queue') }],
      ['task', { ttl_seconds: 3600, invocation_target: arn('ecs', 'task-definition/report:7') }],
      ['apart', { invocation_target: arn('ecs', 'task-definition/apart') }],
    ])('of %s suit its target', (name, expected) => {
      expect(settingsOf(name)).toMatchObject(expected);
    });

    it.each([
      [
        'task',
        {
          container: 'main',
          launch_type: 'FARGATE',
          subnets: ['subnet-VpcPrivateSubnet1Subnet'],
          security_groups: ['sg-taskjobTargetSecurityGroup'],
          assign_public_ip: false,
        },
      ],
      [
        'spot',
        {
          container: 'sidecar',
          command: ['report'],
          capacity_provider: 'FARGATE_SPOT',
          subnets: ['subnet-VpcPublicSubnet1Subnet'],
          security_groups: ['sg-Database'],
          assign_public_ip: true,
        },
      ],
      ['bridged', { container: 'main', launch_type: 'EC2' }],
      ['given', { launch_type: 'EC2' }],
    ])('of %s place its task', (name, expected) => {
      expect(settingsOf(name).ecs).toEqual({ cluster: CLUSTER, ...expected });
    });
  });

  it('warns of a function that may outlive its attempt, and of a role that it was not told', () => {
    expect(synthesized.warnings.filter((warning) => warning.includes('job-manager:')).sort()).toEqual([
      expect.stringContaining('Billing/Given was imported without taskRole.'),
      expect.stringContaining('Billing/Report may run for 60 seconds, but an attempt ends after 20.'),
      expect.stringContaining('Billing/Slow may run for 900 seconds, but an attempt ends after 870.'),
    ]);
  });

  it('writes the job after all that a run needs', () => {
    expect(resourceOf('task').DependsOn).toEqual(
      expect.arrayContaining([
        synthesized.logicalId(jobs.task.role),
        policyIdOf('task'),
        idsLike(/^TaskExecutionRoleDefaultPolicy/)[0],
      ]),
    );
    expect(synthesized.stack.dependencies.map(({ stackName }) => stackName)).toEqual(['Tasks']);
  });

  it("keeps an old revision for the runs that wait, and a retained job's role", () => {
    const policies = (name) =>
      [synthesized.logicalId(jobs[name].role), policyIdOf(name)].map(
        (id) => json.Resources[id].DeletionPolicy,
      );

    expect(json.Resources[idsLike(/^Task\w{8}$/)[0]]).toMatchObject({
      UpdateReplacePolicy: 'Retain',
      DeletionPolicy: 'Delete',
    });
    expect(policies('retained')).toEqual(['Retain', 'Retain']);
    expect(policies('queue')).toEqual([undefined, undefined]);
  });

  it('makes no role beside a given one, and lets a database admit its tasks', () => {
    expect(jobs['own-role'].role).toBeUndefined();
    expect(synthesized.all('AWS::EC2::SecurityGroupIngress')).toMatchObject([
      { FromPort: 5432, SourceSecurityGroupId: expect.stringContaining('taskjobTargetSecurityGroup') },
    ]);
    expect(() => jobs.bridged.connections).toThrow('has no security groups');
  });

  describe("a job's role", () => {
    const [here, elsewhere] = [CLUSTER, arn('ecs', 'cluster/Other')].map((cluster) => ({
      'ecs:cluster': cluster,
    }));
    const toTasks = { 'iam:PassedToService': 'ecs-tasks.amazonaws.com' };
    const invoke = (name) => ['lambda:InvokeFunction', arn('lambda', `function:${name}`)];
    const run = (definition, context = here) => [
      'ecs:RunTask',
      arn('ecs', `task-definition/${definition}`),
      context,
    ];
    const pass = (role, context = toTasks) => ['iam:PassRole', arn('iam', `role/${role}`), context];
    const CALLS = {
      invoke: invoke('Report'),
      'invoke the version': invoke('Report:7'),
      'invoke an older version': invoke('Report:6'),
      'invoke the alias': invoke('Report:live'),
      'invoke another function': invoke('Report2'),
      'change the function': ['lambda:UpdateFunctionCode', arn('lambda', 'function:Report')],
      send: ['sqs:SendMessage', arn('sqs', 'Queue')],
      'send elsewhere': ['sqs:SendMessage', arn('sqs', 'Queue2')],
      receive: ['sqs:ReceiveMessage', arn('sqs', 'Queue')],
      run: run('report:7'),
      'run an older revision': run('report:6'),
      'run another family': run('report2:7'),
      'run the imported family': run('given:2'),
      'run in another cluster': run('report:7', elsewhere),
      describe: ['ecs:DescribeTasks', arn('ecs', 'task/Cluster/0a1b'), here],
      stop: ['ecs:StopTask', arn('ecs', 'task/Cluster/0a1b'), here],
      'stop in another cluster': ['ecs:StopTask', arn('ecs', 'task/Other/0a1b'), elsewhere],
      list: ['ecs:ListTasks', arn('ecs', 'container-instance/Cluster/0a1b'), here],
      'list another cluster': ['ecs:ListTasks', arn('ecs', 'container-instance/Other/0a1b'), elsewhere],
      'read a definition': ['ecs:DescribeTaskDefinition', '*'],
      'pass the task role': pass('TaskTaskRole'),
      'pass the execution role': pass('TaskExecutionRole'),
      'pass the imported role': pass('puller'),
      'pass another role': pass('admin'),
      'pass to another service': pass('TaskTaskRole', { 'iam:PassedToService': 'lambda.amazonaws.com' }),
    };
    const WATCHES = ['describe', 'stop', 'list', 'read a definition'];

    it.each([
      ['function', ['invoke']],
      ['version', ['invoke the version', 'invoke an older version', 'invoke the alias']],
      ['alias', ['invoke the alias']],
      ['queue', ['send']],
      ['task', ['run', 'run an older revision', ...WATCHES, 'pass the task role', 'pass the execution role']],
      ['given', ['run the imported family', ...WATCHES, 'pass the imported role']],
    ])('for %s may %j, and nothing else', async (name, expected) => {
      const identityPolicy = deployed(json, json.Resources[policyIdOf(name)].Properties.PolicyDocument);
      const principal = settingsOf(name).role_arn;
      const allowed = [];
      for (const [call, [action, resource, context]] of Object.entries(CALLS))
        if (await isAllowed({ principal, action, resource, context, identityPolicy })) allowed.push(call);

      expect(allowed).toEqual(expected);
    });

    it("may use an encrypted queue's key", async () => {
      const attempt = {
        principal: settingsOf('queue').role_arn,
        resource: arn('kms', 'key/Key'),
        identityPolicy: deployed(json, json.Resources[policyIdOf('queue')].Properties.PolicyDocument),
        resourcePolicy: deployed(json, synthesized.all('AWS::KMS::Key')[0].KeyPolicy),
      };
      const may = (action) => isAllowed({ ...attempt, action: `kms:${action}` });

      expect(await Promise.all(['GenerateDataKey', 'Decrypt', 'DisableKey'].map(may))).toEqual([
        true,
        true,
        false,
      ]);
    });
  });

  describe('AssumeRole', () => {
    const CALLER = arn('iam', 'role/caller');
    const BILLING = 'job-manager-prod/billing';
    const trusting = (AWS) => ({
      Version: '2012-10-17',
      Statement: [{ Effect: 'Allow', Action: 'sts:AssumeRole', Principal: { AWS } }],
    });

    function assumes({ Statement, Tags = [] }, externalId, role?) {
      const { AssumeRolePolicyDocument } =
        json.Resources[synthesized.logicalId(jobs.function.role)].Properties;
      return isAllowed({
        principal: CALLER,
        action: 'sts:AssumeRole',
        identityPolicy: { Version: '2012-10-17', Statement },
        resource: role?.arn ?? settingsOf('function').role_arn,
        resourcePolicy: role?.trust ?? deployed(json, AssumeRolePolicyDocument),
        context: {
          ...(externalId && { 'sts:ExternalId': externalId }),
          ...Object.fromEntries(Tags.map(({ Key, Value }) => [`aws:PrincipalTag/${Key}`, Value])),
        },
      });
    }

    /** Those of the prod stage's functions that may. */
    async function whoAssumes(externalId, role?) {
      const { stack, template, logicalId, statementsOf } = synthesize('givenEndpoint');
      const names = [];
      for (const name of FUNCTION_NAMES) {
        const own = stack.jobManager.functions[name].role;
        const Statement = JSON.parse(
          JSON.stringify(statementsOf(own)).replaceAll('${AWS::Partition}', 'aws'),
        ).filter(({ Action }) => String(Action).includes('sts:'));
        const { Tags } = flatten(template.toJSON().Resources[logicalId(own)].Properties);
        if (await assumes({ Statement, Tags }, externalId, role)) names.push(name);
      }
      return names;
    }

    it("is allowed to all of Job Manager's functions but callback, with the service's external id", async () => {
      expect(await whoAssumes(BILLING)).toEqual(FUNCTION_NAMES.filter((name) => name !== 'callback'));
    });

    it.each(['job-manager-prod/payroll', undefined])('is refused with the external id %s', async (id) => {
      expect(await whoAssumes(id)).toEqual([]);
    });

    it.each([
      ['role/admin', 'root'],
      ['role/admin', 'role/caller'],
      ['role/job-manager/job-manager-prod2/billing/report', 'role/caller'],
    ])('is refused for %s, though it trusts %s', async (name, trusted) => {
      expect(
        await whoAssumes(BILLING, { arn: arn('iam', name), trust: trusting(arn('iam', trusted)) }),
      ).toEqual([]);
    });

    it('is refused to callback even by a role on the path that trusts it by name', async () => {
      const role = { arn: arn('iam', `${PATH}/billing/open`), trust: trusting(CALLER) };

      expect(await whoAssumes(BILLING, role)).toEqual(FUNCTION_NAMES.filter((name) => name !== 'callback'));
    });

    it.each([
      [undefined, false],
      ['job-manager-dev', false],
      ['job-manager-prod', true],
    ])(
      'by another principal that may assume anything, with the tag %s, is allowed: %s',
      async (Value, allowed) => {
        const Statement = [{ Effect: 'Allow', Action: 'sts:AssumeRole', Resource: '*' }];
        const Tags = Value && [{ Key: 'job-manager:instance', Value }];

        expect(await assumes({ Statement, Tags }, BILLING)).toBe(allowed);
      },
    );
  });

  describe('at synth', () => {
    const queueIn = (stack) => JobTarget.queue(new Queue(stack, 'Queue'));
    const taskIn = (stack, props, Definition = ecs.FargateTaskDefinition) => ({
      target: JobTarget.ecs({
        cluster: new ecs.Cluster(stack, 'Cluster', { vpc: new Vpc(stack, 'Vpc') }),
        taskDefinition: new Definition(stack, 'Task'),
        ...props,
      }),
    });

    it.each([
      ['no target', () => ({}), /nothing to run/],
      ['a bare function', (stack) => ({ target: functionIn(stack, 'Bare') }), /JobTarget.lambda\(fn\)/],
      [
        'two targets',
        (stack) => ({ target: queueIn(stack), invocation_target: 'https://a.example' }),
        /has both/,
      ],
      [
        'a setting that its target cannot take',
        (stack) => ({ target: queueIn(stack), async: false }),
        /async: must be true/,
      ],
      [
        'a cluster with no VPC',
        (stack) => taskIn(stack, { cluster: ecs.Cluster.fromClusterArn(stack, 'Named', CLUSTER) }),
        /fromClusterAttributes, and give vpc/,
      ],
      [
        'a definition with no network mode',
        (stack) =>
          taskIn(stack, {
            taskDefinition: ecs.TaskDefinition.fromTaskDefinitionArn(
              stack,
              'Named',
              arn('ecs', 'task-definition/a'),
            ),
          }),
        /give networkMode/,
      ],
      [
        'subnets for a bridged task',
        (stack) => taskIn(stack, { subnets: {} }, ecs.Ec2TaskDefinition),
        /network mode of .* is bridge/,
      ],
      [
        'a public address on EC2',
        (stack) => taskIn(stack, { assignPublicIp: true, launchType: 'EC2' }),
        /only on Fargate/,
      ],
      [
        'a launch type beside a provider',
        (stack) => taskIn(stack, { launchType: 'FARGATE', capacityProvider: 'FARGATE_SPOT' }),
        /ecs.capacity_provider: must be absent/,
      ],
    ])('refuses %s', (_, propsFor, message) => {
      const { stack, declare } = billing();

      expect(() => declare('a', propsFor(stack))).toThrow(message);
    });

    it.each([
      [undefined, 'no essential container'],
      ['mian', 'no container named mian'],
    ])('refuses the container %s of a definition that lacks it', (container, message) => {
      const app = new App();
      const { stack, declare } = billing(app);
      declare('a', taskIn(stack, { container }));

      expect(() => app.synth()).toThrow(message);
    });

    it('does not guess among several essential containers', () => {
      const app = new App();
      const { stack, declare } = billing(app);
      declare('a', taskIn(stack, {}));
      for (const name of ['agent', 'app']) stack.node.findChild('Task').addContainer(name, { image });

      expect(() => app.synth()).toThrow('several essential containers');
    });

    it('takes a VPC that has yet to be looked up', () => {
      const { stack, declare } = billing();
      const cluster = new ecs.Cluster(stack, 'Found', {
        vpc: Vpc.fromLookup(stack, 'Main', { vpcName: 'main' }),
      });

      expect(() => declare('a', taskIn(stack, { cluster }))).not.toThrow();
    });

    it.each(['api', Fn.importValue('Stage')])(
      "asks for the name of a Job Manager whose stage's name tells none",
      (apiStageName) => {
        const pathWith = (name?) => {
          const { stack, declare } = billing(new App(), { apiStageName, name });
          return declare('a', { target: queueIn(stack) }).role.node.defaultChild.path;
        };

        expect(() => pathWith()).toThrow('Give name to JobManager.fromAttributes');
        expect(() => pathWith('a/b')).toThrow('letters, digits');
        expect(pathWith('Platform-Jobs')).toBe('/job-manager/Platform-Jobs/billing/');
      },
    );
  });
});

describe('plain settings with tokens in them', () => {
  const token = Fn.importValue('Value');
  const declare = (props) => () => billing().declare('a', { invocation_target: token, ...props });

  it.each([
    ['a function or queue', { role_arn: token, target: undefined }],
    ['a function that answers', { role_arn: token, async: false, body: 'payload', payload: token }],
    ['a signed request', { role_arn: token, sign_for: token }],
    ['a task in a cluster of another region', { role_arn: token, ecs: { cluster: CLUSTER } }],
    [
      'a task',
      {
        role_arn: token,
        ecs: {
          cluster: token,
          subnets: Fn.split(',', token),
          security_groups: [token, 'sg-1'],
          launch_type: 'FARGATE',
          command: [token],
        },
      },
    ],
    [
      'a broker',
      {
        invocation_target: `amqps://${token}`,
        amqp: { routing_key: token, username: token, password: token },
      },
    ],
  ])('are taken for %s', (_, props) => {
    expect(declare(props)).not.toThrow();
  });

  it.each([
    ['role_arn: is required', { ecs: { cluster: token } }],
    [
      'ecs.subnets: is required on Fargate',
      { role_arn: token, ecs: { cluster: token, launch_type: 'FARGATE' } },
    ],
    ['ecs.subnets.1: must be', { role_arn: token, ecs: { cluster: token, subnets: [token, 'private'] } }],
    ['sign_for: is required', { invocation_target: `https://${token}`, role_arn: token }],
    ['amqp.password: is required', { amqp: { routing_key: token, username: token } }],
    ['role_arn: must be a role under the path', { role_arn: arn('iam', `${PATH}/payroll/own`) }],
  ])('are still refused with "%s"', (message, props) => {
    expect(declare(props)).toThrow(message);
  });
});
