import { expect, test } from 'vitest';
import { jobsOfEachKind } from '../client/targets.js';
import { useProduct } from '../support/product.js';
import { press, sees, seriousViolations, useBrowser, viewOf } from './browser.js';

const MARKUP = '<img src=x onerror=alert(1)>';

const product = useProduct({ startAt: null });
const open = useBrowser();

test('creates an ECS job, without what was typed for another kind of target', async () => {
  const job = product.draft();
  const { task, broker } = jobsOfEachKind(job.key.service_name, job.inbox);
  const page = await open(`${product.local.url}/#/new`);
  await page.getByLabel('Service', { exact: true }).fill(job.key.service_name);
  await page.getByLabel('Job name').fill(job.key.job_name);
  await page.getByLabel('Schedule').fill('manual');
  await page.getByLabel('Target').fill(broker.invocation_target);
  await page.getByLabel('Routing key').fill('jobs');
  await page.getByLabel('Target').fill(task.invocation_target);
  await page.getByLabel('Role').fill(task.role_arn);
  expect(await page.getByLabel(/Routing key|Heartbeat|Method|Result/).count()).toBe(0);
  await page.getByLabel('Cluster').fill('main');
  await page.getByLabel('Command').fill(JSON.stringify(['echo', MARKUP]));
  await page.getByLabel('Launch type').selectOption('Fargate');
  await press(page, 'Create job');
  await page.locator('[id="ecs.subnets"][aria-invalid=true]:focus').waitFor();
  expect(await seriousViolations(page)).toEqual([]);
  await page.getByLabel('Subnets').fill('subnet-a, subnet-b');
  await press(page, 'Create job');

  await sees(page, "The container's exit code");
  await sees(page, MARKUP);
  expect(await page.locator('dt', { hasText: /Heartbeat|Pickup/ }).count()).toBe(0);
  expect((await job.read()).ecs).toEqual({
    cluster: 'main',
    command: ['echo', MARKUP],
    launch_type: 'FARGATE',
    subnets: ['subnet-a', 'subnet-b'],
  });
  await press(page, 'Test');
  await sees(page, 'sends it nothing');
});

test('edits an AMQP job, and keeps its password', async () => {
  const job = product.draft();
  const { broker } = jobsOfEachKind(job.key.service_name, job.inbox);
  await product.api('PUT', job.path, broker);
  const page = await open(viewOf(job, '/edit'));
  expect(await page.getByLabel('Password').inputValue()).toBe('***');
  await page.getByLabel('Routing key').fill('invoices');
  const patch = page.waitForRequest((request) => request.method() === 'PATCH');
  await press(page, 'Save changes');
  await sees(page, 'Pickup');
  expect((await patch).postDataJSON()).toEqual({ amqp: { routing_key: 'invoices' } });
  expect((await job.read()).amqp).toEqual({ ...broker.amqp, routing_key: 'invoices', password: '***' });
});

test("shows an execution's task, and each attempt's", async () => {
  const job = await product.job();
  const id = await job.run();
  await job.nextWebhook();
  const execution = await job.execution(id);
  const arn = (name) => `arn:aws:ecs:us-east-1:000000000000:task/main/${name.repeat(32)}`;
  const attempts = [{ ...execution.attempts[0], task_arn: arn('a') }];
  const page = await open();
  await page.route(`**/executions/${id}`, (route) =>
    route.fulfill({ json: { ...execution, attempts, task_arn: arn('b') } }),
  );
  await page.goto(viewOf(job, `/executions/${id}`));
  expect(await page.locator('.timeline').textContent()).toContain(arn('a'));
  expect(await page.locator('.facts').textContent()).toContain(arn('b'));
});
