// What the console does while the gateway is slow to answer.
import { openConsole } from '../../support/browser.ts';
import { WORK_PHONE, world } from '../../support/gateway.ts';

const button = (scope, name) => scope.getByRole('button', { name, exact: true });

/** Holds the requests that match, until the function that it gives is called. */
async function hold(page, method, pattern) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(pattern, async (route) => {
    if (route.request().method() === method) await released;
    await route.fallback();
  });
  return release;
}

test('what is typed while a message is on its way stays in the box', async () => {
  const { gateway, smsc, john } = await world();
  const { page, faults, visit } = await openConsole(gateway);
  for (const [place, label] of [
    ['/compose?to=@john/work-phone', 'Message'],
    [`/conversations/${john.id}`, 'Reply'],
  ]) {
    await visit(place);
    const release = await hold(page, 'POST', /\/v1\/messages$/);
    const box = page.getByRole('textbox', { name: label, exact: true });
    await box.fill('First');
    await box.press('Control+Enter');
    await page.locator('button[aria-busy=true]').waitFor();
    await box.pressSequentially('Second');
    release();
    await page.locator('button[aria-busy=true]').waitFor({ state: 'detached' });
    expect(await box.inputValue()).toBe('Second');
  }
  await smsc.submit(2);
  expect(smsc.texts()).toEqual(['First', 'First']);
  expect(faults).toEqual([]);
});

test('a deletion cannot be backed out of once it runs, and takes nobody from another page', async () => {
  const { gateway, john } = await world();
  const { page, faults, visit } = await openConsole(gateway);
  await visit(`/contacts/${john.id}`);
  const release = await hold(page, 'DELETE', /\/v1\/contacts\//);
  await button(page, 'Delete').click();
  const dialog = page.getByRole('dialog');
  await button(dialog, 'Delete').click();
  await dialog.locator('button[aria-busy=true]').waitFor();
  for (let i = 0; i < 3; i++) await page.keyboard.press('Escape');
  expect(await button(dialog, 'Back').isDisabled()).toBe(true);
  await visit('/compose');
  await page.getByRole('heading', { name: 'Compose' }).waitFor();
  release();
  await page.getByText('Deleted John Smith').waitFor();
  expect(page.url()).toMatch(/#\/compose$/);
  expect(faults).toEqual([]);
});

test('a deleted contact is not shown while the list is read anew', async () => {
  const { gateway } = await world();
  const { page, faults, visit } = await openConsole(gateway);
  await visit('/contacts');
  const john = page.getByRole('link', { name: 'John Smith' });
  await john.click();
  await button(page, 'Delete').click();
  const release = await hold(page, 'GET', /\/v1\/contacts\?/);
  await button(page.getByRole('dialog'), 'Delete').click();
  await page.getByRole('heading', { name: 'Contacts', level: 1 }).waitFor();
  expect(await john.count()).toBe(0);
  release();
  await page.getByText('No contacts yet').waitFor();
  expect(faults).toEqual([]);
});

test('the way to one recipient is not shown for the next, and a new name is told when it shows', async () => {
  const { gateway } = await world();
  const { page, faults, visit } = await openConsole(gateway);
  await visit('/compose?to=@john/work-phone');
  const way = page.getByRole('region', { name: 'How it will go' });
  await way.getByText(WORK_PHONE).first().waitFor();
  const answer = await hold(page, 'POST', /preview$/);
  await page.getByLabel('Device', { exact: true }).selectOption('Tablet');
  await way.getByText(WORK_PHONE).first().waitFor({ state: 'detached' });
  answer();
  await way.getByText('john@example.com').first().waitFor();

  await visit('/contacts/john');
  await button(page, 'Rename Tablet').click();
  const release = await hold(page, 'GET', /\/v1\/contacts\/john$/);
  const reading = page.waitForRequest(/\/v1\/contacts\/john$/);
  await page.keyboard.type('Slate');
  await page.keyboard.press('Enter');
  await reading;
  expect(await page.getByText('Named it').count()).toBe(0);
  release();
  await button(page, 'Rename Slate').waitFor();
  expect(faults).toEqual([]);
});
