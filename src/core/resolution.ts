import {
  byTrustAndRecency,
  type Contact,
  type Device,
  mayHoldNumber,
  withDevice,
  withoutDevices,
} from './contact.ts';
import { defaultNickname } from './default-nickname.ts';
import { newId, randomToken } from './id.ts';
import { addressOf, channelOf, type Identity } from './identity.ts';
import type { Instance } from './instance.ts';
import { limits } from './limits.ts';
import type { UaProf } from './uaprof.ts';

export type RootToken = 'identity' | 'instance';
export type Resolution = 'created' | 'linked' | 'known';

/** Who wrote, and on which device. */
export interface TokenPair {
  identity: Identity;
  instance?: Instance;
}

/** A token pair as one message showed it. */
export interface Sighting extends TokenPair {
  verified: boolean;
  at: number;
  /** What the sender calls themselves. It names a new contact, and never renames one. */
  name?: string;
  /** It came by SIP, where a number says nothing of which handset has the SIM card. */
  overSip?: boolean;
  uaprof?: UaProf;
}

/** What the address book holds on a token pair. */
interface Knowledge {
  /** The contact that has the identity. */
  contact?: Contact;
  /** Whether any contact uses the instance. Needed only when the instance is the root token. */
  instanceKnown: boolean;
  /** A free handle that a new contact may have. */
  handle?: string;
}

export interface Resolved {
  resolution: Resolution;
  /** The very object that was passed in, if there is nothing new to store. */
  contact: Contact;
  device: Device;
}

/** `lastSeen` is this exact, so that a busy sender does not cost a write for each message. */
const LAST_SEEN_PRECISION_MS = 60_000;

/**
 * The resolve step. The root token decides which record counts as new. It does not decide who
 * owns an identity: two people on one instance stay two contacts either way.
 */
export function resolve(sighting: Sighting, known: Knowledge, rootToken: RootToken): Resolved {
  const contact = known.contact ?? learnContact(sighting, known.handle);
  const device = findDevice(contact, sighting);
  if (device) return { resolution: 'known', ...describe(see(contact, device, sighting), sighting) };

  const instanceIsRoot = rootToken === 'instance' && sighting.instance !== undefined;
  const rootKnown = instanceIsRoot ? known.instanceKnown : known.contact !== undefined;
  const learned = identifyInferred(contact, sighting) ?? learnDevice(contact, sighting);
  return { resolution: rootKnown ? 'linked' : 'created', ...describe(learned, sighting) };
}

type Change = Omit<Resolved, 'resolution'>;

function learnContact({ identity, name, at }: Sighting, handle?: string): Contact {
  const id = newId(at);
  const identities = [identity];
  return {
    id,
    handle: handle ?? id,
    name: name ?? addressOf(identity),
    learned: true,
    identities,
    devices: [],
  };
}

function findDevice(
  contact: Contact,
  { identity, instance, overSip }: Sighting,
): Device | undefined {
  const devices = contact.devices.filter((device) => device.identity === identity);
  // A number is in one handset at a time, so a plain SMS comes from the one that held it last.
  if (!instance && !overSip && channelOf(identity) === 'sms')
    return byTrustAndRecency(devices.filter(mayHoldNumber))[0];
  return devices.find((device) => device.instance === instance);
}

function see(contact: Contact, device: Device, { verified, at }: Sighting): Change {
  if (device.verified && !verified) return { contact, device };

  const last = device.lastSeen ?? -Infinity;
  const overtaken = contact.devices.some((other) => (other.lastSeen ?? 0) > last);
  const isNews = at - last >= LAST_SEEN_PRECISION_MS || overtaken || verified !== device.verified;
  if (!isNews) return { contact, device };

  const seen = { ...device, verified, lastSeen: Math.max(at, last) };
  return { contact: withDevice(contact, seen), device: seen };
}

function describe(change: Change, { uaprof, verified }: Sighting): Change {
  if (!uaprof || !verified || JSON.stringify(uaprof) === JSON.stringify(change.device.uaprof))
    return change;
  const device = { ...change.device, uaprof };
  return { contact: withDevice(change.contact, device), device };
}

/** A number's inferred device becomes the handset that the number turns up on. */
function identifyInferred(contact: Contact, sighting: Sighting): Change | undefined {
  const { identity, instance, verified, overSip, at } = sighting;
  if (!instance || !verified || overSip || channelOf(identity) !== 'sms') return undefined;
  const inferred = contact.devices.find((each) => each.identity === identity && !each.instance);
  if (!inferred) return undefined;
  const device = { ...inferred, instance, verified, lastSeen: at };
  return { contact: withDevice(contact, device), device };
}

function learnDevice(contact: Contact, { identity, instance, verified, at }: Sighting): Change {
  const roomy = makeRoom(contact, verified);
  const nickname = defaultNickname(roomy, { identity, instance, verified });
  const id = randomToken(8);
  const device: Device = {
    id,
    identity,
    instance,
    nickname,
    verified,
    learned: true,
    lastSeen: at,
  };
  return { contact: { ...roomy, devices: [...roomy.devices, device] }, device };
}

/** A claim displaces only other claims, and nothing displaces what an operator has touched. */
function makeRoom(contact: Contact, verified: boolean): Contact {
  const rivals = contact.devices.filter((device) => verified || !device.verified);
  const room = verified ? limits.devicesPerContact : limits.unverifiedDevicesPerContact;
  if (rivals.length < room) return contact;

  const chosen = [contact.preferredDevice, contact.replyDevice];
  const [stalest] = rivals
    .filter((device) => device.learned && !chosen.includes(device.id))
    .sort((a, b) => (a.lastSeen ?? 0) - (b.lastSeen ?? 0));
  return withoutDevices(contact, (device) => device === stalest);
}
