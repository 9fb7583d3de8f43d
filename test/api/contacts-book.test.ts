import { bookGateway, card, counts, file } from '../support/contacts.ts';
import { eventually } from '../support/eventually.ts';
import { DOMAIN, POOL, world } from '../support/gateway.ts';
import { aor, sipWorld } from '../support/sip-phone.ts';

const IMEI = '00440000-000009';

test('a photo is served until it is cleared, and an identity can be labelled', async () => {
  const gateway = await bookGateway();
  const photo = file('image/png', 'face');
  const al = await gateway.add({ name: 'Al', photo, identities: ['+12025550150'] });
  const label = { types: ['Work'], preferred: true };
  const labelled = await gateway.api('PATCH', '/v1/contacts/al/identities/2025550150', label);
  expect(labelled.labels).toEqual({ 'tel:+12025550150': { types: ['work'], preferred: true } });
  expect(await gateway.api('GET', al.photo.url)).toBe('face');
  await gateway.api('PATCH', '/v1/contacts/al', { photo: null });
  expect((await gateway.request('GET', al.photo.url)).status).toBe(404);
});

test('categories are listed, renamed, joined and deleted, whatever their spelling', async () => {
  const gateway = await bookGateway();
  const long = `a/b ${'é'.repeat(250)}`;
  await gateway.add({ name: 'Al', categories: ['Café', 'Golf', long] });
  await gateway.add({ name: 'Bea', categories: ['CAFE'] });
  const route = (name) => `/v1/categories/${encodeURIComponent(name)}`;
  await gateway.api('DELETE', route(long));
  const first = await gateway.api('GET', '/v1/categories?limit=1');
  expect(first.items).toEqual([{ name: 'Café', contacts: 2 }]);
  expect(await gateway.api('GET', `/v1/categories?cursor=${first.next}`)).toEqual({
    items: [{ name: 'Golf', contacts: 1 }],
    next: null,
  });
  expect((await gateway.api('PATCH', route('cafe'), { name: 'Golf' })).contacts).toBe(2);
  expect((await gateway.find()).map(({ categories }) => categories)).toEqual([['Golf'], ['Golf']]);
  await gateway.api('DELETE', route('golf'));
  expect((await gateway.api('GET', '/v1/categories')).items).toEqual([]);
  expect((await gateway.request('DELETE', route('golf'))).status).toBe(404);
  expect(await gateway.names()).toEqual(['Al', 'Bea']);
});

test('search goes by text, field and category, blind to case and accents', async () => {
  const gateway = await bookGateway();
  await gateway.add({ name: 'Zoë Groß', organisation: 'Møller', categories: ['Équipe'] });
  await gateway.add({ name: 'Al Moller', note: 'Knows ZOE', identities: ['+12025550150'] });
  await gateway.add({ name: 'Ωμέγα 山田', addresses: [{ city: 'Łódź' }] });
  await gateway.add({ name: "Pat O'Neil" });
  await gateway.add({ name: 'Half \ud83d' });
  const expected = {
    'q=ZOE': ['Zoë Groß', 'Al Moller'],
    'q=gross zo': ['Zoë Groß'],
    'q=moll&field=organisation': ['Zoë Groß'],
    'q=moll&field=name': ['Al Moller'],
    'q=moller&category=EQUIPE': ['Zoë Groß'],
    'q=al knows': ['Al Moller'],
    'q=(202) 555-0150': ['Al Moller'],
    'q=%2B1202555': ['Al Moller'],
    'q=lodz ΩΜΕΓΑ 山': ['Ωμέγα 山田'],
    'q=oneil': ["Pat O'Neil"],
    'q=half': ['Half \ud83d'],
    'q=***': [],
    'category=equip': [],
  };
  for (const [query, names] of Object.entries(expected))
    expect([query, await gateway.names(query)]).toEqual([query, names]);
});

test('pages of a search neither repeat nor drop a contact', async () => {
  const gateway = await bookGateway();
  // In UTF-8 these two sort the other way round than in JavaScript.
  const words = ['Mar', 'Maria', 'Marx', 'Mar\ufa0e', 'Mar𠀋', 'Lee'];
  const cards = words.flatMap((a) =>
    words.map((b) => card(`FN:${a} ${b} Ng`, `ORG:${b}`, `NOTE:${a}`, 'CATEGORIES:All')),
  );
  await gateway.import(cards.join(''));
  const sizes = { 'q=mar': 35, 'q=mar ng': 35, 'q=ng&category=all': 36, 'learned=false': 36 };
  for (const [query, size] of Object.entries(sizes)) {
    const whole = await gateway.names(query);
    expect([query, new Set(whole).size, whole.length]).toEqual([query, size, size]);
    for (const limit of [1, 7]) expect(await gateway.names(query, limit)).toEqual(whole);
  }
});

