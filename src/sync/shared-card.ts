/** The part of a card that a device sees, and what becomes of a card when it writes that part. */
import { createHash } from 'node:crypto';
import type { Card, ContactPoint } from '../core/card.ts';
import { type Contact, devicesNamed } from '../core/contact.ts';
import { checkDraft, toDraft } from '../core/draft-edits.ts';
import type { Draft, DraftDevice } from '../core/draft.ts';
import { addressOf, channelOf, type Identity, readIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import type { Region } from '../core/phone-number.ts';
import type { Field } from '../core/sync-view.ts';
import { oneLine, shorten } from '../core/text.ts';
import { covering, type Grant, type Share, shareOf } from './grants.ts';

type PlainKey = Exclude<keyof Card, 'categories'>;

const FIELD_OF: Record<PlainKey, Field> = {
  name: 'name',
  givenName: 'name',
  middleName: 'name',
  familyName: 'name',
  namePrefix: 'name',
  nameSuffix: 'name',
  knownAs: 'name',
  organisation: 'organisation',
  department: 'organisation',
  title: 'organisation',
  role: 'organisation',
  birthday: 'birthday',
  note: 'note',
  addresses: 'addresses',
  urls: 'urls',
  photo: 'photo',
  key: 'key',
  class: 'other',
  sensitive: 'other',
  otherProperties: 'other',
};

const FIELD_OF_KIND = { phone: 'phones', email: 'emails', sip: 'sip' } as const;
const FIELD_OF_CHANNEL = { sms: 'phones', email: 'emails', sip: 'sip' } as const;

/** In place of a name that is itself a hidden number or address. */
const NO_NAME = 'Unnamed';

/** Undefined if the device may not see the contact. */
export function cardFor(grants: Grant[], contact: Contact): Draft | undefined {
  const covered = covering(grants, contact);
  return covered.length > 0 ? partOf(contact, shareOf(covered)) : undefined;
}

/** It has no revision, which would tell of changes to what is hidden. Every vCard needs a name. */
export function partOf(contact: Contact, share: Share): Draft {
  const whole = toDraft(contact);
  const isNameHidden = contact.identities.some(
    (identity) => addressOf(identity) === contact.name && !hasIdentity(share, identity),
  );
  const categories = whole.categories?.filter(share.hasCategory) ?? [];
  return {
    ...plainFields(whole, share),
    name: isNameHidden ? NO_NAME : contact.name,
    uid: whole.uid,
    categories: categories.length > 0 ? categories : undefined,
    points: whole.points.filter((point) => hasPoint(share, point)),
    devices: whole.devices.filter((device) => hasDevice(share, device)).map(withoutSteering),
  };
}

export function etagOf(card: Draft): string {
  // A photo counts by its digest, whether or not its data has been read.
  const json = JSON.stringify(card, (key, value: unknown) => (key === 'data' ? undefined : value));
  return `"${createHash('sha256').update(json).digest('hex').slice(0, 32)}"`;
}

/** The whole card, once the shared part of `written` has replaced that of `before`. */
export function overwritten(
  before: Contact | undefined,
  written: Draft,
  share: Share,
  region?: Region,
): Draft {
  const stored: Draft = before ? toDraft(before) : { points: [], devices: [] };
  const points = joinedPoints(before, written, share, region);
  // Phones keep the lines of a device whose number has been removed, which would bring it back.
  const listed = new Set(identitiesOf(points, region));
  const devices = written.devices.filter((device) => {
    const identity = readIdentity(device.identity ?? '', region);
    if (identity) return listed.has(identity) && hasDevice(share, { identity });
    return share.fields.has('devices') && device.identity === undefined;
  });
  const fields = plainFields(written, share);
  if (before && written.name === NO_NAME) fields.name = before.name;
  return {
    ...stored,
    ...fields,
    uid: stored.uid ?? written.uid,
    handle: undefined,
    categories: joinedCategories(stored, written, share),
    points,
    devices: devices.flatMap((device) => asClaim(withoutSteering(device), before)),
  };
}

/** Many phones drop categories, so a card that names none of the shared ones changes none. */
function joinedCategories({ categories = [] }: Draft, written: Draft, share: Share): string[] {
  const named = written.categories?.filter(share.hasCategory) ?? [];
  if (named.length === 0) return categories;
  return [...categories.filter((name) => !share.hasCategory(name)), ...named];
}

function joinedPoints(
  before: Contact | undefined,
  written: Draft,
  share: Share,
  region?: Region,
): ContactPoint[] {
  const taken = written.points.filter((point) => hasPoint(share, point));
  if (!before) return taken;
  const named = new Set(identitiesOf(taken, region));
  // Devices go with their identity, so it stays unless they are the writer's to remove.
  const isHeld = (identity: Identity | undefined) =>
    !share.fields.has('devices') &&
    !named.has(identity) &&
    before.devices.some((device) => device.identity === identity && !device.learned);
  const kept = toDraft(before).points.filter(
    (point, i) => !hasPoint(share, point) || isHeld(before.identities[i]),
  );
  // The order of identities decides where messages go, and phones sort them as they like.
  const points = [...kept, ...taken];
  const order = new Map<Identity | undefined, number>(before.identities.map((one, i) => [one, i]));
  const ranks = identitiesOf(points, region).map((identity) => order.get(identity) ?? order.size);
  return points
    .map((point, i) => ({ point, rank: ranks[i] ?? 0 }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ point }) => point);
}

function identitiesOf(points: ContactPoint[], region?: Region): (Identity | undefined)[] {
  const checked = checkDraft({ name: NO_NAME, points, devices: [] }, region);
  return checked.points.map(({ identity }) => identity);
}

function plainFields(draft: Draft, { fields }: Share): Partial<Card> {
  const shared = Object.entries(FIELD_OF).filter(([, field]) => fields.has(field));
  return Object.fromEntries(
    shared.map(([key]): [string, unknown] => [key, Reflect.get(draft, key)]),
  );
}

function hasPoint({ fields }: Share, { kind }: ContactPoint): boolean {
  return fields.has(FIELD_OF_KIND[kind]);
}

function hasIdentity({ fields }: Share, identity: Identity): boolean {
  return fields.has(FIELD_OF_CHANNEL[channelOf(identity)]);
}

/** A device tells its identity, so it is shared only where that is. */
function hasDevice(share: Share, device: DraftDevice): boolean {
  if (!share.fields.has('devices')) return false;
  const identity = readIdentity(device.identity ?? '');
  return identity !== undefined && hasIdentity(share, identity);
}

/**
 * Being active on an instance holds back everyone else's messages for it. So a device that a write
 * adds is a claim, and cannot be active until a message or an operator has verified it.
 */
function asClaim(device: DraftDevice, before: Contact | undefined): DraftDevice[] {
  const known = before?.devices.filter(({ instance }) => instance === device.instance) ?? [];
  const nickname = shorten(oneLine(device.nickname ?? ''), limits.nickname);
  const namesakes = before ? devicesNamed(before, nickname) : [];
  // It would give its instance to a device that may be verified.
  if (known.length === 0 && namesakes.some(({ instance }) => !instance)) return [];
  const isVerified = known.some(({ verified }) => verified);
  return [isVerified ? device : { ...device, unverified: true, active: undefined }];
}

function withoutSteering(device: DraftDevice): DraftDevice {
  return { ...device, preferred: undefined, getsReplies: undefined };
}
