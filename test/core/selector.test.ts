import { select } from '../../src/core/selector.ts';

const device = (id, features) => ({
  id,
  instance: `urn:example:${id}`,
  bindings: features && [],
  capabilities: features && { realm: { features, methods: [] } },
});
const devices = [
  device('desk', { audio: ['TRUE'], video: ['FALSE'], mobility: ['fixed'] }),
  device('laptop', { audio: ['TRUE'], video: ['TRUE'], '+rate': ['#1:5'] }),
  device('mailbox'),
];
const video = { video: ['TRUE'] };

test.each([
  ['a preference ranks', { accept: [{ features: video }] }, ['laptop']],
  [
    'a preference that none meets leaves all',
    { accept: [{ features: { text: ['TRUE'] } }] },
    ['desk', 'laptop', 'mailbox'],
  ],
  [
    'require rules out who contradicts, and who has never registered',
    { accept: [{ features: { mobility: ['mobile'] }, require: true }] },
    ['laptop'],
  ],
  [
    'explicit rules out who does not say',
    { accept: [{ features: { text: ['TRUE'] }, require: true, explicit: true }] },
    [],
  ],
  ['a negated value', { accept: [{ features: { mobility: ['!mobile'] } }] }, ['desk']],
  ['a range', { accept: [{ features: { '+rate': ['#>=4'] } }] }, ['laptop']],
  [
    'a range that is missed',
    { accept: [{ features: { '+rate': ['#>=6'] }, require: true }] },
    ['desk'],
  ],
  [
    'an instance',
    { accept: [{ features: { '+sip.instance': ['<urn:example:desk>'] }, require: true }] },
    ['desk'],
  ],
  [
    'a rejection needs every feature to be stated',
    { reject: [video, { audio: ['TRUE'], text: ['TRUE'] }] },
    ['desk', 'mailbox'],
  ],
])('%s', (_, selector, ids) => {
  expect(select(devices, { accept: [], reject: [], ...selector }).map(({ id }) => id)).toEqual(ids);
});

test('require keeps a phone that registered with no feature tags, and a mailbox that it names', () => {
  const left = (features) =>
    select([device('plain', {}), device('mailbox')], {
      accept: [{ features, require: true }],
      reject: [],
    }).map(({ id }) => id);
  expect(left(video)).toEqual(['plain']);
  expect(left({ '+sip.instance': ['<urn:example:mailbox>'] })).toEqual(['mailbox']);
});
