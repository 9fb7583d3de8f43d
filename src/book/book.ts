import {
  addDevice,
  changeContact,
  type ContactChanges,
  type NewDevice,
  withIdentities,
} from '../core/contact-edits.ts';
import { merge, split } from '../core/contact-merging.ts';
import type { Contact } from '../core/contact.ts';
import { GatewayError } from '../core/errors.ts';
import { newId } from '../core/id.ts';
import type { Identity } from '../core/identity.ts';
import { type Instance, parseInstance } from '../core/instance.ts';
import type { Page } from '../core/page.ts';
import type { Resolved, Sighting } from '../core/resolution.ts';
import { keys } from '../store/keys.ts';
import { Records } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import { ChangeFeed } from './change-feed.ts';
import { type BookKinds, ContactRecords } from './contact-records.ts';
import { Editor, handlesFor } from './editor.ts';
import { type ContactFilter, type ContactQuery, listContacts } from './listing.ts';
import { type BookSettings, resolveAll } from './resolving.ts';
import { contactIdOf, terms } from './search.ts';
import { storedContact } from './stored-contact.ts';

const CONTACTS_AT_ONCE = 200;
/** For this long a hand-over is left to the gateway that made it. */
const HAND_OVER_MS = 5000;

export interface NewContact extends ContactChanges {
  name: string;
  devices?: NewDevice[];
}

/** For those who keep something of their own about contacts. Each call may be repeated. */
export interface BookWatcher {
  /** Who is active on an instance has changed. */
  handedOver?(instance: Instance): Promise<void>;
  merged?(gone: string, kept: string): Promise<void>;
  /** Some identities of a contact, with their devices, are now those of `part`. */
  split?(from: string, part: Contact): Promise<void>;
  /** Called before the contact goes. */
  removing?(contact: string): Promise<void>;
  /** With no new name, the category is deleted. */
  renamedCategory?(name: string, newName?: string): Promise<void>;
}

/** The address book. Every change is one atomic step. */
export class Book {
  readonly changes: ChangeFeed;
  readonly #records: Records<BookKinds>;
  readonly #settings: BookSettings;
  readonly #watchers: BookWatcher[] = [];

