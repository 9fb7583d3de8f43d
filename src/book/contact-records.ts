import { setImmediate as nextTurn } from 'node:timers/promises';
import { mapMedia, mediaOf } from '../core/contact-media.ts';
import { type Contact, isSameCard, revisionOf } from '../core/contact.ts';
import { isId } from '../core/id.ts';
import type { Identity } from '../core/identity.ts';
import type { Instance } from '../core/instance.ts';
import type { Transaction } from '../store/records.ts';
import { contactIdOf, indexEntries, terms } from './search.ts';

/** Each holds the id of its contact. */
type Pointer = 'identity' | 'handle' | 'uid';

export interface BookKinds extends Record<Pointer, string> {
  contact: Contact;
  /** In base64, apart from its contact, which is read for every message. */
  media: string;
}

const POINTERS: [Pointer, (contact: Contact) => string[]][] = [
  ['identity', ({ identities }) => identities],
  // A handle that is the contact's id needs no pointer.
  ['handle', ({ id, handle, formerHandles = [] }) => without(id, [handle, ...formerHandles])],
  ['uid', ({ id, uid = id, formerUids = [] }) => without(id, [uid, ...formerUids])],
];

/** The address book as one transaction sees it. It keeps pointers, index and change feed in step. */
export class ContactRecords {
  /** The instances on which this transaction has changed who is active. */
  readonly handedOver = new Set<Instance>();
  readonly #records: Transaction<BookKinds>;

  constructor(records: Transaction<BookKinds>) {
    this.#records = records;
  }

  /** Reads the owners of many identities, handles or uids in one call. */
  async preload(kind: Pointer, names: string[]): Promise<void> {
    if (names.length === 0) return;
    await this.#records.follow(kind, names, 'contact');
    // An id serves as a handle or a uid, with no pointer.
    const ids = names.map((name) => this.#records.get(kind, name) ?? name).filter(isId);
    if (ids.length > 0) await this.#records.load('contact', ids);
  }

  /** The owner of an identity that has been preloaded. */
  ownerOf(identity: Identity): Contact | undefined {
    const id = this.#records.get('identity', identity);
    const contact = id === undefined ? undefined : this.#records.get('contact', id);
    // The two records are read one after the other, and an edit may fall between them.
    return contact?.identities.includes(identity) ? contact : undefined;
  }

  async byIdentity(identity: Identity): Promise<Contact | undefined> {
    await this.preload('identity', [identity]);
    return this.ownerOf(identity);
  }

  /** An id serves as a handle too. */
  async byHandle(handle: string): Promise<Contact | undefined> {
    const id = isId(handle) ? handle : await this.#records.fetch('handle', handle);
    return id === undefined ? undefined : this.#records.fetch('contact', id);
  }

  /** A contact that came with no uid is known by its id. */
  async byUid(uid: string): Promise<Contact | undefined> {
    const id = (await this.#records.fetch('uid', uid)) ?? (isId(uid) ? uid : undefined);
    return id === undefined ? undefined : this.#records.fetch('contact', id);
  }

  async byIds(ids: string[]): Promise<(Contact | undefined)[]> {
    await this.#records.load('contact', ids);
    return ids.map((id) => this.#records.get('contact', id));
  }

  /** The first contacts that a term lists. */
  async listedUnder(term: string, count: number): Promise<Contact[]> {
    const contacts = await this.byIds((await this.range(term, count)).map(contactIdOf));
    return contacts.filter((contact) => contact !== undefined);
  }

  async isInstanceStored(instance: Instance): Promise<boolean> {
    return (await this.range(terms.instance(instance), 1)).length > 0;
  }

  range(start: string, count: number, after?: string): Promise<string[]> {
    return this.#records.range(start, count, after);
  }

  /**
   * For a run of transactions: Redis indexes the one before while this one is worked out. Should
   * that fail, this one's commit does it. The last needs `Book.catchUp`.
   */
  async indexBehind(): Promise<void> {
    this.#records.deferIndex();
    void Promise.allSettled([this.#records.catchUp()]);
    // The command leaves only when the work of this turn has ended.
    await nextTurn();
  }

  count(start: string): Promise<number> {
    return this.#records.count(start);
  }

  /** The contact, with the `data` of its photo, key, pictures and sounds. */
  async withMedia(contact: Contact): Promise<Contact> {
    const nameOf = (sha256: string) => `${contact.id}:${sha256}`;
    await this.#records.load('media', mediaNames(contact));
    return mapMedia(contact, (media) => ({
      ...media,
      data: media.data ?? this.#records.get('media', nameOf(media.sha256)),
    }));
  }

  /** Loads the pointers that `replace` may write for these contacts. */
  async loadPointers(contacts: Contact[]): Promise<void> {
    await Promise.all(POINTERS.map(([kind, list]) => this.preload(kind, contacts.flatMap(list))));
  }

  /** Creates or changes a contact, and gives it as it is stored. */
  replace(before: Contact | undefined, edited: Contact): Contact {
    if (before === edited) return edited;
    const { id } = edited;
    let after = mapMedia(edited, ({ data, ...media }) => {
      if (data !== undefined) this.#records.overwrite('media', `${id}:${media.sha256}`, data);
      return media;
    });
    if (!before || !isSameCard(before, after)) {
      if (before) after = { ...after, revision: Math.max(Date.now(), revisionOf(before) + 1) };
      this.#keepInStep(id, before, after);
    }
    this.#records.set('contact', id, after);
    return after;
  }

  remove(contact: Contact): void {
    this.#records.set('contact', contact.id, undefined);
    this.#keepInStep(contact.id, contact, undefined);
    this.#records.setIndexed(terms.deletedAt(Date.now()) + contact.id, true);
  }

  #keepInStep(id: string, before: Contact | undefined, after: Contact | undefined): void {
    const records = this.#records;
    const sync = <Item>(list: (contact: Contact) => Item[], write: Write<Item>) => {
      writeDifference(before ? list(before) : [], after ? list(after) : [], write);
    };
    for (const [kind, list] of POINTERS)
      sync(list, (name, present) => {
        if (present) records.set(kind, name, id);
        // Two cards that are alike have one stand-in uid, and it leads to the later contact.
        else if (records.get(kind, name) === id) records.set(kind, name, undefined);
      });
    sync(indexEntries, (entry, present) => records.setIndexed(entry, present));
    sync(activeInstances, (instance) => this.handedOver.add(instance));
    sync(mediaNames, (name, present) => {
      if (!present) records.overwrite('media', name, undefined);
    });
    records.setInFeed(id, true);
  }
}

type Write<Item> = (item: Item, present: boolean) => void;

function writeDifference<Item>(before: Item[], after: Item[], write: Write<Item>): void {
  if (before.length === 0) {
    for (const item of after) write(item, true);
    return;
  }
  const had = new Set(before);
  for (const item of after) if (!had.has(item)) write(item, true);
  for (const item of after) had.delete(item);
  for (const item of had) write(item, false);
}

function without(id: string, names: string[]): string[] {
  return names.filter((name) => name !== id);
}

function mediaNames(contact: Contact): string[] {
  return mediaOf(contact).map(({ sha256 }) => `${contact.id}:${sha256}`);
}

export function activeInstances({ devices }: Contact): Instance[] {
  return devices.flatMap(({ active, instance }) => (active && instance ? [instance] : []));
}
