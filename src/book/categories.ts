import { type Contact, isInCategory, uniqueCategories } from '../core/contact.ts';
import { GatewayError } from '../core/errors.ts';
import type { Page, PageRequest } from '../core/page.ts';
import { fold, quote } from '../core/text.ts';
import type { Book } from './book.ts';
import { contactIdOf, termOf, terms } from './search.ts';

/** A category is the contacts that name it, whatever the case and accents. It has no record. */
export interface Category {
  name: string;
  contacts: number;
}

/** Goes from each category straight to the next, however many contacts lie between. */
export async function listCategories(
  book: Book,
  { limit, cursor }: PageRequest,
): Promise<Page<Category>> {
  const records = book.reader();
  const items: Category[] = [];
  for (let last = cursor; ;) {
    const after = last === undefined ? undefined : `${terms.category(last)}~`;
    const [entry] = await records.range(terms.categories, 1, after);
    if (entry === undefined) return { items, next: null };
    if (items.length === limit) return { items, next: last ?? null };
    const term = termOf(entry);
    const [[contact], contacts] = await Promise.all([
      records.byIds([contactIdOf(entry)]),
      records.count(term),
    ]);
    last = term.slice(terms.categories.length, -1);
    const name = contact?.categories?.find((each) => terms.category(each) === term);
    items.push({ name: name ?? last, contacts });
  }
}

/**
 * Renames a category, or with no new name deletes it, and gives the number of its contacts. It goes
 * a page at a time, so a large one holds up no message, and doing it again finishes what was cut off.
 */
export async function renameCategory(book: Book, name: string, newName?: string): Promise<number> {
  const renamed = (contact: Contact): Contact => {
    const names = (contact.categories ?? []).flatMap((each) =>
      fold(each) === fold(name) ? (newName ?? []) : each,
    );
    return { ...contact, categories: uniqueCategories(names) };
  };
  let count = 0;
  for await (const page of book.pages({ category: name })) {
    count += page.length;
    await book.transact(async ({ records }) => {
      for (const contact of await records.byIds(page.map(({ id }) => id)))
        if (contact && isInCategory(contact, name)) records.replace(contact, renamed(contact));
    });
  }
  await book.tell((each) => each.renamedCategory?.(name, newName));
  if (count === 0) throw new GatewayError('not_found', `No contact is in ${quote(name)}`);
  return count;
}
