/** Between a contact and its draft: what a file says is checked here, and made part of a contact. */
import {
  type Card,
  CARD_FIELDS,
  type ContactPoint,
  type Label,
  LINE_FIELDS,
  tidyNote,
} from './card.ts';
import { joinCards, orNone, pointKey, union } from './card-merging.ts';
import { withIdentities } from './contact-edits.ts';
import { type Contact, type Device, labelsFrom, revisionOf, uniqueCategories } from './contact.ts';
import { withDraftDevices } from './draft-devices.ts';
import type { Draft, DraftDevice } from './draft.ts';
import { GatewayError } from './errors.ts';
import { addressOf, channelOf, type Identity, readIdentity } from './identity.ts';
import { limits } from './limits.ts';
import { looksLikeNumber, type Region } from './phone-number.ts';
import { oneLine, quote, shorten } from './text.ts';

/** In an export, the type of a number or an address that is on a card but is not its identity. */
const CARD_ONLY = 'x-card-only';

const KINDS = { sms: 'phone', email: 'email', sip: 'sip' } as const;

/** A draft that is within the limits, with its numbers and addresses read. */
export interface Checked {
  card: Card;
  points: (ContactPoint & { identity?: Identity; isCardOnly?: true })[];
  devices: (DraftDevice & { uses?: Identity })[];
}

/**
 * `replace`: the draft is the whole card. `update`: what it leaves out stays. `fill`: it changes
 * nothing that the contact already says. `hearsay`: nor does it add an identity, a device or a key.
 * Devices are never removed by leaving them out.
 */
export type Mode = 'replace' | 'update' | 'fill' | 'hearsay';

export function checkDraft(draft: Draft, region?: Region): Checked {
  const points: Checked['points'] = draft.points.map((point) =>
    point.types?.includes(CARD_ONLY)
      ? {
          ...point,
          types: orNone(point.types.filter((type) => type !== CARD_ONLY)),
          isCardOnly: true,
        }
      : { ...point, identity: identityOf(point, region) },
  );
  const devices = draft.devices.map((device) => ({
    ...device,
    uses: device.identity === undefined ? undefined : readIdentity(device.identity, region),
  }));
  for (const { uses } of devices)
    if (uses && !points.some(({ identity }) => identity === uses))
      points.push({ ...pointOf(uses), identity: uses });

  const card: Card = Object.assign({ name: '' }, fieldsOf(draft));
  for (const field of LINE_FIELDS) {
    if (draft[field] === undefined) continue;
    const text = oneLine(draft[field]);
    checkSize(text.length, limits.field, `characters in its ${field}`);
    Object.assign(card, { [field]: text || undefined });
  }
  card.name = nameOf(card, points);
  card.categories = uniqueCategories((draft.categories ?? []).map(oneLine).filter(Boolean));
  if (card.note !== undefined) card.note = tidyNote(card.note) || undefined;
  checkSize(card.note?.length, limits.note, 'characters in its note');
  for (const name of card.categories ?? [])
    checkSize(name.length, limits.name, 'characters in a category');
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
  const { labels, others, warnings } = sortPoints(points, (identity) => {
    const holder = holderOf(identity);
    if (holder !== undefined) return `belongs to @${holder}`;
    const isDoubtful = mode === 'hearsay' && !contact.identities.includes(identity);
    return isDoubtful ? `is only said to be that of @${contact.handle}` : undefined;
  });
  const isWhole = mode === 'replace';
  const written = labelsFrom([...labels].filter(([, label]) => !isBlank(label)));
  const kept = isWhole ? [] : contact.identities;
  const earlier = contact.otherPoints?.filter(
    (point) => !points.some(({ value, identity }) => isOwn(point, value, identity, labels)),
  );
  // A large import spends a fifth of its time here if these are spread.
  const edited: Contact = Object.assign({}, contact, joinedCard(contact, card, mode), {
    labels: isWhole ? written : joinMaps(contact.labels, written, mode),
    otherPoints: isWhole ? orNone(others) : union(earlier, others, pointKey),
  });
  const owner = withIdentities(edited, [...kept, ...labels.keys()]);
  if (mode === 'hearsay') return { contact: owner, warnings };
  return { contact: withDraftDevices(owner, devices, mode, warnings), warnings };
}

/** Parts the identities, with their labels, from what can only stay on the card. */
function sortPoints(
  points: Checked['points'],
  obstacleTo: (identity: Identity) => string | undefined,
) {
  const warnings: string[] = [];
  const labels = new Map<Identity, Label>();
  const others: ContactPoint[] = [];
  for (const { identity, isCardOnly, kind, value, ...label } of points) {
    const obstacle = identity ? obstacleTo(identity) : whyUnreadable(kind, value);
    if (identity && obstacle === undefined) {
      labels.set(identity, joinLabels(labels.get(identity), label));
      continue;
    }
    // In its canonical form it is recognised if the two contacts are merged.
    others.push({ ...label, ...(identity ? pointOf(identity) : { kind, value }) });
    if (isCardOnly) continue;
    warnings.push(
      `${quote(value)} ${obstacle ?? ''}, so it stays on the card but gets no messages`,
    );
  }
  return { labels, others, warnings };
}

function whyUnreadable(kind: ContactPoint['kind'], value: string): string {
  const isNational = kind === 'phone' && looksLikeNumber(value) && !value.includes('+');
  return isNational ? 'needs its country code or another region' : 'cannot be read';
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

/** As `toDraft`, so that an import gives no contact a number that was only on its card. */
export function toExportedDraft(contact: Contact): Draft {
  const otherPoints = contact.otherPoints?.map((point) =>
    identityOf(point) ? { ...point, types: [...(point.types ?? []), CARD_ONLY] } : point,
  );
  return toDraft({ ...contact, otherPoints });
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

/** Those that it has. */
function fieldsOf(card: Partial<Card>): Partial<Card> {
  const said = CARD_FIELDS.filter((field) => card[field] !== undefined);
  return Object.fromEntries(said.map((field) => [field, card[field]] as const));
}

function joinedCard(contact: Contact, card: Card, mode: Mode): Partial<Card> {
  if (mode === 'replace') {
    // Most phones drop a property that they do not know, and that must not lift the mark.
    const cleared = Object.keys(fieldsOf(contact)).filter((field) => field !== 'sensitive');
    return Object.assign(Object.fromEntries(cleared.map((field) => [field, undefined])), card);
  }
  if (mode === 'fill') return joinCards(contact, card);
  if (mode === 'hearsay') return { ...joinCards(contact, card), key: contact.key };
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
  const order = mode === 'update' ? [yielding(stored, written), written] : [written, stored];
  return labelsFrom(order.flatMap((each) => Object.entries(each ?? {})));
}

/** The stored labels, less the preference on each channel for which the card has its own. */
function yielding(stored: Contact['labels'], written: Contact['labels']): Contact['labels'] {
  const schemeOf = (identity: string) => identity.split(':', 1).join();
  const preferred = Object.entries(written ?? {}).filter(([, label]) => label?.preferred);
  const schemes = preferred.map(([identity]) => schemeOf(identity));
  return labelsFrom(
    Object.entries(stored ?? {}).map(([identity, label]) => [
      identity,
      schemes.includes(schemeOf(identity)) ? { ...label, preferred: undefined } : label,
    ]),
  );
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

export function pointOf(identity: Identity): ContactPoint {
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
