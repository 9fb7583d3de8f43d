import { openConsole, seriousFindings } from '../../support/browser.ts';
import { eventually } from '../../support/eventually.ts';
import { DOMAIN, runGateway, WORK_PHONE, world } from '../../support/gateway.ts';
import { photo } from '../../support/mms.ts';

const ANN = `sip:ann@${DOMAIN}`;

const isRegistered = (page) => page.getByText('registered', { exact: true }).waitFor();
const shows = (page, text) => page.getByRole('log').getByText(text).waitFor();

async function devicesOf(gateway) {
  return (await gateway.api('GET', `/v1/contacts?identity=${ANN}`)).items[0].devices;
}

test('the browser is named and written to, answers, and outlasts a reload, a tab and a restart', async () => {
  const { gateway, settings } = await world();
  await gateway.api('POST', '/v1/contacts', { name: 'Ann', handle: 'ann', identities: [ANN] });
  const { page, faults, visit } = await openConsole(gateway);
  await visit('/phone');
  await page.getByLabel('SIP address').fill('sip:two words@@');
  await page.keyboard.press('Enter');
  expect(await page.getByRole('alert').textContent()).toMatch(/is not an address/);
  await page.getByRole('button', { name: 'Choose another address' }).click();
  await page.getByLabel('SIP address').fill(ANN);
  expect(await seriousFindings(page)).toEqual([]);
  await page.getByRole('button', { name: 'Register' }).click();
  await page.getByLabel('Nickname').fill('Front desk');
  await page.keyboard.press('Enter');
  await page.getByText(`ann+front-desk@${DOMAIN}`, { exact: true }).waitFor();

  await visit('/settings');
  await gateway.reaches(
    await gateway.send('@ann/front-desk', '<i>Grüße</i> 😀', { from: `+${WORK_PHONE}` }),
    'delivered',
  );
  await page.getByText('This browser has a message').waitFor();
  await visit('/phone');
  await page.reload();
  await isRegistered(page);
  await shows(page, '<i>Grüße</i> 😀');
  await page.getByRole('textbox', { name: 'Message' }).fill('Danke schön');
  await page.keyboard.press('Enter');
  await shows(page, 'Danke schön');
  await eventually(
    async () =>
      (await gateway.api('GET', '/v1/messages')).items[0].delivery?.to === `tel:+${WORK_PHONE}`,
  );
  expect((await gateway.api('GET', '/v1/messages')).items[0]).toMatchObject({
    text: 'Danke schön',
    sender: { nickname: 'Front desk' },
  });

  const data = (await photo(40, 30)).toString('base64');
  await gateway.send('@ann/front-desk', 'Look', {
    attachments: [{ contentType: 'image/jpeg', data }],
  });
  await page.getByRole('link', { name: /\/files\// }).waitFor();
  await page.getByLabel('To', { exact: true }).fill('@nobody');
  await page.getByRole('textbox', { name: 'Message' }).fill('Hello?');
  await page.keyboard.press('Enter');
  expect(await page.getByRole('alert').textContent()).toMatch(/nobody/);
  expect(await seriousFindings(page)).toEqual([]);

  const second = await page.context().newPage();
  await second.goto(page.url());
  await isRegistered(second);
  await gateway.send('@ann/front-desk', 'To both');
  await Promise.all([shows(page, 'To both'), shows(second, 'To both')]);
  await second.close();
  await gateway.send('@ann/front-desk', 'To the first');
  await shows(page, 'To the first');
  expect(faults).toEqual([]);

  await gateway.stop();
  await page.getByText('connecting').waitFor();
  const again = await runGateway(settings, {
    REACHBOOK_DATA_DIR: gateway.dataDirectory,
    REACHBOOK_HTTP_PORT: String(gateway.ports.http),
  });
  await again.send('@ann/front-desk', 'After the restart');
  await shows(page, 'After the restart');

  await page.getByRole('button', { name: 'Unregister' }).click();
  await page.getByRole('dialog').getByRole('button', { name: 'Unregister' }).click();
  await eventually(async () => (await devicesOf(again)).every((each) => !each.registeredUntil));
  expect((await devicesOf(again)).filter(({ instance }) => instance)).toHaveLength(1);
  expect(faults.filter((fault) => !/ERR_CONNECTION|(of|code:) 503/.test(fault))).toEqual([]);
});

test('an account registers one of its own addresses, and signing out leaves nothing behind', async () => {
  const { gateway } = await world();
  const login = { name: 'ann', password: 'secret' };
  await gateway.api('POST', '/v1/accounts', { ...login, identities: [ANN, 'ann@example.com'] });
  const { page, faults, visit } = await openConsole(gateway, login);
  await visit('/phone');
  await page.getByLabel('SIP address').waitFor();
  expect(await page.getByRole('option').allTextContents()).toEqual([ANN]);
  await page.getByRole('button', { name: 'Register' }).click();
  await isRegistered(page);
  await gateway.send(ANN, 'Private');
  await shows(page, 'Private');

  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByRole('button', { name: 'Sign in' }).waitFor();
  await eventually(async () => (await devicesOf(gateway)).every((each) => !each.registeredUntil));
  expect(await page.evaluate('JSON.stringify(localStorage)')).not.toMatch(/Private|sip:/);
  expect(faults).toEqual([]);
});
