import { basic } from '../support/client.ts';
import { adding, dropping, household, NAMESPACES, Phone, vcard } from './phone.ts';

const propfind = (names) => `<propfind ${NAMESPACES}><prop>${names}</prop></propfind>`;
const CY = {
  name: 'Cy',
  categories: ['Family', 'Debtors'],
  identities: ['cy@example.com', '+12025550111'],
  note: 'Owes a favour',
};

test('a client finds the books of its own devices, and no others', async () => {
  const { gateway, join } = await household();
  const { from, to } = await join();
  const { to: tablet } = await join({ to: '@ann/tablet' });
  const known = await fetch(`${gateway.url}/.well-known/carddav`, { redirect: 'manual' });
  expect([known.status, known.headers.get('location')]).toEqual([301, '/dav/']);
  expect((await from.request('OPTIONS', from.path)).headers.get('dav')).toContain('addressbook');
  const root = await from.multistatus('PROPFIND', '/', propfind('<current-user-principal/><x/>'));
  expect(root.body).toMatch(/\/dav\/principal\/.*200 OK.*<d:x>.*404/);

  const booksOf = async (user) => {
    const { responses } = await new Phone(gateway, user).multistatus('PROPFIND', '/dav/books/');
    return responses.slice(1).map(({ href }) => href);
  };
  expect(await booksOf('ann')).toEqual([from.path, tablet.path]);
  expect(await booksOf('ann/TABLET')).toEqual([tablet.path]);
  expect((await to.request('PROPFIND', from.path)).status).toBe(404);
  const wrong = await to.request('PROPFIND', to.path, undefined, basic('ben', 'wrong'));
  expect([wrong.status, wrong.headers.get('www-authenticate')]).toEqual([
    401,
    expect.stringMatching(/^Basic/),
  ]);
  const rights = async (phone) =>
    (
      await phone.multistatus('PROPFIND', phone.path, propfind('<current-user-privilege-set/>'), {
        depth: '0',
      })
    ).body;
  expect(await rights(from)).toContain('<d:write/>');
  expect(await rights(to)).not.toMatch(/write|bind/);
});

test('a card keeps the name, UID and photo that its device gave it', async () => {
  const { join, get } = await household();
  const { from } = await join();
  const photo = 'PHOTO;ENCODING=b;TYPE=PNG:iVBORw0KGgo=';
  const text = vcard('Mine-1', 'Zoë <&>', 'TEL:(202) 555-0119', 'X-HANDLE:boss', photo);
  expect((await from.create('my%20card@1.vcf', text)).status).toBe(201);

  const card = await from.card('Zoë <&>');
  expect(card.href).toBe(`${from.path}my%20card@1.vcf`);
  expect(card.text).toContain('iVBORw0KGgo=');
  expect(await get('zoe')).toMatchObject({ uid: 'Mine-1', identities: ['tel:+12025550119'] });
  const got = await from.request('GET', card.href, undefined, {
    accept: 'text/vcard; version=4.0',
  });
  expect([got.headers.get('etag'), got.body]).toEqual([
    card.etag,
    expect.stringContaining('VERSION:4.0'),
  ]);
  expect((await from.request('HEAD', card.href)).headers.get('etag')).toBe(card.etag);
  expect(
    (await from.request('GET', card.href, undefined, { 'if-none-match': card.etag })).status,
  ).toBe(304);
  expect((await from.remove('Zoë <&>')).status).toBe(204);
  expect(await from.sync()).toEqual([{ href: card.href, status: '404' }]);
  expect((await from.create('my%20card@1.vcf', text)).status).toBe(201);
});

test('of two writes to one version, one is refused and changes nothing', async () => {
  const { join, get } = await household();
  const { from, to } = await join({ direction: 'two-way' });
  const cards = [await from.card('Ann'), await to.card('Ann')];
  const answers = await Promise.all(
    [from, to].map((phone, i) =>
      phone.request('PUT', cards[i].href, adding(`TITLE:${i}`)(cards[i].text), {
        'if-match': cards[i].etag,
      }),
    ),
  );
  const statuses = answers.map(({ status }) => status);
  expect(statuses.toSorted()).toEqual([204, 412]);
  const { href, text, etag } = cards[0];
  expect((await from.request('PUT', href, text)).status).toBe(412);
  expect((await from.request('PUT', href, text, { 'if-none-match': '*' })).status).toBe(412);
  expect((await from.request('DELETE', href, undefined, { 'if-match': etag })).status).toBe(412);
  expect((await from.request('DELETE', href)).status).toBe(412);
  expect((await get('ann')).title).toBe(String(statuses.indexOf(204)));
});

