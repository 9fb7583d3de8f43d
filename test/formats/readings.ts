import fc from 'fast-check';
import { NO_CAPABILITIES } from '../../src/core/capabilities.ts';
import { sparse } from '../../src/formats/sparse.ts';

export async function all(iterable) {
  const found = [];
  for await (const each of iterable) found.push(each);
  return found;
}

export const readingsOf = (reader, file) => all(reader.read(() => [Buffer.from(file)]));

export async function draftsOf(reader, file) {
  return (await readingsOf(reader, file)).map(
    (reading) => reading.draft ?? reading.rule ?? reading,
  );
}

export async function written(writer, drafts, rules = []) {
  return (await all(writer.write({ drafts: () => drafts, rules: () => rules }))).join('');
}

const pieces = [...'ab Zé漢😀=+-@\'",;|<>&#%*\\', ' ::: ', 'Home', '* ', ']]>'];
const joined = (units) =>
  fc.array(fc.constantFrom(...units), { minLength: 1, maxLength: 8 }).map((each) => each.join(''));
export const line = joined(pieces).map((text) => text.replace(/ +/g, ' ').trim() || 'x');
export const lines = joined([...pieces, '\n', '\t']).map((text) => text.trim() || 'x');
export const some = (each, maxLength = 3) => fc.uniqueArray(each, { maxLength });
export const yes = fc.constant(true);

/** A record with any of its fields, but the required ones, left out. */
export const partly = (fields, requiredKeys = []) =>
  fc.record(fields, { requiredKeys, noNullPrototype: true }).map(sparse);

export const instance = fc.constantFrom(
  'urn:gsma:imei:35693803-564380-0',
  'urn:uuid:0c67446e-f1a1-11d9-94d3-000a95a0e128',
  'urn:x-cab:imei-1',
);
export const token = fc.constantFrom(
  'audio',
  'video',
  'mp-3',
  'a b',
  'application/x;v="1,2"',
  '50%#é',
);
export const urn = fc.constantFrom('urn:urn-7:3gpp-service.ims.icsi.mmtel', 'urn:x:a&b', 'urn:x:c');
export const can = (more) => ({ ...NO_CAPABILITIES, ...more });
export const byRealm = (capabilities) =>
  fc
    .uniqueArray(fc.tuple(fc.constantFrom('*', 'North & Co', 'south.example'), capabilities), {
      minLength: 1,
      selector: ([realm]) => realm,
    })
    .map(Object.fromEntries);

const features = fc.constantFrom({}, { video: ['TRUE'], '+g.x': ['b', 'a'] });
const capabilities = fc
  .record({ media: some(token), icsi: some(urn), iari: some(urn), methods: some(line), features })
  .map(can);
export const label = {
  types: some(fc.constantFrom('home', 'cell', 'fax', 'video')),
  label: line,
  preferred: yes,
};
const value = fc.oneof(line, fc.constantFrom('+1 202 555 0123', 'a@b.example', 'sip:a@b.example'));
const point = partly({ kind: fc.constantFrom('phone', 'email', 'sip'), value, ...label }, [
  'kind',
  'value',
]);
export const device = partly({
  identity: fc.oneof(value, fc.constant('tel:+12025550123')),
  instance,
  nickname: line,
  properties: some(line),
  operator: line,
  capabilities: byRealm(capabilities),
  active: yes,
  preferred: yes,
});

/** Drafts with the fields that CSV and RDF both carry, and any others. */
export const draft = (more = {}) =>
  fc
    .tuple(
      partly(
        {
          name: line,
          givenName: line,
          familyName: line,
          organisation: line,
          title: line,
          birthday: fc.oneof(line, fc.constantFrom('1985-04-12', '--04-12', '1/2/2000')),
          note: lines,
          uid: line,
          handle: line,
          categories: some(line),
          sensitive: yes,
          ...more,
        },
        ['name'],
      ),
      some(point, 4),
      some(device),
    )
    .map(([card, points, devices]) => ({ ...card, points, devices }));

const end = partly({ identity: value, instance }, ['identity']);
export const rule = partly(
  { from: end, to: end, direction: fc.constantFrom('one-way', 'two-way'), policy: urn },
  ['from', 'to', 'direction'],
);
