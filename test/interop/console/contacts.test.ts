import { readFileSync } from 'node:fs';
import { openConsole, PHONE, seriousFindings } from '../../support/browser.ts';
import { eventually } from '../../support/eventually.ts';
import { world } from '../../support/gateway.ts';

const MARKUP = '<img src=x onerror=alert(1)>';
const SHARED = '00440000-000001';
const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==',
  'base64',
);
const JOAN = {
  name: 'Joan Smith',
  handle: 'joan',
  devices: [{ identity: '+12025550125', nickname: 'Kitchen', instance: SHARED, active: true }],
};

const card = (...lines) => ['BEGIN:VCARD', 'VERSION:3.0', ...lines, 'END:VCARD', ''].join('\r\n');
const button = (scope, name) => scope.getByRole('button', { name, exact: true });
const link = (scope, name) => scope.getByRole('link', { name, exact: true });
const panel = (page, name) => page.getByRole('region', { name, exact: true });

/** Opens a dialog, fills in its fields by their labels, and submits it. */
async function act(page, opener, fields, verb, more = async () => {}) {
  await button(page, opener).click();
  const dialog = page.getByRole('dialog');
  for (const [label, value] of Object.entries(fields))
    await dialog.getByLabel(label, { exact: true }).fill(value);
  await more(dialog);
  await button(dialog, verb).click();
  await dialog.waitFor({ state: 'detached' });
}

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    (file) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([file.text], file.name));
      return transfer;
    },
    { name, text },
  );
  await page.getByRole('heading', { name: 'Contacts' }).dispatchEvent('drop', { dataTransfer });
}

test('a dropped file is previewed, imported, found and exported, and its text stays text', async () => {
  const { gateway } = await world();
  const { page, faults, visit } = await openConsole(gateway);
  await visit('/contacts');
  await link(page, 'John Smith').waitFor();
  await drop(page, 'notes.txt', 'Nothing but a sentence');
  await page.getByRole('dialog').getByRole('alert').waitFor();
  expect(await button(page.getByRole('dialog'), 'Import').isDisabled()).toBe(true);
  await button(page, 'Cancel').click();
  await drop(
    page,
    'friends.vcf',
    card(`FN:${MARKUP}`, 'TEL:+12025550150', 'URL:javascript:alert(1)', 'URL:https://a.example/') +
      card('FN:Zoë Åberg', 'ORG:Acme', 'TEL:ask at the desk', 'CATEGORIES:Friends') +
      card('NOTE:Names nobody'),
  );
  const dialog = page.getByRole('dialog');
  await dialog.getByRole('cell', { name: 'Zoë Åberg' }).waitFor();
  expect(await dialog.locator('dd').allTextContents()).toEqual(['2', '0', '0', '1']);
  expect(await dialog.getByRole('list', { name: 'Rejected' }).textContent()).toMatch(/line 15/);
  expect(await dialog.getByRole('list', { name: 'Warnings' }).textContent()).toMatch(/the desk/);
  expect(await gateway.contactOf('+12025550150')).toBeUndefined();
  expect(await seriousFindings(page)).toEqual([]);
  await button(dialog, 'Import').click();
  await button(dialog, 'Done').click();

  await page.getByLabel('Field to search').selectOption('Organisation');
  await page.getByRole('searchbox').pressSequentially('acm');
  await link(page, 'John Smith').waitFor({ state: 'detached' });
  await link(page, 'Zoë Åberg').waitFor();
  expect(await seriousFindings(page)).toEqual([]);
  await button(page, 'Export').click();
  const download = page.waitForEvent('download');
  await link(page, 'Download vCard 4.0').click();
  const exported = readFileSync(await (await download).path(), 'utf8');
  expect(exported.match(/^(FN|VERSION):.*/gm)).toEqual(['VERSION:4.0', 'FN:Zoë Åberg']);
  await page.keyboard.press('Escape');

  await link(page, 'Categories').click();
  await act(page, 'Rename Friends', { Name: 'Pals/Mates' }, 'Rename');
  await act(page, 'Delete Pals/Mates', {}, 'Delete');
  await page.getByText('No categories').waitFor();

  await link(page, 'Entered').click();
  await link(page, MARKUP).click();
  await page.getByRole('heading', { name: MARKUP, level: 1 }).waitFor();
  await act(page, 'Add a device', { 'Number or address': '+12025550150', Nickname: MARKUP }, 'Add');
  await panel(page, 'Connections').getByText(MARKUP).waitFor();
  expect(await panel(page, 'Card').textContent()).toContain('javascript:alert(1)');
  expect(await panel(page, 'Card').getByRole('link').allTextContents()).toEqual([
    'https://a.example/',
  ]);
  expect(await page.locator('main img').count()).toBe(0);
  await act(page, 'Erase', {}, 'Erase');
  await link(page, 'John Smith').waitFor();
  expect(await gateway.contactOf('+12025550150')).toBeUndefined();
  expect(faults).toEqual([]);
});

