/**
 * The book's index is one sorted set. An entry is a term, a zero byte and a contact's id, so each
 * look-up is a range of it and costs the same however large the book is.
 */
import { type Contact, revisionOf } from '../core/contact.ts';
import { idFloor } from '../core/id.ts';
import { addressOf } from '../core/identity.ts';
import type { Instance } from '../core/instance.ts';
import { SEARCH_FIELDS, type SearchField } from '../core/search-fields.ts';
import { fold, splitWords } from '../core/text.ts';

/** A long note is searched by its start. */
const MOST_WORDS_PER_FIELD = 300;
const MOST_PAIRED_WORDS = 8;
const PAIR_START = 3;

/** The largest time that an id can hold. */
const END_OF_TIME = 32 ** 9 - 1;

type Texts = (contact: Contact) => (string | undefined)[];

/** Each field's letter in the index, and its texts. */
const FIELDS: Record<SearchField, [string, Texts]> = {
  name: ['w', (contact) => [...namesOf(contact), chosenHandle(contact)]],
  identity: ['p', addressesOf],
  category: ['g', ({ categories = [] }) => categories],
  organisation: ['o', ({ organisation, department }) => [organisation, department]],
  title: ['t', ({ title, role }) => [title, role]],
  nickname: ['k', ({ devices }) => devices.flatMap((each) => (each.learned ? [] : each.nickname))],
  address: ['d', postalTextsOf],
  note: ['n', ({ note }) => [note]],
};

export const terms = {
  everyone: 'a:\0',
  /** Entered contacts, in the order of their names. */
  byName: 's:',
  instances: 'i:',
  instance: (instance: Instance) => `i:${instance}\0`,
  activeOn: (instance: Instance) => `v:${instance}\0`,
  /** Changes of who is active that the watchers may not have heard of: an id, then the instance. */
  handOvers: 'h:',
  handOverAt: (time: number) => `h:${idFloor(time)}`,
  handOver: (id: string, instance: Instance) => `h:${id}\0${instance}`,
  categories: 'c:',
  category: (name: string) => `c:${fold(name)}\0`,
  /** Contacts with a device that nobody has named, the latest first. */
  unnamed: 'u:',
  unnamedAt: (time: number) => `u:${idFloor(END_OF_TIME - time)}\0`,
  /** Contacts that are gone, and still in the change feed. */
  deleted: 'z:',
  deletedAt: (time: number) => `z:${idFloor(time)}\0`,
  /** Matches every word of a field with this start. */
  wordStart: (field: SearchField, start: string) => `${FIELDS[field][0]}:${start}`,
  /** Two words of one name: a common first name and a common last name are rare together. */
  namePair: (other: string, start: string) => `x:${other.slice(0, PAIR_START)} ${start}`,
};

export function canPair(word: string): boolean {
  return word.length >= PAIR_START;
}

export function indexEntries(contact: Contact): string[] {
  const { devices, categories = [] } = contact;
  const found = new Set([terms.everyone, ...categories.map(terms.category)]);
  if (!contact.learned) found.add(`${terms.byName}${fold(contact.name)}\0`);
  for (const { instance, active, learned } of devices) {
    if (instance) found.add(terms.instance(instance));
    if (instance && active) found.add(terms.activeOn(instance));
    if (learned) found.add(terms.unnamedAt(revisionOf(contact)));
  }
  for (const pair of pairsOf(wordsIn(namesOf(contact)))) found.add(`${pair}\0`);
  const entries: string[] = [];
  for (const term of found) entries.push(term + contact.id);
  for (const field of SEARCH_FIELDS) entries.push(...wordEntries(contact, field));
  return entries;
}

function wordEntries(contact: Contact, field: SearchField): string[] {
  const end = `\0${contact.id}`;
  return wordsOf(contact, field).map((word) => terms.wordStart(field, word) + end);
}

export function contactIdOf(entry: string): string {
  return entry.slice(entry.lastIndexOf('\0') + 1);
}

export function termOf(entry: string): string {
  return entry.slice(0, entry.lastIndexOf('\0') + 1);
}

/** Whether every word sought starts one of the contact's words in these fields. */
export function hasWords(
  contact: Contact,
  sought: string[],
  fields: readonly SearchField[],
): boolean {
  if (sought.length === 0) return true;
  const words = fields.flatMap((field) => wordsOf(contact, field));
  return sought.every((start) => words.some((word) => word.startsWith(start)));
}

/** The one entry that lists a contact when these ranges are walked in turn. */
export function firstEntryIn(contact: Contact, ranges: string[]): string | undefined {
  for (const range of ranges) {
    const field = SEARCH_FIELDS.find((each) => range.startsWith(terms.wordStart(each, '')));
    const entries = field ? wordEntries(contact, field) : indexEntries(contact);
    const [first] = entries.filter((each) => each.startsWith(range)).sort();
    if (first !== undefined) return first;
  }
  return undefined;
}

function wordsOf(contact: Contact, field: SearchField): string[] {
  return wordsIn(FIELDS[field][1](contact));
}

function wordsIn(texts: (string | undefined)[]): string[] {
  const text = texts.filter(Boolean).join(' ');
  const words = text === '' ? [] : splitWords(text);
  return words.length < 2 ? words : [...new Set(words)].slice(0, MOST_WORDS_PER_FIELD);
}

function pairsOf(words: string[]): string[] {
  const first = words.slice(0, MOST_PAIRED_WORDS);
  return first.flatMap((word) =>
    first.flatMap((other) => (other !== word && canPair(other) ? terms.namePair(other, word) : [])),
  );
}

/** A learned contact is called by its address, which is in the index already. */
function namesOf(contact: Contact): (string | undefined)[] {
  const { name, givenName, middleName, familyName, knownAs, identities } = contact;
  const isAddress = identities.some((identity) => addressOf(identity) === name);
  return [givenName, familyName, isAddress ? undefined : name, middleName, knownAs];
}

function chosenHandle({ id, handle }: Contact): string | undefined {
  return handle === id ? undefined : handle;
}

function addressesOf({ identities, otherPoints = [] }: Contact): string[] {
  const written = otherPoints.map(({ kind, value }) =>
    kind === 'phone' ? value.replace(/[\s().-]/g, '') : value,
  );
  return [...identities.map(addressOf), ...written];
}

function postalTextsOf({ addresses = [] }: Contact): (string | undefined)[] {
  return addresses.map(({ poBox, extended, street, city, region, postalCode, country }) =>
    [poBox, extended, street, city, region, postalCode, country].join(' '),
  );
}
