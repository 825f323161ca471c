import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';
import { expectAccessibleAndFitting, press, SCREENS, sees, useBrowser, viewOf } from './browser.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const MIB = 1024 * 1024;

const product = useProduct({ startAt: null });
const open = useBrowser();

const lines = (from, to) =>
  Array.from({ length: to - from }, (_, index) => `line ${from + index}\n`).join('');
const textIn = (page) => page.getByRole('log').textContent();
const fromEnd = (page) =>
  page.getByRole('log').evaluate((log) => log.scrollHeight - log.scrollTop - log.clientHeight);
const following = (page, pressed) => page.getByRole('button', { name: 'Follow', pressed }).waitFor();

function currentMatchIsInSight(page) {
  return page.getByRole('log').evaluate((log) => {
    const [frame, mark] = [log, log.querySelector('mark.current')].map((element) =>
      element.getBoundingClientRect(),
    );
    return frame.top <= mark.top && mark.bottom <= frame.bottom;
  });
}

async function downloaded(page) {
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
  return { name: download.suggestedFilename(), text: await readFile(await download.path(), 'utf8') };
}

async function openRun(settings?, screen?) {
  const job = await product.job(settings);
  const run = await job.start();
  const page = await open(viewOf(job, `/executions/${run.id}`), screen);
  await sees(page, 'This attempt has sent no log so far.');
  return { job, run, page, log: (log) => run.call({ status: 'processing', log }) };
}

test.each(SCREENS)('follows a log until the reader scrolls up, in $colorScheme', async (screen) => {
  const { run, page, log } = await openRun({}, screen);
  await log(lines(0, 2000));
  await expect.poll(() => textIn(page)).toBe(lines(0, 2000));
  await expect.poll(() => fromEnd(page)).toBeLessThan(2);
  await expectAccessibleAndFitting(page);

  await page.getByRole('log').press('Home');
  await following(page, false);
  const top = () => page.getByRole('log').evaluate((element) => element.scrollTop);
  await expect.poll(top).toBe(0);
  await log(lines(2000, 2100));
  await expect.poll(() => textIn(page)).toBe(lines(0, 2100));
  expect(await top()).toBe(0);

  await press(page, 'Follow');
  await following(page, true);
  await run.call({ status: 'success', log: lines(2100, 2200) });
  await page.getByRole('button', { name: 'Follow' }).waitFor({ state: 'detached' });
  expect(await textIn(page)).toBe(lines(0, 2200));
  await expect.poll(() => fromEnd(page)).toBeLessThan(2);
});

test('follows again when the reader scrolls back to the end', async () => {
  const { page, log } = await openRun();
  await log(lines(0, 200));
  await page.getByRole('log').hover();
  await page.mouse.wheel(0, -300);
  await following(page, false);
  await page.mouse.wheel(0, 1000);
  await following(page, true);
  await log(lines(200, 300));
  await expect.poll(() => textIn(page)).toBe(lines(0, 300));
  await expect.poll(() => fromEnd(page)).toBeLessThan(2);
});

test.each(SCREENS)(
  'markup and escape codes stay text, to search and download, in $colorScheme',
  async (screen) => {
    const { run, page, log } = await openRun({}, screen);
    await log(`${MARKUP}\n\x1b[3`);
    await expect.poll(() => textIn(page)).toBe(`${MARKUP}\n`);
    await log(`1ma.c\x1b[0m abc\x07\n${lines(0, 3000)}A.C`);
    const text = `${MARKUP}\na.c abc\\u0007\n${lines(0, 3000)}A.C`;
    await expect.poll(() => textIn(page)).toBe(text);
    expect(await page.locator('main img').count()).toBe(0);

    await page.getByLabel('Search the log').fill('a.c');
    await sees(page, '1 of 2');
    await expect.poll(() => currentMatchIsInSight(page)).toBe(true);
    await page.keyboard.press('Enter');
    await sees(page, '2 of 2');
    expect(await page.locator('mark.current').textContent()).toBe('A.C');
    await expect.poll(() => currentMatchIsInSight(page)).toBe(true);
    await press(page, 'Next match');
    await sees(page, '1 of 2');
    expect(await textIn(page)).toBe(text);
    await expectAccessibleAndFitting(page);
    await page.getByLabel('Search the log').fill('onerror');
    await page.getByRole('log').press('End');
    await following(page, true);
    await press(page, 'Next match');
    await expect.poll(() => currentMatchIsInSight(page)).toBe(true);
    await page.getByLabel('Search the log').fill('[');
    await sees(page, 'No match');
    expect(await downloaded(page)).toEqual({ name: `job-${run.id}-attempt-1.log`, text });
  },
);

test('wraps 1 MiB that has no line ends, and marks only the matches near the reader, of 100,000', async () => {
  const { page, log } = await openRun();
  for (let part = 0; part < 4; part++) await log('0123456789'.repeat(25_000));
  await expect.poll(async () => (await textIn(page)).length).toBe(1_000_000);
  expect(await page.getByRole('log').evaluate((log) => log.scrollWidth - log.clientWidth)).toBe(0);
  await page.getByLabel('Search the log').fill('567');
  await sees(page, '1 of 100,000');
  await press(page, 'Previous match');
  await sees(page, '100,000 of 100,000');
  await expect.poll(() => currentMatchIsInSight(page)).toBe(true);
  expect(await page.locator('mark').count()).toBeLessThan(2000);
});

test('keeps the start and the end of a log that it has followed for 10 MiB', async () => {
  const { page } = await openRun();
  const parts = ['first\n', ...Array(10).fill('a line of 16 by\n'.repeat(MIB / 16)), 'last\n'];
  await page.route('**/log?*', (route) => {
    const after = Number(new URL(route.request().url()).searchParams.get('after'));
    return route.fulfill({
      json: { attempt: 1, text: parts[after] ?? '', after: Math.min(after + 1, parts.length), done: false },
    });
  });
  await page.getByRole('log').getByText('last').waitFor();
  const text = await textIn(page);
  expect(text).toMatch(/^first\n[^[]+\[… [\d,]+ characters are no longer kept in this page …\][^[]+last\n$/);
  expect(text.length).toBeLessThan(2 * MIB);
  await following(page, true);
  await expect.poll(() => fromEnd(page)).toBeLessThan(2);
});

test("moves on to a retry's log, and shows an earlier attempt's on request", async () => {
  const { job, run, page } = await openRun({ retry: { max_attempts: 2, delay_seconds: 1 } });
  await run.call({ status: 'fail', log: 'first try' });
  const second = await job.nextWebhook();
  await second.call({ status: 'success' });
  await page
    .getByRole('option', { name: 'Attempt 2: succeeded', selected: true })
    .waitFor({ state: 'attached' });
  await sees(page, 'This attempt sent no log.');
  await page.getByLabel('Attempt').selectOption('Attempt 1: failed');
  await expect.poll(() => textIn(page)).toBe('first try');
});

test('says that an execution which waits, or never started, has no log', async () => {
  const job = await product.job({ exclusive: true, on_overlap: 'queue' });
  await job.start();
  const id = await job.run();
  const page = await open(viewOf(job, `/executions/${id}`));
  await sees(page, 'No attempt has begun yet.');
  await job.post(`/executions/${id}/cancel`);
  await sees(page, 'No attempt was made, so there is no log.');
  expect(await page.getByRole('button', { name: 'Download' }).count()).toBe(0);
});
