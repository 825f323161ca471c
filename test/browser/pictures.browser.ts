import { describe, expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { expectAccessibleAndFitting, press, SCREENS, sees, useBrowser, viewOf } from './browser.js';
import { mockFleet } from './fleet.js';

const product = useProduct();
const open = useBrowser();

/** The page's clock is the product's: Monday, 10:00:05 in the browser's zone. */
async function openAt(url, screen?, fleet?) {
  const page = await open(undefined, screen);
  await page.clock.setFixedTime(product.clock.now());
  const requests = fleet && (await mockFleet(page, fleet));
  await page.goto(url);
  return { page, requests };
}

describe('the next 24 hours', () => {
  const listed = (page) => page.locator('.columns .due-jobs a').allTextContents();

  test.each(SCREENS)('shows the pile-up at midnight and its jobs, in $colorScheme', async (screen) => {
    const nightly = { schedule: '@daily', timezone: 'Europe/Berlin' };
    const jobs = {
      backup: nightly,
      report: nightly,
      paused: { ...nightly, enabled: false },
      later: { ...nightly, start_at: '2027-02-01T00:00:00Z' },
      holiday: { ...nightly, skip_dates: ['01-05'] },
      utc: { schedule: '@daily' },
      rate: { schedule: 'rate(13 hours)', start_at: '2027-01-04T10:00:00Z' },
      minutely: { schedule: '* * * * *' },
    };
    for (const [job_name, settings] of Object.entries(jobs))
      await product.job(settings, { service_name: 'ops', job_name });
    await product.job(nightly);
    const { page } = await openAt(`${product.local.url}/#/?service=ops`, screen);
    await page.getByRole('link', { name: 'Next 24 hours' }).click();

    await sees(page, 'Due Tue 00:00: 3 jobs');
    await sees(page, 'Due in every minute: 1 job');
    expect(await listed(page)).toEqual(['ops/backup', 'ops/report', 'ops/rate']);
    expect(await page.locator('.peaks button').allTextContents()).toEqual([
      'Tue 00:003 jobs',
      'Mon 11:001 job',
      'Tue 01:001 job',
    ]);
    await expectAccessibleAndFitting(page);

    const chart = page.getByRole('slider');
    await chart.press('ArrowRight');
    await expect.poll(() => listed(page)).toEqual(['ops/utc']);
    await press(page, 'UTC');
    await expect.poll(() => chart.getAttribute('aria-valuetext')).toBe('Tue 00:00, 1 job');
    const { width } = await chart.boundingBox();
    await chart.click({ position: { x: width / 24 + 5, y: 20 } });
    await expect.poll(() => listed(page)).toEqual(['ops/rate']);
    await page.getByRole('link', { name: 'ops/rate' }).click();
    await sees(page, 'rate(13 hours)');
  });

  test('takes a request for each hundred of 3,000 jobs, and those of every second hide no peak', async () => {
    const fleet = Array.from({ length: 3000 }, (_, index) => ({
      job_name: `job-${index}`,
      ...(index < 40
        ? { schedule: '@daily', next_run_at: '2027-01-05T00:00:00Z' }
        : { schedule: '* * * * * *', next_run_at: '2027-01-04T09:00:06Z', max_runs: 1_000_000 + index }),
    }));
    const { page, requests } = await openAt(`${product.local.url}/#/upcoming`, undefined, fleet);
    await sees(page, 'Due Tue 01:00: 40 jobs');
    await sees(page, 'Due in every minute: 2,960 jobs');
    expect(requests.filter((path) => path !== '/console/about')).toEqual(Array(30).fill('/jobs'));
    await press(page, 'Show more (28 jobs)');
    await expect.poll(() => listed(page)).toHaveLength(40);
  });

  test('says so when nothing is due', async () => {
    await product.job();
    const { page } = await openAt(`${product.local.url}/#/upcoming`);
    await sees(page, 'Nothing is due in the next 24 hours');
    expect(await page.getByRole('slider').count()).toBe(0);
  });
});

describe('a chain', () => {
  const boxes = (page) => page.getByRole('list', { name: 'Jobs of the chain' }).getByRole('listitem');
  const wordsOf = async (page) =>
    (await boxes(page).allTextContents()).map((text) => text.replace(/\s+/g, ' ').trim());

  test.each(SCREENS)('is drawn with its diamond and its unwell jobs, in $colorScheme', async (screen) => {
    const add = (job_name, settings?) =>
      product.job(settings, { service_name: `etl-${screen.colorScheme}`, job_name });
    await add('load', { on_failure: ['gone'] });
    await (await add('clean', { on_success: ['load'] })).complete({ status: 'fail' });
    await add('enrich', { on_success: ['load'], enabled: false });
    const extract = await add('extract', { on_success: ['clean', 'enrich'] });
    await add('unrelated');
    const { page } = await openAt(viewOf(extract), screen);

    await expect
      .poll(() => wordsOf(page))
      .toEqual([
        'extract No outcome yet On success it starts clean, enrich.',
        'clean Failing On success it starts load.',
        'enrich Paused On success it starts load.',
        'load No outcome yet On failure it starts gone.',
        'gone No such job',
      ]);
    const dashed = await page
      .locator('.chain-arrow')
      .evaluateAll((arrows) => arrows.map((arrow) => getComputedStyle(arrow).strokeDasharray !== 'none'));
    expect(dashed).toEqual([false, false, false, false, true]);
    expect(await boxes(page).getByRole('link').count()).toBe(4);
    await expectAccessibleAndFitting(page);

    await boxes(page).getByRole('link').first().focus();
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: 'clean' }).waitFor();
    await expect
      .poll(async () => (await wordsOf(page)).map((words) => words.split(' ')[0]))
      .toEqual(['extract', 'clean', 'load', 'gone']);
  });

  test.each(SCREENS)('shows whom a job waits for, and what it followed, in $colorScheme', async (screen) => {
    const add = (job_name, settings?) =>
      product.job(settings, { service_name: `join-${screen.colorScheme}`, job_name });
    const [orders, stock] = [await add('orders'), await add('stock')];
    const report = await add('report', { schedule: 'manual', on_success: ['mail'], on_failure: ['page'] });
    await add('mail');
    const { page } = await openAt(viewOf(report, '/edit'), screen);
    await page.getByText('Chains', { exact: true }).click();
    await page.getByLabel('Run after all of').fill('orders, stock');
    await press(page, 'Save changes');
    await sees(page, 'Waiting for orders and stock to succeed');
    await sees(page, 'After orders, stock');
    const first = await orders.complete({ status: 'success' });
    await sees(page, 'Waiting for stock to succeed');
    await sees(page, 'Already succeeded: orders.');

    await expect
      .poll(() => wordsOf(page))
      .toContain(
        'report No outcome yet On success it starts mail. On failure it starts page. It runs after all of orders, stock.',
      );
    const strokes = await page
      .locator('.chain-arrow')
      .evaluateAll((arrows) => arrows.map((arrow) => getComputedStyle(arrow).strokeDasharray));
    expect([strokes.length, new Set(strokes).size]).toEqual([4, 3]);
    await expectAccessibleAndFitting(page);

    const last = await stock.complete({ status: 'success' });
    await report.nextWebhook();
    await page.goto(viewOf(stock, `/executions/${last.execution_id}`));
    await page.locator('.facts').getByRole('link', { name: 'report' }).click();
    await sees(page, 'Execution of report');
    expect(await page.locator('.facts a').allTextContents()).toEqual(['orders', 'stock']);
    await page.getByRole('link', { name: 'orders' }).click();
    await sees(page, first.execution_id);
    await page.goto(viewOf(orders));
    await expect
      .poll(async () => (await wordsOf(page)).map((words) => words.split(' ')[0]).sort())
      .toEqual(['mail', 'orders', 'page', 'report', 'stock']);
  });

  test('with a cycle has an arrow that points back', async () => {
    const fleet = [
      { job_name: 'a', on_success: ['b'] },
      { job_name: 'b', on_success: ['c'] },
      { job_name: 'c', on_failure: ['a'] },
    ];
    const { page } = await openAt(`${product.local.url}/#/jobs/billing/b`, undefined, fleet);
    await expect.poll(() => boxes(page).count()).toBe(3);
    expect(await page.locator('.chain-arrow.tone-fail[marker-start]').count()).toBe(1);
  });
});
