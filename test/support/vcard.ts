import { embed } from '../../src/core/media.ts';
import { vcardReader } from '../../src/formats/vcard/index.ts';

/** Everything in a file, which arrives in chunks of this size. */
export async function readings(file, size = Infinity) {
  const bytes = Buffer.from(file);
  function* source() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  const found = [];
  for await (const reading of vcardReader.read(source)) found.push(reading);
  return found;
}

export const drafts = async (file, size?) => (await readings(file, size)).map(({ draft }) => draft);

export const JPEG = embed(Buffer.from(`ffd8ffe0${'0123456789'.repeat(30)}`, 'hex'), 'image/jpeg');

export const ZOE = {
  name: 'Dr Zoë O’Neil, 安藤',
  givenName: 'Zoë',
  familyName: 'O’Neil; Jr',
  namePrefix: 'Dr',
  organisation: 'Acme, Inc.',
  department: 'R&D',
  title: 'Chief',
  birthday: '1985-04-12',
  note: `C:\\temp\nEND:VCARD\n${'長い😀'.repeat(40)}`,
  categories: ['friends', 'a, b'],
  addresses: [{ type: 'home', street: '1 Main St\nFlat 2', city: 'Köln' }],
  photo: JPEG,
  class: 'private',
  sensitive: true,
  handle: 'zoe',
  uid: 'zoe-1',
  revision: Date.UTC(2024, 1, 29, 12, 30, 5),
  points: [
    { kind: 'phone', value: '+1 202 555 0123', types: ['cell'], preferred: true, label: 'Boat' },
    { kind: 'email', value: 'zoe@example.org', types: ['work'] },
    { kind: 'sip', value: 'sip:zoe@example.org' },
  ],
  devices: [
    {
      identity: 'tel:+12025550123',
      instance: 'urn:gsma:imei:49015420-323751-0',
      nickname: 'Work; phone, old',
      picture: JPEG,
      properties: ['office'],
      operator: 'AT&T Mobility',
      active: true,
      capabilities: Object.fromEntries(
        ['b.example', 'a.example'].map((realm) => [
          realm,
          {
            media: ['audio', 'video'],
            icsi: [],
            iari: [],
            methods: ['INVITE'],
            accepts: [],
            features: { video: ['TRUE'] },
          },
        ]),
      ),
    },
    { identity: 'mailto:zoe@example.org', nickname: 'Laptop' },
  ],
  otherProperties: [
    { name: 'LOGO', value: `data:image/jpeg;base64,${JPEG.data}` },
    { name: 'GEO', value: 'geo:1.5,-2.25' },
    { name: 'KIND', value: 'individual' },
    { name: 'MAILER', value: 'Pine' },
    { group: 'item1', name: 'X-PET', parameters: { TYPE: ['cat'] }, value: 'Tom' },
  ],
};
