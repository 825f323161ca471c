// Whose role a job may use, and the settings that a kind of target refuses.

import { describe, expect, test } from 'vitest';
import { arn, AwsError } from '../../local/aws/service.js';
import { definitionArn } from '../../scripts/target-stand-ins/ecs.js';
import { roleOf, useProduct } from '../support/product.js';

const product = useProduct({ standIns: true });

const FUNCTION = { invocation_target: arn('lambda', 'function:report:live'), role_arn: true };
const TASK = { invocation_target: definitionArn('report'), role_arn: true, ecs: { cluster: 'jobs' } };
const BROKER = { invocation_target: 'amqps://mq.internal/%2F', amqp: { routing_key: 'jobs' } };
const QUEUE = { invocation_target: arn('sqs', 'jobs'), role_arn: true };
const task = (ecs) => ({ ...TASK, ecs: { ...TASK.ecs, ...ecs } });

describe('a role', () => {
  test.each([
    roleOf('payroll'),
    roleOf('billing-eu'),
    roleOf('Billing'),
    roleOf('payroll', 'billing/target'),
    roleOf('billing').replace('-local', '-prod'),
    roleOf('billing').replace('role/', 'role/x/'),
    roleOf('billing').replace('/target', ''),
    'arn:aws:iam::000000000000:role/Admin',
  ])('such as %s is not for the service billing', async (role_arn) => {
    const { body } = await product.draft({ ...FUNCTION, role_arn }, { service_name: 'billing' }).put();
    expect(body.errors).toEqual([
      { field: 'role_arn', message: expect.stringContaining('/job-manager/job-manager-local/billing/') },
    ]);
  });

  test("is assumed with its service's external id, and once for many runs", async () => {
    const role_arn = roleOf('billing', 'eu/send').replace('000000000000', '111122223333');
    const job = await product.job({ ...QUEUE, role_arn }, { service_name: 'billing' });
    const before = product.calls.length;
    for (let run = 0; run < 3; run++) await job.run();
    await product.idle();
    const calls = product.calls.slice(before).filter(({ service }) => service === 'sts' || service === 'sqs');
    expect(calls).toMatchObject([
      { caller: 'invoke', input: { RoleArn: role_arn, ExternalId: 'job-manager-local/billing' } },
      ...Array(3).fill({ action: 'SendMessage', role: role_arn }),
    ]);
  });

  test.each([FUNCTION, { ...FUNCTION, async: false }, TASK, QUEUE, { sign_for: 'lambda', role_arn: true }])(
    'that is refused fails %j with the trust policy that is needed, until it is mended',
    async (settings) => {
      product.intercept = ({ service }, proceed) =>
        service === 'sts' ? Promise.reject(new AwsError('AccessDenied', 'Not authorized', 403)) : proceed();
      const job = await product.job(settings);
      const { reason, error } = await job.ended(await job.run());
      expect([reason, JSON.parse(error.slice(error.indexOf('{'))).Statement]).toEqual([
        'delivery_failed',
        [
          {
            Effect: 'Allow',
            Principal: { AWS: 'arn:aws:iam::000000000000:root' },
            Action: 'sts:AssumeRole',
            Condition: {
              StringEquals: {
                'sts:ExternalId': `job-manager-local/${job.key.service_name}`,
                'aws:PrincipalTag/job-manager:instance': 'job-manager-local',
              },
            },
          },
        ],
      ]);
      expect((await job.post('/test')).body.error).toContain('trust policy');
      product.intercept = undefined;
      expect((await job.post('/test')).body.error ?? '').not.toContain('trust policy');
    },
  );
});

