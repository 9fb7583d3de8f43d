import {
  type Addressee,
  devicesAddressed,
  devicesOfParty,
  namesDevice,
  noMatchingDevice,
  type Of,
  unknownContact,
} from './addressee.ts';
import { byTrustAndRecency, type Contact, type Device, deviceById } from './contact.ts';
import { fitsDescription, identitiesByPreference, type Reach, reachesOf } from './description.ts';
import { isOwnAddress } from './destination.ts';
import { type Envelope, isContactAddress } from './envelope.ts';
import { type ErrorCode, GatewayError } from './errors.ts';
import type { Channel, Identity } from './identity.ts';
import type { Delivery } from './message.ts';
import { chooseLink } from './route.ts';
import { select } from './selector.ts';
import { DEVICE_LINK, mmsWayTo, type Network, wayTo } from './way.ts';

export interface Target {
  kind: 'deliver';
  identity: Identity;
  link: string;
  channel: Channel;
  contact?: Contact;
  device?: Device;
  /** It goes to the very address that the sender wrote. */
  passThrough: boolean;
  reason: string;
}

export type Choice =
  | Target
  | { kind: 'inbox'; reason: string; account?: string; subscription?: string }
  | { kind: 'refuse'; error: GatewayError };

type Sending = Pick<
  Envelope,
  | 'channel'
  | 'origin'
  | 'automatic'
  | 'selector'
  | 'description'
  | 'answers'
  | 'to'
  | 'attachments'
  | 'via'
  | 'preferredLink'
  | 'from'
  | 'verified'
  | 'sms'
>;

/** Where a message has been sent already, in vain. */
type Tried = Pick<Delivery, 'to' | 'device' | 'link'>[];

/** Decides where a message goes, and why. */
export function chooseTarget(
  message: Sending,
  addressee: Addressee,
  ways: Network,
  tried?: Tried,
): Choice {
  const { via, channel, origin, attachments = [] } = message;
  const { own, routes, realms, now, isUp, isOpen } = ways;
  // Written out, because a spread here is a measurable part of the cost of a message.
  const network = { own, routes, realms, now, isUp, isOpen, sending: message };
  if (via !== undefined && channel !== 'http' && addressee.kind === 'identity') {
    return {
      kind: 'deliver',
      identity: addressee.identity,
      link: via,
      channel,
      passThrough: true,
      reason: "The gateway's own message",
    };
  }
  const choice = tried?.length
    ? toNext(message, addressee, tried, network)
    : chooseRecipient(message, addressee, network);
  if (message.sms?.data && choice.kind === 'deliver' && choice.channel !== 'sms')
    return refuse('unsupported', `A binary SMS cannot go on by ${choice.channel}`);
  if (
    choice.kind !== 'deliver' ||
    choice.channel !== 'sms' ||
    (channel !== 'mms' && attachments.length === 0)
  )
    return choice;
  const cameBy = choice.passThrough && origin.kind === 'link' ? origin.name : undefined;
  const way = mmsWayTo(choice.identity, choice.device, network, cameBy);
  return way ? { ...choice, link: way.link, channel: way.channel } : choice;
}

function chooseRecipient(message: Sending, addressee: Addressee, network: Network): Choice {
  if (addressee.kind === 'undecided') return { kind: 'refuse', error: addressee.error };
  if (addressee.kind === 'inbox') return inbox("It is for one of the gateway's own addresses");
  if (addressee.kind === 'reply') return answer(message, addressee, network);

  // One answer for every address, so that a stranger cannot learn who is in the book.
  if (message.origin.kind === 'stranger') {
    return refuse(
      'forbidden',
      'Relaying denied: sending here takes an account or a trusted network',
    );
  }
  if (message.answers && !isContactAddress(message.to))
    return toWriter(message, message.to, addressee.contact, network);
  const covered = devicesAddressed(addressee);
  if (covered instanceof GatewayError) return { kind: 'refuse', error: covered };
  const devices = select(covered, message.selector);
  if (devices.length === 0 && covered.length > 0)
    return { kind: 'refuse', error: noMatchingDevice() };

  const { contact } = addressee;
  if (message.description) return toDescribed(message, addressee, devices, network);
  if (contact && namesDevice(addressee)) return toNamed(contact, devices, network);
  if (contact && devices.length < covered.length) return toSelected(contact, devices, network);
  if (addressee.kind === 'identity') return toIdentity(message, addressee, devices, network);
  return contact
    ? toContact(contact, network)
    : { kind: 'refuse', error: unknownContact(addressee.handle) };
}

