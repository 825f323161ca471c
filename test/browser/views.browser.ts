import { afterAll, beforeAll, expect, test } from 'vitest';
import { startProxy } from '../../client/console/proxy.js';
import {
  expectAccessibleAndFitting,
  SCREENS,
  press,
  sees,
  seriousViolations,
  useBrowser,
} from './browser.js';
import { mockFleet } from './fleet.js';

const open = useBrowser();
const names = (page) => page.locator('.job-name > a:first-child').allTextContents();

let proxy;
let expired = false;
beforeAll(async () => {
  async function fetch() {
    if (expired) throw new Error('The SSO session has expired.');
    return Response.json({ count: 0, results: [], paging: {} });
  }
  proxy = await startProxy({ url: 'https://api.example/prod', fetch, label: 'prod', port: 0 });
});
afterAll(() => proxy.close());

async function openFleet(size, options?) {
  const page = await open(undefined, options);
  const requests = await mockFleet(page, size);
  await page.goto(proxy.url);
  await sees(page, '4 failures in a row');
  return { page, requests };
}

test.each(SCREENS)('every view is accessible and fits, in $colorScheme', async (screen) => {
  const { page } = await openFleet(7, screen);
  const steps = [
    ['Jobs', 'reindex'],
    ['charge-renewals', 'at the median'],
    ['See the last execution', 'Step Functions'],
    ['charge-renewals', 'at the median'],
    ['Edit', 'Every 15 minutes'],
    ['Upcoming', 'Busiest minutes'],
    ['Executions', 'Page 1'],
  ];
  await page.route('**/schedules/preview', (route) =>
    route.fulfill({
      json: { description: 'Every 15 minutes', next: ['2199-01-01T00:00:00Z'], warnings: ['!'] },
    }),
  );
  for (const [link, text] of steps) {
    const left = page.url();
    await page.getByRole('link', { name: link, exact: true }).first().click();
    expect(page.url()).not.toBe(left);
    await page.reload();
    await sees(page, text);
    await expectAccessibleAndFitting(page, link);
  }
});

test('lists 1,000 jobs with a request for each hundred, failing ones first, and filters them', async () => {
  const { page, requests } = await openFleet(1000);
  expect(requests.filter((path) => path !== '/console/about')).toEqual(Array(10).fill('/jobs'));
  expect(await page.locator('.service li:first-child.failing').count()).toBe(15);
  expect(await page.locator('.service h2').first().textContent()).toBe('billing');
  expect((await names(page)).length).toBeLessThan(150);

  await page.getByRole('button', { name: /^Failing/ }).click();
  await expect.poll(() => names(page)).toEqual(Array(15).fill('charge-renewals'));
  await page.getByLabel('Tag').selectOption('team:catalog');
  await sees(page, 'No job matches');
  await press(page, 'Clear the filters');
  await page.keyboard.press('/');
  await page.keyboard.type('catalog-77/ WAREHOUSE');
  await expect.poll(() => names(page)).toEqual(['sync-inventory']);
  await page.reload();
  await expect.poll(() => names(page)).toEqual(['sync-inventory']);
});

test('the link lets one browser in, and leaves the address bar', async () => {
  const link = proxy.newLink();
  const page = await open(link);
  await sees(page, 'No jobs yet');
  expect(page.url()).toBe(`${proxy.url}/#/`);
  const tab = await page.context().newPage();
  await tab.goto(link);
  await sees(tab, 'No jobs yet');

  const stranger = await open(link);
  await sees(stranger, 'Open the link from your terminal');
  expect(await seriousViolations(stranger)).toEqual([]);
  await stranger.goto(proxy.newLink());
  await sees(stranger, 'No jobs yet');
});

test('says that credentials have expired, and goes on once they are renewed', async () => {
  expired = true;
  const page = await open(proxy.newLink());
  await sees(page, 'Your AWS credentials have expired');
  expect(await page.getByRole('alert').textContent()).toContain('The SSO session has expired.');
  expired = false;
  await press(page, 'Try again');
  await sees(page, 'No jobs yet');
});
