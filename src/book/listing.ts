import { type Contact, isInCategory } from '../core/contact.ts';
import { type Identity, readIdentity } from '../core/identity.ts';
import type { Instance } from '../core/instance.ts';
import type { Page, PageRequest } from '../core/page.ts';
import { looksLikeNumber, type Region } from '../core/phone-number.ts';
import { SEARCH_FIELDS, type SearchField } from '../core/search-fields.ts';
import { splitWords } from '../core/text.ts';
import type { ContactRecords } from './contact-records.ts';
import { canPair, contactIdOf, firstEntryIn, hasWords, terms } from './search.ts';

/** A search looks at this many index entries for one page, then hands back a cursor. */
const MOST_ENTRIES_PER_PAGE = 5000;
const MOST_WORDS_COUNTED = 6;

/** All the conditions that are given must hold. */
export interface ContactFilter {
  identity?: Identity;
  instance?: Instance;
  /** A whole number or address, or the starts of words. */
  text?: string;
  /** The one field that `text` is sought in. */
  field?: SearchField;
  category?: string;
  /** Whether they are only learned. Entered contacts come in the order of their names. */
  learned?: boolean;
  /** Only those with a device that nobody has named, the latest first. */
  unnamed?: boolean;
  region?: Region;
}

export type ContactQuery = ContactFilter & PageRequest;

/** Ranges of the index to go through in turn, and what a contact found there must be. */
interface Walk {
  ranges: string[];
  fits: (contact: Contact) => boolean;
}

export async function listContacts(
  records: ContactRecords,
  query: ContactQuery,
): Promise<Page<Contact>> {
  const { identity, text = '', field } = query;
  const fields = field ? [field] : SEARCH_FIELDS;
  const whole = fields.includes('identity') ? readIdentity(text, query.region) : undefined;
  const owner = whole && (await records.byIdentity(whole));
  const sought = owner ? [] : wordsSought(text);
  if (!owner && text.trim() !== '' && sought.length === 0) return { items: [], next: null };
  const fits = (contact: Contact) => meets(contact, query) && hasWords(contact, sought, fields);

  if (identity ?? owner) {
    const exact = identity ? await records.byIdentity(identity) : owner;
    const isHit = exact && (!owner || owner.id === exact.id) && fits(exact);
    return { items: isHit ? [exact] : [], next: null };
  }
  const last = query.cursor && Buffer.from(query.cursor, 'base64url').toString();
  const pair = fields.includes('name') && !query.instance ? pairRange(sought) : undefined;
  if (pair && (!last || last.startsWith(pair))) {
    const named = await walk(records, { ranges: [pair], fits }, query.limit, last);
    if (last || named.items.length > 0) return named;
  }
  const ranges = await narrowest(records, candidates(query, sought, fields), last);
  return walk(records, { ranges, fits }, query.limit, last);
}

/** A number is one word in the index, however it is spaced. */
function wordsSought(text: string): string[] {
  const words = splitWords(text);
  return text.trim().startsWith('+') && looksLikeNumber(text.trim()) ? [words.join('')] : words;
}

function meets(contact: Contact, { instance, category, learned, unnamed }: ContactFilter): boolean {
  const { devices } = contact;
  if (instance && !devices.some((device) => device.instance === instance)) return false;
  if (unnamed && !devices.some((device) => device.learned)) return false;
  if (category !== undefined && !isInCategory(contact, category)) return false;
  return learned === undefined || contact.learned === learned;
}

/** Where the contacts are that have two of the words in their name. If any has, others are left out. */
function pairRange(sought: string[]): string | undefined {
  const [longest, ...rest] = [...new Set(sought)].sort((a, b) => b.length - a.length);
  if (longest === undefined || rest[0] === undefined || !canPair(longest)) return undefined;
  return canPair(rest[0]) ? terms.namePair(rest[0], longest) : terms.namePair(longest, rest[0]);
}

/** Each is a set of ranges that holds every contact sought. */
function candidates(
  filter: ContactFilter,
  sought: string[],
  fields: readonly SearchField[],
): string[][] {
  const { instance, category, unnamed, learned } = filter;
  const found = sought
    .slice(0, MOST_WORDS_COUNTED)
    .map((word) => fields.map((field) => terms.wordStart(field, word)));
  if (instance) found.push([terms.instance(instance)]);
  if (category !== undefined) found.push([terms.category(category)]);
  if (unnamed ?? learned) found.push([terms.unnamed]);
  if (found.length === 0) found.push([learned === false ? terms.byName : terms.everyone]);
  return found;
}

/** The candidate with the fewest entries, less its empty ranges. A later page keeps the first one's. */
async function narrowest(
  records: ContactRecords,
  all: string[][],
  last?: string,
): Promise<string[]> {
  const continued = all.filter((ranges) => ranges.some((range) => last?.startsWith(range)));
  const choices = continued.length > 0 ? continued : all;
  if (choices.flat().length === 1) return choices.flat();
  const counted = await Promise.all(
    choices.map(async (ranges) => {
      const sizes = await Promise.all(ranges.map((range) => records.count(range)));
      const used = ranges.filter((range, i) => sizes[i] !== 0 || last?.startsWith(range));
      return { used, size: sizes.reduce((sum, size) => sum + size) };
    }),
  );
  return counted.sort((a, b) => a.size - b.size)[0]?.used ?? [];
}

async function walk(
  records: ContactRecords,
  { ranges, fits }: Walk,
  limit: number,
  start?: string,
): Promise<Page<Contact>> {
  const items: Contact[] = [];
  let last = start;
  const page = () => ({ items, next: Buffer.from(last ?? '').toString('base64url') });
  const isListed = (contact: Contact, entry: string) =>
    ranges.length === 1 && ranges[0]?.endsWith('\0')
      ? true
      : entry === firstEntryIn(contact, ranges);
  const resumed = ranges.findIndex((range) => start?.startsWith(range));
  let seen = 0;

  for (const range of ranges.slice(Math.max(resumed, 0))) {
    for (let isMore = true; isMore;) {
      if (seen >= MOST_ENTRIES_PER_PAGE) return page();
      const step = Math.max(limit + 1, Math.min(seen, 500));
      const entries = await records.range(range, step, last);
      const contacts = await records.byIds(entries.map(contactIdOf));
      for (const [i, entry] of entries.entries()) {
        const contact = contacts[i];
        if (contact && fits(contact) && isListed(contact, entry)) {
          if (items.length === limit) return page();
          items.push(contact);
        }
        last = entry;
      }
      seen += entries.length;
      isMore = entries.length === step;
    }
  }
  return { items, next: null };
}