/** Only their registrations tell apart the devices that have one identity. */
function toNext(message: Sending, addressee: Addressee, tried: Tried, network: Network): Choice {
  const isNew = ({ identity, device }: Reach) => {
    const isDirect = wayTo(identity, device, network)?.link === DEVICE_LINK;
    const isSame = (each: Tried[number]) =>
      each.link === DEVICE_LINK ? isDirect && each.device === device?.id : !isDirect;
    return !tried.some((each) => each.to === identity && isSame(each));
  };
  const contact = 'contact' in addressee ? addressee.contact : undefined;
  const reach = contact && bestFit(message, contact, isNew, network);
  if (!reach) return refuse('no_matching_device', 'No device is left to fall back to');
  return deliver({ ...reach, contact, reason: 'Falling back to the next device' }, network);
}

/** `covered` are the devices that the address stands for. */
function toDescribed(
  message: Sending,
  addressee: Of<'contact' | 'identity'>,
  covered: Device[],
  network: Network,
): Choice {
  const { contact } = addressee;
  const isCovered = ({ identity, device }: Reach) => {
    if (device) return covered.includes(device);
    if (namesDevice(addressee)) return false;
    return addressee.kind === 'contact' || addressee.identity === identity;
  };
  const reach = contact && bestFit(message, contact, isCovered, network);
  if (!reach) return { kind: 'refuse', error: noMatchingDevice() };
  return deliver({ ...reach, contact, reason: 'The device that fits the description' }, network);
}

/** The first that can be reached now, else the first that can be waited for. */
function bestFit(
  { description = {} }: Sending,
  contact: Contact,
  isCandidate: (reach: Reach) => boolean,
  network: Network,
): Reach | undefined {
  const fitting = reachesOf(contact).filter(
    (reach) => isCandidate(reach) && fitsDescription(reach, contact, description, network.own),
  );
  const wayOf = ({ identity, device }: Reach) => wayTo(identity, device, network);
  return fitting.find((each) => wayOf(each)?.isOpen) ?? fitting.find(wayOf) ?? fitting[0];
}

function answer(message: Sending, addressee: Of<'reply'>, network: Network): Choice {
  const { party, contact } = addressee;
  // Passed on, it could be answered by another machine, and so on for ever.
  if (message.automatic)
    return inbox(`An automatic answer (${message.automatic}) is not passed on`);
  const { identity, account } = party;
  if (!identity) return { kind: 'inbox', reason: `A reply to ${party.label}`, account };

  const reason = 'A reply, to the device the other party wrote from';
  if (!contact) return deliver({ identity, reason }, network);

  const chosen = deviceById(contact, contact.replyDevice);
  if (chosen)
    return toDevice(contact, chosen, 'A reply, to the device chosen for replies', network);
  // A number that was taken from the contact may be someone else's by now.
  if (!contact.identities.includes(identity)) return toContact(contact, network);
  const device = likeliest(devicesOfParty(addressee), network);
  const isGuess = device?.id !== party.device;
  return deliver({ identity, contact, device, reason, isGuess }, network);
}

/** An application's answer goes as any reply does, and keeps the address that it is sent from. */
function toWriter(
  message: Sending,
  identity: Identity,
  contact: Contact | undefined,
  network: Network,
): Choice {
  const party = { identity, device: message.answers?.device, label: '' };
  const choice = answer(message, { kind: 'reply', party, contact }, network);
  return choice.kind === 'deliver' ? { ...choice, passThrough: true } : choice;
}

/** One instance may be reached by several identities. No other instance is ever tried. */
function toNamed(contact: Contact, named: Device[], network: Network): Choice {
  const [best] = byTrustAndRecency(named);
  const peers = named.filter((device) => device.verified === best?.verified);
  const device = likeliest(peers, network) ?? best;
  return device
    ? toDevice(contact, device, 'The sender named this device', network)
    : { kind: 'refuse', error: noMatchingDevice() };
}

function toSelected(contact: Contact, selected: Device[], network: Network): Choice {
  const trusted = selected.filter((device) => device.verified);
  const device =
    trusted.find(({ id }) => id === contact.preferredDevice) ?? likeliest(trusted, network);
  if (!device) return { kind: 'refuse', error: noMatchingDevice() };
  return toDevice(contact, device, 'The device that matches what the sender asked for', network);
}

