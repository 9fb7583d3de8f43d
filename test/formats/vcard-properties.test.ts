import fc from 'fast-check';
import { parseInstance } from '../../src/core/instance.ts';
import { embed } from '../../src/core/media.ts';
import { writeCard } from '../../src/formats/vcard/index.ts';
import { drafts, readings, ZOE } from '../support/vcard.ts';

const options = { seed: 6350, numRuns: 200 };
const AWKWARD = [
  ...'\\,;:"^=% \nné安😀',
  '\\n',
  '^n',
  '%41',
  '\nEND:VCARD\n',
  'BEGIN:VCARD',
  ';QUOTED-PRINTABLE:',
  'x'.repeat(60),
];
const pieces = (...more) => fc.string({ unit: fc.constantFrom(...AWKWARD, ...more), maxLength: 6 });
const hostile = pieces('\r', '\0', '\ud800', '\u2028', '.', 'END', 'VERSION', 'TEL', 'ENCODING');
const clean = fc
  .tuple(pieces(), fc.constantFrom('z', '\\', '='))
  .map(([middle, end]) => `a${middle}${end}`);

const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
const partly = (model, requiredKeys = []) =>
  fc.record(model, { requiredKeys, noNullPrototype: true });
const each = (names, value) => Object.fromEntries(names.split(' ').map((name) => [name, value]));

function arbitraryDraft(text, property) {
  const list = fc.array(text, { maxLength: 2 });
  const url = text.map((path) => `https://example.org/${path}`);
  const contentType = fc.constantFrom('image/jpeg', 'image/svg+xml', 'application/octet-stream');
  const media = fc.oneof(
    partly({ url, contentType }, ['url']),
    fc
      .tuple(fc.uint8Array({ minLength: 1 }), contentType)
      .map(([bytes, type]) => embed(Buffer.from(bytes), type)),
  );
  const label = { preferred: fc.constant(true), label: text };
  const types = fc.subarray(['home', 'cell', 'x-a b', 'é:"'], { minLength: 1 });
  const always = {
    ...each('media icsi iari methods accepts', list),
    features: fc.dictionary(text, list, { maxKeys: 2 }),
  };
  const capabilities = partly(
    { ...always, ...each('profiles dpe asi', some(text)) },
    Object.keys(always),
  );
  const device = partly({
    ...each('identity nickname link operator', text),
    ...each('picture sound', media),
    ...each('active smsOnly unverified preferred getsReplies', fc.boolean()),
    instance: fc.uuid().map(parseInstance),
    properties: some(text),
    capabilities: fc.dictionary(text, capabilities, { minKeys: 1, maxKeys: 3 }),
    uaprof: partly(
      {
        ...each('vendor model', text),
        takesMms: fc.boolean(),
        maxMessageSize: fc.nat(),
        maxImage: fc.record(each('width height', fc.nat())),
        accepts: list,
      },
      ['takesMms', 'accepts'],
    ),
  });
  const kind = fc.constantFrom('phone', 'email', 'sip');
  return partly(
    {
      ...each('name givenName middleName familyName namePrefix nameSuffix knownAs', text),
      ...each('organisation department title role note uid handle', text),
      ...each('photo key', media),
      birthday: fc.oneof(text, fc.constantFrom('1985-04-12', '--02-29', '1604-01-01', '20010101')),
      revision: fc.nat().map((seconds) => seconds * 1000),
      class: fc.constantFrom('public', 'private', 'confidential'),
      sensitive: fc.boolean(),
      categories: fc.uniqueArray(text, { minLength: 1, maxLength: 3 }),
      addresses: some(
        partly(
          {
            ...label,
            type: fc.constantFrom('home', 'work'),
            ...each('poBox extended street city region postalCode country', text),
          },
          ['city'],
        ),
      ),
      urls: some(partly({ url, types, ...label }, ['url'])),
      points: fc.array(partly({ kind, value: text, types, ...label }, ['kind', 'value']), {
        maxLength: 3,
      }),
      devices: fc.array(device, { maxLength: 2 }),
      otherProperties: some(property),
    },
    ['name', 'points', 'devices'],
  );
}

