/** Making one contact of two, and two of one. */
import { joinCards, orNone, pointKey, union } from './card-merging.ts';
import { requireIdentity, withIdentities } from './contact-edits.ts';
import { type Contact, type Device, devicesNamed, withoutDevices } from './contact.ts';
import { freeNickname } from './default-nickname.ts';
import { GatewayError } from './errors.ts';
import { type Identity, readIdentity } from './identity.ts';
import { limits } from './limits.ts';
import { standInUid } from './recognition.ts';
import { hash32 } from './text.ts';

/** Earlier handles and uids that go on leading to a contact. */
const MOST_FORMER_NAMES = 20;

export function merge(kept: Contact, other: Contact): Contact {
  if (kept.devices.length + other.devices.length > limits.devicesPerContact) {
    const message = `A contact has at most ${limits.devicesPerContact} devices`;
    throw new GatewayError('too_large', message);
  }
  // What an operator wrote counts before what was only learned.
  const [first, second] = kept.learned && !other.learned ? [other, kept] : [kept, other];
  const identities = [...kept.identities, ...other.identities];
  const points = union(first.otherPoints, second.otherPoints, pointKey) ?? [];
  const handle = first.handle === first.id ? kept.handle : first.handle;
  const card = joinCards(first, second);
  const joined: Contact = {
    ...withIdentities(kept, identities),
    ...card,
    knownAs:
      card.knownAs ?? (second.learned || second.name === first.name ? undefined : second.name),
    note: [...new Set([first.note, second.note])].filter(Boolean).join('\n\n') || undefined,
    sensitive: kept.sensitive === true || other.sensitive === true || undefined,
    handle,
    learned: false,
    labels: { ...other.labels, ...kept.labels },
    otherPoints: orNone(points.filter(({ value }) => !isAmong(value, identities))),
    absorbed: [...(kept.absorbed ?? []), ...(other.absorbed ?? []), other.id],
    splitOff: marks([kept, other].flatMap(({ splitOff = [] }) => splitOff)),
    formerHandles: latest([kept, other].flatMap(handlesOf).filter((each) => each !== handle)),
    formerUids: latest([...(kept.formerUids ?? []), ...uidsOf(other)]),
    preferredDevice: first.preferredDevice ?? second.preferredDevice,
    replyDevice: first.replyDevice ?? second.replyDevice,
    devices: first.devices,
  };
  return second.devices.reduce(adopt, joined);
}

/** `blank` gets the identities, with their devices. The card stays with the rest. */
export function split(
  contact: Contact,
  identities: Identity[],
  blank: Contact,
): { rest: Contact; part: Contact } {
  for (const identity of identities) requireIdentity(contact, identity);
  const staying = contact.identities.filter((identity) => !identities.includes(identity));
  const { devices, labels, preferredDevice, replyDevice, sensitive } = contact;
  const whole = { ...blank, devices, labels, preferredDevice, replyDevice, sensitive };
  const formerHandles = contact.formerHandles?.filter((handle) => handle !== blank.handle);
  const splitOff = marks([...(contact.splitOff ?? []), ...identities.map(splitMark)]);
  return {
    rest: { ...withIdentities(contact, staying), formerHandles, splitOff, learned: false },
    part: withIdentities(whole, identities),
  };
}

/** It tells an identity again, without keeping it on the card of someone who does not have it. */
export function splitMark(identity: string): string {
  return hash32(identity).toString(36);
}

function marks(all: string[]): string[] | undefined {
  return orNone([...new Set(all)].slice(-limits.identitiesPerContact));
}

/** A device keeps its id, and its nickname unless that names another instance here. */
function adopt(contact: Contact, device: Device): Contact {
  const others = withoutDevices(
    contact,
    ({ instance }) => instance !== undefined && instance === device.instance,
  );
  const isTaken = devicesNamed(others, device.nickname).length > 0;
  const nickname = isTaken ? freeNickname(others, device.nickname) : device.nickname;
  const active = contact.devices.some((each) => each.active) ? undefined : device.active;
  return { ...contact, devices: [...contact.devices, { ...device, nickname, active }] };
}

function isAmong(text: string, identities: Identity[]): boolean {
  const identity = readIdentity(text);
  return identity !== undefined && identities.includes(identity);
}

function handlesOf({ id, handle, formerHandles = [] }: Contact): string[] {
  return handle === id ? formerHandles : [...formerHandles, handle];
}

/** By these, a file that still has the contact apart is imported into the merged one. */
function uidsOf(contact: Contact): string[] {
  if (contact.learned) return [];
  const { id, uid = id, formerUids = [], name, identities } = contact;
  return [...formerUids, uid, standInUid(name, identities)];
}

function latest(names: string[]): string[] | undefined {
  return orNone([...new Set(names)].slice(-MOST_FORMER_NAMES));
}
