/** Contacts that may be one person, because they use one device. Only an operator can tell. */
import type { Contact } from '../core/contact.ts';
import { type Instance, readInstance } from '../core/instance.ts';
import type { Page, PageRequest } from '../core/page.ts';
import type { ContactRecords } from './contact-records.ts';
import { termOf, terms } from './search.ts';

const MOST_CONTACTS = 20;
const ENTRIES_AT_ONCE = 2000;

/** A page looks at this many index entries, then hands back a cursor. */
const MOST_ENTRIES_PER_PAGE = 50_000;

export interface Suggestion {
  instance: Instance;
  contacts: Contact[];
}

export async function suggestionsFor(
  records: ContactRecords,
  contact: Contact,
): Promise<Suggestion[]> {
  const instances = contact.devices.flatMap(({ instance, verified }) =>
    instance && verified ? [instance] : [],
  );
  const found = await Promise.all([...new Set(instances)].map((each) => sharing(records, each)));
  return found.flat();
}

export async function listSuggestions(
  records: ContactRecords,
  { limit, cursor }: PageRequest,
): Promise<Page<Suggestion>> {
  const items: Suggestion[] = [];
  let done = cursor;
  for (let seen = 0; seen < MOST_ENTRIES_PER_PAGE; seen += ENTRIES_AT_ONCE) {
    const after = done === undefined ? undefined : `${terms.instances}${done}\0~`;
    const entries = await records.range(terms.instances, ENTRIES_AT_ONCE, after);
    const isLast = entries.length < ENTRIES_AT_ONCE;
    const names = entries.map((entry) => termOf(entry).slice(terms.instances.length, -1));
    // What follows the last entry is not known yet, so that one is read again.
    for (const [i, name] of (isLast ? names : names.slice(0, -1)).entries()) {
      if (name === done) continue;
      if (items.length === limit) return { items, next: done ?? null };
      const shared = name === names[i + 1] ? readInstance(name) : undefined;
      if (shared) items.push(...(await sharing(records, shared)));
      done = name;
    }
    if (isLast) return { items, next: null };
  }
  return { items, next: done ?? null };
}

/** Anyone can claim an instance, so claims suggest nothing. */
async function sharing(records: ContactRecords, instance: Instance): Promise<Suggestion[]> {
  const users = await records.listedUnder(terms.instance(instance), MOST_CONTACTS);
  const contacts = users.filter(({ devices }) =>
    devices.some((device) => device.instance === instance && device.verified),
  );
  return contacts.length > 1 ? [{ instance, contacts }] : [];
}
