import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { rdfReader, rdfWriter } from '../../src/formats/rdf/index.ts';
import { NAMESPACES } from '../../src/formats/rdf/vocabulary.ts';
import { can, draft, draftsOf, readingsOf, rule, some, written } from './readings.ts';

const TABLES = readFileSync(join(__dirname, 'tables.rdf'), 'utf8');
const read = (file) => draftsOf(rdfReader, file);
const rdf = (body, entities = '') =>
  `<!DOCTYPE r [${entities}]><r:RDF xmlns:r="${NAMESPACES.rdf}" xmlns="${NAMESPACES.cab}" xmlns:c="${NAMESPACES.cab}">\n${body}</r:RDF>`;
const named = (name) => `<UserInformation><firstName>${name}</firstName></UserInformation>`;

test('tables 1 to 6 are read as contacts, devices and rules', async () => {
  const cell = { identity: 'omar@works.example', instance: 'urn:x-cab:imei-1' };
  const tablet = { identity: 'omar@works.example', instance: 'urn:x-cab:imei-2' };
  const ninas = { identity: 'nina@works.example', instance: 'urn:x-cab:imei-nina' };
  const capabilities = { Northwave: can({ media: ['mp-3', 'video', 'voice'] }) };
  expect(await read(TABLES)).toEqual([
    {
      givenName: 'Omar',
      familyName: 'Varga',
      addresses: [
        { type: 'home', street: '7 Alder Lane' },
        { type: 'work', street: '40 Foundry Road' },
      ],
      points: [
        { kind: 'email', value: 'omar@works.example' },
        { kind: 'email', value: 'omar@family.example' },
      ],
      devices: [
        { ...cell, nickname: 'Omar Cell', capabilities: { Pinetel: can({ media: ['voice'] }) } },
        { ...tablet, nickname: 'Omar Tablet', capabilities },
        { ...tablet, identity: 'omar@family.example', nickname: "Omar's Family", capabilities },
      ],
    },
    expect.objectContaining({
      givenName: 'Nina',
      devices: [
        {
          ...ninas,
          nickname: "Nina's Tablet",
          capabilities: { Lakecell: can({ media: ['text'] }) },
        },
      ],
    }),
    { from: cell, to: tablet, direction: 'two-way', policy: 'http://book.example/policies/1' },
    { from: cell, to: ninas, direction: 'one-way', policy: 'http://book.example/policies/2' },
  ]);
});

test('the tables read the same after being written', async () => {
  const found = await read(TABLES);
  expect(await read(await written(rdfWriter, found.slice(0, 2), found.slice(2)))).toEqual(found);
});

test('any contacts and rules read back the same, with their realms in order', async () => {
  const realms = (drafts) =>
    drafts.flatMap(({ devices = [] }) =>
      devices.map((each) => Object.keys(each.capabilities ?? {})),
    );
  await fc.assert(
    fc.asyncProperty(some(draft()), some(rule), async (drafts, rules) => {
      const found = await read(await written(rdfWriter, drafts, rules));
      expect(found).toEqual([...drafts, ...rules]);
      expect(realms(found)).toEqual(realms(drafts));
    }),
  );
});

test('nested, blank and untyped nodes are read, and an id that spells an instance', async () => {
  const file = rdf(`<r:Description c:nickname="Cell">
    <userID r:parseType="Resource"><userID r:resource="tel:+12025550123"/>
      <userInfo>${named('A<!-- x -->n<![CDATA[n]]>')}</userInfo></userID>
    <instanceID><DeviceCap r:ID="imei-356938035643809">
      <mediaType><r:Bag><r:li>Video</r:li></r:Bag></mediaType></DeviceCap></instanceID>
  </r:Description>`);
  expect(await read(file)).toEqual([
    {
      givenName: 'Ann',
      points: [{ kind: 'phone', value: 'tel:+12025550123' }],
      devices: [
        {
          identity: 'tel:+12025550123',
          nickname: 'Cell',
          instance: 'urn:gsma:imei:35693803-564380-0',
          capabilities: { '*': can({ media: ['video'] }) },
        },
      ],
    },
  ]);
});

test.each(['utf-16', 'iso-8859-2'])('a file in %s is read', async (encoding) => {
  const file = iconv.encode(
    `<?xml version="1.0" encoding="${encoding}"?>${rdf(named('Łucja'))}`,
    encoding,
  );
  expect(rdfReader.recognises(file)).toBe(true);
  expect(await read(file)).toMatchObject([{ givenName: 'Łucja' }]);
});

test('a faulty node is rejected with its place, and the rest is read', async () => {
  const file = rdf(
    `<User r:ID="u"/>\n<Device r:ID="d"><userID r:resource="#u"/></Device>\n${named('Ann')}\n<SyncUserConfig/>`,
  );
  expect(await readingsOf(rdfReader, file)).toMatchObject([
    { kind: 'rejected', place: 'line 2, User u', cause: 'It has no userID' },
    { kind: 'rejected', line: 3, cause: expect.stringContaining('User "u"') },
    { kind: 'contact', line: 4 },
    { kind: 'rejected', line: 5, cause: expect.stringContaining('1-way or 2-way') },
  ]);
});

test('a node with too many values is rejected only if it is used', async () => {
  const bag = `<r:Bag r:ID="all">${'<r:li>a@b.example</r:li>'.repeat(600)}</r:Bag>`;
  expect(
    await read(rdf(`${bag}<User><userID r:resource="#all"/></User>${named('Ann')}`)),
  ).toMatchObject([
    { kind: 'rejected', cause: '"all" has more than 500 values' },
    { givenName: 'Ann' },
  ]);
});

test('entities may use other entities', async () => {
  expect(await read(rdf(named('&b;'), `<!ENTITY a "n"><!ENTITY b 'A&a;&#x6e;'>`))).toMatchObject([
    { givenName: 'Ann' },
  ]);
});

const laughs = Array.from({ length: 8 }, (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(20)}">`);
test.each([
  ['a wrong end tag', rdf('\n<User></Device>'), /line 3/],
  ['a file cut short', TABLES.slice(0, 900), /line \d+: unclosed tag/],
  [
    'nested entities',
    rdf(named('&e7;'), `<!ENTITY e0 "ha">${laughs.join('')}`),
    /longer than 4096/,
  ],
  ['an entity that holds itself', rdf(named('&a;'), '<!ENTITY a "&a;">'), /nested more than 8/],
  [
    'a repeated entity',
    rdf(named('&a;'.repeat(5000)), `<!ENTITY a "${'x'.repeat(4000)}">`),
    /too much text/,
  ],
  ['an external entity', rdf(named('&a;'), '<!ENTITY a SYSTEM "tables.rdf">'), /"a" is external/],
  ['deep nesting', rdf('<User><userInfo>'.repeat(40)), /more than 64 deep/],
  ['another vocabulary', rdf('<r:Bag/>'), /no User or UserInformation/],
])('%s is unreadable', async (_, file, message) => {
  await expect(read(file)).rejects.toMatchObject({
    code: 'unreadable',
    message: expect.stringMatching(message),
  });
});

test('a UAProf document is not claimed', () => {
  const profile = `<rdf:RDF xmlns:rdf="${NAMESPACES.rdf}" xmlns:prf="http://www.openmobilealliance.org/tech/profiles/UAPROF/ccppschema-20021212#"/>`;
  expect(rdfReader.recognises(Buffer.from(profile))).toBe(false);
});
