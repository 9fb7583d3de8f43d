/**
 * Sends each reminder once, in three steps that each survive a crash: take it on and store the id
 * that its message will have, submit the message under that id, and store the outcome.
 */
import type { Book } from '../book/book.ts';
import { type Account, hasScope } from '../core/account.ts';
import { describeError, GatewayError, isTemporary } from '../core/errors.ts';
import { newMessageId } from '../core/id.ts';
import { repeat } from '../core/pending.ts';
import type { Intake, Logger } from '../core/ports.ts';
import { keys } from '../store/keys.ts';
import { Records } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import { breathe } from './breathing.ts';
import {
  dueAt,
  idIn,
  type Kinds,
  type Outcome,
  planned,
  stamp,
  type StoredEvent,
  terms,
  write,
} from './event-records.ts';
import { addressOf, envelopeFrom } from './recipient.ts';
import { isMissed } from './schedule.ts';

const INTERVAL_MS = 1000;
const BATCH = 100;

/** Long enough for a batch to be sent, so that two gateways do not both spend an account's quota. */
const HOLD_MS = 30_000;

const MISSED = 'The event was over before the reminder could be sent';

interface ReminderParts {
  store: Store;
  book: Book;
  intake: Pick<Intake, 'check' | 'submit' | 'find'>;
  accountNamed: (name: string) => Promise<Account | undefined>;
  log: Logger;
  now?: () => number;
}

type Sending = NonNullable<StoredEvent['sending']>;

export class Reminders {
  readonly #parts: ReminderParts;
  readonly #records: Records<Kinds>;
  readonly #now: () => number;
  readonly #stopping = new AbortController();
  #running?: Promise<void>;

  constructor(parts: ReminderParts) {
    this.#parts = parts;
    this.#records = new Records(parts.store, keys.events);
    this.#now = parts.now ?? Date.now;
  }

  start(): void {
    this.#running = repeat(() => this.sendDue(), INTERVAL_MS, this.#stopping.signal, this.#failed);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#running;
  }

  /** Deals with every alarm whose time has come. */
  async sendDue(): Promise<void> {
    while (!this.#stopping.signal.aborted) {
      const future = terms.due + stamp(this.#now() + 1);
      const entries = await this.#records.snapshot().range(terms.due, BATCH);
      const ids = entries.filter((entry) => entry < future).map(idIn);
      if (ids.length === 0) return;
      const taken = await this.#take(ids);
      await Promise.all(taken.map((stored) => this.#finish(stored).catch(this.#failed)));
    }
  }

  #take(ids: string[]): Promise<StoredEvent[]> {
    return this.#records.transact(async (transaction) => {
      await transaction.load('event', ids);
      const taken: StoredEvent[] = [];
      for (const id of ids) {
        await breathe();
        const [stored, now] = [transaction.get('event', id), this.#now()];
        if (!stored || (dueAt(stored) ?? Infinity) > now) continue;
        const advanced = advance(stored, now);
        await write(transaction, stored, advanced);
        taken.push(advanced);
      }
      return taken;
    });
  }

  async #finish(taken: StoredEvent): Promise<void> {
    const { id, sending } = taken;
    if (!sending) return;
    const last = await this.#send(taken, sending);
    if (last.reason) this.#parts.log.warn({ event: id, cause: last.reason }, 'Reminder not sent');
    await this.#records.transact(async (transaction) => {
      const stored = await transaction.fetch('event', id);
      if (stored?.sending?.message === sending.message)
        await write(transaction, stored, { ...stored, sending: undefined, last });
    });
  }

  /** Rejects if trying again can help, which happens when the hold ends. */
  async #send({ account, recipient }: StoredEvent, sending: Sending): Promise<Outcome> {
    const { book, intake, accountNamed } = this.#parts;
    const { message, reminder } = sending;
    const { at, end, text } = reminder;
    if (await intake.find(message)) return { at, status: 'submitted', message };
    if (isMissed(at, end, this.#now())) return { at, status: 'skipped', reason: MISSED };
    if (!recipient) return { at, status: 'skipped', reason: 'The event has no recipient any more' };
    try {
      const sender = await accountNamed(account);
      if (!sender || !hasScope(sender, 'send'))
        throw new GatewayError('forbidden', `The account ${account} is gone or may not send`);
      const envelope = envelopeFrom(sender.name, await addressOf(recipient, book), text);
      await intake.check(envelope);
      await intake.submit(envelope, message);
      return { at, status: 'submitted', message };
    } catch (error) {
      if (!(error instanceof GatewayError) || error.temporary) throw error;
      return { at, status: 'failed', reason: error.message };
    }
  }

  readonly #failed = (error: unknown): void => {
    const level = isTemporary(error) ? 'debug' : 'error';
    this.#parts.log[level]({ cause: describeError(error) }, 'Reminders must wait');
  };
}

function advance(stored: StoredEvent, now: number): StoredEvent {
  const { sending, next, searchAt = Infinity } = stored;
  const heldUntil = now + HOLD_MS;
  if (sending) return { ...stored, sending: { ...sending, heldUntil } };
  if (!next || next.at > searchAt) return replanned(stored, now);
  const mark = { at: next.at, occurrence: next.occurrence };
  const taken = { reminder: next, message: newMessageId(), heldUntil };
  return replanned({ ...stored, mark, sending: taken }, now);
}

/** A rule that can no longer be followed stops its own reminders, and no others. */
function replanned(stored: StoredEvent, now: number): StoredEvent {
  try {
    return planned(stored, now);
  } catch (error) {
    const last: Outcome = { at: now, status: 'failed', reason: describeError(error) };
    return { ...stored, next: undefined, searchAt: undefined, last };
  }
}
