import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { press, sees, seriousViolations, useBrowser, viewOf } from './browser.js';

const MARKUP = '<script>alert(1)</script><img src=x onerror=alert(2)>';

const product = useProduct({ startAt: null });
const open = useBrowser();
const hasStatus = (page, words) => page.getByRole('status').getByText(words, { exact: true }).waitFor();

test('creates a job, runs it, watches its progress, cancels it and retries it', async () => {
  const job = product.draft();
  const page = await open(product.local.url);
  await sees(page, 'No jobs yet');
  await page.getByRole('link', { name: 'New job' }).click();
  await page.getByLabel('Service', { exact: true }).fill(job.key.service_name);
  await page.getByLabel('Job name').fill(job.key.job_name);
  await page.getByLabel('Target').fill(job.inbox.url);
  await page.getByLabel('Schedule').fill('at(2199-01-01T09:00:00)');
  await sees(page, 'Jan 1, 2199, 10:00:00');
  await press(page, 'UTC');
  await sees(page, 'Jan 1, 2199, 09:00:00');
  await press(page, 'Create job');

  await press(page, 'Run now');
  await page.getByRole('dialog').getByLabel('Payload').fill('just once');
  expect(await seriousViolations(page)).toEqual([]);
  await press(page, 'Run');
  const first = await job.nextWebhook();
  expect(first.body.payload).toBe('just once');
  for (const progress of [20, 65]) {
    await first.call({ status: 'processing', progress });
    await page.locator(`[role=progressbar][aria-valuenow="${progress}"]`).waitFor();
  }
  expect(await seriousViolations(page)).toEqual([]);

  await press(page, 'Cancel');
  await press(page, 'Cancel execution');
  await hasStatus(page, 'Cancelled');
  expect((await first.call({ status: 'processing' })).status).toBe(410);

  await press(page, 'Retry');
  await press(page, 'Retry execution');
  await (await job.nextWebhook()).call({ status: 'success', summary: MARKUP, state: '{"cursor":7}' });
  await hasStatus(page, 'Succeeded');
  expect(await page.locator('pre').allTextContents()).toEqual([MARKUP, '{\n  "cursor": 7\n}', 'just once']);
  expect(await page.locator('main script, main img').count()).toBe(0);
  expect(await page.getByRole('link', { name: 'Step Functions' }).count()).toBe(0);
  expect(await seriousViolations(page)).toEqual([]);

  await page.getByRole('link', { name: 'The earlier execution' }).click();
  await hasStatus(page, 'Cancelled');
  await page.goto(viewOf(job));
  await sees(page, MARKUP);
  await page.getByLabel('Status').selectOption('Cancelled');
  await page.reload();
  await expect.poll(() => page.locator('tbody .badge').allTextContents()).toEqual(['Cancelled']);
});

test('pauses, resumes, tests, backfills and deletes a job, and asks first', async () => {
  const job = await product.job({ schedule: '0 9 1 1 *' });
  const page = await open(viewOf(job));
  await press(page, 'Pause');
  await press(page, 'Pause job');
  await expect.poll(async () => (await job.read()).enabled).toBe(false);
  await press(page, 'Resume');
  await expect.poll(async () => (await job.read()).enabled).toBe(true);

  await press(page, 'Test');
  await press(page, 'Send test');
  await sees(page, 'The target answered 202');
  await press(page, 'Close');

  // 09:00 UTC is 10:00 in the browser's zone.
  await press(page, 'Backfill');
  await page.getByLabel('From').fill('2024-01-01T09:30');
  await page.getByLabel('Before').fill('2024-01-01T10:30');
  await sees(page, 'This will add 1 execution.');
  await press(page, 'Start backfill');
  await sees(page, 'Added 1 execution.');

  await press(page, 'Delete');
  await page.getByRole('dialog').waitFor();
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  expect((await product.api('GET', job.path)).status).toBe(200);
  await press(page, 'Delete');
  await press(page, 'Delete job');
  await sees(page, 'No jobs yet');
  await page.goto(viewOf(job));
  await sees(page, 'Not found');
});

