/** Whether a card in a file is about a contact that the book already has. */
import { hash } from 'node:crypto';
import type { Label } from './card.ts';
import type { Contact } from './contact.ts';
import { addressOf, channelOf, type Identity } from './identity.ts';
import { splitWords } from './text.ts';

const SHARED_LINES = ['home', 'work', 'fax', 'main'];

/**
 * Families and offices share numbers, so a common identity alone proves nothing: the names must be
 * the same, or alike where the identity is a personal one. In doubt the answer is no, since two
 * contacts can be merged later and one that was overwritten is lost.
 */
export function likeness(
  contact: Contact,
  { name, uid }: { name: string; uid?: string },
  identity: Identity,
  label: Label,
): 'same' | 'alike' | undefined {
  // Namesakes may share a line, and then only their UIDs tell them apart.
  if (uid !== undefined && contact.uid !== undefined && !isPersonal(identity, label))
    return undefined;
  const [ours, theirs] = [splitWords(contact.name), splitWords(name)];
  const within = (some: string[], all: string[]) => some.every((word) => all.includes(word));
  const [isPart, isWhole] = [within(theirs, ours), within(ours, theirs)];
  if (isPart && isWhole) return 'same';
  const isNameless = name === addressOf(identity) || contact.name === addressOf(identity);
  // A new family name, or else a colleague or a relative, whom only a mobile number rules out.
  const isRenamed = ours[0] === theirs[0] && (label.types?.includes('cell') ?? false);
  const isAlike = isPart || isWhole || isRenamed;
  return isNameless || (isAlike && isPersonal(identity, label)) ? 'alike' : undefined;
}

function isPersonal(identity: Identity, { types = [] }: Label): boolean {
  if (channelOf(identity) !== 'sms' || types.includes('cell')) return true;
  return !types.some((type) => SHARED_LINES.includes(type));
}

/** A uid for a card that has none, by which it is found when it is imported again. */
export function standInUid(name: string, marks: string[]): string {
  const digest = hash('sha256', [name, ...marks.toSorted()].join('\n'));
  return `card-${digest.slice(0, 32)}`;
}
