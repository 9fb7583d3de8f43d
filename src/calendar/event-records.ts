/** How events lie in the store: one record each, one that finds it by its UID, and the index. */
import { createHash } from 'node:crypto';
import type { Transaction } from '../store/records.ts';
import type { CalendarEvent } from './event.ts';
import type { Recipient } from './recipient.ts';
import { reminderText } from './reminder-text.ts';
import { type Mark, Schedule } from './schedule.ts';

export interface Reminder extends Mark {
  start: number;
  end: number;
  text: string;
}

export interface Outcome {
  at: number;
  status: 'submitted' | 'failed' | 'skipped';
  message?: string;
  reason?: string;
}

export interface StoredEvent {
  id: string;
  account: string;
  recipient?: Recipient;
  event: CalendarEvent;
  lastEnd: number;
  /** The alarms up to here have been dealt with. */
  mark: Mark;
  next?: Reminder;
  /** When to search on, if no alarm lay within reach. */
  searchAt?: number;
  /** A gateway has taken this reminder on, and has it to itself until `heldUntil`. */
  sending?: { reminder: Reminder; message: string; heldUntil: number };
  last?: Outcome;
}

export interface Kinds {
  event: StoredEvent;
  /** The id of the event that has a key. */
  key: string;
}

export type EventTransaction = Transaction<Kinds>;

/** Whose events, and for whom. What is left out means any. */
export interface EventFilter {
  account?: string;
  contact?: string;
}

const STAMP_BASE = 1e14;

/** A time as text that sorts, from the year 0 on. */
export function stamp(time: number): string {
  return String(time + STAMP_BASE).padStart(16, '0');
}

/** The starts of index entries. Each entry ends with a space and an event's id. */
export const terms = {
  listed: ({ account = '', contact = '' }: EventFilter) => `list ${account}/${contact} `,
  /** Then the time by which the event is over. */
  ending: ({ account = '', contact = '' }: EventFilter) => `end ${account}/${contact} `,
  /** Then the time at which the event needs the worker. */
  due: 'due ',
};

export function idIn(entry: string): string {
  return entry.slice(entry.lastIndexOf(' ') + 1);
}

/** An account has one event for each UID and recipient. */
export function keyOf(account: string, uid: string, recipient?: Recipient): string {
  const whom =
    recipient?.kind === 'identity'
      ? [recipient.identity, recipient.instance]
      : [recipient?.contact, recipient?.device];
  return createHash('sha256')
    .update(JSON.stringify([account, uid, whom]))
    .digest('base64url');
}

export function keyOfStored({ account, event, recipient }: StoredEvent): string {
  return keyOf(account, event.uid, recipient);
}

export function dueAt({ sending, next, searchAt }: StoredEvent): number | undefined {
  const times = [next?.at, searchAt].filter((time) => time !== undefined);
  return sending?.heldUntil ?? (times.length > 0 ? Math.min(...times) : undefined);
}

/** Works out what follows from the event and its mark. */
export function planned(stored: Omit<StoredEvent, 'lastEnd'>, now: number): StoredEvent {
  const { event, mark, recipient } = stored;
  const schedule = new Schedule(event);
  const { lastEnd, reach } = schedule;
  const ringing = recipient && schedule.nextRinging(mark, now);
  const next = ringing && {
    at: ringing.at,
    occurrence: ringing.occurrence.id,
    start: ringing.occurrence.start,
    end: ringing.occurrence.end,
    text: reminderText(event, ringing.occurrence),
  };
  // Beyond its reach a rule may still have an alarm, and an earlier one than was found.
  const searchAt = now + reach / 2;
  const isOpen = recipient && event.alarms.length > 0 && lastEnd > searchAt;
  const isCertain = !isOpen || (next !== undefined && next.at < searchAt);
  return { ...stored, lastEnd, next, searchAt: isCertain ? undefined : searchAt };
}

/** Replaces `before`, which the transaction has read, by `after`. Either may be absent. */
export async function write(
  transaction: EventTransaction,
  before: StoredEvent | undefined,
  after: StoredEvent | undefined,
): Promise<void> {
  const versions = [before, after].filter((version) => version !== undefined);
  await transaction.load('key', versions.map(keyOfStored));
  if (before) {
    transaction.set('event', before.id, undefined);
    transaction.set('key', keyOfStored(before), undefined);
    for (const entry of entriesOf(before)) transaction.setIndexed(entry, false);
  }
  if (after) {
    transaction.set('event', after.id, after);
    transaction.set('key', keyOfStored(after), after.id);
    for (const entry of entriesOf(after)) transaction.setIndexed(entry, true);
  }
}

function entriesOf(stored: StoredEvent): string[] {
  const { id, account, lastEnd } = stored;
  const contact = stored.recipient?.contact;
  const due = dueAt(stored);
  return [
    ...[{}, { account }, { contact }, { account, contact }].flatMap((filter) => [
      terms.listed(filter) + id,
      `${terms.ending(filter)}${stamp(lastEnd)} ${id}`,
    ]),
    ...(due === undefined ? [] : [`${terms.due}${stamp(due)} ${id}`]),
  ];
}
