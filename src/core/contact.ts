import { isDeepStrictEqual } from 'node:util';
import type { Binding } from './binding.ts';
import type { RealmCapabilities } from './capabilities.ts';
import type { Card, ContactPoint, Label } from './card.ts';
import { timeOf } from './id.ts';
import { channelOf, type Identity } from './identity.ts';
import { type Instance, isHandset } from './instance.ts';
import type { Media } from './media.ts';
import { fold, splitWords } from './text.ts';
import type { UaProf } from './uaprof.ts';

/** What people say of a device, beyond its nickname. */
export interface DeviceDetails {
  /** What stands for the nickname to the eye and the ear, and a page about it. */
  picture?: Media;
  sound?: Media;
  link?: string;
  /** In lower case: `home`, `office` or any other word. */
  properties?: string[];
  /** The realm that serves it, where its number or domain does not tell. */
  operator?: string;
}

/** One identity used on one instance. */
export interface Device extends DeviceDetails {
  id: string;
  identity: Identity;
  /** Absent on an inferred device, which stands for whatever holds the identity. */
  instance?: Instance;
  nickname: string;
  /** False while only unauthenticated senders have claimed it. */
  verified: boolean;
  /** True until an operator enters or edits it. */
  learned: boolean;
  /** The device its owner is using now. At most one per contact, and one person per instance. */
  active?: boolean;
  lastSeen?: number;
  /** Its SIP registrations. Absent if it has never had one. */
  bindings?: Binding[];
  capabilities?: RealmCapabilities;
  uaprof?: UaProf;
  /** An operator has said that it takes no MMS. */
  smsOnly?: boolean;
}

export interface Contact extends Card {
  id: string;
  /** A learned contact's handle is its id, so a stranger can never take a good one. */
  handle: string;
  /** True until an operator enters or edits it. */
  learned: boolean;
  /** Ids of the contacts that have become part of this one. */
  absorbed?: string[];
  /** The `splitMark` of identities that were split from it. Their earlier messages bear its id. */
  splitOff?: string[];
  /** What other address books know it by, if that is not its id. */
  uid?: string;
  /** The handles and uids of contacts that were merged into it, which still lead here. */
  formerHandles?: string[];
  formerUids?: string[];
  /** When it last changed, other than by being seen. Absent until it first does. */
  revision?: number;
  identities: Identity[];
  labels?: Partial<Record<Identity, Label>>;
  /** Numbers and addresses on its card that are not its identities: unreadable, or someone else's. */
  otherPoints?: ContactPoint[];
  devices: Device[];
  /** Id of the device that gets messages which name no device. */
  preferredDevice?: string;
  /** Id of the device that gets the answers to what this person writes. */
  replyDevice?: string;
}

export const LONGEST_HANDLE = 40;

/** A handle is the local part of a mail address, and must not be mistaken for a number. */
export function isHandle(text: string): boolean {
  return text.length <= LONGEST_HANDLE && /^[a-z][a-z\d_-]*(\.[a-z\d_-]+)*$/.test(text);
}

/** What is compared of a nickname: `work-phone` finds "Work phone". */
export function nicknameKey(nickname: string): string {
  return fold(nickname).replace(/[^\p{L}\p{N}\p{M}\p{Extended_Pictographic}]/gu, '');
}

/** A name as it is typed in an address: "Work phone" is `work-phone`. */
export function slug(name: string): string {
  return splitWords(name.replace(/['’]/g, '')).join('-') || name;
}

/** `@john/work-phone`. A slug drops emoji, which tell nicknames apart. */
export function deviceAddress({ handle }: Pick<Contact, 'handle'>, nickname: string): `@${string}` {
  const [key, readable] = [nicknameKey(nickname), slug(nickname)];
  return `@${handle}/${nicknameKey(readable) === key ? readable : key}`;
}

/** The devices that a nickname names. They are all on one instance. */
export function devicesNamed(contact: Contact, nickname: string): Device[] {
  const key = nicknameKey(nickname);
  return contact.devices.filter((device) => nicknameKey(device.nickname) === key);
}

export function deviceById(contact: Contact, id: string | undefined): Device | undefined {
  return contact.devices.find((device) => device.id === id);
}

/** Verified devices before claimed ones, then the one seen last. A claim's time counts for nothing. */
export function byTrustAndRecency(devices: Device[]): Device[] {
  const rank = (device: Device) => (device.verified ? (device.lastSeen ?? 0) : -1);
  return devices.toSorted((a, b) => rank(b) - rank(a));
}

/** Whether an SMS to its number may reach it, as it cannot reach a softphone with that number. */
export function mayHoldNumber({ identity, instance, bindings }: Device): boolean {
  return channelOf(identity) === 'sms' && (!bindings || !instance || isHandset(instance));
}

export function withDevice(contact: Contact, changed: Device): Contact {
  const devices = contact.devices.map((device) => (device.id === changed.id ? changed : device));
  return { ...contact, devices };
}

/** Removes devices, and the choices that pointed at them. */
export function withoutDevices(contact: Contact, isGone: (device: Device) => boolean): Contact {
  if (!contact.devices.some(isGone)) return contact;
  const rest = { ...contact, devices: contact.devices.filter((device) => !isGone(device)) };
  return {
    ...rest,
    preferredDevice: deviceById(rest, contact.preferredDevice)?.id,
    replyDevice: deviceById(rest, contact.replyDevice)?.id,
  };
}

export function revisionOf({ id, revision }: Contact): number {
  return revision ?? timeOf(id);
}

/** Whether two versions differ only in when and where their devices were seen. */
export function isSameCard(a: Contact, b: Contact): boolean {
  const textOf = (contact: Contact) => {
    const devices = contact.devices.map((each) => ({ ...each, lastSeen: 0, bindings: 0 }));
    return JSON.stringify({ ...contact, devices, revision: 0 });
  };
  const [first, second] = [textOf(a), textOf(b)];
  if (first === second) return true;
  return isDeepStrictEqual(JSON.parse(first, unlessEmpty), JSON.parse(second, unlessEmpty));
}

/** A field that is false or empty says the same as one that is absent. */
function unlessEmpty(_name: string, value: unknown): unknown {
  const isEmpty = typeof value === 'object' && Object.keys(value ?? {}).length === 0;
  return value === false || isEmpty ? undefined : value;
}

export function isInCategory({ categories = [] }: Contact, category: string): boolean {
  return categories.some((each) => fold(each) === fold(category));
}

/** Each category once, in its first spelling. Undefined for none. */
export function uniqueCategories(names: string[]): string[] | undefined {
  const folded = names.map(fold);
  return names.length > 0 ? names.filter((name, i) => folded.indexOf(fold(name)) === i) : undefined;
}

/** With no prototype it is a plain table, where V8 would make a class for each new identity. */
export function labelsFrom(entries: Iterable<[string, Label | undefined]>): Contact['labels'] {
  const labels = Object.create(null) as Partial<Record<string, Label>>;
  for (const [identity, label] of entries) labels[identity] = label;
  return labels;
}