const NAMES =
  'X-A X-VCARD-A X-DEVICE X-HANDLE NOTE TITLE FN N TEL BDAY END BEGIN KIND AGENT SOUND TZ';
const cleanProperty = partly(
  {
    group: fc.constantFrom('item1', 'item2'),
    name: fc.constantFrom(...NAMES.split(' ')),
    parameters: fc.dictionary(fc.constantFrom('X-P', 'ALTID', 'ENCODING'), some(clean), {
      minKeys: 1,
    }),
    value: clean.map((text) =>
      ` ${text}`
        .replace(/[\\,;]/g, '\\$&')
        .replace(/\n/g, '\\n')
        .replaceAll(':', ''),
    ),
  },
  ['name', 'value'],
);
const hostileProperty = fc.record({
  ...each('group name value', hostile),
  parameters: fc.dictionary(hostile, some(hostile), { maxKeys: 2 }),
});

describe.each(['3.0', '4.0'])('vCard %s', (version) => {
  test('a draft is read as it was written', () =>
    fc.assert(
      fc.asyncProperty(arbitraryDraft(clean, cleanProperty), async (draft) => {
        expect(await readings(writeCard(draft, version))).toEqual([
          { kind: 'contact', place: 'line 1', line: 1, draft },
        ]);
      }),
      options,
    ));

  test('no text breaks out of its place', () =>
    fc.assert(
      fc.asyncProperty(arbitraryDraft(hostile, hostileProperty), async (draft) => {
        const text = writeCard({ ...draft, name: 'A' }, version);
        const physical = text
          .split('\r\n')
          .filter((line) => Buffer.byteLength(line) > 75 || /\p{Cc}/u.test(line));
        expect(physical).toEqual([]);
        const lines = text.replaceAll('\r\n ', '').split('\r\n').slice(0, -1);
        const value = '("[^"]*"|[^";:,]*)';
        const grammar = new RegExp(
          `^([a-z\\d-]+\\.)?[a-z\\d-]+(;[a-z\\d-]+=${value}(,${value})*)*:`,
          'i',
        );
        expect(lines.filter((line) => !grammar.test(line))).toEqual([]);
        expect(
          lines.filter((line) => /^([\w-]+\.)?(BEGIN|END|VERSION)[;:]/.test(line)),
        ).toHaveLength(3);
        const found = await drafts(text + text);
        expect(found.map(({ name, devices }) => [name, devices.length])).toEqual(
          Array(2).fill(['A', draft.devices.length]),
        );
      }),
      options,
    ));
});

test('a damaged file never throws, and never costs the next card', () => {
  const insertion = fc.oneof(
    hostile,
    fc.string({ unit: fc.nat(255).map((code) => String.fromCharCode(code)) }),
    fc.constantFrom(
      '\nINSTANCE ID;',
      '\nDEVICE CAPABILITIES;',
      '\nAGENT:\nBEGIN:VCARD\n',
      ';BASE64',
      ';CHARSET=utf-16',
      ';CHARSET=constructor',
      ';CHARSET=hex',
    ),
  );
  const edits = fc.array(fc.tuple(fc.integer({ min: 12, max: 3000 }), fc.nat(40), insertion));
  return fc.assert(
    fc.asyncProperty(fc.constantFrom('3.0', '4.0'), edits, async (version, changes) => {
      let file = Buffer.from(writeCard(ZOE, version)).toString('latin1');
      for (const [at, length, text] of changes)
        file = file.slice(0, at) + text + file.slice(at + length);
      const found = await drafts(
        Buffer.from(`${file}\nBEGIN:VCARD\nFN:Next\nEND:VCARD`, 'latin1'),
        500,
      );
      expect(found.at(-1).name).toBe('Next');
      for (const draft of found.filter(Boolean))
        expect(writeCard(draft, version)).toMatch(/END:VCARD\r\n$/);
    }),
    { ...options, numRuns: 1000 },
  );
});
