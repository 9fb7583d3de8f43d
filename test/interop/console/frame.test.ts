import { openConsole, openPage, PHONE, seriousFindings } from '../../support/browser.ts';
import { world } from '../../support/gateway.ts';

const READS_ON_FOCUS = `new Promise((resolve) => {
  const routes = [];
  const { fetch } = window;
  window.fetch = (route, init) => (routes.push(route), fetch(route, init));
  dispatchEvent(new Event('visibilitychange'));
  setTimeout(() => resolve(routes));
})`;

test('a wrong password is named, and the page runs under a policy that allows nothing inline', async () => {
  const { gateway } = await world();
  const page = await openPage();
  const response = await page.goto(gateway.url);
  expect(await response.headerValue('content-security-policy')).not.toMatch(/unsafe|\*/);
  await page.getByLabel('Password or key').fill('wrong');
  await page.keyboard.press('Enter');
  expect(await page.getByRole('alert').textContent()).toMatch(/wrong/);
  expect(await seriousFindings(page)).toEqual([]);
});

test('on a phone the menu opens, and signing out ends the session', async () => {
  const { gateway } = await world();
  const { page, faults } = await openConsole(gateway, { ...PHONE, colorScheme: 'dark' });
  await page.getByRole('button', { name: 'Menu' }).click();
  await page.getByRole('heading', { name: 'Overview' }).waitFor();
  expect(await seriousFindings(page)).toEqual([]);
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByRole('button', { name: 'Sign in' }).waitFor();
  expect((await page.request.get(`${gateway.url}/v1/links`)).status()).toBe(401);
  expect(faults).toEqual([]);
});

test('nothing is read between the end of the session and the sign-in form', async () => {
  const { gateway } = await world();
  const { page, faults } = await openConsole(gateway);
  await page.getByText('Nothing needs attention').waitFor();
  const lateReads = [];
  await page.route('**/v1/session', async (route) => {
    if (route.request().method() !== 'DELETE') return route.continue();
    const response = await route.fetch();
    // A tab that comes into view reads everything anew, as its timers do.
    lateReads.push(...(await page.evaluate(READS_ON_FOCUS)));
    await route.fulfill({ response });
  });
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByRole('button', { name: 'Sign in' }).waitFor();
  expect(lateReads).toEqual([]);
  expect(faults).toEqual([]);
});

test('a sign-out that fails says so, and the page goes on working', async () => {
  const { gateway } = await world();
  const { page, visit } = await openConsole(gateway);
  await page.route('**/v1/session', (route) =>
    route.request().method() === 'DELETE' ? route.abort() : route.continue(),
  );
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByText('The gateway cannot be reached').waitFor();
  await visit('/contacts');
  await page.getByRole('link', { name: /John/ }).first().waitFor();
  expect((await page.request.get(`${gateway.url}/v1/links`)).status()).toBe(200);
});
