import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { expectAccessibleAndFitting, press, SCREENS, sees, useBrowser, viewOf } from './browser.js';
import { mockFleet } from './fleet.js';

const YEARLY = { schedule: '0 9 1 1 *', exclusive: true };

const product = useProduct({ startAt: null });
const open = useBrowser();
const statusesOf = async (job) => (await job.executions()).map(({ status }) => status);

/** A manual run that is running, and three of a backfill that wait behind it. */
async function busyJob() {
  const job = await product.job(YEARLY);
  await job.start();
  await job.post('/backfill', { from: '2021-01-01T00:00:00Z', to: '2024-01-01T00:00:00Z' });
  return job;
}

test.each(SCREENS)(
  'counts live work, and cancels a backfill and then all, in $colorScheme',
  async (screen) => {
    const job = await busyJob();
    await product.job({}, { job_name: 'idle' });
    const page = await open(product.local.url, screen);
    await page.getByRole('button', { name: 'Running 1' }).click();
    await expect
      .poll(() => page.locator('.job-name a').allTextContents())
      .toEqual(['job', '1 running', '3 waiting']);
    await expectAccessibleAndFitting(page);
    await page.getByRole('link', { name: '3 waiting' }).click();
    await expect.poll(() => page.locator('tbody .badge').allTextContents()).toEqual(Array(3).fill('Pending'));

    await press(page, 'Cancel all');
    await sees(page, '1 execution is running, and 3 waiting.');
    await page.getByLabel('Only those of a backfill').check();
    await expectAccessibleAndFitting(page);
    await press(page, 'Cancel executions');
    await sees(page, 'Cancelled 3 executions.');
    await expect.poll(() => statusesOf(job)).toEqual([...Array(3).fill('cancelled'), 'processing']);
    await expect.poll(() => page.locator('.live-count').allTextContents()).toEqual(['1 running']);

    await press(page, 'Cancel all');
    await sees(page, '1 execution is running.');
    expect(await page.getByRole('radio').count()).toBe(0);
    await press(page, 'Cancel executions');
    await sees(page, 'Cancelled 1 execution.');
    await page.getByRole('button', { name: 'Cancel all' }).waitFor({ state: 'detached' });
  },
);

test.each([
  [false, 'processing'],
  [true, 'cancelled'],
])('Delete says what is live, and with its box ticked (%s) the running one is %s', async (ticked, status) => {
  const job = await busyJob();
  const page = await open(viewOf(job), SCREENS[Number(ticked)]);
  await press(page, 'Delete');
  await sees(page, '1 execution is running, and 3 waiting.');
  expect(await page.locator(':focus').textContent()).toBe('Close');
  await page.getByLabel('Also cancel what is running').setChecked(ticked);
  await expectAccessibleAndFitting(page);
  await press(page, 'Delete job');
  await sees(page, 'No jobs yet');
  await expect.poll(() => statusesOf(job)).toEqual([...Array(3).fill('cancelled'), status]);
});

test('a backfill starts only with the count of the range that is shown', async () => {
  const job = await product.job(YEARLY);
  const page = await open(viewOf(job));
  const start = page.getByRole('button', { name: 'Start backfill' });
  await press(page, 'Backfill');
  await page.getByLabel('Before').fill('2024-01-01T00:00');
  await page.getByLabel('From').fill('2025-01-01T00:00');
  await sees(page, 'must be after from');
  expect(await start.isDisabled()).toBe(true);
  await page.getByLabel('From').fill('2023-06-01T00:00');
  await sees(page, 'No due time in that range is left to run.');
  expect(await start.isDisabled()).toBe(true);
  await page.getByLabel('From').fill('2021-01-01T00:00');
  await sees(page, 'This will add 3 executions.');
  await expectAccessibleAndFitting(page);

  const held = [];
  await page.route('**/backfill', (route) => void held.push(route));
  for (const [index, from] of ['2001-01-01T00:00', '2019-01-01T00:00'].entries()) {
    await page.getByLabel('From').fill(from);
    expect(await page.getByRole('dialog').getByRole('status').textContent()).toBe('Counting…');
    await page.keyboard.press('Enter');
    await expect.poll(() => held.length).toBe(index + 1);
  }
  expect(held.map((route) => route.request().postDataJSON().dry_run)).toEqual([true, true]);
  await held[1].continue();
  await sees(page, 'This will add 5 executions.');
  await Promise.all([
    page.waitForEvent('requestfinished', (request) => request === held[0].request()),
    held[0].continue(),
  ]);
  await page.unroute('**/backfill');
  expect(await job.executions()).toEqual([]);
  await sees(page, 'This will add 5 executions.');
  await start.click();
  await sees(page, 'Added 5 executions.');
});

test('a stage of an earlier release is offered nothing that it cannot do', async () => {
  const page = await open();
  const requests = await mockFleet(page, [{ job_name: 'old' }]);
  await page.goto(`${product.local.url}/#/jobs/billing/old`);
  await press(page, 'Delete');
  await sees(page, 'Running executions finish');
  expect(await page.getByText(/Cancel all|Also cancel|Nothing is running/).count()).toBe(0);
  await press(page, 'Close');
  await press(page, 'Backfill');
  await page.getByLabel('From').fill('2021-01-01T00:00');
  expect(await page.getByRole('button', { name: 'Start backfill' }).isEnabled()).toBe(true);
  await press(page, 'Close');
  await page.locator('tbody a').first().click();
  await sees(page, 'Timeline');
  expect(await page.getByRole('heading', { name: 'Log' }).count()).toBe(0);
  expect(requests.filter((path) => path.endsWith('/log'))).toEqual([]);
});
