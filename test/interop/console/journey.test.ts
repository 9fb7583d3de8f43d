import { openConsole, seriousFindings } from '../../support/browser.ts';
import { DOMAIN, WORK_PHONE, world } from '../../support/gateway.ts';

const REFUSED = { command_status: 0x0b };

test('an operator names a learned device, writes to it, answers from it, and retries a failure', async () => {
  const { smsc, gateway } = await world();
  const { page, faults } = await openConsole(gateway);
  const link = (name, within = page) => within.getByRole('link', { name, exact: true });
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const open = (name) => link(name, page.getByRole('navigation', { name: 'Sections' })).click();
  const message = page.getByRole('textbox', { name: 'Message', exact: true });
  const shows = async (text, within = page.getByRole('main')) => {
    await within.getByText(text, { exact: true }).first().waitFor();
    expect(await seriousFindings(page)).toEqual([]);
  };

  // The gateway learns the browser as a device when it registers.
  await open('This browser');
  await page.getByLabel('SIP address').fill(`sip:desk@${DOMAIN}`);
  await press('Register');
  await shows('registered');

  await open('Overview');
  await link('Name devices').click();
  await page.getByLabel(/^Nickname of .*desk@/).fill('Front desk');
  await press('Save the nickname');
  await shows('No device is waiting');

  await open('Compose');
  await page.getByRole('combobox', { name: 'To', exact: true }).fill('front');
  await page.locator('[role=listbox][aria-busy=false]').getByText(`sip:desk@${DOMAIN}`).click();
  await page.getByLabel('Device', { exact: true }).selectOption('Front desk');
  await message.fill('Has the van come?');
  await shows('SIP', page.getByRole('region', { name: 'How it will go' }));
  await press('Send');
  await shows('delivered', page.getByRole('region', { name: 'Just sent' }));

  await open('This browser');
  await shows('Has the van come?', page.getByRole('log'));
  await message.fill('Yes, it is at gate B');
  await press('Send');
  await shows('Yes, it is at gate B', page.getByRole('log'));

  smsc.onSubmit = () => REFUSED;
  await page.getByLabel('To', { exact: true }).fill('@john/work-phone');
  await message.fill('Your parcel is here');
  await press('Send');
  await smsc.submit(1);
  smsc.onSubmit = () => ({});

  await open('Queues');
  await link('1 failed in carrier').click();
  await link(`+${WORK_PHONE}`).click();
  await page.getByRole('region', { name: 'Trace' }).getByText('ESME_RINVDSTADR').first().waitFor();
  await shows('failed');
  await press('Retry');
  const retried = await smsc.submit(2);
  expect(retried).toMatchObject({ to: WORK_PHONE, text: 'Your parcel is here' });
  await smsc.receipt(retried.id, 'DELIVRD');
  await shows('delivered');

  await link('Conversation').click();
  await shows('Yes, it is at gate B', page.getByRole('log'));
  expect(await page.getByRole('article').allTextContents()).toEqual([
    expect.stringMatching(/Has the van come\?.*delivered/),
    expect.stringMatching(/Yes, it is at gate B.*received/),
    expect.stringMatching(/Your parcel is here.*delivered/),
  ]);
  expect(faults).toEqual([]);
});
