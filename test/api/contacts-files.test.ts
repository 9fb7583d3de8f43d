import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import fc from 'fast-check';
import { KEY } from '../support/client.ts';
import { bookGateway, card, counts, file } from '../support/contacts.ts';
import { eventually } from '../support/eventually.ts';
import { DOMAIN, POOL, WORK_PHONE, world } from '../support/gateway.ts';
import { mm1World, part } from '../support/mms.ts';
import { aor, sipWorld } from '../support/sip-phone.ts';

const ZOE = {
  name: 'Dr Zoë Åberg',
  handle: 'zoe',
  givenName: 'Zoë',
  middleName: 'Li',
  familyName: 'Åberg',
  namePrefix: 'Dr',
  nameSuffix: 'Jr',
  knownAs: 'Zo, or Z',
  organisation: 'Acme; Sons',
  department: 'R&D <west>',
  title: '=Chief',
  role: 'Buyer',
  birthday: '--04-12',
  note: ' One, "two"\r\nthree\\\n',
  addresses: [
    { type: 'work', street: '1 High St\nYard', city: 'Köln', postalCode: '50667', country: 'DE' },
    { type: 'home', preferred: true, poBox: '7', extended: 'Flat 2', region: 'NRW' },
  ],
  urls: [{ url: 'https://example.org/z?a=1,2', types: ['work'] }],
  categories: ['Friends', 'Choir, alto'],
  photo: { url: 'https://example.org/z.png' },
  class: 'private',
  sensitive: true,
  identities: ['zoe@example.org', '+12025550140', 'sip:zoe@example.org'],
  labels: { '+12025550140': { types: ['cell'], preferred: true } },
  otherPoints: [{ kind: 'phone', value: 'ask Bob' }],
  devices: [
    {
      identity: '+12025550140',
      instance: '00440000-000007',
      nickname: 'Work phone',
      link: 'https://example.org/phone',
      properties: ['office'],
      operator: 'acme',
      active: true,
      smsOnly: true,
      capabilities: { acme: { media: ['video'], icsi: ['urn:x:c'], dpe: ['d1'] } },
    },
    { identity: 'zoe@example.org', nickname: 'Tablet', active: false, properties: [] },
  ],
  preferredDevice: 'Tablet',
  replyDevice: 'Work phone',
};
const BARE = { name: 'Bo', urls: [], addresses: [], otherPoints: [], sensitive: false };

/** Without what each gateway chooses for itself. */
function portable({ id, revision, devices, preferredDevice, replyDevice, ...rest }) {
  const nickname = (chosen) => devices.find((device) => device.id === chosen)?.nickname;
  const contact = {
    ...rest,
    identities: rest.identities.toSorted(),
    devices: devices.map((device) => ({ ...device, id: undefined })),
    choices: [preferredDevice, replyDevice].map(nickname),
    revision: typeof revision,
  };
  return JSON.parse(JSON.stringify(contact).replaceAll(`/contacts/${id}/`, '/'));
}

test.each(['vcard3', 'vcard4', 'csv', 'rdf'])('every field survives %s', async (format) => {
  const [first, second] = await Promise.all([bookGateway(), bookGateway()]);
  await first.add(ZOE);
  await first.add(BARE);
  await first.import(card('FN:Cy', 'TEL:+12025550141', 'item1.X-PET;KIND=cat:Tom\\, senior'));
  if (format !== 'csv') {
    const devices = [{ identity: 'di@example.org', sound: file('audio/ogg', 'ring') }];
    const media = { photo: file('image/png', 'face'), key: file('application/pgp-keys', 'key') };
    await first.add({ name: 'Di', ...media, devices });
  }
  const contacts = await first.find();
  expect(contacts[2].otherProperties).toMatchObject([{ name: 'X-PET', value: 'Tom\\, senior' }]);
  const exported = await first.export(`format=${format}`);

  expect(counts(await first.import(exported))).toEqual([0, 0, contacts.length, 0]);
  expect(await first.find()).toEqual(contacts);
  expect(counts(await second.import(exported))).toEqual([contacts.length, 0, 0, 0]);
  expect((await second.find()).map(portable)).toEqual(contacts.map(portable));
  expect(counts(await second.import(exported))).toEqual([0, 0, contacts.length, 0]);
});