  constructor(store: Store, settings: BookSettings) {
    this.#records = new Records(store, keys.book, { contact: storedContact });
    this.#settings = settings;
    this.changes = new ChangeFeed(this.#records);
  }

  /** A view for look-ups, which reads each record at most once. */
  reader(): ContactRecords {
    return new ContactRecords(this.#records.snapshot());
  }

  /** Resolves token pairs in order, each seeing what those before it added. */
  resolve(sightings: Sighting[]): Promise<Resolved[]> {
    return this.transact(({ records }) => resolveAll(records, sightings, this.#settings));
  }

  /** As `resolve`, and gives a view of the book as it then is. `preload` reads into that meanwhile. */
  resolveAndRead(
    sightings: Sighting[],
    preload: (view: ContactRecords) => Promise<void>,
    { isDryRun = false } = {},
  ): Promise<{ resolved: Resolved[]; view: ContactRecords }> {
    const work = async ({ records: view }: Editor) => {
      const [resolved] = await Promise.all([
        resolveAll(view, sightings, this.#settings),
        preload(view),
      ]);
      return { resolved, view };
    };
    return isDryRun ? this.rehearse(work) : this.transact(work);
  }

  /** Resolves token pairs of one identity, then changes its contact, if it has one, in the same step. */
  amend(
    identity: Identity,
    sightings: Sighting[],
    change: (contact: Contact) => Contact,
  ): Promise<Contact | undefined> {
    return this.transact(async ({ records }) => {
      await resolveAll(records, sightings, this.#settings);
      const before = await records.byIdentity(identity);
      return before && records.replace(before, change(before));
    });
  }

  /** `reference` is an id or a handle. */
  get(reference: string): Promise<Contact> {
    return this.rehearse((editor) => editor.require(reference));
  }

  list(query: ContactQuery): Promise<Page<Contact>> {
    return listContacts(this.reader(), query);
  }

  /** Every contact that a filter lets through, some at a time. */
  async *pages(filter: ContactFilter): AsyncGenerator<Contact[]> {
    let cursor: string | undefined;
    do {
      const { items, next } = await this.list({ ...filter, limit: CONTACTS_AT_ONCE, cursor });
      yield items;
      cursor = next ?? undefined;
    } while (cursor !== undefined);
  }

  /** The id of the contact that is active on an instance. */
  async activeOn(instance: Instance): Promise<string | undefined> {
    const [entry] = await this.reader().range(terms.activeOn(instance), 1);
    return entry && contactIdOf(entry);
  }

  watch(watcher: BookWatcher): void {
    this.#watchers.push(watcher);
  }

  async tell(news: (watcher: BookWatcher) => Promise<void> | undefined): Promise<void> {
    for (const watcher of this.#watchers) await news(watcher);
  }

  create({ devices = [], identities = [], ...changes }: NewContact): Promise<Contact> {
    return this.transact(async (editor) => {
      const blank = await editor.blank(
        changes.name,
        changes.handle ? [] : handlesFor(changes.name),
      );
      const equipped = devices.reduce(addDevice, withIdentities(blank, identities));
      return editor.save(undefined, changeContact(equipped, changes));
    });
  }

  /** Applies an operator's edit, which may be run more than once. */
  edit(reference: string, change: (contact: Contact) => Contact): Promise<Contact> {
    return this.transact(async (editor) => {
      const before = await editor.require(reference);
      return editor.save(before, { ...change(before), learned: false });
    });
  }

  /** Makes one contact of two. The first keeps its id, and its word counts where they differ. */
  async merge(reference: string, otherReference: string): Promise<Contact> {
    const { gone, contact } = await this.transact(async (editor) => {
      const kept = await editor.require(reference);
      const other = await editor.require(otherReference);
      if (kept.id === other.id)
        throw new GatewayError('invalid_request', 'A contact cannot be merged with itself');
      const merged = merge(kept, await editor.records.withMedia(other));
      await editor.remove(other);
      return { gone: other.id, contact: await editor.save(kept, merged) };
    });
    await this.tell((each) => each.merged?.(gone, contact.id));
    return contact;
  }

  /** Moves identities, with their devices, to a new contact, and gives that. */
  async split(
    reference: string,
    { identities, name, handle }: { identities: Identity[]; name: string; handle?: string },
  ): Promise<Contact> {
    const { from, made } = await this.transact(async (editor) => {
      const before = await editor.require(reference);
      const blank = await editor.blank(name, handlesFor(name));
      const { rest, part } = split(await editor.records.withMedia(before), identities, {
        ...blank,
        handle: handle ?? blank.handle,
      });
      await editor.save(before, rest);
      return { from: before.id, made: await editor.save(undefined, part) };
    });
    await this.tell((each) => each.split?.(from, made));
    return made;
  }

  async remove(reference: string): Promise<void> {
    const { id } = await this.get(reference);
    await this.tell((each) => each.removing?.(id));
    await this.transact(async (editor) => editor.remove(await editor.require(id)));
  }

  /** `work` may run more than once, so it must change nothing outside the book. */
  async transact<T>(work: (editor: Editor) => Promise<T>): Promise<T> {
    const { result, handOvers, absorbed } = await this.#records.transact(async (transaction) => {
      const editor = new Editor(new ContactRecords(transaction), this.#settings.own);
      const result = await work(editor);
      // Stored with the change, so that a crash before the watchers are told loses nothing.
      const handOvers = [...editor.records.handedOver].map((instance) =>
        terms.handOver(newId(Date.now()), instance),
      );
      for (const entry of handOvers) transaction.setIndexed(entry, true);
      return { result, handOvers, absorbed: editor.absorbed };
    });
    for (const [gone, kept] of absorbed) await this.tell((each) => each.merged?.(gone, kept));
    await this.#announce(handOvers);
    return result;
  }

  /** Tells the watchers of hand-overs that a crash or a fault of the store has kept from them. */
  async resumeHandOvers(): Promise<void> {
    const recent = terms.handOverAt(Date.now() - HAND_OVER_MS);
    const entries = await this.reader().range(terms.handOvers, CONTACTS_AT_ONCE);
    await this.#announce(entries.filter((entry) => entry < recent));
  }

  async #announce(handOvers: string[]): Promise<void> {
    if (handOvers.length === 0) return;
    for (const entry of handOvers) {
      const instance = parseInstance(entry.slice(entry.indexOf('\0') + 1));
      await this.tell((each) => each.handedOver?.(instance));
    }
    await this.#records.transact((transaction) => {
      for (const entry of handOvers) transaction.setIndexed(entry, false);
      return Promise.resolve();
    });
  }

  /** Brings the index up to date with an import that has ended, or was cut off. */
  catchUp(): Promise<void> {
    return this.#records.snapshot().catchUp();
  }

  /** As `transact`, but nothing is stored. */
  rehearse<T>(work: (editor: Editor) => Promise<T>): Promise<T> {
    return work(new Editor(this.reader(), this.#settings.own));
  }
}