test('a write that cannot be taken names its precondition, and no hidden contact', async () => {
  const { add, join } = await household();
  const hidden = await add({ name: 'Secret' });
  const { from, to } = await join({ policy: { categories: ['Family'] } });
  await from.create('a.vcf', vcard('a', 'Al'));
  const refusals = [
    [await to.create('b.vcf', vcard('b', 'Bo')), 403, 'need-privileges'],
    [await to.remove('Al'), 403, 'need-privileges'],
    [await from.create('b.vcf', 'Hello'), 403, 'valid-address-data'],
    [await from.create('b.vcf', vcard('b', 'Bo') + vcard('c', 'Cy')), 403, 'valid-address-data'],
    [
      await from.create('b.vcf', vcard('a', 'Bo')),
      409,
      `no-uid-conflict><d:href>${from.path}a.vcf`,
    ],
    [await from.create('b.vcf', vcard(hidden.uid, 'Bo')), 409, '<c:no-uid-conflict></c:'],
    [await from.edit('Al', () => vcard('other', 'Al')), 409, 'no-uid-conflict'],
    [await from.create('b.vcf', 'x'.repeat(17 * 2 ** 20)), 413, 'max-resource-size'],
    [await from.request('REPORT', from.path, '<a>'), 400, 'XML cannot be read'],
    [await from.request('REPORT', from.path, '<a/>'), 403, 'supported-report'],
    [await from.request('GET', `${from.path}${hidden.id}.vcf`), 404, 'no such card'],
  ];
  for (const [answer, status, text] of refusals)
    expect(answer).toMatchObject({ status, body: expect.stringContaining(text) });
  expect(await from.names()).toEqual(['Al']);
});

test('a write leaves alone what the device may not write', async () => {
  const { add, join, get } = await household();
  await add(CY);
  const fields = ['name', 'phones', 'categories'];
  const { from } = await join({ policy: { categories: ['Family', 'Club'], fields } });
  const sneaky = adding('TEL:+12025550112', 'NOTE:Paid', 'EMAIL:x@example.com', 'CATEGORIES:Board');
  expect((await from.edit('Cy', (text) => sneaky(dropping('CATEGORIES')(text)))).status).toBe(204);
  expect(await get('cy')).toMatchObject({
    ...CY,
    identities: ['mailto:cy@example.com', 'tel:+12025550111', 'tel:+12025550112'],
  });

  await from.edit('Cy', (text) => text.replace('CATEGORIES:Family', 'CATEGORIES:Club'));
  expect((await get('cy')).categories).toEqual(['Debtors', 'Club']);
  await from.create('di.vcf', vcard('di', 'Di', 'CATEGORIES:Board', 'NOTE:New'));
  expect(await get('di')).toMatchObject({ categories: ['Family'], note: null });
});

test('a phone keeps devices by dropping their lines, removes them with their number, and steers nothing', async () => {
  const { join, get } = await household();
  const { from } = await join();
  const before = await get('ben');
  await from.edit('Ben', (text) =>
    text.replace(/^X-DEVICE[;:].*$/m, '$& preferred=true getsreplies=true'),
  );
  await from.edit('Ben', (text) => adding('X-HANDLE:boss')(dropping('X-DEVICE[A-Z-]*')(text)));
  expect(await get('ben')).toEqual(before);
  await from.edit('Ben', dropping('TEL'));
  expect(await get('ben')).toMatchObject({ identities: [], devices: [] });
});

test('deleting a part of a card destroys nothing else', async () => {
  const { gateway, add, join, get } = await household();
  await add(CY);
  const { rule, from } = await join({ policy: { fields: ['name', 'phones'] } });
  expect((await from.remove('Cy')).status).toBe(403);
  const policy = { categories: ['Family'], fields: ['name', 'phones'] };
  await gateway.api('PATCH', `/v1/sync-rules/${rule.id}`, { policy });
  expect((await from.remove('Cy')).status).toBe(204);
  expect(await get('cy')).toMatchObject({ note: CY.note, categories: ['Debtors'] });

  await from.create('di.vcf', vcard('di', 'Di', 'TEL:+12025550113'));
  await from.remove('Di');
  expect((await gateway.request('GET', '/v1/contacts/di')).status).toBe(404);
  expect(await from.names()).toEqual([]);
});

test('a device hears of what leaves its view, and of nothing outside it', async () => {
  const { gateway, add, join } = await household();
  await add(CY);
  const { rule, to } = await join({ policy: { categories: ['Family'], fields: ['phones'] } });
  const { href } = await to.card('Cy');
  const { token } = to;
  await gateway.api('PATCH', '/v1/contacts/cy', { note: 'Paid' });
  await gateway.api('DELETE', `/v1/contacts/${(await add({ name: 'Secret' })).id}`);
  expect([await to.sync(), to.token]).toEqual([[], token]);

  await gateway.api('PATCH', '/v1/contacts/cy', { categories: [] });
  expect(await to.sync()).toEqual([{ href, status: '404' }]);
  await gateway.api('PATCH', `/v1/sync-rules/${rule.id}`, { policy: {} });
  expect(await to.names()).toEqual(['Ann', 'Ben', 'Cy']);
  await gateway.api('PATCH', `/v1/sync-rules/${rule.id}`, { policy: { contacts: 'own' } });
  expect(await to.names()).toEqual(['Ann']);

  await gateway.api('DELETE', `/v1/sync-rules/${rule.id}`);
  await join();
  await expect(to.sync()).rejects.toThrow(/403.*valid-sync-token/s);
  expect(await new Phone(gateway, 'ben', to.path).names()).toEqual(['Ann', 'Ben', 'Cy']);
});