test.each([
  [
    'duplicates',
    1,
    ['FN:Al', 'TEL:+12025550150', 'TITLE:A'],
    ['FN:AL', 'TEL:2025550150', 'TITLE:B'],
  ],
  ['a family', 2, ['FN:Al Ng', 'TEL;HOME:+12025550150'], ['FN:Bea Ng', 'TEL;HOME:+12025550150']],
  ['a switchboard', 2, ['FN:Al', 'TEL:+12025550150;ext=1'], ['FN:Bea', 'TEL:+12025550150;ext=2']],
  ['no names', 3, ['TEL:+12025550150'], ['EMAIL:a@example.org'], ['ORG:Acme']],
  ['no numbers', 2, ['FN:Al', 'ORG:Acme'], ['FN:Al', 'ORG:Bolt']],
  ['national numbers', 2, ['FN:Al', 'TEL:(202) 555-0150'], ['FN:Bea', 'TEL:030 1234567']],
])(
  'a second import of %s changes nothing, with or without a region',
  async (name, size, ...cards) => {
    const text = cards.map((lines) => card(...lines)).join('');
    for (const region of ['US', undefined]) {
      const gateway = await bookGateway({ region });
      await gateway.import(text);
      const contacts = await gateway.find();
      // With no region, the two spellings of the number are not known to be one.
      expect(contacts).toHaveLength(name === 'duplicates' && !region ? 2 : size);
      expect(counts(await gateway.import(text))).toEqual([0, 0, cards.length, 0]);
      expect(await gateway.find()).toEqual(contacts);
    }
  },
);

test('a second import of any tangle of names and numbers changes nothing', async () => {
  const gateway = await bookGateway();
  const lines = fc.tuple(
    fc.constantFrom('FN:Al', 'FN:Al Ng', 'FN:AL NG', 'FN:Bea Ng', 'ORG:Acme'),
    fc.shuffledSubarray(
      ['TEL;CELL:+12025550150', 'TEL;HOME:+12025550151', 'EMAIL:a@example.org', 'TEL:ask'],
      { maxLength: 3 },
    ),
    fc.constantFrom([], ['TITLE:A'], ['TITLE:B'], ['CATEGORIES:C'], ['UID:1'], ['UID:2']),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(lines, { minLength: 1, maxLength: 5 }), async (cards) => {
      for (const { id } of await gateway.find()) await gateway.api('DELETE', `/v1/contacts/${id}`);
      const text = cards.map((each) => card(...each.flat())).join('');
      await gateway.import(text);
      expect(counts(await gateway.import(text))).toEqual([0, 0, cards.length, 0]);
    }),
  );
}, 60_000);

test('a changed card updates its contact, and what it leaves out stays', async () => {
  const gateway = await bookGateway();
  await gateway.import(card('FN:Al Ng', 'TEL;CELL:+12025550150', 'TITLE:Cook', 'NOTE:Tall'));
  const changed = card(
    'FN:Al Ng-Roy',
    'TEL;CELL:+12025550150',
    'TITLE:Chef',
    'EMAIL:a@example.org',
  );
  expect(counts(await gateway.import(changed, 'category=New'))).toEqual([0, 1, 0, 0]);
  expect(await gateway.find('q=chef')).toMatchObject([
    { name: 'Al Ng-Roy', handle: 'al-ng', note: 'Tall', categories: ['New'] },
  ]);
  expect(await gateway.names('q=cook')).toEqual([]);
});

test('a number that could not be read becomes an identity once the region is given', async () => {
  const gateway = await bookGateway({ region: undefined });
  const text = card('FN:Al', 'TEL:030 1234567');
  expect((await gateway.import(text)).warnings).toMatchObject([
    { line: 1, cause: expect.stringMatching(/030 1234567.*region/) },
  ]);
  expect(counts(await gateway.import(text, 'region=de'))).toEqual([0, 1, 0, 0]);
  expect(await gateway.find()).toMatchObject([
    { identities: ['tel:+49301234567'], otherPoints: [] },
  ]);
  expect(counts(await gateway.import(text, 'region=de'))).toEqual([0, 0, 1, 0]);
});

