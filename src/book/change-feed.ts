import type { Contact } from '../core/contact.ts';
import { GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import type { Records } from '../store/records.ts';
import type { BookKinds } from './contact-records.ts';
import { contactIdOf, terms } from './search.ts';

const DAY_MS = 86_400_000;
const PRUNED_AT_ONCE = 500;

export interface Changes {
  /** Each contact once, as it now is. One that was deleted has only its id. */
  items: { id: string; sequence: number; cursor: string; contact?: Contact }[];
  /** Where to go on from, now or later. */
  cursor: string;
  isMore: boolean;
}

/**
 * The contacts in the order they last changed. A cursor is a place in that order, and the time at
 * which its holder was last up to date, which tells whether it may have missed a deletion.
 */
export class ChangeFeed {
  readonly #records: Records<BookKinds>;

  constructor(records: Records<BookKinds>) {
    this.#records = records;
  }

  /** With no cursor, from the start. */
  async since(cursor: string | undefined, limit: number, now = Date.now()): Promise<Changes> {
    const { sequence, time } = readCursor(cursor ?? `0-${dayOf(now)}`, now);
    const records = this.#records.snapshot();
    const found = await records.feed(sequence, limit + 1);
    if (found.length === 0 && sequence > (await records.feedEnd()))
      throw new GatewayError('cursor_expired', 'This cursor is ahead of the book; start again');
    const entries = found.slice(0, limit);
    await records.load(
      'contact',
      entries.map(({ id }) => id),
    );
    const isMore = found.length > limit;
    return {
      items: entries.map((entry) => ({
        ...entry,
        cursor: `${entry.sequence}-${time}`,
        contact: records.get('contact', entry.id),
      })),
      cursor: `${entries.at(-1)?.sequence ?? sequence}-${isMore ? time : dayOf(now)}`,
      isMore,
    };
  }

  /** A cursor that has seen everything so far, all of which is then in the index. */
  async end(): Promise<string> {
    const records = this.#records.snapshot();
    const sequence = await records.feedEnd();
    await records.catchUp();
    return `${sequence}-${dayOf(Date.now())}`;
  }

  /** Forgets some of the deletions that no valid cursor can have missed. False if there were none. */
  async prune(now = Date.now()): Promise<boolean> {
    const bound = terms.deletedAt(now - (limits.cursorDays + 1) * DAY_MS);
    const oldest = await this.#records.snapshot().range(terms.deleted, PRUNED_AT_ONCE);
    const old = oldest.filter((entry) => entry < bound);
    if (old.length === 0) return false;
    return this.#records.transact((records) => {
      for (const entry of old) {
        records.setIndexed(entry, false);
        records.setInFeed(contactIdOf(entry), false);
      }
      return Promise.resolve(true);
    });
  }
}

function dayOf(time: number): number {
  return Math.floor(time / DAY_MS);
}

function readCursor(cursor: string, now: number): { sequence: number; time: number } {
  const [, sequence, time] = /^(\d{1,15})-(\d{1,6})$/.exec(cursor) ?? [];
  if (sequence === undefined)
    throw new GatewayError('invalid_request', 'This is not a cursor of the change feed');
  if (dayOf(now) - Number(time) > limits.cursorDays) {
    const message = `This cursor is more than ${limits.cursorDays} days old; start again without one`;
    throw new GatewayError('cursor_expired', message);
  }
  return { sequence: Number(sequence), time: Number(time) };
}