test('a card and its devices are edited, and what the forms do not show is kept', async () => {
  const { gateway, john } = await world();
  const joan = await gateway.api('POST', '/v1/contacts', JOAN);
  const extras = ['URL;TYPE=work:https://a.example/', 'X-SHOE:44', 'CATEGORIES:Smith\\, Inc'];
  await gateway.api(
    'POST',
    '/v1/contacts/import',
    card(`UID:${john.uid}`, 'FN:John Smith', ...extras),
  );
  const features = { '+g.3gpp.smsip': ['TRUE'] };
  await gateway.api('PATCH', '/v1/contacts/john/devices/work-phone', {
    capabilities: { acme: { media: ['audio'], features } },
  });
  const { page, faults, visit } = await openConsole(gateway);
  await visit('/contacts/john');
  const sharer = panel(page, 'Connections').getByRole('listitem');
  expect(await sharer.textContent()).toMatch(/Joan Smith active.*Kitchen/);
  expect(await link(sharer, 'Joan Smith').getAttribute('href')).toBe(`#/contacts/${joan.id}`);
  expect(await page.locator('.wires path[d^=M]').count()).toBe(3);

  const fields = { Handle: 'johnny', Title: 'Fitter', URL: 'https://b.example/' };
  await act(page, 'Edit the card', fields, 'Save', async (dialog) => {
    const photo = { name: 'john.png', mimeType: 'image/png', buffer: PIXEL };
    await dialog.getByLabel('Photo as a file').setInputFiles(photo);
    await button(dialog, 'Add a postal address').click();
    await dialog.getByLabel('City').fill('Boulder');
    expect(await seriousFindings(page)).toEqual([]);
  });
  await eventually(() => page.locator('main img').evaluate((img) => img.naturalWidth === 1));

  await button(page, 'Rename Tablet').click();
  await page.keyboard.type('Never mind');
  await page.keyboard.press('Escape');
  await page.locator('[aria-label="Rename Tablet"]:focus').press('Enter');
  await page.keyboard.type('Big slate');
  await page.keyboard.press('Enter');
  expect(await link(page, 'Write to Big slate').getAttribute('href')).toBe(
    '#/compose?to=%40johnny%2Fbig-slate',
  );
  const [work, home, tablet] = john.devices.map(({ id }) => id);
  for (const [role, id] of Object.entries({ Preferred: tablet, Reply: work, Active: home })) {
    await page.getByLabel(`${role} device`).selectOption(id);
    await page.getByText(`Saved the ${role.toLowerCase()} device`).waitFor();
  }
  await act(page, 'Label +12025550124', { Kinds: 'home, fax' }, 'Save');
  await act(page, 'Edit Work phone', { Properties: 'office' }, 'Save', (dialog) =>
    dialog.getByLabel('Verified').uncheck(),
  );
  await button(page, 'Verify Work phone').click();
  await button(page, 'Verify Work phone').waitFor({ state: 'detached' });
  await page.getByRole('listitem', { name: 'Work phone' }).locator('summary').click();
  await act(page, 'Edit capabilities in acme', { Media: 'audio\nvideo' }, 'Save');
  expect(await seriousFindings(page)).toEqual([]);

  expect(await gateway.api('GET', '/v1/contacts/johnny')).toMatchObject({
    title: 'Fitter',
    addresses: [{ city: 'Boulder' }],
    urls: [{ url: 'https://b.example/', types: ['work'] }],
    categories: ['Smith, Inc'],
    otherProperties: [{ name: 'X-SHOE', value: '44' }],
    labels: { 'tel:+12025550124': { types: ['home', 'fax'] } },
    preferredDevice: tablet,
    replyDevice: work,
    devices: [
      {
        properties: ['office'],
        verified: true,
        capabilities: { acme: { media: ['audio', 'video'], features } },
      },
      { active: true },
      { nickname: 'Big slate' },
    ],
  });
  expect(faults).toEqual([]);

  // The form is longer than the screen, and its refusal must still be seen.
  await button(page, 'Edit the card').click();
  await page.getByLabel('Handle').fill('joan');
  await page.keyboard.press('Enter');
  const refusal = page.getByRole('alert').filter({ hasText: 'joan' });
  expect((await refusal.boundingBox()).y).toBeLessThan(page.viewportSize().height - 100);
});

