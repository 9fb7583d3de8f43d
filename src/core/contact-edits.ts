/** What an operator can do to a contact. Each edit gives a new contact or throws. */
import { type EnteredCapabilities, withEntered } from './capabilities.ts';
import { orNone } from './card-merging.ts';
import type { Card } from './card.ts';
import {
  type Contact,
  type Device,
  deviceById,
  type DeviceDetails,
  devicesNamed,
  uniqueCategories,
  byTrustAndRecency,
  labelsFrom,
  nicknameKey,
  withDevice,
  withoutDevices,
} from './contact.ts';
import { defaultNickname } from './default-nickname.ts';
import { GatewayError } from './errors.ts';
import { randomToken } from './id.ts';
import { addressOf, type Identity } from './identity.ts';
import type { Instance } from './instance.ts';
import { limits } from './limits.ts';
import { quote } from './text.ts';
import type { UaProf } from './uaprof.ts';

export interface NewDevice extends DeviceChanges {
  identity: Identity;
  instance?: Instance;
}

/** What is left out stays as it is, and null clears. */
export interface DeviceChanges extends Clearable<DeviceDetails> {
  nickname?: string;
  /** Null makes it an inferred device. */
  instance?: Instance | null;
  active?: boolean;
  verified?: boolean;
  smsOnly?: boolean;
  capabilities?: EnteredCapabilities;
  uaprof?: UaProf;
}

type Clearable<Fields> = { [Name in keyof Fields]?: Fields[Name] | null };

export interface ContactChanges
  extends Partial<Card>, Pick<Contact, 'labels' | 'otherPoints' | 'formerHandles'> {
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

export function requireIdentity(contact: Contact, identity: Identity): Identity {
  if (contact.identities.includes(identity)) return identity;
  throw new GatewayError('not_found', `@${contact.handle} has no identity ${identity}`);
}

export function unknownDevice(contact: Contact, nickname: string): GatewayError {
  const nicknames = [...new Set(contact.devices.map((device) => device.nickname))];
  const shown = nicknames.slice(0, 20).join(', ') + (nicknames.length > 20 ? ', ...' : '');
  const known = nicknames.length > 0 ? `Known devices: ${shown}` : 'It has no devices';
  const message = `@${contact.handle} has no device named ${quote(nickname)}. ${known}`;
  return new GatewayError('unknown_device', message);
}

export function changeContact(contact: Contact, changes: ContactChanges): Contact {
  const { identities = contact.identities, preferredDevice, replyDevice, ...fields } = changes;
  const edited = withIdentities({ ...contact, ...fields }, identities);
  const stray = Object.keys(fields.labels ?? {}).find((each) => !(each in (edited.labels ?? {})));
  if (stray)
    throw new GatewayError('invalid_request', `labels: ${stray} is not one of its identities`);
  const [handle] =
    fields.formerHandles?.filter((each) => !contact.formerHandles?.includes(each)) ?? [];
  if (handle)
    throw new GatewayError('invalid_request', `formerHandles: it never had ${quote(handle)}`);
  const choose = (reference: string | null | undefined, current: string | undefined) => {
    if (reference === undefined) return current;
    return reference === null ? undefined : requireDevice(edited, reference).id;
  };
  return {
    ...edited,
    categories: uniqueCategories(edited.categories ?? []),
    preferredDevice: choose(preferredDevice, edited.preferredDevice),
    replyDevice: choose(replyDevice, edited.replyDevice),
  };
}

export function withIdentities(contact: Contact, identities: Identity[]): Contact {
  const unique = [...new Set(identities)];
  if (unique.length > limits.identitiesPerContact) {
    const message = `A contact has at most ${limits.identitiesPerContact} identities`;
    throw new GatewayError('too_large', message);
  }
  const isIdentity = (value: string) =>
    unique.some((each) => each === value || addressOf(each) === value);
  const kept = withoutDevices(contact, (device) => !unique.includes(device.identity));
  const labels = Object.entries(contact.labels ?? {}).filter(([labelled]) =>
    unique.some((identity) => identity === labelled),
  );
  return {
    ...kept,
    identities: unique,
    otherPoints:
      kept.otherPoints && orNone(kept.otherPoints.filter(({ value }) => !isIdentity(value))),
    labels: labels.length > 0 ? labelsFrom(labels) : undefined,
  };
}

/** Adds a device, and its identity if that is new. Entering a learned device confirms it. */
export function addDevice(contact: Contact, entered: NewDevice): Contact {
  const { identity, instance, nickname, ...rest } = entered;
  const existing = findPair(contact, identity, instance);
  if (existing?.learned)
    return changeDevice(contact, existing.id, { ...rest, nickname, verified: true });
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
  return changeDevice({ ...owner, devices: [...owner.devices, device] }, device.id, rest);
}

export function changeDevice(contact: Contact, reference: string, changes: DeviceChanges): Contact {
  const current = requireDevice(contact, reference);
  const device: Device = {
    ...current,
    nickname: changes.nickname ?? current.nickname,
    instance: changed(changes.instance, current.instance),
    picture: changed(changes.picture, current.picture),
    sound: changed(changes.sound, current.sound),
    link: changed(changes.link, current.link),
    properties: changed(changes.properties, current.properties),
    operator: changed(changes.operator, current.operator),
    uaprof: changes.uaprof ?? current.uaprof,
    capabilities: withEntered(current.capabilities, changes.capabilities ?? {}),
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

function changed<Value>(wanted: Value | null | undefined, current?: Value): Value | undefined {
  return wanted === undefined ? current : (wanted ?? undefined);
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
      capabilities: withEntered(device.capabilities, twin.capabilities ?? {}),
      uaprof: device.uaprof ?? twin.uaprof,
    });
  if (!device.bindings && entered.some((each) => !instance || !each.instance)) return contact;
  const nickname = defaultNickname(contact, device);
  return { ...contact, devices: [...contact.devices, { ...device, nickname }] };
}

export function findPair(
  contact: Contact,
  identity: Identity,
  instance?: Instance,
): Device | undefined {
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
