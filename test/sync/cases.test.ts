/** The six cases of synchronisation in US patent application 2009/0193512, paragraphs 109 to 114. */
import { basic } from '../support/client.ts';
import { WORK_PHONE, world } from '../support/gateway.ts';
import { adding, ANN, BEN, household, PASSWORD, Phone, vcard } from './phone.ts';

test('case 1: a change on a device reaches the book, and whoever syncs with it', async () => {
  const { join, get } = await household();
  const { from, to } = await join();
  await to.sync();
  expect((await from.edit('Ann', adding('TITLE:Surveyor'))).status).toBe(204);

  expect((await get('ann')).title).toBe('Surveyor');
  expect(await to.sync()).toMatchObject([{ text: expect.stringContaining('TITLE:Surveyor') }]);
});

test('case 2: a new device, its capabilities and its removal reach whoever syncs', async () => {
  const { gateway, join } = await household();
  const { to } = await join({ policy: { contacts: 'own' } });
  const seen = async () => (await to.card('Ann')).text;
  expect(await seen()).not.toContain('Watch');

  const watch = { identity: ANN, instance: 'urn:x-test:watch', nickname: 'Watch' };
  await gateway.api('POST', '/v1/contacts/ann/devices', watch);
  expect(await seen()).toContain('Watch');
  const capabilities = { Northwave: { media: ['video'] } };
  await gateway.api('PATCH', '/v1/contacts/ann/devices/watch', { capabilities });
  expect(await seen()).toMatch(/Northwave.*video/);
  await gateway.api('DELETE', '/v1/contacts/ann/devices/watch');
  expect(await seen()).not.toMatch(/Watch|Northwave/);
});

test('case 3: a user shares their own card, and gains no right by it', async () => {
  const { gateway, join } = await household();
  await gateway.api('PATCH', '/v1/contacts/ann', { note: 'Pays late', title: 'Surveyor' });
  const { rule: operators } = await join({
    from: '@ann/tablet',
    to: '@ann/phone',
    policy: { categories: [] },
  });
  const as = (user, method, path, body) =>
    gateway.request(method, `/v1/sync-rules${path}`, body, basic(user, PASSWORD));
  const offer = { from: '@ann/phone', to: '@ben/phone', policy: { contacts: 'own' } };
  for (const more of [
    { policy: {} },
    { direction: 'two-way' },
    { policy: { contacts: 'own', fields: ['note'] } },
    { from: '@ben/phone', to: '@ann/phone' },
  ])
    expect((await as('ann', 'POST', '', { ...offer, ...more })).status).toBe(403);
  const missed = await as('ann', 'POST', '', { ...offer, to: '@ben/pager' });
  expect(missed.body.detail).toBe('There is no device "@ben/pager"');

  const { status, body: rule } = await as('ann', 'POST', '', offer);
  expect(status).toBe(201);
  for (const [user, end] of [
    ['ann', rule.from],
    ['ben', rule.to],
  ]) {
    const phone = new Phone(gateway, user, end.addressBook);
    expect(await phone.names()).toEqual(['Ann']);
    expect((await phone.card('Ann')).text).toContain('Surveyor');
    expect((await phone.card('Ann')).text).not.toContain('Pays late');
    expect((await phone.edit('Ann', adding('ROLE:Boss'))).status).toBe(403);
  }
  expect((await as('ann', 'GET', '')).body.items).toEqual([rule]);
  expect((await as('ann', 'PATCH', `/${rule.id}`, { direction: 'two-way' })).status).toBe(403);
  expect((await as('ann', 'DELETE', `/${operators.id}`)).status).toBe(404);
  expect((await as('ben', 'DELETE', `/${rule.id}`)).status).toBe(404);
  expect((await as('ann', 'DELETE', `/${rule.id}`)).status).toBe(204);
});

test('case 4: the identity and instance of someone who gets in touch are synced', async () => {
  const { gateway, join } = await household((await world()).gateway);
  const { to: everyone } = await join({ policy: { contacts: 'all' } });
  const { from: entered } = await join({ from: '@ann/tablet', to: '@john/tablet' });
  await everyone.sync();
  const headers = { 'X-Instance-ID': 'urn:x-test:stranger' };
  await gateway.reaches(
    await gateway.mail({
      from: 'zoe@example.org',
      to: `${WORK_PHONE}@gw.example.com`,
      text: 'Hi',
      headers,
    }),
    'sent',
  );

  expect((await everyone.card('zoe@example.org')).text).toContain('urn:x-test:stranger');
  expect(await entered.names()).toEqual(['Ann', 'Ben', 'John Smith']);
});

test('case 5: policies decide which cards and fields are shared, and they add up', async () => {
  const { add, join } = await household();
  const card = { identities: ['+12025550111', 'cy@example.com'], note: 'Owes a favour' };
  await add({ name: 'Cy', categories: ['Family', 'Debtors'], ...card });
  await add({ name: 'Di', categories: ['Work'], identities: ['+12025550112', 'di@example.com'] });
  const { to } = await join({
    policy: { categories: ['family'], fields: ['phones', 'categories'] },
  });
  expect(await to.names()).toEqual(['Cy']);
  expect((await to.card('Cy')).text).toMatch(/CATEGORIES:Family\r\nTEL.*:\+12025550111/);
  expect((await to.card('Cy')).text).not.toMatch(/example\.com|favour|Debtors/);

  await join({ policy: { categories: ['Family', 'Work'], fields: ['emails'] } });
  expect((await to.card('Cy')).text).toMatch(/\+12025550111.*cy@example\.com/s);
  expect((await to.card('Di')).text).toContain('di@example.com');
  expect((await to.card('Di')).text).not.toContain('TEL');
  expect((await to.create('new.vcf', vcard('new', 'Ed'))).status).toBe(403);
});

test('case 6: who is active on a shared device is synced', async () => {
  const { gateway, join, get } = await household();
  const kitchen = { instance: 'urn:x-test:kitchen', nickname: 'Kitchen' };
  await gateway.api('POST', '/v1/contacts/ann/devices', {
    ...kitchen,
    identity: ANN,
    active: true,
  });
  await gateway.api('POST', '/v1/contacts/ben/devices', { ...kitchen, identity: BEN });
  const { from, to } = await join();
  const isActive = async (name) => /^X-DEVICE.*\bactive\b/im.test((await to.card(name)).text);
  expect([await isActive('Ann'), await isActive('Ben')]).toEqual([true, false]);

  await gateway.api('PATCH', '/v1/contacts/ben/devices/kitchen', { active: true });
  expect([await isActive('Ann'), await isActive('Ben')]).toEqual([false, true]);

  await from.edit('Ann', (text) => text.replace(/^X-DEVICE:3 .*$/m, '$& active=true'));
  expect((await get('ann')).devices.at(-1)).toMatchObject({ nickname: 'Kitchen', active: true });
  expect([await isActive('Ann'), await isActive('Ben')]).toEqual([true, false]);
});
