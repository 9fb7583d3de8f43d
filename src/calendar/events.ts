import { type Contact, deviceById } from '../core/contact.ts';
import { GatewayError } from '../core/errors.ts';
import type { CalendarReport } from '../core/event-view.ts';
import { newId } from '../core/id.ts';
import type { Page, PageRequest } from '../core/page.ts';
import { quote } from '../core/text.ts';
import { keys } from '../store/keys.ts';
import { Records } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import { breathe } from './breathing.ts';
import {
  type EventFilter,
  type EventTransaction,
  idIn,
  keyOf,
  keyOfStored,
  type Kinds,
  planned,
  stamp,
  type StoredEvent,
  terms,
  write,
} from './event-records.ts';
import type { CalendarEvent, Details, Occurrence } from './event.ts';
import type { Calendar, Rejection } from './read-calendar.ts';
import type { Recipient } from './recipient.ts';
import { type Mark, Schedule } from './schedule.ts';

const BATCH = 100;

export interface Owner {
  account: string;
  recipient?: Recipient;
}

export interface Found {
  stored: StoredEvent;
  occurrence: Occurrence;
  /** Its place in time order, which serves as a cursor. */
  place: string;
}

type Editable = Pick<StoredEvent, 'event' | 'recipient'>;

/** The events of every account. Where `account` is undefined, the caller may see them all. */
export class Events {
  readonly #records: Records<Kinds>;
  readonly #now: () => number;

  constructor(store: Store, now = Date.now) {
    this.#records = new Records(store, keys.events);
    this.#now = now;
  }

  async import(calendar: Calendar, owner: Owner, dryRun = false): Promise<CalendarReport> {
    const report = { created: 0, updated: 0, unchanged: 0, rejected: [...calendar.rejected] };
    for (let i = 0; i < calendar.events.length; i += BATCH) {
      const work = (transaction: EventTransaction) =>
        this.#importBatch(transaction, calendar.events.slice(i, i + BATCH), owner);
      const results = await (dryRun
        ? work(this.#records.snapshot())
        : this.#records.transact(work));
      for (const result of results) {
        if (typeof result === 'string') report[result]++;
        else report.rejected.push(result);
      }
    }
    report.rejected.sort((a, b) => a.line - b.line);
    return report;
  }

  create(event: CalendarEvent, owner: Owner): Promise<StoredEvent> {
    return this.#records.transact(async (transaction) => {
      const stored = this.#revised(undefined, { ...owner, event });
      await write(transaction, undefined, stored);
      return stored;
    });
  }

