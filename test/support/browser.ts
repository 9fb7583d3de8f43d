import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { afterTest } from './cleanup.ts';
import { KEY } from './client.ts';

const executablePath = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find((path) => existsSync(path));

// One Chromium serves all the tests of a file.
let browser;
afterAll(() => browser?.close());

export const PHONE = { viewport: { width: 390, height: 844 } };

/** A page in real Chromium, which can reach nothing but loopback. It shares nothing with the last. */
export async function openPage(options = {}) {
  if (!executablePath) throw new Error('chromium is not on PATH; .ci/run names its package');
  browser ??= await chromium.launch({
    executablePath,
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  const viewport = { width: 1360, height: 860 };
  const context = await browser.newContext({ locale: 'en-US', viewport, ...options });
  afterTest(() => context.close());
  return context.newPage();
}

/** Gathers what the browser complains of. */
export function faultsOf(page) {
  const faults = [];
  page.on('console', (line) => {
    if (line.type() === 'error') faults.push(`${line.text()} (${line.location().url})`);
  });
  page.on('pageerror', (error) => faults.push(error.message));
  return faults;
}

/** The console, signed in through its form. */
export async function openConsole(gateway, { name = 'admin', password = KEY, ...options } = {}) {
  const page = await openPage(options);
  const faults = faultsOf(page);
  await page.goto(gateway.url);
  await page.getByLabel('Name').fill(name);
  await page.getByLabel('Password or key').fill(password);
  await page.getByRole('button', { name: 'Sign in' }).click();
  await page.getByRole('banner').waitFor();
  const visit = (place) => page.goto(`${gateway.url}/#${place}`);
  return { page, faults, visit };
}

/** What axe finds serious or critical on the page as it now is. */
export async function seriousFindings(page) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  const violations = await page.evaluate(
    'axe.run({ resultTypes: ["violations"] }).then((results) => results.violations)',
  );
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(' ')}`);
}
