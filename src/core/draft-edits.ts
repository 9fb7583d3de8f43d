/** Between a contact and its draft: what a file says is checked here, and made part of a contact. */
import { type Card, CARD_FIELDS, type ContactPoint, type Label, LINE_FIELDS } from './card.ts';
import { joinCards, orNone, union } from './card-merging.ts';
import { withIdentities } from './contact-edits.ts';
import { type Contact, type Device, revisionOf, uniqueCategories } from './contact.ts';
import { withDraftDevices } from './draft-devices.ts';
import type { Draft, DraftDevice } from './draft.ts';
import { GatewayError } from './errors.ts';
import { addressOf, channelOf, type Identity, readIdentity } from './identity.ts';
import { limits } from './limits.ts';
import type { Region } from './phone-number.ts';
import { oneLine, quote, shorten } from './text.ts';

const KINDS = { sms: 'phone', email: 'email', sip: 'sip' } as const;

/** A draft that is within the limits, with its numbers and addresses read. */
export interface Checked {
  card: Card;
  points: (ContactPoint & { identity?: Identity })[];
  devices: (DraftDevice & { uses?: Identity })[];
}

/**
 * `replace`: the draft is the whole card. `update`: what it leaves out stays. `fill`: it changes
 * nothing that the contact already says. Devices are never removed by leaving them out.
 */
export type Mode = 'replace' | 'update' | 'fill';

export function checkDraft(draft: Draft, region?: Region): Checked {
  const points: Checked['points'] = draft.points.map((point) => ({
    ...point,
    identity: identityOf(point, region),
  }));
  const devices = draft.devices.map((device) => ({
    ...device,
    uses: device.identity === undefined ? undefined : readIdentity(device.identity, region),
  }));
  for (const { uses } of devices)
    if (uses && !points.some(({ identity }) => identity === uses))
      points.push({ ...pointOf(uses), identity: uses });

  const card: Card = { ...fieldsOf(draft), name: '' };
  for (const field of LINE_FIELDS) {
    const text = oneLine(draft[field] ?? '');
    checkSize(text.length, limits.field, `characters in its ${field}`);
    Object.assign(card, { [field]: text || undefined });
  }
  card.name = nameOf(card, points);
  card.categories = uniqueCategories((draft.categories ?? []).map(oneLine).filter(Boolean));
  checkSize(card.note?.length, limits.note, 'characters in its note');
  checkSize(draft.uid?.length, limits.field, 'characters in its UID');
  checkSize(points.length, limits.identitiesPerContact, 'numbers and addresses');
  for (const list of ['addresses', 'urls', 'categories'] as const)
    checkSize(card[list]?.length, limits.entriesPerList, list);
  return { card, points, devices };
}

/** `holderOf` names the other contact that an identity cannot be taken from. */
export function applyDraft(
  contact: Contact,
  { card, points, devices }: Checked,
  mode: Mode,
  holderOf: (identity: Identity) => string | undefined,
): { contact: Contact; warnings: string[] } {
  const warnings: string[] = [];
  const labels = new Map<Identity, Label>();
  const others: ContactPoint[] = [];
  for (const { identity, kind, value, ...label } of points) {
    const holder = identity && holderOf(identity);
    if (identity && holder === undefined) {
      labels.set(identity, joinLabels(labels.get(identity), label));
      continue;
    }
    // In its canonical form it is recognised if the two contacts are merged.
    others.push({ ...label, ...(identity ? pointOf(identity) : { kind, value }) });
    const cause = holder === undefined ? 'cannot be read' : `belongs to @${holder}`;
    warnings.push(`${quote(value)} ${cause}, so it stays on the card but gets no messages`);
  }

  const isWhole = mode === 'replace';
  const written = Object.fromEntries([...labels].filter(([, label]) => !isBlank(label)));
  const kept = isWhole ? [] : contact.identities;
  const earlier = contact.otherPoints?.filter(
    (point) => !points.some(({ value, identity }) => isOwn(point, value, identity, labels)),
  );
  const edited: Contact = {
    ...contact,
    ...joinedCard(contact, card, mode),
    labels: isWhole ? written : joinMaps(contact.labels, written, mode),
    otherPoints: isWhole ? orNone(others) : union(earlier, others, ({ value }) => value),
  };
  const owner = withIdentities(edited, [...kept, ...labels.keys()]);
  return { contact: withDraftDevices(owner, devices, mode, warnings), warnings };
}