test('an edit shows errors beside their fields, and keeps what it does not touch', async () => {
  const job = await product.job({
    schedule: 'at(2199-01-01T09:00:30)',
    max_runs: 7,
    headers: { 'X-Key': 'secret' },
  });
  const page = await open(viewOf(job, '/edit'));
  await page.getByLabel('Schedule').fill('0 25 * * *');
  await page.locator('#schedule[aria-invalid=true]').waitFor();
  await page.getByLabel('Schedule').fill('@yearly');
  await sees(page, 'The old schedule ran on the second');

  const timing = page.getByText('Timing', { exact: true });
  await timing.click();
  await page.getByLabel('Time limit').fill('0');
  await timing.click();
  await press(page, 'Save changes');
  await page.locator('#ttl_seconds[aria-invalid=true]:focus').waitFor();
  expect(await page.locator('#ttl_seconds + p').textContent()).toMatch(/^Must be/);
  expect(await seriousViolations(page)).toEqual([]);

  await job.post('/pause');
  await page.getByLabel('Time limit').fill('60');
  await page.keyboard.press('Enter');
  await sees(page, 'Saved job.');
  const kept = { max_runs: 7, enabled: false };
  expect(await job.read()).toMatchObject({
    ...kept,
    schedule: '@yearly',
    precision: 'minute',
    ttl_seconds: 60,
  });
  expect((await job.start()).headers['x-key']).toBe('secret');
});

test('a new job does not replace one of the same name', async () => {
  const job = await product.job();
  const page = await open(`${product.local.url}/#/new`);
  await page.getByLabel('Service', { exact: true }).fill(job.key.service_name);
  await page.getByLabel('Job name').fill(job.key.job_name);
  await page.getByLabel('Target').fill(job.inbox.url);
  await page.getByLabel('Schedule').fill('manual');
  await press(page, 'Create job');
  await sees(page, 'Is taken in this service');
  expect((await job.read()).schedule).toBe(job.settings.schedule);
});

test('pages through a history, there and back', async () => {
  const job = await product.job({ schedule: '0 9 1 1 *', exclusive: true });
  await job.post('/backfill', { from: '2001-01-01T00:00:00Z', to: '2024-01-01T00:00:00Z' });
  const page = await open(viewOf(job));
  const rows = () => page.locator('tbody tr').count();
  await expect.poll(rows).toBe(20);
  await press(page, 'Older');
  await expect.poll(rows).toBe(3);
  await press(page, 'Newer');
  await expect.poll(rows).toBe(20);
  await page.getByLabel('Since').fill('2022-06-01T00:00');
  await expect.poll(rows).toBe(1);
});

test('lists an overdue job and one that paused itself among the failing, and edits the alert', async () => {
  const service_name = 'unwell';
  const overdue = await product.job(
    { alert: { no_success_seconds: 60 } },
    { service_name, job_name: 'late' },
  );
  const paused = await product.job({ pause_after_failures: 1 }, { service_name, job_name: 'stopped' });
  await product.job({}, { service_name, job_name: 'idle' });
  await paused.complete({ status: 'fail', error: 'Disk full' });
  await product.pass(60);

  const page = await open(`${product.local.url}/#/?state=failing`);
  await sees(page, 'Paused itself: Disk full');
  expect(await page.locator('.job-trouble').allTextContents()).toEqual([
    'Overdue: no success for 1m',
    'Paused itself: Disk full',
  ]);
  expect(await seriousViolations(page)).toEqual([]);

  await page.goto(viewOf(overdue));
  await sees(page, 'without a success');
  await page.goto(viewOf(overdue, '/edit'));
  await page.getByText('When it fails, is overdue or is slow').click();
  await page.getByLabel('Overdue after (seconds)').fill('3600');
  await page.getByLabel('Slow after (seconds)').fill('600');
  await press(page, 'Save changes');
  await expect
    .poll(() => overdue.read())
    .toMatchObject({ alert: { no_success_seconds: 3600, slow_seconds: 600 }, conditions: [] });
});

test('a console_url that leads to a local console is not offered as Step Functions', async () => {
  const job = await product.job();
  const execution = await job.complete({ status: 'success' });
  const path = `/executions/${execution.execution_id}`;
  const page = await open();
  // As `jobctl console --url` says, whatever stands behind it.
  await page.route('**/console/about', (route) => route.fulfill({ json: { label: 'dev', local: false } }));
  await page.route(`**${job.path}${path}`, (route) =>
    route.fulfill({ json: { ...execution, console_url: `https://jobs.example/#/jobs/states/job${path}` } }),
  );
  await page.goto(viewOf(job, path));
  await sees(page, execution.execution_id);
  expect(await page.getByText('Step Functions').count()).toBe(0);
});
