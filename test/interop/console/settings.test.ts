import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { openConsole, seriousFindings } from '../../support/browser.ts';
import { afterTest } from '../../support/cleanup.ts';
import { eventually } from '../../support/eventually.ts';
import { HOME_PHONE, world } from '../../support/gateway.ts';

function controls(page) {
  const dialog = page.getByRole('dialog');
  const press = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
  const submit = async (name) => {
    expect(await seriousFindings(page)).toEqual([]);
    await press(name, dialog);
  };
  const shows = async (text) => {
    await page.getByRole('main').getByText(text).locator('visible=true').first().waitFor();
    expect(await seriousFindings(page)).toEqual([]);
  };
  return { dialog, press, submit, shows };
}

test('an administrator manages an account, its keys, usage and opt-outs', async () => {
  const { gateway } = await world();
  const { page, faults, visit } = await openConsole(gateway, {
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  const { dialog, press, submit, shows } = controls(page);
  await visit('/settings');
  await press('Add account');
  await dialog.getByLabel('Name').fill('shop');
  await dialog.getByLabel('Password').fill(' secret ');
  await dialog.getByLabel('Identities').fill('(303) 555-0142\norders@shop.example');
  await dialog.getByLabel('Messages a day').fill('5000');
  await submit('Add');
  await press('Edit shop');
  await dialog.getByLabel('contacts:read').check();
  await press('Save', dialog);
  await shows('send, contacts:read');
  expect(await gateway.api('GET', '/v1/accounts/shop')).toMatchObject({
    identities: ['tel:+13035550142', 'mailto:orders@shop.example'],
    limits: { daily: 5000 },
  });
  await gateway.api('POST', '/v1/session', { name: 'shop', password: ' secret ' });

  await page.getByRole('link', { name: 'Keys of shop' }).click();
  await press('Make key');
  await dialog.getByLabel('Label').fill('<b>Till</b>');
  await dialog.getByLabel('Expires').selectOption('30');
  await submit('Make');
  await submit('Copy');
  await page.getByText('Copied').waitFor();
  const asShop = {
    authorization: `Bearer ${await page.evaluate('navigator.clipboard.readText()')}`,
  };
  await press('Done');
  const message = { to: '@john/work-phone', text: 'x'.repeat(200) };
  await gateway.api('POST', '/v1/messages', message, asShop);
  await shows('<b>Till</b>');
  await press('Revoke <b>Till</b>');
  await press('Revoke', dialog);
  await page.getByText('No keys').waitFor();
  expect((await gateway.request('GET', '/v1/me', undefined, asShop)).status).toBe(401);

  await eventually(async () => (await gateway.api('GET', '/v1/usage')).items.length);
  await visit('/settings/usage');
  await shows('By account');
  expect(await page.getByRole('definition').allTextContents()).toEqual(['1', '2']);
  const download = page.waitForEvent('download');
  await page.getByRole('link', { name: 'Download CSV' }).click();
  expect(readFileSync(await (await download).path(), 'utf8')).toContain('shop,carrier,1,2');

  await visit('/settings/opt-outs');
  await press('Add opt-out');
  await dialog.getByLabel('Number').fill('(202) 555-0124');
  await press('Opt out', dialog);
  await shows(`+${HOME_PHONE}`);
  await press(`Lift the opt-out of +${HOME_PHONE}`);
  await press('Lift', dialog);
  await page.getByText('Nobody has opted out').waitFor();

  await visit('/settings/accounts');
  await press('Delete shop');
  await press('Delete', dialog);
  await page.getByText('No accounts yet').waitFor();
  expect(faults).toEqual([]);
});

test('an account without admin sees its own tabs, subscribes, and replays a call', async () => {
  const { gateway } = await world({ webhooks: { allowedNetworks: ['127.0.0.1/32'] } });
  const calls = [];
  const server = createServer(({ headers }, response) => {
    calls.push(headers['webhook-id']);
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close());
  const url = `http://127.0.0.1:${server.address().port}/hooks`;
  const login = { name: 'shop', password: 'secret' };
  await gateway.api('POST', '/v1/accounts', login);
  const { key } = await gateway.api('POST', '/v1/accounts/shop/keys', { label: 'Till' });
  const { page, faults, visit } = await openConsole(gateway, login);
  const { dialog, press, submit, shows } = controls(page);
  await visit('/settings');
  await page.getByText('Till').waitFor();
  const tabs = page.getByRole('navigation', { name: 'Settings' }).getByRole('link');
  expect(await tabs.allTextContents()).toEqual(['Keys', 'Usage', 'Subscriptions']);

  await visit('/settings/subscriptions');
  await press('Add subscription');
  await dialog.getByLabel('URL').fill(url);
  await dialog.getByRole('checkbox', { name: /^statuses/ }).check();
  await submit('Add');
  expect(await dialog.getByLabel('Secret', { exact: true }).inputValue()).toMatch(/^whsec_/);
  await press('Done');
  await gateway.api(
    'POST',
    '/v1/messages',
    { to: '@john/work-phone', text: 'Hi' },
    { authorization: `Bearer ${key}` },
  );
  await shows('Message status');
  await page.getByRole('button', { name: 'Replay' }).first().click();
  await eventually(() => new Set(calls).size < calls.length);

  await press('Edit Answers to its messages');
  await dialog.getByLabel('URL').fill(`${url}/new`);
  await press('Save', dialog);
  await page.getByText(`${url}/new`).waitFor();
  await press('Remove Answers to its messages');
  await press('Remove', dialog);
  await page.getByText('No subscriptions').waitFor();
  expect(faults).toEqual([]);
});

test('a key that may only read metrics gets the tabs it can use, and is told why it has no keys', async () => {
  const { gateway } = await world();
  await gateway.api('POST', '/v1/accounts', {
    name: 'ops',
    password: 'secret',
    scopes: ['metrics'],
  });
  const { key } = await gateway.api('POST', '/v1/accounts/ops/keys', { scopes: ['metrics'] });
  const { page, faults, visit } = await openConsole(gateway, { name: 'ops', password: key });
  await visit('/settings');
  await page.getByText('This key cannot manage keys').waitFor();
  const tabs = page.getByRole('navigation', { name: 'Settings' }).getByRole('link');
  expect(await tabs.allTextContents()).toEqual(['Keys', 'Usage']);
  expect(faults).toEqual([]);
});