test('a large book comes in pages, and a small view of it stays right', async () => {
  const { gateway, add, join } = await household();
  const { to } = await join();
  const { to: tablet } = await join({ to: '@ann/tablet', policy: { categories: ['Family'] } });
  await tablet.sync();
  const cards = Array.from({ length: 2100 }, (_, i) => vcard(`u${i}`, `Person ${i}`));
  await gateway.api('POST', '/v1/contacts/import', cards.join(''));
  await add(CY);

  const pages = [await to.sync(1000), await to.sync(1000), await to.sync(1000)];
  expect(pages.map((page) => [page.length, page.at(-1).status])).toEqual([
    [1001, '507'],
    [1001, '507'],
    [103, undefined],
  ]);
  expect(to.cards.size).toBe(2103);
  const listing = await to.multistatus('PROPFIND', to.path, propfind('<getetag/>'), { depth: '1' });
  expect(listing.responses).toHaveLength(2104);
  expect(await tablet.names()).toEqual(['Cy']);
});

test('a query searches only what the device sees, and a multiget answers each path', async () => {
  const { add, join } = await household();
  await add(CY);
  const { to } = await join({ policy: { fields: ['name', 'emails'] } });
  const query = async (filter) => {
    const body = `<c:addressbook-query ${NAMESPACES}><prop><getetag/></prop><c:filter>${filter}</c:filter></c:addressbook-query>`;
    return (await to.multistatus('REPORT', to.path, body)).responses.map(({ href }) => href);
  };
  const has = (name, text) =>
    `<c:prop-filter name="${name}"><c:text-match>${text}</c:text-match></c:prop-filter>`;
  const { href, etag } = await to.card('Cy');
  expect(await query(has('EMAIL', 'CY@'))).toEqual([href]);
  expect(await query(has('NOTE', 'favour'))).toEqual([]);
  expect(
    await query('<c:prop-filter name="EMAIL"><c:is-not-defined/></c:prop-filter>'),
  ).toHaveLength(2);

  const hrefs = `<href>${href}</href><href>${to.path}none.vcf</href>`;
  const body = `<c:addressbook-multiget ${NAMESPACES}><prop><getetag/><c:address-data version="4.0"/></prop>${hrefs}</c:addressbook-multiget>`;
  expect((await to.multistatus('REPORT', to.path, body)).responses).toEqual([
    { href, etag, text: expect.stringContaining('VERSION:4.0\r\n') },
    { href: `${to.path}none.vcf`, status: '404' },
  ]);
});

test('a write with no If-Match is taken only from a device that has been given the current card', async () => {
  const { gateway, add, join, get } = await household();
  await add(CY);
  const { from } = await join();
  const { href, text } = await from.card('Cy');
  const put = async (title) =>
    (await from.request('PUT', href, adding(`TITLE:${title}`)(text))).status;
  expect(await put('Cook')).toBe(204);

  await gateway.api('PATCH', '/v1/contacts/cy', { title: 'Chef' });
  // Hearing that a card has changed is not having it.
  await from.multistatus('PROPFIND', from.path, propfind('<getetag/>'), { depth: '1' });
  await from.request('HEAD', href);
  expect(await put('Waiter')).toBe(412);
  expect((await from.request('DELETE', href)).status).toBe(412);
  expect((await get('cy')).title).toBe('Chef');

  await from.request('GET', href);
  expect((await from.request('DELETE', href)).status).toBe(204);
  expect(await from.names()).toEqual(['Ann', 'Ben']);
});

test('a card that a limit has cut from an answer does not count as given', async () => {
  const { add, join } = await household();
  const { id } = await add(CY);
  const { from } = await join();
  await from.sync(2);
  expect((await from.request('DELETE', `${from.path}${id}.vcf`)).status).toBe(412);
  await from.sync(2);
  expect((await from.request('DELETE', `${from.path}${id}.vcf`)).status).toBe(204);
});

test('a group is refused, and makes no contact', async () => {
  const { join } = await household();
  const { from } = await join();
  expect(
    await from.create('g.vcf', vcard('g', 'Choir', 'X-ADDRESSBOOKSERVER-KIND:group')),
  ).toMatchObject({ status: 403, body: expect.stringContaining('A group is no contact') });
  expect(await from.names()).toEqual(['Ann', 'Ben']);
});