test('a bad card is reported by its line, and a dry run stores nothing', async () => {
  const gateway = await bookGateway();
  const text =
    card('FN:Al') +
    card('NOTE:Who?') +
    card('FN:Cy', `CATEGORIES:${'c'.repeat(257)}`) +
    card('FN:Di');
  const rejected = [
    { place: 'line 5', line: 5, cause: expect.stringMatching(/no name/) },
    { place: 'line 9', line: 9, cause: expect.stringMatching(/256 characters in a category/) },
  ];
  expect(await gateway.import(text, 'dryRun=true')).toMatchObject({ created: 2, rejected });
  expect(await gateway.names()).toEqual([]);
  expect(await gateway.import(text)).toMatchObject({ created: 2, rejected });
  expect(await gateway.names()).toEqual(['Al', 'Di']);
});

test('an import can be followed line by line, up to its report or its problem', async () => {
  const gateway = await bookGateway();
  const follow = async (body) => {
    const answer = await gateway.upload(body, '', { accept: 'application/x-ndjson' });
    const lines = (await answer.text()).trim().split('\n');
    return lines.map((line) => JSON.parse(line));
  };
  const rows = Array.from({ length: 450 }, (_, i) => `P ${i},p${i}@example.org,${'n'.repeat(600)}`);
  const lines = await follow(['Name,Email,Notes', ...rows].join('\n'));
  expect(lines.pop().report.created).toBe(450);
  expect(lines.map(({ contacts }) => contacts)).toEqual([100, 200, 300, 400]);
  expect(lines[3].progress).toBeGreaterThan(lines[0].progress);
  expect(await follow('')).toMatchObject([{ problem: { code: 'unreadable' } }]);
});

test('an upload that is cut off stores nothing, and is no error of the gateway', async () => {
  const gateway = await bookGateway();
  const upload = request(`${gateway.url}/v1/contacts/import`, {
    method: 'POST',
    headers: { authorization: `Bearer ${KEY}`, 'content-length': 9999, expect: '100-continue' },
  });
  await once(upload, 'continue');
  await new Promise((resolve) => upload.write(card('FN:Al'), resolve));
  await gateway.names();
  await once(upload.destroy(), 'error');

  await gateway.import(card('FN:Bea'));
  expect(await gateway.names()).toEqual(['Bea']);
  expect(readdirSync(gateway.dataDirectory).filter((name) => /upload/.test(name))).toEqual([]);
  expect(gateway.logs.filter(({ level }) => level === 'error')).toEqual([]);
});

test('the card of paragraph 134 and an instance document describe a device', async () => {
  const gateway = await bookGateway();
  const text = card(
    'FN:Al Ng',
    'INSTANCE ID; IMEI:aaaaaa; MAC:bbbbbb',
    'DEVICE ID NICKNAME; URI: http://example.org/n.jpg; NAME: abc123',
    'DEVICE CAPABILITIES; URI:http://example.org/a.xml; URI:http://example.org/b.xml;',
    'CONTACT PROPERTIES; CATEGORY:home;; OPERATOR: AT&T;',
    'TEL;HOME: +1-222-222-2222',
    'TEL;CELL:+1-333-333-3333',
  );
  await gateway.import(text);
  expect(counts(await gateway.import(text))).toEqual([0, 0, 1, 0]);
  const xml = `<instanceID xmlns="urn:oma:cabs:xml:ns:instance-identifier" id="urn:x-imei:aaaaaa">
    <realm id="acme"><mediaToken>video</mediaToken></realm></instanceID>`;
  expect(counts(await gateway.import(xml))).toEqual([0, 1, 0, 0]);
  expect((await gateway.find())[0].devices).toMatchObject([
    {
      identity: 'tel:+13333333333',
      nickname: 'abc123',
      picture: { url: 'http://example.org/n.jpg' },
      operator: 'AT&T',
      capabilities: {
        '*': { profiles: ['http://example.org/a.xml', 'http://example.org/b.xml'] },
        acme: { media: ['video'] },
      },
    },
  ]);
  const written = await gateway.api('GET', '/v1/contacts/al-ng/devices/abc123/instance.xml');
  expect(counts(await gateway.import(written))).toEqual([0, 0, 1, 0]);
  expect((await gateway.import(xml.replace('aaaaaa', 'c'))).rejected).toMatchObject([
    { cause: 'No contact has a device on urn:x-imei:c' },
  ]);
});

