import { expect, it } from 'vitest';
import { jobctlFor, runJobctl, serve } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';
import { jobsOfEachKind } from './targets.js';

const product = useProduct();
const jobctl = jobctlFor(product);
const jobsOf = (service) => jobsOfEachKind(service, product.service.inbox());
const apply = (services, env?) => jobctl('apply -f -', { stdin: JSON.stringify({ services }), env });

it('exports each kind of target as it was given, and finds no diff in that', async () => {
  const jobs = jobsOf('each');
  const created = await apply({ each: jobs });
  expect(created.out).toContain('+ amqp.password: "***"');
  expect(created.out).toContain('6 created');

  jobs.broker.amqp.password = jobs.url.headers['Content-Type'] = '***';
  expect((await jobctl('export each --json')).json).toEqual({ services: { each: jobs } });
  const stdin = (await jobctl('export each')).out;
  expect((await jobctl('apply -f - --json', { stdin })).json).toMatchObject({ changes: [], unchanged: 6 });
});

it("keeps a broker's password out of diffs, and refuses *** when none is stored", async () => {
  const { broker } = jobsOf('mq');
  const withPassword = (password) => ({ mq: { broker: { ...broker, amqp: { ...broker.amqp, password } } } });
  expect(await apply(withPassword('***'))).toMatchObject({
    code: 2,
    err: expect.stringContaining('stdin:1: mq/broker: amqp.password: is ***'),
  });
  await apply(withPassword('hunter2'));
  const { out, err } = await apply(withPassword({ env: 'PASSWORD' }), { PASSWORD: 'hunter3' });
  expect(out).toContain('~ amqp.password: sent again');
  expect(out + err).not.toContain('hunter');
});

it('puts lists, shows them, and merges a target of another kind', async () => {
  const { task, queue } = jobsOf('put');
  const put = (...fields) => jobctl(['jobs', 'put', 'put/job', '--json', ...fields]);
  const { json } = await put(
    'schedule=manual',
    `invocation_target=${task.invocation_target}`,
    `role_arn=${task.role_arn}`,
    'ecs.cluster=main',
    'ecs.subnets=subnet-a, subnet-b',
    'ecs.command=["echo", "a,b"]',
  );
  expect(json.ecs).toEqual({ cluster: 'main', subnets: ['subnet-a', 'subnet-b'], command: ['echo', 'a,b'] });
  expect((await jobctl('jobs get put/job')).out).toMatch(/^ecs\.command +\["echo","a,b"\]$/m);
  for (const command of ['[echo,a]', 'echo a'])
    expect((await put('--merge', `ecs.command=${command}`)).err).toContain('must be a list of words');

  const merged = await put('--merge', `invocation_target=${queue.invocation_target}`, 'ecs=');
  expect(merged.json).toMatchObject({ invocation_type: 'sqs', role_arn: task.role_arn });
});

it('sends no default, which a stage of an earlier release might not know', async () => {
  const { url, requests } = await serve(() => [200, {}]);
  const { invocation_target } = jobsOf('a').queue;
  await runJobctl(`jobs put a/b schedule=manual invocation_target=${invocation_target} --url ${url}`);
  expect(JSON.parse(requests.at(-1).body)).toEqual({
    schedule: 'manual',
    invocation_target,
    invocation_type: 'sqs',
  });
});

it.each([
  [200, { invocation_type: 'sqs' }, /took the test delivery/],
  [200, { invocation_type: 'lambda' }, /Nothing was sent/],
  [200, { invocation_type: 'ecs' }, /Nothing was sent/],
  [200, { invocation_type: 'http', body: 'payload' }, /Nothing was sent/],
  [200, { invocation_type: 'http', method: 'GET' }, /Nothing was sent/],
  [403, {}, /^The test found nothing wrong\.\n$/],
])('says what a test did, when reading the job gives %i %j', async (status, job, words) => {
  const { url } = await serve(({ method }) =>
    method === 'GET' ? [status, job] : [200, { reachable: true }],
  );
  expect(await runJobctl(`jobs test a/b --url ${url}`)).toMatchObject({
    code: 0,
    out: expect.stringMatching(words),
  });
});

it('shows the task of an execution, and of each attempt', async () => {
  const job = await product.job();
  const execution = await job.execution(await job.run());
  const attempts = [1, 2].map((attempt) => ({ attempt, status: 'fail', task_arn: `task/${attempt}` }));
  const { url } = await serve(() => [200, { ...execution, attempts, task_arn: 'task/2' }]);
  const { out } = await runJobctl(`executions get a/b ${execution.execution_id} --url ${url}`);
  expect(out).toMatch(/^Attempts +1\. fail in task\/1\n +2\. fail in task\/2$/m);
  expect(out).toMatch(/^ECS task +task\/2$/m);
});
