import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  const path = process.env.CHROMIUM_PATH || onPath;
  if (!path) throw new Error('Chromium is not on PATH. Install it, or name it in CHROMIUM_PATH.');
  return path;
}

/** Returns the way to open a page. A test fails if its page throws or breaks the content security policy. */
export function useBrowser() {
  let browser;
  const faults = [];
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: findChromium(),
      args: [
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-sync',
        '--disable-quic',
      ],
    });
  });
  afterEach(async () => {
    for (const context of browser.contexts()) await context.close();
    expect(faults.splice(0)).toEqual([]);
  });
  afterAll(() => browser?.close());

  return async (url, options = {}) => {
    const context = await browser.newContext({ locale: 'en-US', timezoneId: 'Europe/Berlin', ...options });
    context.setDefaultTimeout(20_000);
    const page = await context.newPage();
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => {
      if (/Content.Security.Policy|Trusted/i.test(message.text())) faults.push(message.text());
    });
    if (url) await page.goto(url);
    return page;
  };
}

export function press(scope, name) {
  return scope.getByRole('button', { name, exact: true }).click();
}

export function sees(page, text) {
  return page.getByText(text).first().waitFor();
}

/** The address of a test job's page, or of one under it. */
export function viewOf({ product, key }, rest = '') {
  return `${product.local.url}/#/jobs/${key.service_name}/${key.job_name}${rest}`;
}

/** Each view is tried in both themes, and at the width of a desk and of a phone. */
export const SCREENS = [
  { colorScheme: 'light', viewport: { width: 1280, height: 800 } },
  { colorScheme: 'dark', viewport: { width: 360, height: 800 } },
];

export async function expectAccessibleAndFitting(page, what?) {
  expect(await seriousViolations(page), what).toEqual([]);
  const width = await page.evaluate('document.documentElement.scrollWidth');
  expect(width, what).toBeLessThanOrEqual(page.viewportSize().width);
}

export async function seriousViolations(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ['violations'] }));
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.target).join(', ')}`);
}