function toContact(contact: Contact, network: Network): Choice {
  const preferred = deviceById(contact, contact.preferredDevice);
  if (preferred) return toDevice(contact, preferred, "The contact's preferred device", network);

  const active = contact.devices.find((device) => device.active);
  if (active) return toDevice(contact, active, "The contact's active device", network);

  const device = likeliest(
    contact.devices.filter((each) => each.verified),
    network,
  );
  const identities = identitiesByPreference(contact);
  const identity = identities.find((each) => wayTo(each, undefined, network)?.isOpen);
  if (device && (!identity || isOpen(device, network))) {
    const which = device.lastSeen === undefined ? 'first device' : 'device last seen';
    const reason = `The contact's ${which}`;
    return deliver({ identity: device.identity, contact, device, reason, isGuess: true }, network);
  }
  const first = identity ?? identities.find((each) => wayTo(each, undefined, network));
  if (first)
    return deliver({ identity: first, contact, reason: "The contact's first identity" }, network);
  if (contact.identities.length === 0)
    return refuse('no_route', `@${contact.handle} has no number or address of their own`);
  return refuse('no_route', `No route leads to any identity of @${contact.handle}`);
}

function toIdentity(
  { origin }: Sending,
  addressee: Of<'identity'>,
  devices: Device[],
  network: Network,
): Choice {
  const { identity, direct, contact } = addressee;
  const preferred = contact && deviceById(contact, contact.preferredDevice);
  // The gateway's own notices answer one phone, and make sense nowhere else.
  if (preferred && preferred.identity !== identity && origin.kind !== 'gateway') {
    return toDevice(contact, preferred, "The contact's preferred device", network);
  }
  const likely =
    preferred?.identity === identity
      ? preferred
      : likeliest(
          devices.filter((each) => each.verified),
          network,
        );
  // A number whose softphone is offline can still be reached as a number.
  const isBypassed =
    likely &&
    likely !== preferred &&
    !isOpen(likely, network) &&
    wayTo(identity, undefined, network)?.isOpen;
  const device = isBypassed ? undefined : likely;
  const isGuess = device !== preferred;
  const cameBy = direct && origin.kind === 'link' ? origin.name : undefined;
  return deliver(
    { identity, contact, device, reason: 'The address given', passThrough: direct, isGuess },
    network,
    cameBy,
  );
}

/** The device last seen of those that can be reached now, else of those that can be waited for. */
function likeliest(devices: Device[], network: Network): Device | undefined {
  const ranked = byTrustAndRecency(devices);
  return (
    ranked.find((device) => isOpen(device, network)) ??
    ranked.find((device) => wayTo(device.identity, device, network))
  );
}

function isOpen(device: Device, network: Network): boolean {
  return wayTo(device.identity, device, network)?.isOpen ?? false;
}

function toDevice(contact: Contact, device: Device, reason: string, network: Network): Choice {
  return deliver({ identity: device.identity, contact, device, reason }, network);
}

type Aim = Pick<Target, 'identity' | 'contact' | 'device' | 'reason'> & {
  passThrough?: boolean;
  /** Nobody chose the device, so if it must be waited for, any other of the identity will do. */
  isGuess?: boolean;
};

function deliver(aim: Aim, network: Network, cameBy?: string): Choice {
  const { identity, contact, device, reason, isGuess, passThrough = false } = aim;
  const way = wayTo(identity, device, network, cameBy);
  if (way)
    return {
      kind: 'deliver',
      identity,
      link: way.link,
      channel: way.channel,
      contact,
      device: isGuess && !way.isOpen ? undefined : device,
      passThrough,
      reason,
    };
  if (isOwnAddress(identity, network.own)) {
    return refuse(
      'no_route',
      `${identity} is the gateway's own address, so sending to it would loop`,
    );
  }
  const back = cameBy && chooseLink(identity, network) ? `, except back out of ${cameBy}` : '';
  return refuse('no_route', `No route leads to ${identity}${back}`);
}

function inbox(reason: string): Choice {
  return { kind: 'inbox', reason };
}

function refuse(code: ErrorCode, message: string): Choice {
  return { kind: 'refuse', error: new GatewayError(code, message) };
}
