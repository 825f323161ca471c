import { expect, test } from 'vitest';
import { imported, onLine, runImport, sample, TARGET } from './import-rig.js';

const arn = (service, resource) => `arn:aws:${service}:eu-west-1:111122223333:${resource}`;
const ROLE = 'arn:aws:iam::111122223333:role/job-manager/job-manager-prod/billing/report';
const PROD = { flags: ['--instance', 'job-manager-prod'] };
const FUNCTION = arn('lambda', 'function:report');

function schedule(more = {}, target = {}) {
  return JSON.stringify(
    {
      Arn: arn('scheduler', 'schedule/default/report'),
      Name: 'report',
      ScheduleExpression: 'cron(0 7 * * ? *)',
      ...more,
      Target: { Arn: FUNCTION, RoleArn: ROLE, Input: '{}', ...target },
    },
    null,
    2,
  );
}
const universal = (call, request) =>
  schedule({}, { Arn: `arn:aws:scheduler:::aws-sdk:${call}`, Input: JSON.stringify(request) });

test("a function's schedule keeps its times and input, and names a role under the service's path", async () => {
  const { jobs, warnings } = await imported(sample('schedule.json'), PROD);
  expect(jobs).toEqual({
    report: {
      description: 'The morning report',
      schedule: 'cron(0 7 ? * 2-6 *)',
      timezone: 'Europe/Berlin',
      end_at: '2099-01-01T00:00:00Z',
      jitter_seconds: 900,
      invocation_target: FUNCTION,
      role_arn: 'arn:aws:iam::111122223333:role/job-manager/job-manager-prod/billing/billing-report',
      async: false,
      body: 'payload',
      payload: '{"account": 9007199254740993}',
      ttl_seconds: 870,
      retry: { max_attempts: 3, delay_seconds: 60 },
      catch_up_seconds: 86_400,
    },
  });
  expect(warnings).toEqual([
    onLine(15, "Lambda's two retries"),
    onLine(17, 'MaximumRetryAttempts'),
    onLine(18, 'Create the role'),
  ]);
});

test.each([
  ['one after another', (all) => all.join('\n')],
  ['on one line', (all) => all.map((one) => JSON.stringify(JSON.parse(one))).join('')],
  ['in an array', (all) => `[${all.join()}]`],
  ['among comments', (all) => `// eu-west-1 {\n${all.join('\n/* next " */\n---\n')} # end`],
])('several schedules may be %s', async (_, join) => {
  const all = [schedule({ Description: '} // "{' }), schedule({ GroupName: 'eu', State: 'DISABLED' })];
  const { jobs } = await imported(join(all), PROD);
  expect(jobs).toEqual({
    report: expect.objectContaining({ description: '} // "{', role_arn: ROLE }),
    'report-eu': expect.objectContaining({ enabled: false }),
  });
});

test.each([
  [
    { ScheduleExpression: 'rate(5 hours)', StartDate: '2026-01-01T03:20:00+01:00' },
    { start_at: '2026-01-01T02:20:00Z' },
    undefined,
  ],
  [
    { ScheduleExpression: 'rate(5 hours)', StartDate: 1767234000.25 },
    { start_at: '2026-01-01T02:20:00Z' },
    undefined,
  ],
  [
    { ScheduleExpression: 'rate(5 hours)', LastModificationDate: '2026-04-07T08:05:31.5Z' },
    { start_at: '2026-04-07T08:05:00Z' },
    'last saved',
  ],
  [
    { ScheduleExpression: 'at(2028-01-01T00:00:00)', EndDate: '2027-06-01T00:00:00Z' },
    { schedule: 'at(2028-01-01T00:00:00)' },
    'ignores them',
  ],
  [
    { ScheduleExpression: 'at(2026-01-01T00:00:00)' },
    { schedule: 'manual' },
    'at(2026-01-01T00:00:00) has no time left',
  ],
  [
    { EndDate: '2026-06-01T00:00:00Z' },
    { schedule: 'manual' },
    'until 2026-06-01T00:00:00Z has no time left',
  ],
  [{ KmsKeyArn: 'key' }, { timezone: 'UTC' }, 'Not carried over: KmsKeyArn'],
])('%j', async (more, settings, warning) => {
  const { job, warnings } = await imported(schedule(more), PROD);
  expect(job).toMatchObject(settings);
  expect(warnings.slice(0, -1)).toEqual(warning ? [expect.stringContaining(warning)] : []);
});

