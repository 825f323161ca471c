import { expect, test } from 'vitest';
import { times, useProduct } from '../support/product.js';
import { expectAccessibleAndFitting, press, SCREENS, sees, useBrowser, viewOf } from './browser.js';

const product = useProduct();
const open = useBrowser();

/** The page's clock is the product's, which starts on 4 January 2027 at 10:00:05 in the browser's zone. */
async function openAt(url, screen?) {
  const page = await open(undefined, screen);
  await page.clock.setFixedTime(product.clock.now());
  await page.goto(url);
  return page;
}

test.each(SCREENS)('sets a run for later, cancels it and sets it again, in $colorScheme', async (screen) => {
  const job = await product.job();
  const page = await openAt(viewOf(job), screen);
  await press(page, 'Run now');
  await page.getByLabel('At a later time').check();
  await page.getByLabel('Start at').fill('2027-01-03T12:30');
  await sees(page, 'That time has passed.');
  expect(await page.getByRole('button', { name: 'Run later' }).isDisabled()).toBe(true);
  await page.getByLabel('Start at').fill('2029-01-07T12:30');
  await press(page, 'Run later');
  await sees(page, 'The API refused');
  await page.getByLabel('Start at').fill('2027-01-07T12:30');
  await sees(page, 'It will start in 3d 2h.');
  await page.getByText('The API refused').waitFor({ state: 'detached' });
  await expectAccessibleAndFitting(page);
  await press(page, 'Run later');

  await sees(page, 'It starts in 3d 2h, and holds no slot until then.');
  await sees(page, 'Its time has not come.');
  await expectAccessibleAndFitting(page);
  await press(page, 'Cancel');
  await sees(page, 'It is set for Jan 7, 12:30:00, and will not start.');
  await press(page, 'Cancel execution');
  await sees(page, 'Cancelled before its time');
  await sees(page, 'Was set for Jan 7, 12:30:00');
  await press(page, 'Retry');
  await sees(page, 'waits until Jan 7, 12:30:00.');
  await press(page, 'Retry execution');
  await sees(page, 'Waiting for its time');

  await page.getByRole('link', { name: 'job', exact: true }).click();
  await page.getByRole('cell', { name: 'Starts in 3d 2h' }).waitFor();
  await expectAccessibleAndFitting(page);
  await press(page, 'Delete');
  await sees(page, 'That includes a run that is set for Jan 7, 12:30:00.');
  await press(page, 'Close');
  await job.run({ run_at: '2027-02-01T08:00:00Z' });
  await press(page, 'Cancel all');
  await sees(page, 'That includes 2 runs that are set for later, up to Feb 1, 09:00:00.');
  await expectAccessibleAndFitting(page);
  await press(page, 'Cancel executions');
  await sees(page, 'Cancelled 2 executions.');
  expect(job.webhooks).toEqual([]);
});

test('the page of a run that waits asks seldom, and follows it from its time on', async () => {
  const job = await product.job();
  const due = product.clock.now() + 600_000;
  const id = await job.run({ run_at: due });
  const page = await open();
  await page.clock.install({ time: due - 700_000 });
  await page.clock.pauseAt(due - 100_000);
  await page.addInitScript(() => {
    const send = fetch;
    globalThis.asked = [];
    globalThis.fetch = (url, init) => (globalThis.asked.push(url), send(url, init));
  });
  const requests = () => page.evaluate((id) => globalThis.asked.filter((url) => url.endsWith(id)).length, id);
  await page.goto(viewOf(job, `/executions/${id}`));
  // The page renders on timers too, so its clock must creep on while the answers come.
  const after = async (ms, text) => (await page.clock.runFor(ms), page.getByText(text).count());
  await expect.poll(() => after(10, 'Waiting for its time')).toBe(1);
  await page.clock.runFor(10_000);
  expect(await requests()).toBe(1);

  await product.pass(600);
  await (await job.nextWebhook()).call({ status: 'processing', progress: 40 });
  await page.clock.fastForward(100_000);
  await expect.poll(() => after(10, '40% done')).toBe(1);
});

test('runs that are set for later do not crowd the plot out', async () => {
  const job = await product.job();
  await job.complete({ status: 'success' });
  await job.complete({ status: 'success' });
  await product.pass(1);
  await times(100, (hours) => job.run({ run_at: product.clock.now() + (hours + 1) * 3_600_000 }));
  const page = await openAt(viewOf(job));
  expect(await page.getByText('at the median').textContent()).toContain('The last 2 executions took');
});
