/** What an operator can do to a contact. Each edit gives a new contact or throws. */
import type { Card } from './card.ts';
import {
  type Contact,
  type Device,
  deviceById,
  devicesNamed,
  byTrustAndRecency,
  nicknameKey,
  withDevice,
  withoutDevices,
} from './contact.ts';
import { defaultNickname } from './default-nickname.ts';
import { GatewayError } from './errors.ts';
import { randomToken } from './id.ts';
import type { Identity } from './identity.ts';
import type { Instance } from './instance.ts';
import { limits } from './limits.ts';
import { quote } from './text.ts';

export interface NewDevice {
  identity: Identity;
  instance?: Instance;
  nickname?: string;
}

export interface DeviceChanges {
  nickname?: string;
  /** Null makes it an inferred device. */
  instance?: Instance | null;
  active?: boolean;
  verified?: boolean;
  smsOnly?: boolean;
}

export interface ContactChanges extends Partial<Card> {
  handle?: string;
  /** Replaces the list. Devices go with their identity. */
  identities?: Identity[];
  /** A device's id or nickname; null withdraws the choice. */
  preferredDevice?: string | null;
  replyDevice?: string | null;
}

/** Finds a device by its id or its nickname. */
export function requireDevice(contact: Contact, reference: string): Device {
  const device =
    deviceById(contact, reference) ?? byTrustAndRecency(devicesNamed(contact, reference))[0];
  if (!device) throw unknownDevice(contact, reference);
  return device;
}

export function unknownDevice(contact: Contact, nickname: string): GatewayError {
  const nicknames = [...new Set(contact.devices.map((device) => device.nickname))];
  const shown = nicknames.slice(0, 20).join(', ') + (nicknames.length > 20 ? ', ...' : '');
  const known = nicknames.length > 0 ? `Known devices: ${shown}` : 'It has no devices';
  const message = `@${contact.handle} has no device named ${quote(nickname)}. ${known}`;
  return new GatewayError('unknown_device', message);
}

export function changeContact(contact: Contact, changes: ContactChanges): Contact {
  const { identities, preferredDevice, replyDevice, ...fields } = changes;
  const changed = { ...(identities ? withIdentities(contact, identities) : contact), ...fields };
  const choose = (reference: string | null | undefined, current: string | undefined) => {
    if (reference === undefined) return current;
    return reference === null ? undefined : requireDevice(changed, reference).id;
  };
  return {
    ...changed,
    preferredDevice: choose(preferredDevice, changed.preferredDevice),
    replyDevice: choose(replyDevice, changed.replyDevice),
  };
}

export function withIdentities(contact: Contact, identities: Identity[]): Contact {
  const unique = [...new Set(identities)];
  if (unique.length > limits.identitiesPerContact) {
    const message = `A contact has at most ${limits.identitiesPerContact} identities`;
    throw new GatewayError('too_large', message);
  }
  const kept = withoutDevices(contact, (device) => !unique.includes(device.identity));
  return { ...kept, identities: unique };
}

/** Adds a device, and its identity if that is new. Entering a learned device confirms it. */
export function addDevice(contact: Contact, entered: NewDevice): Contact {
  const { identity, instance, nickname } = entered;
  const existing = findPair(contact, identity, instance);
  if (existing?.learned) return changeDevice(contact, existing.id, { nickname, verified: true });
  if (contact.devices.length >= limits.devicesPerContact) {
    throw new GatewayError(
      'too_large',
      `A contact has at most ${limits.devicesPerContact} devices`,
    );
  }
  const device: Device = {
    id: randomToken(8),
    identity,
    instance,
    nickname: nickname ?? defaultNickname(contact, { identity, instance, verified: true }),
    verified: true,
    learned: false,
  };
  checkDistinct(contact, device);
  const owner = withIdentities(contact, [...contact.identities, identity]);
  return { ...owner, devices: [...owner.devices, device] };
}

export function changeDevice(contact: Contact, reference: string, changes: DeviceChanges): Contact {
  const current = requireDevice(contact, reference);
  const device: Device = {
    ...current,
    nickname: changes.nickname ?? current.nickname,
    instance: changes.instance === undefined ? current.instance : (changes.instance ?? undefined),
    verified: changes.verified ?? current.verified,
    active: changes.active ?? current.active,
    smsOnly: changes.smsOnly ?? current.smsOnly,
    learned: false,
  };
  checkDistinct(contact, device);
  const devices = contact.devices.map((other) =>
    device.active ? { ...other, active: undefined } : other,
  );
  return withDevice({ ...contact, devices }, device);
}

export function removeDevice(contact: Contact, reference: string): Contact {
  const gone = requireDevice(contact, reference);
  return withoutDevices(contact, (device) => device === gone);
}

/** Takes over the devices of a learned contact whose identity an operator has given to this one. */
export function absorb(contact: Contact, learned: Contact): Contact {
  const absorbed = [...(contact.absorbed ?? []), learned.id];
  return learned.devices.reduce(absorbDevice, { ...contact, absorbed });
}

function absorbDevice(contact: Contact, device: Device): Contact {
  const { identity, instance } = device;
  const entered = contact.devices.filter((each) => each.identity === identity && !each.learned);
  const twin = entered.find((each) => each.instance === instance);
  if (twin)
    return withDevice(contact, {
      ...twin,
      bindings: device.bindings,
      capabilities: device.capabilities,
      uaprof: device.uaprof,
    });
  if (!device.bindings && entered.some((each) => !instance || !each.instance)) return contact;
  const nickname = defaultNickname(contact, device);
  return { ...contact, devices: [...contact.devices, { ...device, nickname }] };
}

function findPair(contact: Contact, identity: Identity, instance?: Instance): Device | undefined {
  return contact.devices.find((each) => each.identity === identity && each.instance === instance);
}

/** A token pair is one device, and within a contact a nickname names exactly one instance. */
function checkDistinct(contact: Contact, device: Device): void {
  const twin = findPair(contact, device.identity, device.instance);
  if (twin && twin.id !== device.id) {
    const message = `${quote(twin.nickname)} is already ${device.identity} on ${device.instance ?? 'no known instance'}`;
    throw new GatewayError('device_exists', message);
  }
  if (nicknameKey(device.nickname) === '') {
    throw new GatewayError('invalid_request', 'A nickname needs a letter, a digit or an emoji');
  }
  const rival = devicesNamed(contact, device.nickname).find(
    (other) => other.id !== device.id && (!other.instance || other.instance !== device.instance),
  );
  if (rival) {
    const message = `${quote(rival.nickname)} already names another device of this contact`;
    throw new GatewayError('nickname_taken', message);
  }
}
