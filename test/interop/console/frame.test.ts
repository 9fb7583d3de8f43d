import { openConsole, openPage, PHONE, seriousFindings } from '../../support/browser.ts';
import { world } from '../../support/gateway.ts';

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
