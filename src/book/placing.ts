/** Finds the contact that a draft is about, or starts one, and saves what the draft says. */
import { mapMedia } from '../core/contact-media.ts';
import { type Contact, isSameCard, LONGEST_HANDLE } from '../core/contact.ts';
import { applyDraft, checkDraft, type Checked, type Mode } from '../core/draft-edits.ts';
import type { Draft } from '../core/draft.ts';
import type { Identity } from '../core/identity.ts';
import type { Region } from '../core/phone-number.ts';
import { likeness, standInUid } from '../core/recognition.ts';
import { type Editor, handlesFor } from './editor.ts';

/** In a large book most names are common, and each handle that is tried costs a read. */
const NUMBERED_HANDLES = 2;

export interface Entry extends Checked, Pick<Draft, 'uid' | 'handle' | 'revision'> {
  /** Stands in for its uid, if it has none. */
  digest: string;
  /** The digest that it had if it was imported with no region to read its numbers by. */
  unreadDigest?: string;
}

export interface Placement {
  outcome: 'created' | 'updated' | 'unchanged';
  contact: Contact;
  warnings: string[];
}

export function toEntry(draft: Draft, region?: Region): Entry {
  const { uid, handle, revision } = draft;
  const { card, points, devices } = checkDraft(draft, region);
  const marks = points.map(({ identity, value }) => identity ?? value);
  const digest = standInUid(card.name, marks.length > 0 ? marks : [card.organisation ?? '']);
  const written = points.map(({ value }) => value);
  const needsRegion = uid === undefined && written.length > 0 && !/[+@]/.test(written.join());
  const unreadDigest = needsRegion ? standInUid(card.name, written) : undefined;
  return { card, points, devices, uid, handle, revision, digest, unreadDigest };
}

/** Reads ahead, in a few calls, all that placing these entries will ask for. */
export async function preloadFor({ records }: Editor, entries: Entry[]): Promise<void> {
  await Promise.all([
    records.preload('identity', entries.flatMap(identitiesOf)),
    records.preload('uid', entries.map(uidOf)),
    records.preload(
      'uid',
      entries.flatMap(({ unreadDigest }) => unreadDigest ?? []),
    ),
    records.preload('handle', entries.flatMap(handlesOf)),
  ]);
}

/** The contact that an entry is about, and whether the entry is only one of several that were merged. */
export async function recognise(
  { records }: Editor,
  entry: Entry,
  isSettled: (contact: Contact) => boolean,
): Promise<{ contact: Contact; isFormer: boolean } | undefined> {
  for (const uid of [uidOf(entry), entry.unreadDigest]) {
    const byUid = uid && (await records.byUid(uid));
    if (byUid) return { contact: byUid, isFormer: byUid.formerUids?.includes(uid) ?? false };
  }

  const named = { name: entry.card.name, uid: entry.uid };
  const owners = entry.points.flatMap(({ identity, ...label }) => {
    const contact = identity && records.ownerOf(identity);
    return contact ? [{ contact, fit: likeness(contact, named, identity, label) }] : [];
  });
  const entered = owners.filter(({ contact }) => !contact.learned);
  const { contact } =
    entered.find(({ fit }) => fit === 'same') ??
    // Two cards of one file with different names are two people.
    entered.find(({ contact, fit }) => fit === 'alike' && !isSettled(contact)) ??
    owners.find(({ contact }) => contact.learned) ??
    {};
  return contact && { contact, isFormer: false };
}

/** With no `before`, it makes a new contact. */
export async function place(
  editor: Editor,
  entry: Entry,
  before: Contact | undefined,
  mode: Mode,
): Promise<Placement> {
  const { records } = editor;
  await records.preload('identity', identitiesOf(entry));
  const start = before ?? (await editor.blank(entry.card.name, handlesOf(entry)));
  const holderOf = (identity: Identity) => {
    const owner = records.ownerOf(identity);
    return owner && !owner.learned && owner.id !== start.id ? owner.handle : undefined;
  };
  const { contact, warnings } = applyDraft(start, entry, before ? mode : 'replace', holderOf);
  if (before && isSameCard(before, withoutData(contact)))
    return { outcome: 'unchanged', contact: before, warnings };

  const entered = { ...contact, learned: false };
  if (!before || before.learned) {
    // With an identity of its own it is found by that.
    const uid = entry.uid ?? (contact.identities.length === 0 ? uidOf(entry) : undefined);
    if (uid !== undefined && uid !== contact.id) entered.uid = uid;
  }
  if (!before && entry.revision !== undefined)
    entered.revision = Math.min(Math.max(entry.revision, 0), Date.now());
  if (before?.learned && before.handle === before.id)
    entered.handle = (await editor.firstFree(handlesOf(entry))) ?? before.id;
  const saved = await editor.save(before, entered);
  return { outcome: before ? 'updated' : 'created', contact: saved, warnings };
}

function identitiesOf({ points }: Entry): Identity[] {
  return points.map(({ identity }) => identity).filter((each) => each !== undefined);
}

function uidOf({ uid, digest }: Entry): string {
  return uid ?? digest;
}

function handlesOf({ handle, card, digest }: Entry): string[] {
  const made = handlesFor(card.name, NUMBERED_HANDLES);
  made.push(`${made[0]?.slice(0, LONGEST_HANDLE - 6) ?? ''}-${digest.slice(-5)}`);
  return handle === undefined ? made : [handle.toLowerCase(), ...made];
}

function withoutData(contact: Contact): Contact {
  return mapMedia(contact, (media) => ({ ...media, data: undefined }));
}