  get(id: string, account?: string): Promise<StoredEvent> {
    return requireEvent(this.#records.snapshot(), id, account);
  }

  edit(
    id: string,
    account: string | undefined,
    change: (current: Editable) => Editable,
  ): Promise<StoredEvent> {
    return this.#records.transact(async (transaction) => {
      const before = await requireEvent(transaction, id, account);
      const after = this.#revised(before, { account: before.account, ...change(before) });
      const twin = await twinOf(transaction, after);
      if (twin)
        throw new GatewayError('event_exists', `That recipient has this event already, as ${twin}`);
      await write(transaction, before, after);
      return after;
    });
  }

  remove(id: string, account?: string): Promise<void> {
    return this.#records.transact(async (transaction) =>
      erase(transaction, await requireEvent(transaction, id, account)),
    );
  }

  /** In the order in which they were made. */
  async list(filter: EventFilter, { limit, cursor }: PageRequest): Promise<Page<StoredEvent>> {
    const [snapshot, term] = [this.#records.snapshot(), terms.listed(filter)];
    const ids = (await snapshot.range(term, limit + 1, cursor && term + cursor)).map(idIn);
    const items = await loadAll(snapshot, ids.slice(0, limit));
    return { items, next: ids.length > limit ? (ids[limit - 1] ?? null) : null };
  }

  /** Those that overlap the range, in time order. Events that are over by `from` are not read. */
  async occurrences(
    filter: EventFilter,
    { from, until }: { from: number; until: number },
    { limit, cursor = '' }: PageRequest,
  ): Promise<Page<Found>> {
    const earliest = cursor ? Number(cursor.split('_')[0]) - Number(stamp(0)) : undefined;
    let found: Found[] = [];
    for await (const stored of this.#notOverBy(filter, from)) {
      await breathe();
      const end = Math.min(until, (found[limit]?.occurrence.start ?? Infinity) + 1);
      // An event may have several occurrences at the cursor's own time, which the last page showed.
      const wanted = limit + 2 + stored.event.overrides.length;
      const own = new Schedule(stored.event).between(from, end, wanted, earliest);
      const fresh = own
        .map((occurrence) => ({ stored, occurrence, place: placeOf(stored, occurrence) }))
        .filter(({ place }) => place > cursor);
      if (fresh.length > 0)
        found = [...found, ...fresh]
          .sort((a, b) => (a.place < b.place ? -1 : 1))
          .slice(0, limit + 1);
    }
    const items = found.slice(0, limit);
    return { items, next: found.length > limit ? (items.at(-1)?.place ?? null) : null };
  }

  /** Removes the events that remind a person who has been erased. */
  removeFor(contact: string): Promise<void> {
    return this.#forEach({ contact }, erase);
  }

  /** Removes the events of an account that is being deleted. */
  removeOf(account: string): Promise<void> {
    return this.#forEach({ account }, erase);
  }

  /** Hands events on to the contact that another was merged into. One that both had stays one. */
  async reassign(fromContactId: string, toContactId: string): Promise<void> {
    if (fromContactId === toContactId) return;
    await this.#forEach({ contact: fromContactId }, (transaction, stored) =>
      move(transaction, stored, toContactId),
    );
  }

  /** Hands on the events of the devices and identities that a split has moved to `part`. */
  followSplit(fromContactId: string, part: Contact): Promise<void> {
    return this.#forEach({ contact: fromContactId }, async (transaction, stored) => {
      if (stored.recipient && belongsTo(stored.recipient, part))
        await move(transaction, stored, part.id);
    });
  }

  async #forEach(
    filter: EventFilter,
    work: (transaction: EventTransaction, stored: StoredEvent) => Promise<void>,
  ): Promise<void> {
    let last: string | undefined;
    const batch = async (transaction: EventTransaction) => {
      const entries = await transaction.range(terms.listed(filter), BATCH, last);
      for (const stored of await loadAll(transaction, entries.map(idIn)))
        if (filter.contact === undefined || stored.recipient?.contact === filter.contact)
          await work(transaction, stored);
      return entries[BATCH - 1];
    };
    do last = await this.#records.transact(batch);
    while (last !== undefined);
  }

  async *#notOverBy(filter: EventFilter, time: number): AsyncGenerator<StoredEvent> {
    const term = terms.ending(filter);
    let after: string | undefined = term + stamp(time);
    while (after !== undefined) {
      const snapshot = this.#records.snapshot();
      const entries: string[] = await snapshot.range(term, BATCH, after);
      yield* await loadAll(snapshot, entries.map(idIn));
      after = entries[BATCH - 1];
    }
  }

  async #importBatch(transaction: EventTransaction, batch: Calendar['events'], owner: Owner) {
    const keyFor = ({ uid }: CalendarEvent) => keyOf(owner.account, uid, owner.recipient);
    const batchKeys = batch.map(({ event }) => keyFor(event));
    await transaction.load('key', batchKeys);
    const known = batchKeys.flatMap((key) => transaction.get('key', key) ?? []);
    await transaction.load('event', known);

    const results: ('created' | 'updated' | 'unchanged' | Rejection)[] = [];
    for (const { line, event: read } of batch) {
      await breathe();
      const id = transaction.get('key', keyFor(read));
      const before = id === undefined ? undefined : transaction.get('event', id);
      const event = before ? updated(before.event, read) : read;
      const isConfirming = owner.recipient?.confirmed && !before?.recipient?.confirmed;
      if (!isConfirming && JSON.stringify(before?.event) === JSON.stringify(event)) {
        results.push('unchanged');
        continue;
      }
      try {
        if (before) refuseOlder(read, before.event);
        await write(transaction, before, this.#revised(before, { ...owner, event }));
        results.push(before ? 'updated' : 'created');
      } catch (error) {
        if (!(error instanceof GatewayError) || error.temporary) throw error;
        results.push({ line, uid: event.uid, cause: error.message });
      }
    }
    return results;
  }

  /** Alarms that are past when an event is made or changed are not sent. */
  #revised(before: StoredEvent | undefined, fields: Owner & Editable): StoredEvent {
    const now = this.#now();
    // Another gateway's clock may be ahead, and what it has sent must stay sent.
    const at = Math.max(now, before?.mark.at ?? now);
    const mark: Mark = { at, occurrence: Number.MAX_SAFE_INTEGER };
    const { account, recipient, event } = fields;
    const stored = { id: newId(Date.now()), ...before, account, recipient, event, mark };
    // Fails now, and not in someone's list, if its rules cannot be followed to the present.
    new Schedule(event).between(now, now + 1, 1);
    return planned(stored, now);
  }
}

