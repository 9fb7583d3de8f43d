/** What a device's write does to the book. Each runs inside one transaction. */
import type { Editor } from '../book/editor.ts';
import { place, toEntry } from '../book/placing.ts';
import type { Contact } from '../core/contact.ts';
import { pointOf } from '../core/draft-edits.ts';
import type { Draft } from '../core/draft.ts';
import { GatewayError } from '../core/errors.ts';
import { type Identity, readIdentity } from '../core/identity.ts';
import type { Region } from '../core/phone-number.ts';
import { FIELDS } from '../core/sync-view.ts';
import { covering, creating, type Grant, shareOf, writing } from './grants.ts';
import { isAmong } from './policy.ts';
import { overwritten, partOf } from './shared-card.ts';

export async function createCard(
  editor: Editor,
  grants: Grant[],
  written: Draft,
  region?: Region,
): Promise<void> {
  const makers = creating(grants);
  if (makers.length === 0) throw new GatewayError('forbidden', 'This device may not add cards');
  const categories = homeOf(written, makers);
  const share = shareOf(covering(makers, { id: '', learned: false, categories }));
  share.fields.add('name');
  const draft = overwritten(undefined, written, share, region);
  draft.categories = [...categories, ...(draft.categories ?? [])];
  await save(editor, grants, { draft }, region);
}

/** The categories that bring a new card under the policies of the device that made it. */
function homeOf({ categories: named = [] }: Draft, makers: Grant[]): string[] {
  const offered = makers.flatMap(({ categories = [] }) => categories);
  const chosen = offered.filter((name) => isAmong(name, named));
  const needsNone = makers.some(({ categories }) => !categories);
  return chosen.length > 0 || needsNone ? chosen : offered.slice(0, 1);
}

export async function changeCard(
  editor: Editor,
  grants: Grant[],
  { before, written }: { before: Contact; written: Draft },
  region?: Region,
): Promise<void> {
  const share = shareOf(writersOf(grants, before));
  // A card may be moved to any category that the device writes.
  const { hasCategory } = share.fields.has('categories')
    ? shareOf([...writersOf(grants, before), ...creating(grants).filter((one) => one.categories)])
    : share;
  const draft = overwritten(before, written, { ...share, hasCategory }, region);
  await save(editor, grants, { before, draft }, region);
}

/**
 * Nobody vouches for a number that a device writes. Where it would bring the card someone else's
 * messages or devices, it only stays on the card.
 */
async function save(
  editor: Editor,
  grants: Grant[],
  { before, draft }: { before?: Contact; draft: Draft },
  region?: Region,
): Promise<void> {
  const entry = toEntry(draft, region);
  const identities = entry.points.flatMap(({ identity }) => identity ?? []);
  await editor.records.preload('identity', identities);
  const isSteered = before?.devices.some(
    ({ id, identity }) =>
      (id === before.preferredDevice || id === before.replyDevice) && identities.includes(identity),
  );
  // Such as those that a card in a message has brought. Sending them back confirms nothing.
  const doubted = before?.otherPoints?.map(({ value }) => readIdentity(value)) ?? [];
  const mayHave = (identity: Identity) => {
    if (before?.identities.includes(identity)) return true;
    if (isSteered || doubted.includes(identity)) return false;
    const owner = editor.records.ownerOf(identity);
    return !owner || writesAllOf(grants, owner);
  };
  const points = entry.points.map((point) =>
    point.identity && !mayHave(point.identity)
      ? { ...point, ...pointOf(point.identity), identity: undefined }
      : point,
  );
  await place(editor, { ...entry, points }, before, 'replace');
}

function writesAllOf(grants: Grant[], contact: Contact): boolean {
  const writers = writing(covering(grants, contact));
  const own = writers.flatMap(({ categories = [] }) => categories);
  const share = shareOf(writers);
  const hasCategory = (name: string) => share.hasCategory(name) || isAmong(name, own);
  const whole = partOf(contact, { fields: new Set(FIELDS), hasCategory: () => true });
  return writers.length > 0 && saidIn(partOf(contact, { ...share, hasCategory })) === saidIn(whole);
}

/**
 * Deletes the contact if the device may write all that it says. If not, the contact only leaves
 * the categories through which the device has it.
 */
export async function deleteCard(editor: Editor, grants: Grant[], contact: Contact): Promise<void> {
  const own = writersOf(grants, contact).flatMap(({ categories = [] }) => categories);
  if (writesAllOf(grants, contact)) return editor.remove(contact);

  const categories = contact.categories?.filter((name) => !isAmong(name, own)) ?? [];
  const rest = { ...contact, categories: categories.length > 0 ? categories : undefined };
  if (covering(grants, rest).length > 0)
    throw new GatewayError(
      'forbidden',
      'This device has only a part of the card, so it may not delete it',
    );
  await editor.save(contact, rest);
}

export function writersOf(grants: Grant[], contact: Contact): Grant[] {
  const writers = writing(covering(grants, contact));
  if (writers.length > 0) return writers;
  throw new GatewayError('forbidden', 'This device may only read this card');
}

function saidIn(card: Draft): string {
  const said = Object.entries(card).filter(([, value]) => value !== undefined);
  return JSON.stringify(said.sort(([a], [b]) => (a < b ? -1 : 1)));
}