test.each([
  [{ ScheduleExpressionTimezone: 'Asia/Seoul' }, '2027-01-31T15:00:00Z'],
  [{ StartDate: '2027-03-01T00:00:00Z' }, '2027-03-01T00:00:00Z'],
  [{ ScheduleExpression: 'rate(5 hours)', StartDate: '2027-01-31T11:20:00Z' }, '2027-02-01T02:20:00Z'],
  [{ EndDate: '2027-01-20T00:00:00Z' }, undefined],
])('with --start-at 2027-02-01, %j starts at %s', async (more, start_at) => {
  const { job } = await imported(schedule(more), { flags: ['--start-at', '2027-02-01'] });
  expect([job.start_at, job.schedule === 'manual']).toEqual([start_at, !start_at]);
});

test('a task keeps its network and its command, from a templated or a universal target', async () => {
  const definition = arn('ecs', 'task-definition/export:3');
  const NetworkConfiguration = {
    awsvpcConfiguration: { Subnets: ['subnet-1'], SecurityGroups: ['sg-1'], AssignPublicIp: 'ENABLED' },
  };
  const task = { LaunchType: 'FARGATE', NetworkConfiguration, PlatformVersion: '1.4.0' };
  const overrides = {
    containerOverrides: [
      { name: 'app', command: ['export', '007'], environment: [{ name: 'A', value: 'hidden' }] },
    ],
  };
  const cluster = arn('ecs', 'cluster/jobs');
  for (const text of [
    schedule(
      {},
      {
        Arn: cluster,
        EcsParameters: { ...task, TaskDefinitionArn: definition, TaskCount: 2 },
        Input: JSON.stringify(overrides),
      },
    ),
    universal('ecs:runTask', {
      ...task,
      Cluster: cluster,
      TaskDefinition: 'export:3',
      Count: 2,
      Overrides: overrides,
    }),
  ]) {
    const { job, out } = await imported(text, PROD);
    expect(job).toMatchObject({ invocation_target: definition, ttl_seconds: 30 * 86_400 });
    expect(job.ecs).toEqual({
      cluster,
      launch_type: 'FARGATE',
      subnets: ['subnet-1'],
      security_groups: ['sg-1'],
      assign_public_ip: true,
      container: 'app',
      command: ['export', '007'],
    });
    for (const told of ['one task', 'lack the variables', 'PlatformVersion']) expect(out).toContain(told);
    expect(out).not.toContain('hidden');
  }
});

test.each([
  ['a queue', schedule({}, { Arn: arn('sqs', 'jobs'), Input: 'go' }), arn('sqs', 'jobs'), 'go', 'calls back'],
  [
    'sendMessage',
    universal('sqs:sendMessage', {
      QueueUrl: 'https://sqs.eu-west-1.amazonaws.com/111122223333/jobs',
      MessageBody: 'go',
    }),
    arn('sqs', 'jobs'),
    'go',
    'calls back',
  ],
  [
    'putEvents',
    universal('eventbridge:putEvents', { Entries: [{ Detail: '{}', Source: 'shop' }] }),
    arn('events', 'event-bus/default'),
    '{}',
    'Not carried over: Source',
  ],
  [
    'invoke',
    universal('lambda:invoke', {
      FunctionName: 'report',
      Qualifier: 'live',
      Payload: '"<aws.scheduler.scheduled-time>"',
    }),
    `${FUNCTION}:live`,
    '"<aws.scheduler.scheduled-time>"',
    'Nothing is filled in',
  ],
])('%s', async (_, text, invocation_target, payload, warning) => {
  const { job, out } = await imported(text, PROD);
  expect(job).toMatchObject({ invocation_target, payload, role_arn: ROLE });
  expect(job.retry).toBeUndefined();
  expect(out).toContain(warning);
});

test('a target that a job cannot call is left out, unless --target stands in for it', async () => {
  const text = schedule({}, { Arn: arn('states', 'stateMachine:close') });
  expect(await runImport(text)).toMatchObject({
    code: 2,
    out: expect.stringContaining('# Line 6: Left out. Arn is arn:aws:states'),
  });
  const { job } = await imported(text, { flags: ['--target', TARGET] });
  expect([job.invocation_target, job.payload, job.role_arn]).toEqual([TARGET, '{}', undefined]);
});

test('the answer of list-schedules is told from that of get-schedule', async () => {
  const { code, err } = await runImport('{"Schedules": [{"Name": "report"}]}');
  expect([code, err]).toEqual([2, expect.stringContaining('list-schedules does not say when')]);
});

test("an EventBridge rule is told that it lacks a schedule's Target", async () => {
  const rule = { Name: 'report', ScheduleExpression: '@daily', EventBusName: 'default' };
  const { code, err } = await runImport(JSON.stringify(rule));
  expect([code, err]).toEqual([
    2,
    expect.stringContaining('Target is missing. If this is an EventBridge rule'),
  ]);
});