test('contacts on one device are suggested, merged and split again', async () => {
  const gateway = await bookGateway();
  const phone = (identity, instance) => ({ identity, instance, nickname: 'Phone' });
  await gateway.add({ name: 'Al', title: 'Cook', devices: [phone('+12025550150', IMEI)] });
  const other = await gateway.add({
    name: 'Albert',
    title: 'Chef',
    photo: file('image/png', 'face'),
    devices: [
      { ...phone('+12025550151', IMEI), nickname: 'Old' },
      { ...phone('al@example.org'), sound: file('audio/ogg', 'ring') },
    ],
  });
  const exported = await gateway.export('');
  const suggestions = async (query) =>
    (await gateway.api('GET', `/v1/merge-suggestions?${query}`)).items;
  for (const query of ['', 'contact=al'])
    expect(await suggestions(query)).toMatchObject([
      { contacts: [{ name: 'Al' }, { name: 'Albert' }] },
    ]);

  const merged = await gateway.api('POST', '/v1/contacts/al/merge', { contact: other.id });
  expect(merged).toMatchObject({ title: 'Cook', knownAs: 'Albert', formerHandles: ['albert'] });
  expect(merged.devices.map(({ nickname }) => nickname)).toEqual(['Phone', 'Old', 'Phone 2']);
  expect(await gateway.api('GET', merged.photo.url)).toBe('face');
  expect(await gateway.api('GET', '/v1/contacts/albert')).toEqual(merged);
  expect(await suggestions('')).toEqual([]);
  expect(counts(await gateway.import(exported))).toEqual([0, 0, 2, 0]);
  expect(
    (await gateway.request('POST', '/v1/contacts/al/merge', { contact: 'albert' })).status,
  ).toBe(400);

  const body = { name: 'Albert', handle: 'albert', identities: ['al@example.org'] };
  const part = await gateway.api('POST', '/v1/contacts/al/split', body);
  expect(await gateway.api('GET', part.devices[0].sound.url)).toBe('ring');
  expect(await gateway.find()).toMatchObject([
    { handle: 'al', formerHandles: [], identities: ['tel:+12025550150', 'tel:+12025550151'] },
    { handle: 'albert', identities: ['mailto:al@example.org'] },
  ]);
});

test('a conversation goes on after its contact is merged into another', async () => {
  const { gateway, smsc, mailbox } = await world();
  await gateway.mail({ from: 'ann@example.org', to: `john+work-phone@${DOMAIN}`, text: 'Lunch?' });
  const { from, to } = await smsc.submit();
  await gateway.api('POST', '/v1/contacts', { name: 'Johnny' });
  await gateway.api('POST', '/v1/contacts/johnny/merge', { contact: 'john' });
  await smsc.text(to, from, 'Yes');
  expect(await mailbox.mail()).toMatchObject({ to: { text: 'ann@example.org' } });
  await gateway.send('@john/work-phone', 'By the old handle');
  expect((await smsc.submit(2)).to).toBe(to);
});

test('only contacts that nobody has touched age out', async () => {
  const { gateway, smsc } = await world({ contacts: { learnedMaxAge: '2s' } });
  const learn = async (number) => {
    await smsc.text(number, POOL[0], '@john Hi');
    return eventually(() => gateway.contactOf(`+${number}`));
  };
  await gateway.api('PATCH', `/v1/contacts/${(await learn('12025550170')).id}`, { name: 'Kept' });
  await learn('12025550171');
  await eventually(async () => !(await gateway.contactOf('+12025550171')));
  const { items } = await gateway.api('GET', '/v1/contacts');
  expect(items.map(({ name }) => name)).toEqual(['John Smith', 'Kept']);
});

test('the change feed gives each change once, deletions too', async () => {
  const gateway = await bookGateway();
  const since = (query) => gateway.api('GET', `/v1/changes?${query}`);
  const [al, bea, cy] = [
    await gateway.add({ name: 'Al' }),
    await gateway.add({ name: 'Bea' }),
    await gateway.add({ name: 'Cy' }),
  ];
  const first = await since('limit=2');
  const rest = await since(`cursor=${first.next}`);
  expect([...first.items, ...rest.items].map(({ contact }) => contact)).toEqual([al, bea, cy]);
  expect(rest.next).toBeNull();

  await gateway.api('DELETE', '/v1/contacts/bea');
  await gateway.api('PATCH', '/v1/contacts/al', { title: 'Cook' });
  await gateway.api('PATCH', '/v1/contacts/cy', { name: 'Cy', urls: [] });
  const later = await since(`cursor=${rest.cursor}`);
  expect(later.items).toMatchObject([
    { id: bea.id, deleted: true },
    { id: al.id, deleted: false, contact: { title: 'Cook' } },
  ]);
  expect((await since(`cursor=${later.cursor}`)).items).toEqual([]);
  for (const [cursor, code] of [
    ['1-1', 'cursor_expired'],
    [`9${later.cursor}`, 'cursor_expired'],
    ['x', 'invalid_request'],
  ])
    expect((await gateway.request('GET', `/v1/changes?cursor=${cursor}`)).body.code).toBe(code);
});

test('registering again keeps what an operator has said of a device', async () => {
  const { gateway, phone } = await sipWorld();
  const ann = await phone({ user: 'ann', nickname: 'Desk' });
  const details = { link: 'https://example.org/', properties: ['office'], operator: 'acme' };
  const capabilities = { acme: { media: ['video'] }, [DOMAIN]: { dpe: ['d1'] } };
  await gateway.api('PATCH', '/v1/contacts/ann/devices/desk', { ...details, capabilities });
  expect((await ann.register({ Contact: `${ann.contact};audio` })).status).toBe(200);
  expect((await gateway.contactOf(aor('ann'))).devices).toMatchObject([
    { ...details, capabilities: { ...capabilities, [DOMAIN]: { dpe: ['d1'], media: ['audio'] } } },
  ]);
  const { devices } = await gateway.api('PATCH', '/v1/contacts/ann/devices/desk', {
    link: null,
    capabilities: { acme: null },
  });
  expect([devices[0].link, Object.keys(devices[0].capabilities)]).toEqual([null, [DOMAIN]]);
});
