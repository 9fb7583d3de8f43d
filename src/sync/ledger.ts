/**
 * The cards that one device has been offered, with a change feed of their own. Sync tokens count
 * in this feed and not in the book's, so they tell nothing of what the device may not see.
 */
import { createHash } from 'node:crypto';
import type { Book } from '../book/book.ts';
import type { ContactFilter } from '../book/listing.ts';
import type { Contact } from '../core/contact.ts';
import { GatewayError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { keys } from '../store/keys.ts';
import { Records, type Transaction } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import type { Grant } from './grants.ts';
import { cardFor, etagOf } from './shared-card.ts';

const AT_ONCE = 200;
/** A device that sees a few categories is better served by the index than by a longer backlog. */
const MOST_FEED_PAGES = 10;
const WISH_LIFE_MS = 86_400_000;

export interface Resource {
  name: string;
  contact: string;
  etag: string;
}

/** A place in the ledger's feed. A ledger that is made anew has another epoch. */
export interface Position {
  epoch: string;
  sequence: number;
}

/** The index holds the contacts that have a `name`; the feed holds names. */
interface Kinds {
  /** By name, while the device may see it. */
  resource: Resource;
  /** By contact. It outlasts a time out of view. */
  name: string;
  /** By uid: the name that the device has chosen for a card that it is creating. */
  wish: string;
  /** By name: the ETag of the version whose text the device was last given. */
  served: string;
  /** How far it has followed the book, and under which grants. */
  state: { epoch: string; grants?: string; cursor?: string };
}

/** Those who change it take turns. */
export class Ledger {
  readonly #records: Records<Kinds>;
  readonly #book: Book;
  readonly #grants: Grant[];

  constructor(store: Store, book: Book, device: string, grants: Grant[]) {
    this.#records = new Records(store, keys.syncLedger(device));
    this.#book = book;
    this.#grants = grants;
  }

  /** Catches up with the book and the rules. */
  async refresh(): Promise<Position> {
    const state = await this.#records.snapshot().fetch('state', '');
    const epoch = state?.epoch ?? randomToken(8);
    const grants = createHash('sha256').update(JSON.stringify(this.#grants)).digest('hex');
    const start = state?.grants === grants ? state.cursor : undefined;
    let cursor = start === undefined ? undefined : await this.#follow(start);
    if (cursor === undefined) {
      // Noted first, so that a scan which is cut off is done again.
      await this.#setState({ epoch });
      cursor = await this.#book.changes.end();
      await this.#scan();
      await this.#setState({ epoch, grants, cursor });
    } else if (cursor !== start) await this.#setState({ epoch, grants, cursor });
    return { epoch, sequence: await this.#records.snapshot().feedEnd() };
  }

  async find(names: string[]): Promise<(Resource | undefined)[]> {
    const records = this.#records.snapshot();
    await records.load('resource', names);
    return names.map((name) => records.get('resource', name));
  }

  /** Undefined unless the device may see the contact. */
  async nameOf(contact: string): Promise<string | undefined> {
    const name = await this.#records.snapshot().fetch('name', contact);
    const [resource] = await this.find(name === undefined ? [] : [name]);
    return resource?.contact === contact ? name : undefined;
  }

  async *pages(): AsyncGenerator<Resource[]> {
    for await (const ids of this.#known()) {
      const records = this.#records.snapshot();
      await records.load('name', ids);
      const found = await this.find(ids.map((id) => records.get('name', id) ?? ''));
      yield found.flatMap((each, i) => (each && each.contact === ids[i] ? [each] : []));
    }
  }

  /** The names that have changed or gone after a sequence number, some at a time. */
  async *changes(after: number): AsyncGenerator<{ id: string; sequence: number }[]> {
    for (let last: number | undefined = after; last !== undefined;) {
      const entries = await this.#records.snapshot().feed(last, AT_ONCE);
      yield entries;
      last = entries[AT_ONCE - 1]?.sequence;
    }
  }

  async wish(uid: string, name: string): Promise<void> {
    await this.#records.transact(async (records) => {
      await records.load('wish', [uid]);
      records.set('wish', uid, name, WISH_LIFE_MS);
    });
  }

  /** Takes names with ETags. It needs no turn. */
  noteServed(cards: [string, string][]): Promise<void> {
    return this.#records.transact((records) => {
      for (const [name, etag] of cards) records.overwrite('served', name, etag);
      return Promise.resolve();
    });
  }

  lastServed(name: string): Promise<string | undefined> {
    return this.#records.snapshot().fetch('served', name);
  }

  async clear(): Promise<void> {
    await this.#setState(undefined);
    for await (const ids of this.#known())
      await this.#records.transact(async (records) => {
        await records.load('name', ids);
        for (const id of ids) setName(records, id, undefined);
      });
    for await (const entries of this.changes(0))
      await this.#records.transact((records) => {
        for (const { id } of entries) {
          records.overwrite('resource', id, undefined);
          records.overwrite('served', id, undefined);
          records.setInFeed(id, false);
        }
        return Promise.resolve();
      });
  }

  /** Gives the new cursor, or undefined if a scan is needed. */
  async #follow(start: string): Promise<string | undefined> {
    const isNarrow = this.#grants.every(({ owner, categories }) => owner ?? categories);
    let cursor = start;
    try {
      for (let page = 0; !isNarrow || page < MOST_FEED_PAGES; page++) {
        const changes = await this.#book.changes.since(cursor, AT_ONCE);
        await this.#settle(changes.items.map(({ id }) => id));
        cursor = changes.cursor;
        if (!changes.isMore) return cursor;
      }
    } catch (error) {
      if (!(error instanceof GatewayError) || error.code !== 'cursor_expired') throw error;
    }
    return undefined;
  }

  async #scan(): Promise<void> {
    for await (const ids of this.#known()) await this.#settle(ids);
    await this.#settle([...new Set(this.#grants.flatMap(({ owner }) => owner ?? []))]);
    for (const filter of filtersOf(this.#grants))
      for await (const page of this.#book.pages(filter))
        await this.#settle(page.map(({ id }) => id));
  }

  async *#known(): AsyncGenerator<string[]> {
    let last: string | undefined;
    do {
      const ids = await this.#records.snapshot().range('', AT_ONCE, last);
      yield ids;
      last = ids[AT_ONCE - 1];
    } while (last !== undefined);
  }

  /** Brings the entries of some contacts up to date. */
  #settle(ids: string[]): Promise<void> {
    return this.#records.transact(async (records) => {
      await records.load('name', ids);
      const contacts = await this.#book.reader().byIds(ids);
      const uids = contacts.flatMap((contact) => contact?.uid ?? []);
      await records.load('wish', uids);
      await records.load('resource', [
        ...ids.flatMap((id) => [records.get('name', id) ?? '', `${id}.vcf`]),
        ...uids.flatMap((uid) => records.get('wish', uid) ?? []),
      ]);
      for (const [i, id] of ids.entries()) this.#enter(records, id, contacts[i]);
    });
  }

  #enter(records: Transaction<Kinds>, id: string, contact: Contact | undefined): void {
    const card = contact && cardFor(this.#grants, contact);
    const known = records.get('name', id);
    const holder = (name: string) => records.get('resource', name)?.contact;
    if (!card) {
      if (known === undefined) return;
      if (holder(known) === id) setResource(records, known, undefined);
      if (!contact) setName(records, id, undefined);
      return;
    }
    const wished = contact.uid === undefined ? undefined : records.get('wish', contact.uid);
    const name =
      [known, wished, `${id}.vcf`].find((each) => each && (holder(each) ?? id) === id) ??
      `${id}-${randomToken(8)}.vcf`;
    if (name !== known) setName(records, id, name);
    const etag = etagOf(card);
    if (name !== known || records.get('resource', name)?.etag !== etag)
      setResource(records, name, { name, contact: id, etag });
  }

  #setState(state: Kinds['state'] | undefined): Promise<void> {
    return this.#records.transact((records) => {
      records.overwrite('state', '', state);
      return Promise.resolve();
    });
  }
}

/** The listings of the book that hold every contact that the grants cover, other than an owner. */
function filtersOf(grants: Grant[]): ContactFilter[] {
  const wide = grants.filter(({ owner }) => owner === undefined);
  if (wide.some(({ categories }) => !categories))
    return [wide.some(({ contacts }) => contacts === 'all') ? {} : { learned: false }];
  const names = new Set(wide.flatMap(({ categories = [] }) => categories));
  return [...names].map((category) => ({ category }));
}

function setName(records: Transaction<Kinds>, contact: string, name: string | undefined): void {
  records.set('name', contact, name);
  records.setIndexed(contact, name !== undefined);
}

function setResource(records: Transaction<Kinds>, name: string, now: Resource | undefined): void {
  records.set('resource', name, now);
  if (!now) records.overwrite('served', name, undefined);
  records.setInFeed(name, true);
}
