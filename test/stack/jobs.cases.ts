import {
  App,
  Aspects,
  CfnCondition,
  CfnOutput,
  CfnParameter,
  Fn,
  RemovalPolicy,
  SecretValue,
  Stack,
} from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { SubnetType, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { describe, expect, it } from 'vitest';
import { Job, JobManager } from '../../lib/index.js';
import { ACCOUNT, isAllowed } from './simulate.js';
import { ENDPOINT_ID, flatten, synthesizeStack } from './synthesize.js';

const JOB = {
  service_name: 'billing',
  job_name: 'invoices',
  invocation_target: 'https://billing.example.com',
  schedule: '@daily',
};
const TYPE = 'Custom::JobManagerJob';
const env = { account: ACCOUNT, region: 'eu-west-1' };

function billing(app = new App(), attributesFor = () => ({})) {
  const stack = new Stack(app, 'Billing', { env });
  const attributes = { restApiId: 'abc123', apiStageName: 'prod', ...attributesFor(stack) };
  const jobManager = JobManager.fromAttributes(stack, 'Manager', attributes);
  return {
    stack,
    declare: (props, id = 'Job', scope = stack) => new Job(scope, id, { jobManager, ...JOB, ...props }),
  };
}

describe('a Job of an imported Job Manager', () => {
  let kept;
  const synthesized = () =>
    (kept ??= synthesizeStack((app) => {
      const { stack, declare } = billing(app, (scope) => ({
        network: {
          apiEndpointId: ENDPOINT_ID,
          vpc: new Vpc(scope, 'Vpc', {
            subnetConfiguration: [{ name: 'closed', subnetType: SubnetType.PRIVATE_ISOLATED }],
          }),
        },
      }));
      const text = new CfnParameter(stack, 'Text').valueAsString;
      const ttl_seconds = new CfnParameter(stack, 'Ttl', { type: 'Number' }).valueAsNumber;
      declare({ invocation_target: text, ttl_seconds, payload: { n: 1, at: `in ${text}` } });
      declare({ job_name: 'second' }, 'Second');
      return stack;
    }));

  it('keeps tokens out of its JSON text', () => {
    const [{ Settings, Values, ApiUrl }] = synthesized().all(TYPE);
    const value = (index, isNumber = false) => ({ 'job-manager:value': index, isNumber });

    expect(ApiUrl).toBe(`https://abc123-${ENDPOINT_ID}.execute-api.eu-west-1.\${AWS::URLSuffix}/prod`);
    expect(Values).toEqual(['${Text}', '${Ttl}', 'in ${Text}']);
    expect(JSON.parse(Settings)).toEqual({
      invocation_target: value(0),
      schedule: '@daily',
      ttl_seconds: value(1, true),
      payload: { n: 1, at: value(2) },
    });
  });

  it('shares a Lambda in the VPC with the jobs of its service, and warns that it needs S3', () => {
    expect(synthesized().all('AWS::Lambda::Function')).toMatchObject([{ VpcConfig: expect.anything() }]);
    expect(synthesized().warnings).toEqual([expect.stringContaining('S3 gateway endpoint')]);
  });

  it.each([
    ['PUT/services/billing/jobs/a', true],
    ['GET/services/billing/jobs/a', true],
    ['DELETE/services/billing/jobs/a', true],
    ['PUT/services/billing2/jobs/a', false],
    ['GET/services/billing/signing-secret', false],
  ])('has a role that may %s: %s', async (route, allowed) => {
    const attempt = {
      principal: `arn:aws:iam::${ACCOUNT}:role/provider`,
      action: 'execute-api:Invoke',
      resource: `arn:aws:execute-api:eu-west-1:${ACCOUNT}:abc123/prod/${route}`,
      identityPolicy: synthesized().all('AWS::IAM::Role')[0].Policies[0].PolicyDocument,
    };
    attempt.identityPolicy.Statement.length = 1;

    expect(await isAllowed(attempt)).toBe(allowed);
  });

  it('gets a new logical id with a new provider, and only then', () => {
    const idOf = (props, attributes = {}) => {
      const { stack, declare } = billing(new App(), () => attributes);
      return stack.getLogicalId(declare(props).node.children[0].node.defaultChild);
    };

    expect(idOf({ job_name: 'renamed' })).toBe(idOf({}));
    expect(idOf({ service_name: 'other' })).not.toBe(idOf({}));
    expect(idOf({}, { restApiId: 'other' })).not.toBe(idOf({}));
  });

  it.each([
    [
      'a bad schedule',
      () => ({ schedule: 'rate(5 fortnights)' }),
      /Billing\/Job is not valid:\n {2}schedule/,
    ],
    ['a misspelt field', () => ({ ttlSeconds: 5 }), /did you mean ttl_seconds/],
    ['a service name that would widen the role', () => ({ service_name: '*' }), /service_name: must be 1 to/],
    ['a token for the service', (token) => ({ service_name: token }), /service_name: must be known/],
    ['a token for a key', (token) => ({ payload: { [token]: 1 } }), /its name must be known/],
    ['a tag that looks like a claim', () => ({ tags: { 'cloudformation-x': '' } }), /tags: /],
    [
      'a conflict beside a token',
      (token) => ({ invocation_target: token, invocation_type: 'sqs', async: false }),
      /valid:\n {2}async: must be true[^\n]*$/,
    ],
  ])('refuses %s', (_, propsFor, message) => {
    const { stack, declare } = billing();

    expect(() => declare(propsFor(new CfnParameter(stack, 'Text').valueAsString))).toThrow(message);
  });

  it('tells what a schedule does that its author may not expect, and not so that --strict fails', () => {
    const { stack, declare } = billing();
    const token = new CfnParameter(stack, 'Text').valueAsString;
    declare({ schedule: '*/7 * * * *', invocation_target: token });
    declare({ job_name: 'unknown', schedule: '*/7 * * * *', timezone: token }, 'Unknown');
    const annotations = Annotations.fromStack(stack);

    expect(annotations.findInfo('*', Match.anyValue()).map(({ entry }) => entry.data)).toEqual([
      expect.stringMatching(/^Warning for billing\/invoices: The step \*\/7/),
    ]);
    annotations.hasNoWarning('/Billing/Job', Match.anyValue());
  });

  it('takes tokens among its skipped dates and the jobs that it waits for', () => {
    const { stack, declare } = billing();
    const token = new CfnParameter(stack, 'Text').valueAsString;
    const list = new CfnParameter(stack, 'List', { type: 'CommaDelimitedList' }).valueAsList;
    declare({ skip_dates: ['12-25', token], after: list });

    Template.fromStack(stack).hasResourceProperties(TYPE, { Values: [{ Ref: 'Text' }, { Ref: 'List' }] });
    expect(() => declare({ job_name: 'b', skip_dates: ['25-12', token] }, 'B')).toThrow('skip_dates.0: must');
  });

  it('refuses a second job of the same name, and a secret that would not be resolved', () => {
    const { declare } = billing();
    const job = declare({ headers: { 'X-Key': SecretValue.secretsManager('key').unsafeUnwrap() } });

    expect(job.node.validate()).toEqual([expect.stringContaining('references to secrets')]);
    expect(() => declare({}, 'Twin')).toThrow('both declare billing/invoices');
  });
});

describe("a stack's Jobs", () => {
  const named = (job_name, more?) => ({
    job_name,
    service_name: job_name < 'f' ? 'billing' : 'payroll',
    ...more,
  });

  /** The names of the jobs that CloudFormation may write together, round by round. Synth refuses a circle. */
  function roundsOf(define) {
    const { template } = synthesizeStack((app) => {
      const { stack, declare } = billing(app);
      define(declare, stack);
      return stack;
    });
    const { Resources } = template.toJSON();
    const depth = (id) =>
      Math.max(0, ...(Resources[id].DependsOn ?? []).map(depth)) + Number(Resources[id].Type === TYPE);
    const rounds = [];
    for (const [id, { Properties }] of Object.entries(template.findResources(TYPE)))
      rounds[depth(id) - 1] = (rounds[depth(id) - 1] ?? '') + Properties.JobName;
    return rounds;
  }

  it('are written three at a time, whatever their services, also if something waits for them all', () => {
    const rounds = roundsOf((declare, stack) => {
      const group = new Construct(stack, 'Group');
      for (const name of 'abcdefghij') declare(named(name), name, group);
      new Queue(stack, 'Last').node.addDependency(group);
    });
    expect(rounds).toEqual(['abc', 'def', 'ghi', 'j']);
  });

  it('are written after the jobs that they start', () => {
    const rounds = roundsOf((declare) => {
      declare(named('a', { on_success: ['b', 'made-by-hand'] }), 'a');
      declare(named('b', { on_failure: 'c' }), 'b');
      declare(named('c'), 'c');
    });
    expect(rounds).toEqual(['c', 'b', 'a']);
  });

  it.each([
    ['a construct', (first, last) => first.node.addDependency(last)],
    [
      'a resource',
      (...jobs) =>
        jobs
          .map((job) => job.node.children[0].node.defaultChild)
          .reduce((first, last) => first.addResourceDependency(last)),
    ],
  ])("keep the app's own order, given to %s", (_, makeWait) => {
    const rounds = roundsOf((declare) => {
      const [a, , , d] = [...'abcd'].map((name) => declare(named(name), name));
      makeWait(a, d);
    });
    expect(rounds).toEqual(['bcd', 'a']);
  });

  it('make no circle through a resource that waits for one of them', () => {
    const rounds = roundsOf((declare, stack) => {
      const queue = new Queue(stack, 'Queue');
      declare(named('a', { payload: queue.queueUrl }), 'a');
      queue.node.addDependency(declare(named('b', { on_success: ['a'] }), 'b'));
    });
    expect(rounds).toEqual(['ab']);
  });

  it.each([
    ['has a condition', (resource, condition) => (resource.cfnOptions.condition = condition), 'abcde'],
    ['has a condition by an override', (resource) => resource.addOverride('Condition', 'IsProd'), 'abcde'],
    ['was removed', (resource) => resource.stack.node.tryRemoveChild('b'), 'acde'],
  ])('do not wait for one that %s, though an aspect did it', (_, change, all) => {
    const rounds = roundsOf((declare, stack) => {
      const [, b] = [...'abcde'].map((name) => declare(named(name), name));
      const expression = Fn.conditionEquals(new CfnParameter(stack, 'Stage').valueAsString, 'prod');
      const condition = new CfnCondition(stack, 'IsProd', { expression });
      new CfnOutput(stack, 'InProd', { value: 'yes', condition });
      Aspects.of(b).add({ visit: (node) => node.cfnResourceType === TYPE && change(node, condition) });
    });
    expect(rounds).toEqual([all.slice(0, -1), 'e']);
  });

  it('make no circle through a resource that waits for one of them by an override', () => {
    const rounds = roundsOf((declare, stack) => {
      const [a, , , d] = [...'abcd'].map((name) => declare(named(name), name));
      const queue = new Queue(stack, 'Queue');
      queue.node.defaultChild.addOverride('DependsOn', [d.node.children[0].node.defaultChild.logicalId]);
      a.node.addDependency(queue);
    });
    expect(rounds).toEqual(['bcd', 'a']);
  });

  it('keep an order that an aspect gives, though their chain runs the other way', () => {
    const rounds = roundsOf((declare) => {
      const [a, b] = [declare(named('a', { on_success: ['b'] }), 'a'), declare(named('b'), 'b')];
      Aspects.of(b).add({ visit: (node) => node === b && b.node.addDependency(a) });
    });
    expect(rounds).toEqual(['a', 'b']);
  });

  it('are refused at synth if they make a cycle', () => {
    const cycle = (declare) => {
      declare(named('a', { on_success: ['b'] }), 'a');
      declare(named('b', { on_failure: ['a'] }), 'b');
    };
    expect(() => roundsOf(cycle)).toThrow('The jobs make a cycle: a → b → a.');
  });

  it('are written after the jobs that they wait for', () => {
    const rounds = roundsOf((declare) => {
      declare(named('a', { after: ['b', 'c'] }), 'a');
      declare(named('b', { after: ['c'] }), 'b');
      declare(named('c'), 'c');
    });
    expect(rounds).toEqual(['c', 'b', 'a']);
  });

  it('make no cycle by naming each other for the same direction, and then wait for neither', () => {
    const rounds = roundsOf((declare) => {
      declare(named('a', { on_success: ['b'] }), 'a');
      declare(named('b', { after: ['a'] }), 'b');
    });
    expect(rounds).toEqual(['ab']);
  });

  it('are refused at synth if one waits for a job that it starts', () => {
    const cycle = (declare) => {
      declare(named('a', { on_success: ['b'], after: ['b'] }), 'a');
      declare(named('b'), 'b');
    };
    expect(() => roundsOf(cycle)).toThrow('a → b → a. Take one of them out of on_success or after.');
  });

  it('retain no job that a rename has replaced, and get no request after CloudFormation has given up', () => {
    const { template, all } = synthesizeStack((app) => {
      const { stack, declare } = billing(app);
      declare({ removalPolicy: RemovalPolicy.RETAIN });
      return stack;
    });
    expect(Object.values(template.findResources(TYPE))).toMatchObject([
      { DeletionPolicy: 'Retain', UpdateReplacePolicy: 'Delete', Properties: { ServiceTimeout: '300' } },
    ]);
    expect(all('AWS::Lambda::EventInvokeConfig')).toMatchObject([{ MaximumEventAgeInSeconds: 120 }]);
  });
});

it("a JobManager in an app's own stack has outputs, and leaves a name to the app if that has taken it", () => {
  const { template } = synthesizeStack((app) => {
    const stack = new Stack(app, 'Platform');
    for (const id of ['First', 'Second']) new JobManager(stack, id, { dashboard: false });
    new CfnOutput(stack, 'ApiUrl', { value: 'https://shop.example.com' });
    return stack;
  });
  const outputs = flatten(template.toJSON().Outputs);
  const keysOf = (name) =>
    Object.keys(outputs).filter((key) => outputs[key].Description === `Job Manager: ${name}`);

  expect(outputs.ApiUrl).toEqual({ Value: 'https://shop.example.com' });
  expect(keysOf('ApiUrl')).toEqual([expect.stringMatching(/^First/), expect.stringMatching(/^Second/)]);
  expect(keysOf('RestApiId')).toEqual(['RestApiId', expect.stringMatching(/^Second/)]);
}, 90_000);

it('a Job waits for a private Job Manager of its app, and is let in at the endpoint from any stack', () => {
  let service, serviceTemplate;
  const { template, stack } = synthesizeStack((app) => {
    const platform = new Stack(app, 'Platform', { env });
    const jobManager = new JobManager(platform, 'Manager', { network: { vpc: new Vpc(platform, 'Vpc') } });
    new Job(platform, 'Job', { jobManager, ...JOB });
    service = new Stack(app, 'Billing', { env });
    new Job(service, 'Job', { jobManager, ...JOB, job_name: 'other' });
    serviceTemplate = Template.fromJSON(app.synth().getStackArtifact('Billing').template);
    return platform;
  });

  const [{ DependsOn }] = Object.values(template.findResources(TYPE));
  for (const type of ['ApiGateway::Stage', 'StepFunctions::StateMachine', 'EC2::SecurityGroupIngress'])
    expect(DependsOn).toContain(Object.keys(template.findResources(`AWS::${type}`))[0]);
  expect(service.dependencies).toEqual([stack]);
  expect(
    Object.values(flatten(serviceTemplate.findResources('AWS::EC2::SecurityGroupIngress'))),
  ).toMatchObject([{ Properties: { FromPort: 443 } }]);
}, 90_000);
