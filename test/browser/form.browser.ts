import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { expectAccessibleAndFitting, press, SCREENS, sees, useBrowser, viewOf } from './browser.js';

const product = useProduct();
const open = useBrowser();
const previewed = (page) =>
  page.locator('.preview li time:first-child').evaluateAll((times) => times.map((time) => time.dateTime));

/** The page's clock is the product's: Monday, 4 January 2027, 09:00:05 UTC. */
async function openForm(job, screen?) {
  const page = await open(undefined, screen);
  await page.clock.setFixedTime(product.clock.now());
  await page.goto(viewOf(job, '/edit'));
  return page;
}

test.each(SCREENS)("applies the preview's suggestion with its zone, in $colorScheme", async (screen) => {
  const job = await product.job();
  const page = await openForm(job, screen);
  await page.getByLabel('Schedule').fill('0 3 * * * Asia/Seoul');
  await sees(page, 'Write it as 0 3 * * * in Asia/Seoul');
  await expectAccessibleAndFitting(page);
  await press(page, 'Use this schedule');
  await expect.poll(async () => (await previewed(page))[0]).toBe('2027-01-04T18:00:00Z');
  expect(await page.locator('#schedule:focus').getAttribute('aria-invalid')).toBe('false');
  await press(page, 'Save changes');
  await sees(page, 'Saved job.');
  expect(await job.read()).toMatchObject({ schedule: '0 3 * * *', timezone: 'Asia/Seoul' });
});

test('applies the suggestion of a refused save with its jitter, and offers it for no other schedule', async () => {
  const job = await product.job({ timezone: 'Europe/Berlin' });
  const { errors } = (await product.api('PATCH', job.path, { schedule: 'H * * * *' })).body;
  expect(errors[0].suggestion.jitter_seconds).toBeGreaterThan(0);
  const page = await openForm(job);
  await page.route('**/schedules/preview', (route) => route.abort());
  await page.getByLabel('Schedule').fill('H * * * *');
  await press(page, 'Save changes');
  await sees(page, 'with a jitter of');
  await page.getByLabel('Schedule').fill('H 2 * * *');
  await page.getByText('Use this schedule').waitFor({ state: 'detached' });
  await page.getByLabel('Schedule').fill('H * * * *');
  await press(page, 'Use this schedule');
  await press(page, 'Save changes');
  await sees(page, 'Saved job.');
  expect(await job.read()).toMatchObject({ timezone: 'Europe/Berlin', ...errors[0].suggestion });
});

test('a save keeps what is changed while it is on its way, also among the tags and headers', async () => {
  const job = await product.job({ description: 'Old', tags: { a: '1', b: '2' }, headers: { 'X-A': 'one' } });
  const page = await openForm(job);
  await page.getByLabel('Description').fill('');
  await page.getByText('Tags and headers').click();
  await press(page, 'Remove tag 1');
  await press(page, 'Add header');
  await page.getByLabel('Header 2 name').fill('x-a');
  await page.getByLabel('Header 2 value').fill('two');
  await press(page, 'Save changes');
  await sees(page, 'Must not hold x-a twice');
  await page.getByLabel('Header 2 name').fill('X-B');

  const meanwhile = { enabled: false, ttl_seconds: 77, tags: { c: '3' }, headers: { 'X-C': 'three' } };
  await page.route(`**${job.path}`, async (route) => {
    if (route.request().method() !== 'GET') await product.api('PATCH', job.path, meanwhile);
    await route.continue();
  });
  await press(page, 'Save changes');
  await sees(page, 'Saved job.');
  const { description, enabled, ttl_seconds, tags } = await job.read();
  expect([description, enabled, ttl_seconds, tags]).toEqual([undefined, false, 77, { b: '2', c: '3' }]);
  expect((await job.start()).headers).toMatchObject({ 'x-a': 'one', 'x-b': 'two', 'x-c': 'three' });
});

test('a save does not bring back a job that was deleted meanwhile', async () => {
  const job = await product.job();
  const page = await openForm(job);
  await page.getByLabel('Target').fill(`${job.inbox.url}?new`);
  await page.getByLabel('Schedule').fill('manual');
  await product.api('DELETE', job.path);
  await press(page, 'Save changes');
  await sees(page, 'Not found');
  expect((await product.api('GET', job.path)).status).toBe(404);
});

test('a stage that refuses PATCH is sent the whole job', async () => {
  const job = await product.job({ max_runs: 7, headers: { 'X-Key': 'secret' } });
  const page = await openForm(job);
  await page.route(`**${job.path}`, (route) =>
    route.request().method() === 'PATCH'
      ? route.fulfill({ status: 403, json: { message: 'Missing Authentication Token' } })
      : route.continue(),
  );
  await page.getByLabel('Description').fill('New');
  await job.post('/pause');
  await press(page, 'Save changes');
  await sees(page, 'Saved job.');
  expect(await job.read()).toMatchObject({ description: 'New', max_runs: 7, enabled: false });
  expect((await job.start()).headers['x-key']).toBe('secret');
});

test.each(SCREENS)('the warnings of a save stay until dismissed, in $colorScheme', async (screen) => {
  const job = await product.job({ enabled: false });
  const page = await openForm(job, screen);
  await page.getByLabel('Schedule').fill('*/7 9 31 * *');
  await press(page, 'Save changes');
  await sees(page, 'Saved, with 2 warnings');
  await page.getByText('Saved job.').waitFor({ state: 'detached' });
  await page.getByRole('link', { name: 'Executions' }).click();
  await sees(page, 'Every run of every job');
  await page.goBack();
  await sees(page, 'There is no day 31');
  await expectAccessibleAndFitting(page);
  await press(page, 'Dismiss');
  await page.getByText('There is no day 31').waitFor({ state: 'detached' });
});

test.each(SCREENS)('skipped dates reach the preview and the settings, in $colorScheme', async (screen) => {
  const start = { schedule: 'rate(1 day)', start_at: '2027-01-04T12:34:00Z' };
  const job = await product.job({ ...start, skip_dates: ['01-04/01-06'] });
  const page = await openForm(job, screen);
  const firstThree = async () => (await previewed(page)).slice(0, 3);
  const onDays = (...days) => days.map((day) => `2027-01-0${day}T12:34:00Z`);
  await expect.poll(firstThree).toEqual(onDays(7, 8, 9));
  await page.getByLabel('Skip dates').fill('01-05, 2027-02-30');
  await sees(page, '“2027-02-30” must be a date of the calendar');
  await expectAccessibleAndFitting(page);
  await page.getByLabel('Skip dates').fill('01-05\n2027-01-07/2027-01-08');
  await expect.poll(firstThree).toEqual(onDays(4, 6, 9));
  await press(page, 'Save changes');
  await page.locator('.facts').getByText('2027-01-07/2027-01-08').waitFor();
  expect((await job.read()).next_run_at).toBe(onDays(4)[0]);
});