test.each([
  [{ ...FUNCTION, role_arn: null }, 'role_arn', 'is required'],
  [{ ...FUNCTION, role_arn: 'report' }, 'role_arn', "a role's ARN"],
  [{ ...FUNCTION, async: false, ttl_seconds: 871 }, 'ttl_seconds', 'at most 870'],
  [{ ...FUNCTION, invocation_target: 'report' }, 'invocation_target', 'goes by its ARN'],
  [{ ...FUNCTION, body: 'payload' }, 'body', '"async": false'],
  [{ ...FUNCTION, async: false, body: 'payload', payload: 'day=1' }, 'payload', 'must be JSON'],
  [{ ...FUNCTION, method: 'PUT' }, 'method', 'a Lambda function'],
  [{ ...FUNCTION, sign_for: 'lambda' }, 'sign_for', 'a Lambda function'],
  [{ ...FUNCTION, headers: { a: 'b' } }, 'headers', 'takes none'],
  [{ ...FUNCTION, ecs: TASK.ecs }, 'ecs', 'must be absent'],
  [{ ...FUNCTION, invocation_type: 'ecs' }, 'invocation_type', 'must be lambda'],
  [{ ...TASK, role_arn: null }, 'role_arn', 'is required'],
  [{ ...TASK, ecs: null }, 'ecs.cluster', 'is required'],
  [{ ...TASK, ecs: {} }, 'ecs.cluster', 'is required'],
  [{ ...TASK, async: false }, 'async', 'gives no answer'],
  [{ ...TASK, body: 'payload' }, 'body', 'must be webhook'],
  [{ ...TASK, payload: '"'.repeat(3100) }, 'payload', 'does not fit'],
  [{ ...TASK, payload: 'a\0' }, 'payload', 'NUL'],
  [task({ command: ['x'.repeat(7000)] }), 'ecs.command', 'does not fit'],
  [task({ command: 'python report.py' }), 'ecs.command', 'a list of words'],
  [task({ cluster: 'arn:aws:ecs:eu-west-1:000000000000:cluster/jobs' }), 'ecs.cluster', 'us-east-1'],
  [task({ launch_type: 'FARGATE' }), 'ecs.subnets', 'on Fargate'],
  [task({ security_groups: 'sg-1' }), 'ecs.subnets', 'with security_groups'],
  [task({ subnets: 'sg-1' }), 'ecs.subnets.0', "a subnet's id"],
  [task({ launch_type: 'EC2', capacity_provider: 'big' }), 'ecs.capacity_provider', 'launch_type'],
  [task({ subnet: 'subnet-1' }), 'ecs.subnet', 'did you mean subnets?'],
  [{ ...TASK, invocation_target: arn('ecs', 'task/jobs/1') }, 'invocation_target', 'task definition'],
  [{ ...BROKER, amqp: null }, 'amqp.routing_key', 'is required'],
  [{ ...BROKER, amqp: { exchange: 'jobs', username: 'me' } }, 'amqp.password', 'is required'],
  [
    { ...BROKER, amqp: { exchange: 'jobs', username: 'me', password: '***' } },
    'amqp.password',
    'there is none',
  ],
  [{ ...BROKER, amqp: { routing_key: 'é'.repeat(128) } }, 'amqp.routing_key', '255 bytes'],
  [{ ...BROKER, invocation_target: 'amqp://me:pw@mq.internal' }, 'invocation_target', 'amqp.password'],
  [{ ...BROKER, invocation_target: 'amqp://mq.internal/a/b' }, 'invocation_target', '%2F'],
  [{ ...BROKER, invocation_target: 'amqp://mq.internal:99999' }, 'invocation_target', 'with a port'],
  [{ ...BROKER, role_arn: true }, 'role_arn', 'must be absent'],
  [{ method: 'GET' }, 'method', '"async": false'],
  [{ method: 'GET', async: false, payload: 'x' }, 'payload', 'no body'],
  [{ method: 'HEAD' }, 'method', 'POST, GET'],
  [{ headers: { 'Content-Type': 'text/csv' } }, 'headers.Content-Type', 'unless body is payload'],
  [
    { async: false, body: 'payload', headers: { 'Webhook-Body': '' } },
    'headers.Webhook-Body',
    'Job Manager sets',
  ],
  [{ sign_for: 'lambda' }, 'role_arn', 'is required'],
  [{ role_arn: true }, 'sign_for', 'is required'],
  [
    { sign_for: 'lambda', role_arn: true, headers: { Authorization: 'x' } },
    'headers.Authorization',
    'sign_for',
  ],
])('%j is refused', async (settings, field, message) => {
  const { status, body } = await product.draft(settings).put();
  expect([status, body.errors]).toEqual([400, [{ field, message: expect.stringContaining(message) }]]);
});

test.each([
  FUNCTION,
  task({ command: 'migrate' }),
  { ...BROKER, amqp: { exchange: 'jobs', username: 'me', password: 'a long password' } },
])('%j can be read and put back unchanged', async (settings) => {
  const job = await product.job(settings);
  const read = await job.read();
  expect((await product.api('PUT', job.path, read)).body).toEqual({ ...read, warnings: [] });
});

test('a retry by request is refused if the old payload does not suit the new target', async () => {
  const job = await product.job({ payload: 'day=1' });
  const { execution_id } = await job.complete({ status: 'fail' });
  await job.put({
    ...FUNCTION,
    role_arn: roleOf(job.key.service_name),
    async: false,
    body: 'payload',
    payload: '',
  });
  expect((await job.post(`/executions/${execution_id}/retry`)).body.detail).toContain(
    'payload: must be JSON',
  );
});