/** It has the `data` of its media if the contact has. */
export function toDraft(contact: Contact): Draft {
  const { id, uid = id, handle, identities, labels, otherPoints = [] } = contact;
  return {
    ...fieldsOf(contact),
    uid,
    handle: handle === id ? undefined : handle,
    revision: revisionOf(contact),
    points: [
      ...identities.map((each) => ({ ...pointOf(each), ...labels?.[each] })),
      ...otherPoints,
    ],
    devices: contact.devices.map((device) => toDraftDevice(device, contact)),
  };
}

function toDraftDevice(device: Device, contact: Contact): DraftDevice {
  const { identity, instance, nickname, capabilities, uaprof } = device;
  const { picture, sound, link, properties, operator } = device;
  return {
    ...{ identity, instance, nickname, capabilities, uaprof },
    ...{ picture, sound, link, properties, operator },
    active: device.active === true || undefined,
    smsOnly: device.smsOnly === true || undefined,
    unverified: !device.verified || undefined,
    preferred: device.id === contact.preferredDevice || undefined,
    getsReplies: device.id === contact.replyDevice || undefined,
  };
}

function fieldsOf(card: Partial<Card>): Partial<Card> {
  return Object.fromEntries(CARD_FIELDS.map((field) => [field, card[field]] as const));
}

function joinedCard(contact: Contact, card: Card, mode: Mode): Partial<Card> {
  // Most phones drop a property that they do not know, and that must not lift the mark.
  if (mode === 'replace') return { ...card, sensitive: card.sensitive ?? contact.sensitive };
  if (mode === 'fill') return joinCards(contact, card);
  // A card with no name of its own is called by an address, which renames nobody.
  const isAddress = contact.identities.some((identity) => addressOf(identity) === card.name);
  const lists = joinCards(contact, card);
  return {
    ...joinCards(card, contact),
    name: isAddress && !contact.learned ? contact.name : card.name,
    addresses: lists.addresses,
    urls: lists.urls,
    categories: lists.categories,
  };
}

function joinMaps(stored: Contact['labels'], written: Contact['labels'], mode: Mode) {
  return mode === 'fill' ? { ...written, ...stored } : { ...stored, ...written };
}

/** Whether a number that was only on the card has now become one of its identities. */
function isOwn(
  point: ContactPoint,
  value: string,
  identity: Identity | undefined,
  own: Map<Identity, Label>,
): boolean {
  if (!identity || !own.has(identity)) return false;
  return point.value === value || point.value === pointOf(identity).value;
}

/** A card may list one number twice, as for home and for work. */
function joinLabels(first: Label | undefined, second: Label): Label {
  return {
    types: union(first?.types, second.types, (type) => type),
    preferred: first?.preferred ?? second.preferred,
    label: first?.label ?? second.label,
  };
}

function isBlank({ types, preferred, label }: Label): boolean {
  return !types && !preferred && !label;
}

function pointOf(identity: Identity): ContactPoint {
  const isPlain = /^(tel|mailto):/.test(identity);
  return { kind: KINDS[channelOf(identity)], value: isPlain ? addressOf(identity) : identity };
}

function identityOf({ kind, value }: ContactPoint, region?: Region): Identity | undefined {
  // With an extension, the number is that of a switchboard.
  if (kind === 'phone' && /;(ext|isub)=|;\d/i.test(value)) return undefined;
  const text = kind === 'sip' && !/^sips?:/i.test(value) ? `sip:${value}` : value;
  const identity = readIdentity(text, region);
  return identity && (kind === 'sip' || KINDS[channelOf(identity)] === kind) ? identity : undefined;
}

function nameOf(card: Partial<Card>, [point]: Checked['points']): string {
  const { namePrefix, givenName, middleName, familyName, nameSuffix } = card;
  const parts = [namePrefix, givenName, middleName, familyName, nameSuffix].filter(Boolean);
  const address = point?.identity ? addressOf(point.identity) : oneLine(point?.value ?? '');
  const names = [card.name, parts.join(' '), card.knownAs, card.organisation, address];
  const name = names.find(Boolean);
  if (name) return shorten(name, limits.name);
  throw new GatewayError('invalid_request', 'It has no name, organisation, number or address');
}

function checkSize(size: number | undefined, most: number, what: string): void {
  if ((size ?? 0) > most) throw new GatewayError('too_large', `It has more than ${most} ${what}`);
}