test('on a phone a learned device is named, and rules, reminders, merges and splits are made', async () => {
  const { gateway, john } = await world();
  await gateway.api('POST', '/v1/contacts', JOAN);
  await gateway.send('@john', 'Hello', { from: '+12025550177', instance: '00440000-000077' });
  await eventually(() => gateway.contactOf('+12025550177'));
  const { page, faults, visit } = await openConsole(gateway, { ...PHONE, colorScheme: 'dark' });
  await visit('/contacts?view=unnamed');
  await page.getByLabel(/Nickname of .*0177/).fill('Van');
  expect(await seriousFindings(page)).toEqual([]);
  await page.keyboard.press('Enter');
  await page.getByText('No device is waiting').waitFor();
  expect((await gateway.contactOf('+12025550177')).devices).toMatchObject([{ nickname: 'Van' }]);

  await visit(`/contacts/${john.id}`);
  await act(page, 'Add a sync rule', { 'To contact': 'joan' }, 'Add', async (dialog) => {
    await dialog.getByRole('option', { name: 'Joan Smith' }).click();
    await dialog.getByLabel('From device').selectOption('Tablet (john@example.com)');
    await dialog.getByLabel('To device').selectOption('Kitchen (+12025550125)');
    await dialog.getByLabel('Who may write').selectOption('Both devices');
  });
  const rules = panel(page, 'Sync rules');
  await rules.getByText('Tablet both ways with @joan/kitchen').waitFor();
  await rules.getByText(`${gateway.url}/dav/books/${john.devices[2].id}/`).waitFor();

  const year = new Date().getFullYear() + 1;
  const dentist = { What: 'Dentist', Starts: `${year}-07-15T09:00`, 'Time zone': 'Europe/Berlin' };
  await act(page, 'Add a reminder', dentist, 'Add');
  const reminders = panel(page, 'Reminders');
  expect(await reminders.locator('time').getAttribute('datetime')).toBe(
    `${year}-07-15T06:45:00.000Z`,
  );
  const event = (...lines) => ['BEGIN:VEVENT', ...lines, 'END:VEVENT'];
  const calendar = [
    'BEGIN:VCALENDAR',
    ...event('SUMMARY:Choir', `DTSTART:${year}0801T190000`),
    ...event('SUMMARY:No start'),
    'END:VCALENDAR',
  ];
  const file = {
    name: 'a.ics',
    mimeType: 'text/calendar',
    buffer: Buffer.from(calendar.join('\r\n')),
  };
  await act(page, 'Import a calendar', {}, 'Import', (dialog) =>
    dialog.getByLabel('File').setInputFiles(file),
  );
  expect(await reminders.getByRole('status').textContent()).toMatch(/1 new event.*line 6/);
  expect(await seriousFindings(page)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  await act(page, 'Remove Choir', {}, 'Remove');
  await act(page, 'Remove the rule from @john/tablet to @joan/kitchen', {}, 'Remove');
  expect((await gateway.api('GET', '/v1/events')).items).toMatchObject([{ summary: 'Dentist' }]);
  expect((await gateway.api('GET', '/v1/sync-rules')).items).toEqual([]);

  await act(page, 'Split', { 'Name of the new contact': 'Jo Tab' }, 'Split', (dialog) =>
    dialog.getByLabel('john@example.com').check(),
  );
  await page.getByRole('heading', { name: 'Jo Tab' }).waitFor();
  await act(page, 'Merge', { 'The other contact': '+12025550177' }, 'Merge', (dialog) =>
    dialog.getByRole('option', { name: '0177' }).click(),
  );
  expect((await gateway.contactOf('+12025550177')).name).toBe('Jo Tab');
  await visit('/contacts?view=suggestions');
  await page.getByRole('table', { name: 'Merge suggestions' }).waitFor();
  await act(page, 'Merge', {}, 'Merge', (dialog) =>
    dialog.getByLabel('Keep').selectOption(john.id),
  );
  await page.getByText('Nothing to merge').waitFor();
  expect((await gateway.contactOf('+12025550125')).id).toBe(john.id);

  await act(
    page,
    'Add contact',
    { Name: 'Ann', 'Numbers and addresses': 'ann@example.com' },
    'Add',
  );
  await panel(page, 'Identities').getByText('ann@example.com').waitFor();
  await act(page, 'Delete', {}, 'Delete');
  await link(page, 'Jo Tab').waitFor();
  expect(await gateway.contactOf('ann@example.com')).toBeUndefined();
  expect(faults).toEqual([]);
});

test('a sync rule and a reminder are edited, and keep what was not touched', async () => {
  const { gateway, john } = await world();
  const [from, to] = ['@john/tablet', '@john/work-phone'];
  const policy = { contacts: 'all', categories: [], fields: ['phones', 'note'], readOnly: true };
  const rule = await gateway.api('POST', '/v1/sync-rules', { from, to, policy });
  const dentist = { summary: 'Dentist', location: 'High Street', start: '2099-07-15T09:00' };
  const event = await gateway.api('POST', '/v1/events', { ...dentist, alarms: ['-PT5M'], to });
  const { page, faults, visit } = await openConsole(gateway);
  await visit(`/contacts/${john.id}`);

  await act(page, `Edit the rule from ${from} to ${to}`, {}, 'Save', async (dialog) => {
    await dialog.getByLabel('Note').uncheck();
    expect(await seriousFindings(page)).toEqual([]);
  });
  expect(await gateway.api('GET', `/v1/sync-rules/${rule.id}`)).toEqual({
    ...rule,
    policy: { ...policy, fields: ['phones'] },
  });

  const stored = () => gateway.api('GET', `/v1/events/${event.id}`);
  await act(page, 'Edit Dentist', { What: 'Doctor', Where: '' }, 'Save');
  const { alarms } = event;
  expect(await stored()).toMatchObject({ summary: 'Doctor', location: null, alarms, to });
  await act(page, 'Edit Doctor', {}, 'Save', async (dialog) => {
    await dialog.getByLabel('Remind').selectOption('An hour before');
    await dialog.getByLabel('Send to').selectOption('@john/home-phone');
  });
  expect(await stored()).toMatchObject({
    to: '@john/home-phone',
    nextReminder: { at: '2099-07-15T08:00:00.000Z' },
  });
  expect(faults).toEqual([]);
});

test('long names leave the list within the page', async () => {
  const { gateway } = await world();
  const long = 'Wolfeschlegelsteinhausenbergerdorff and Daughters';
  const devices = [{ identity: '+12025550125', nickname: long }];
  const contact = { name: long, organisation: long, categories: [long], devices };
  await gateway.api('POST', '/v1/contacts', contact);
  const { page, visit } = await openConsole(gateway);
  await visit('/contacts');
  await link(page, long).waitFor();
  for (const width of [1001, 1280, 1600]) {
    await page.setViewportSize({ width, height: 800 });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
  }
});

test('an account that may only read is offered no change', async () => {
  const { gateway } = await world();
  const reader = { name: 'reader', password: 'a long enough secret' };
  await gateway.api('POST', '/v1/accounts', { ...reader, scopes: ['contacts:read'] });
  const { page, faults } = await openConsole(gateway, reader);
  await link(page, 'John Smith').waitFor();
  expect(await page.getByRole('main').getByRole('button').allTextContents()).toEqual(['Export']);
  await link(page, 'John Smith').click();
  await panel(page, 'Sync rules').getByText('None.').waitFor();
  expect(await page.getByRole('main').locator('button, select').count()).toBe(0);
  expect(faults).toEqual([]);
});

test('a sensitive contact is given reminders, once that is confirmed', async () => {
  const { gateway, john } = await world();
  await gateway.api('PATCH', '/v1/contacts/john', { sensitive: true });
  const { page, visit } = await openConsole(gateway);
  const confirm = (dialog) => dialog.getByLabel('marked sensitive').check();
  await visit(`/contacts/${john.id}`);
  await act(
    page,
    'Add a reminder',
    { What: 'Dentist', Starts: '2099-07-15T09:00' },
    'Add',
    confirm,
  );
  const event = ['BEGIN:VEVENT', 'SUMMARY:Choir', 'DTSTART:20990801T190000', 'END:VEVENT'];
  const buffer = Buffer.from(['BEGIN:VCALENDAR', ...event, 'END:VCALENDAR'].join('\r\n'));
  await act(page, 'Import a calendar', {}, 'Import', async (dialog) => {
    await dialog
      .getByLabel('File')
      .setInputFiles({ name: 'a.ics', mimeType: 'text/calendar', buffer });
    await confirm(dialog);
  });
  const { items } = await gateway.api('GET', '/v1/events');
  expect(items.map(({ summary }) => summary)).toEqual(['Dentist', 'Choir']);
});

test('a deleted contact is not read again, however late the browser tells of the new page', async () => {
  const { gateway, john } = await world();
  const { page, faults, visit } = await openConsole(gateway);
  await page.addInitScript(
    `addEventListener('hashchange', (event) => event.isTrusted && event.stopImmediatePropagation())`,
  );
  await visit(`/contacts/${john.id}`);
  await page.reload();
  await act(page, 'Delete', {}, 'Delete');
  await page.getByRole('heading', { name: 'Contacts', level: 1 }).waitFor();
  await page.getByText('Deleted John Smith').waitFor();
  expect(faults).toEqual([]);
});
