import type { NewContact } from '../book/book.ts';
import { parseIdentity } from '../core/identity.ts';
import { parseInstance } from '../core/instance.ts';

function device(nickname: string, identity: string, instance?: string) {
  return {
    nickname,
    identity: parseIdentity(identity),
    instance: instance ? parseInstance(instance) : undefined,
  };
}

export const DOMAIN = 'sandbox.example';

/** John's two SIP phones, which share one address. */
export const SIP_IDENTITY = `sip:john@${DOMAIN}`;
export const SIP_PHONES = [
  { nickname: 'Desk phone', uuid: '00000000-0000-4000-8000-000000000001', features: ['audio'] },
  {
    nickname: 'Laptop',
    uuid: '00000000-0000-4000-8000-000000000002',
    features: ['audio', 'video'],
  },
];

const WORK_PHONE = '+12025550123';
/** It is in no contact, so that its first message makes the gateway learn a device. */
const STRANGER = '+12025550199';

/** The handsets whose IMEI the carrier passes on with each SMS. */
export const IMEIS = new Map([
  [parseIdentity(WORK_PHONE), '00440000-000001'],
  [parseIdentity(STRANGER), '00440000-000009'],
]);

/** The devices that the console draws, those of its first steps first. */
export const SHOWN_DEVICES = [
  shown('Alice’s mailbox', 'alice@example.com'),
  shown('John’s work phone', WORK_PHONE),
  shown('A stranger’s phone', STRANGER),
  ...SIP_PHONES.toReversed().map(({ nickname, uuid }) =>
    shown(`John’s ${nickname.toLowerCase()}`, SIP_IDENTITY, `urn:uuid:${uuid}`),
  ),
  shown('John’s home phone', '+12025550124'),
  shown('John’s tablet', 'john@example.com'),
  shown('Maria’s mobile', '+12025550188'),
];

function shown(name: string, identity: string, instance?: string) {
  return { name, identity: parseIdentity(identity), instance };
}

/** What the simulators' account may act as. */
export const OWN_IDENTITIES = [
  SIP_IDENTITY,
  'alice@example.com',
  'john@example.com',
  'maria@example.org',
].map((text) => parseIdentity(text));

/** Example contacts. The numbers and domains are from the ranges reserved for examples. */
export const EXAMPLE_CONTACTS: NewContact[] = [
  {
    name: 'John Example',
    handle: 'john',
    devices: [
      device('Work phone', WORK_PHONE, '00440000-000001'),
      device('Home phone', '+12025550124', '00440000-000002'),
      device('Tablet', 'john@example.com', '02:00:5e:10:00:01'),
      ...SIP_PHONES.map(({ nickname, uuid }) => device(nickname, SIP_IDENTITY, uuid)),
    ],
  },
  { name: 'Alice Example', handle: 'alice', devices: [device('Mailbox', 'alice@example.com')] },
  {
    name: 'Maria Example',
    handle: 'maria',
    devices: [device('Mobile', '+12025550188'), device('Office mail', 'maria@example.org')],
    replyDevice: 'Mobile',
  },
];
