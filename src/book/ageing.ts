import { liveBindings } from '../core/binding.ts';
import { type Contact, revisionOf } from '../core/contact.ts';
import { repeat } from '../core/pending.ts';
import type { Book } from './book.ts';
import { contactIdOf, terms } from './search.ts';

const AT_ONCE = 200;
const HOUR_MS = 3_600_000;

/** Prunes the change feed and, if learned contacts have a `maxAge`, ages them out, until aborted. */
export function keepTidy(
  book: Book,
  maxAge: number | undefined,
  signal: AbortSignal,
  onError: (error: unknown) => void,
): Promise<void> {
  const tidy = async () => {
    await book.catchUp();
    while (!signal.aborted && (await book.changes.prune()));
    if (maxAge !== undefined) await ageOut(book, Date.now() - maxAge, signal);
  };
  return repeat(tidy, Math.min((maxAge ?? Infinity) / 10, HOUR_MS), signal, onError);
}

/** Removes the contacts that were only learned, and have not been seen since `cutoff`. */
export async function ageOut(book: Book, cutoff: number, signal: AbortSignal): Promise<void> {
  let last: string | undefined = terms.unnamedAt(cutoff);
  while (last !== undefined && !signal.aborted) {
    const entries: string[] = await book.reader().range(terms.unnamed, AT_ONCE, last);
    last = entries[AT_ONCE - 1];
    if (entries.length === 0) return;
    await book.transact(async (editor) => {
      const contacts = await editor.records.byIds(entries.map(contactIdOf));
      const stale = contacts.flatMap((each) => (each && isStale(each, cutoff) ? [each] : []));
      await editor.records.loadPointers(stale);
      for (const contact of stale) await editor.remove(contact);
    });
  }
}

function isStale(contact: Contact, cutoff: number): boolean {
  if (!contact.learned || revisionOf(contact) > cutoff) return false;
  return contact.devices.every(
    (device) => (device.lastSeen ?? 0) <= cutoff && liveBindings(device, cutoff).length === 0,
  );
}
