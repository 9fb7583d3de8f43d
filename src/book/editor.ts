import { absorb } from '../core/contact-edits.ts';
import { type Contact, isHandle, LONGEST_HANDLE, slug } from '../core/contact.ts';
import { type OwnAddresses, RESERVED_HANDLES } from '../core/destination.ts';
import { GatewayError } from '../core/errors.ts';
import { isId, newId } from '../core/id.ts';
import { quote } from '../core/text.ts';
import { activeInstances, type ContactRecords } from './contact-records.ts';
import { terms } from './search.ts';

/** More than this many people are never active on one instance, since each displaces the last. */
const MOST_ACTIVE = 100;

/** Enters and changes contacts within one transaction, and keeps the rules that span contacts. */
export class Editor {
  readonly records: ContactRecords;
  /** The learned contacts that have become part of another, each with the id of that. */
  readonly absorbed = new Map<string, string>();
  readonly #own: OwnAddresses;

  constructor(records: ContactRecords, own: OwnAddresses) {
    this.records = records;
    this.#own = own;
  }

  /** `reference` is an id or a handle. */
  async require(reference: string): Promise<Contact> {
    const contact = await this.records.byHandle(reference.replace(/^@/, '').toLowerCase());
    if (contact) return contact;
    throw new GatewayError('not_found', `No contact has the id or handle ${quote(reference)}`);
  }

  /** If it throws, it has changed nothing. */
  async save(before: Contact | undefined, edited: Contact): Promise<Contact> {
    const { records } = this;
    await records.loadPointers(before ? [before, edited] : [edited]);
    const strangers = new Set<Contact>();
    for (const identity of edited.identities) {
      const owner = records.ownerOf(identity);
      if (!owner || owner.id === edited.id) continue;
      if (!owner.learned)
        throw new GatewayError('identity_taken', `${identity} already belongs to @${owner.handle}`);
      strangers.add(owner);
    }
    const isInherited = [...strangers].some(
      ({ id, handle }) => handle === edited.handle && handle !== id,
    );
    if (edited.handle !== before?.handle && !isInherited) await this.#checkHandle(edited);
    // Someone who wrote before an operator entered them is the same person, not a conflict.
    for (const stranger of strangers) {
      await this.remove(stranger);
      this.absorbed.set(stranger.id, edited.id);
    }
    await this.#displaceOthers(before, edited);
    return records.replace(before, [...strangers].reduce(absorb, edited));
  }

  async remove(contact: Contact): Promise<void> {
    await this.records.loadPointers([contact]);
    this.records.remove(contact);
  }

  /** A contact that is yet to be saved. It has the first free handle, or else its id. */
  async blank(name: string, handles: Iterable<string>): Promise<Contact> {
    const id = newId(Date.now());
    const contact = { id, handle: id, name, learned: false, identities: [], devices: [] };
    return { ...contact, handle: (await this.firstFree(handles)) ?? id };
  }

  async firstFree(handles: Iterable<string>): Promise<string | undefined> {
    for (const handle of handles)
      if (isHandle(handle) && !(await this.#isTaken(handle))) return handle;
    return undefined;
  }

  /** One person at a time is active on an instance. */
  async #displaceOthers(before: Contact | undefined, edited: Contact): Promise<void> {
    const had = before ? activeInstances(before) : [];
    for (const instance of activeInstances(edited).filter((each) => !had.includes(each))) {
      for (const other of await this.records.listedUnder(terms.activeOn(instance), MOST_ACTIVE)) {
        if (other.id === edited.id) continue;
        const devices = other.devices.map((device) =>
          device.instance === instance ? { ...device, active: undefined } : device,
        );
        this.records.replace(other, { ...other, devices });
      }
    }
  }

  async #checkHandle({ id, handle }: Contact): Promise<void> {
    if (handle === id) return;
    if (!isHandle(handle)) {
      const rule = `a letter, then letters, digits, dots, - and _, at most ${LONGEST_HANDLE} in all`;
      throw new GatewayError('invalid_request', `${quote(handle)} is not a handle: write ${rule}`);
    }
    if (await this.#isTaken(handle, id))
      throw new GatewayError('handle_taken', `The handle ${quote(handle)} is taken`);
  }

  async #isTaken(handle: string, exceptBy?: string): Promise<boolean> {
    if (isId(handle) || RESERVED_HANDLES.includes(handle) || this.#own.inboxes.includes(handle))
      return true;
    // GET /v1/contacts/export is a route of its own.
    if (handle === 'export') return true;
    const holder = await this.records.byHandle(handle);
    return holder !== undefined && holder.id !== exceptBy;
  }
}

/** `john-smith`, then `john-smith-2`, and so on. */
export function handlesFor(name: string, count = 99): string[] {
  const base = slug(name).slice(0, LONGEST_HANDLE - 3);
  return Array.from({ length: count }, (_, i) => (i === 0 ? base : `${base}-${i + 1}`));
}
