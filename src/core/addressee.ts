import { unknownDevice } from './contact-edits.ts';
import { type Contact, type Device, deviceById, devicesNamed } from './contact.ts';
import type { Party } from './conversation.ts';
import { GatewayError } from './errors.ts';
import type { Identity } from './identity.ts';
import type { Instance } from './instance.ts';
import { quote } from './text.ts';

/** A destination, with what the address book and the conversations know of it. */
export type Addressee =
  | { kind: 'reply'; party: Party; contact?: Contact }
  | { kind: 'contact'; handle: string; nickname?: string; contact?: Contact }
  | {
      kind: 'identity';
      identity: Identity;
      instance?: Instance;
      direct: boolean;
      contact?: Contact;
    }
  | { kind: 'inbox' }
  /** A reply that leads nowhere, or could lead to more than one party. */
  | { kind: 'undecided'; error: GatewayError };

export type Of<Kind> = Extract<Addressee, { kind: Kind }>;

export function namesDevice(addressee: Of<'contact' | 'identity'>): boolean {
  return (addressee.kind === 'contact' ? addressee.nickname : addressee.instance) !== undefined;
}

/** The devices that an address covers, or the error if it names what is not there. */
export function devicesAddressed(addressee: Of<'contact' | 'identity'>): Device[] | GatewayError {
  const { contact } = addressee;
  if (addressee.kind === 'contact') {
    const { handle, nickname } = addressee;
    if (!contact) return unknownContact(handle);
    const named = nickname === undefined ? contact.devices : devicesNamed(contact, nickname);
    return nickname === undefined || named.length > 0 ? named : unknownDevice(contact, nickname);
  }
  const { identity, instance } = addressee;
  const devices =
    contact?.devices.filter(
      (each) => each.identity === identity && (!instance || each.instance === instance),
    ) ?? [];
  return !instance || devices.length > 0
    ? devices
    : new GatewayError('unknown_device', `${identity} has no device ${instance}`);
}

/**
 * The device that a party wrote from. A SIP message that could be traced to no registration gives
 * a device that may never have one, so the identity's registered devices stand in for that.
 */
export function devicesOfParty({ party, contact }: Of<'reply'>): Device[] {
  const writer = contact && deviceById(contact, party.device);
  if (writer && !(writer.identity.startsWith('sip:') && !writer.instance && !writer.bindings))
    return [writer];
  return (
    contact?.devices.filter((device) => device.identity === party.identity && device.bindings) ?? []
  );
}

export function unknownContact(handle: string): GatewayError {
  return new GatewayError('unknown_contact', `No contact has the handle ${quote(handle)}`);
}

export function noMatchingDevice(): GatewayError {
  return new GatewayError(
    'no_matching_device',
    "None of the recipient's devices matches what the sender asked for",
  );
}