test('a group becomes a category of its members, wherever they stand in the file', async () => {
  const gateway = await bookGateway();
  await gateway.add({ name: 'Di', identities: ['di@example.org'] });
  const apple = (line) => `X-ADDRESSBOOKSERVER-${line}`;
  const members = ['A-1', 'gone'].map((uid) => apple(`MEMBER:urn:uuid:${uid}`));
  const cards = [
    card('N:Choir', 'FN:Choir', apple('KIND:group'), ...members),
    card('FN:Al', 'UID:A-1'),
    card('FN:Bo', 'UID:urn:uuid:b-2', 'KIND:individual'),
    card('FN:Club', 'kind:GROUP', 'MEMBER:urn:uuid:b-2', 'MEMBER:mailto:di@example.org'),
    card('KIND:group'),
  ].join('');
  expect(counts(await gateway.import(cards, 'dryRun=true'))).toEqual([2, 0, 0, 1]);
  expect(await gateway.names('category=Club')).toEqual([]);

  const report = await gateway.import(cards);
  expect(report.warnings.map(({ cause }) => cause)).toEqual([
    expect.stringMatching(/Choir.* group of 2, and is a category of 1 contact$/),
    expect.stringMatching(/Club.* category of 2 contacts$/),
  ]);
  const book = await gateway.find();
  expect(Object.fromEntries(book.map(({ name, categories }) => [name, categories]))).toEqual({
    Al: ['Choir'],
    Bo: ['Club'],
    Di: ['Club'],
  });
  expect(counts(await gateway.import(cards))).toEqual([0, 0, 2, 1]);
  expect(await gateway.find()).toEqual(book);
});

describe('a card in a message', () => {
  const CARD = card('FN:Zoë', 'TEL:+12025550160');

  async function importLatest(gateway) {
    const { id } = await eventually(async () =>
      (await gateway.api('GET', '/v1/messages')).items.at(-1),
    );
    return gateway.request('POST', `/v1/messages/${id}/import-contacts`, {});
  }

  async function expectZoe(gateway) {
    expect((await importLatest(gateway)).body).toMatchObject({ created: 1 });
    expect(await gateway.contactOf('+12025550160')).toMatchObject({ name: 'Zoë' });
  }

  test('is read from a mail', async () => {
    const { gateway } = await world();
    const attachments = [{ filename: 'zoe.vcf', content: CARD }];
    await gateway.mail({ from: 'a@example.org', to: `john@${DOMAIN}`, text: 'Hi', attachments });
    await expectZoe(gateway);
  });

  test('is read from an MMS', async () => {
    const { gateway, handset } = await mm1World();
    await handset('12025550170').send(
      [`+${WORK_PHONE}/TYPE=PLMN`],
      [part('z', 'text/x-vCard', CARD)],
    );
    await expectZoe(gateway);
  });

  test('is read from a SIP message', async () => {
    const { gateway, phone } = await sipWorld();
    const ann = await phone({ user: 'ann' });
    await ann.message(aor('john'), CARD, { 'Content-Type': 'text/vcard' });
    await expectZoe(gateway);
  });

  test('is read from the text of an SMS', async () => {
    const { gateway, smsc } = await world();
    await smsc.text('12025550170', POOL[0], `@john ${CARD}`);
    await expectZoe(gateway);
  });

  test('is read from the segments of a binary SMS for the port of cards', async () => {
    const { gateway, smsc } = await world();
    const bytes = Buffer.from(CARD);
    for (const [i, body] of [bytes.subarray(0, 30), bytes.subarray(30)].entries()) {
      const header = Buffer.of(11, 5, 4, 0x23, 0xf4, 0, 0, 0, 3, 7, 2, i + 1);
      const fields = { esm_class: 0x40, data_coding: 4 };
      await smsc.text('12025550170', POOL[0], Buffer.concat([header, body]), fields);
    }
    await expectZoe(gateway);
  });

  test('changes nothing that the book says, and gives nobody a new address', async () => {
    const { gateway, john } = await world();
    const lines = ['FN:John', `TEL:+${WORK_PHONE}`, 'EMAIL:other@example.org', 'CATEGORIES:Staff'];
    await gateway.send('@john', card(...lines, 'TITLE:Cook', 'X-INSTANCE-ID:1 urn:x:a'));
    await importLatest(gateway);
    expect(await gateway.api('GET', '/v1/contacts/john')).toMatchObject({
      name: 'John Smith',
      title: 'Cook',
      categories: [],
      identities: john.identities,
      otherPoints: [{ kind: 'email', value: 'other@example.org' }],
    });
  });

  test('is missed with a clear answer', async () => {
    const { gateway } = await world();
    await gateway.send('@john', 'Hi');
    expect((await importLatest(gateway)).body.detail).toBe('The message carries no vCard');
  });
});