function placeOf({ id }: StoredEvent, occurrence: Occurrence): string {
  return [stamp(occurrence.start), id, stamp(occurrence.id)].join('_');
}

/** Invitations are often imported out of order. A file with no SEQUENCE makes no claim. */
function refuseOlder(read: CalendarEvent, stored: CalendarEvent): void {
  const check = (ours: Details | undefined, { sequence = Infinity }: Details) => {
    if (sequence >= (ours?.sequence ?? 0)) return;
    const cause = `It has SEQUENCE ${sequence}, and a later version is stored`;
    throw new GatewayError('invalid_request', `${cause}. Remove that to go back`);
  };
  if (!read.partial && !stored.partial) check(stored, read);
  const overrides = new Map(stored.overrides.map((each) => [each.replaces, each]));
  const series = stored.partial ? undefined : stored;
  for (const each of read.partial ? read.overrides : [])
    check(overrides.get(each.replaces) ?? series, each);
}

/** A series does not undo the changes to single occurrences that were made after it. */
function updated(stored: CalendarEvent, read: CalendarEvent): CalendarEvent {
  if (read.partial) return withOverrides(stored, read);
  const own = new Map(read.overrides.map((each) => [each.replaces, each]));
  const later = stored.overrides.filter(
    ({ replaces, sequence = 0 }) => sequence > ((own.get(replaces) ?? read).sequence ?? Infinity),
  );
  return later.length > 0 ? withOverrides(read, { ...stored, overrides: later }) : read;
}

/** An invitation that moves one occurrence comes without its series, and must not replace it. */
function withOverrides(series: CalendarEvent, { overrides }: CalendarEvent): CalendarEvent {
  const merged = new Map([...series.overrides, ...overrides].map((each) => [each.replaces, each]));
  const all = [...merged.values()].sort((a, b) => a.replaces - b.replaces);
  const cancelled = series.partial ? all.every((each) => each.cancelled) : series.cancelled;
  return { ...series, overrides: all, cancelled };
}

function belongsTo(recipient: Recipient, contact: Contact): boolean {
  if (recipient.kind === 'identity') return contact.identities.includes(recipient.identity);
  return recipient.device !== undefined && deviceById(contact, recipient.device) !== undefined;
}

function erase(transaction: EventTransaction, stored: StoredEvent): Promise<void> {
  return write(transaction, stored, undefined);
}

async function move(transaction: EventTransaction, stored: StoredEvent, contact: string) {
  const moved = { ...stored, recipient: stored.recipient && { ...stored.recipient, contact } };
  await write(transaction, stored, (await twinOf(transaction, moved)) ? undefined : moved);
}

async function twinOf(transaction: EventTransaction, stored: StoredEvent) {
  const holder = await transaction.fetch('key', keyOfStored(stored));
  return holder === stored.id ? undefined : holder;
}

async function loadAll(transaction: EventTransaction, ids: string[]): Promise<StoredEvent[]> {
  await transaction.load('event', ids);
  return ids.flatMap((id) => transaction.get('event', id) ?? []);
}

async function requireEvent(transaction: EventTransaction, id: string, account?: string) {
  const stored = await transaction.fetch('event', id);
  if (stored && (account === undefined || stored.account === account)) return stored;
  throw new GatewayError('not_found', `There is no event ${quote(id)}`);
}