test('a number with an extension is not doubled by a trip through vCard 3.0', async () => {
  const gateway = await bookGateway();
  await gateway.import(card('FN:Sim', 'TEL;VALUE=uri;TYPE=work:tel:+1-202-555-0150;ext=102'));
  const exported = await gateway.export('format=vcard3');
  expect(counts(await gateway.import(exported))).toEqual([0, 0, 1, 0]);
  expect((await gateway.find())[0].otherPoints).toHaveLength(1);
});

test.each([
  ['colleagues at one mailbox', 'EMAIL:info@acme.example', 'David Okafor', 2],
  ['relatives on one number', 'TEL:+12025550113', 'David Okafor', 2],
  ['namesakes on one landline', 'TEL;TYPE=home:+12025550113', 'David Cohen', 2],
  ['one person with a new family name', 'TEL;TYPE=cell:+12025550113', 'David Okafor', 1],
  ['one person in two address books', 'TEL;TYPE=cell:+12025550113', 'David Cohen', 1],
])('%s are told apart, or not', async (_, shared, name, people) => {
  const gateway = await bookGateway();
  await gateway.import(card('UID:1', 'FN:David Cohen', shared));
  await gateway.import(card('UID:2', `FN:${name}`, shared));
  expect(await gateway.names()).toHaveLength(people);
});

test.each(['vcard3', 'vcard4', 'csv', 'rdf'])(
  'a number that is only on a card stays with its owner through %s',
  async (format) => {
    const [gateway, empty] = await Promise.all([bookGateway(), bookGateway()]);
    await gateway.add({ name: 'Early', identities: ['early@example.com'] });
    await gateway.add({ name: 'Late', devices: [{ identity: '+12025550190', nickname: 'Desk' }] });
    await gateway.import(card('FN:Early', 'EMAIL:early@example.com', 'TEL;TYPE=home:+12025550190'));
    const exported = await gateway.export(`format=${format}`);
    expect(counts(await gateway.import(exported))).toEqual([0, 0, 2, 0]);
    expect((await empty.import(exported)).warnings).toEqual([]);
    expect(await empty.find()).toMatchObject([
      {
        identities: ['mailto:early@example.com'],
        otherPoints: [{ value: '+12025550190', types: ['home'] }],
      },
      { identities: ['tel:+12025550190'], devices: [{ nickname: 'Desk' }] },
    ]);
  },
);

test('the number that a changed card prefers gets the messages', async () => {
  const { gateway, smsc } = await world();
  for (const number of ['+12025550125', '+12025550126']) {
    const file = card('UID:h', 'FN:Hal', `TEL;TYPE=cell,pref:${number}`);
    await gateway.api('POST', '/v1/contacts/import', file);
  }
  await gateway.send('@hal', 'Hi');
  expect((await smsc.submit()).to).toBe('12025550126');
});

test("a contact with only another's address says so, until it is given that address", async () => {
  const gateway = await bookGateway();
  for (const name of ['Uma', 'Vic'])
    await gateway.import(card(`FN:${name}`, 'EMAIL:u@example.com'));
  await expect(gateway.send('@vic', 'Hi')).rejects.toThrow(/no number or address of their own/);
  await gateway.api('DELETE', '/v1/contacts/uma');
  const vic = await gateway.api('POST', '/v1/contacts/vic/identities', {
    identity: 'u@example.com',
  });
  expect([vic.identities, vic.otherPoints ?? []]).toEqual([['mailto:u@example.com'], []]);
});
