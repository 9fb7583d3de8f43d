import { blobsOf, type Envelope } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import { newMessageId } from '../core/id.ts';
import { limits } from '../core/limits.ts';
import type { MessageFilter } from '../core/message-filter.ts';
import { type Accepted, isScheduled, type Message, newMessage } from '../core/message.ts';
import type { Page, PageRequest } from '../core/page.ts';
import type { Intake, Receipt } from '../core/ports.ts';
import { quote } from '../core/text.ts';
import type { Blobs } from '../store/blobs.ts';
import type { Store } from '../store/store.ts';
import { Batcher } from './batcher.ts';
import { cancel, scheduledJobId } from './cancel.ts';
import type { Depth } from './depth.ts';
import type { History } from './history/history.ts';
import type { Ledger } from './history/ledger.ts';
import { searchHistory } from './history/search.ts';
import type { Queues } from './queues.ts';
import type { Router } from './router.ts';
import type { Quotas } from './usage/quotas.ts';

export interface IntakeParts {
  store: Store;
  blobs: Blobs;
  queues: Queues;
  history: History;
  ledger: Ledger;
  router: Router;
  quotas: Quotas;
  depth: Depth;
  /** Milliseconds that a message may wait, unless it says otherwise. */
  expiry: () => number;
}

interface Offer {
  message: Accepted;
  /** Its sender may ask for it at once. For the others, the resolver's write is soon enough. */
  isIdTold: boolean;
}

/** Puts what adapters take in on the queues. The job is what makes a message safe. */
export class QueueIntake implements Intake {
  readonly #parts: IntakeParts;
  readonly #messages = new Batcher<Offer>((offers) =>
    this.#parts.store.replicated(() => this.#store(offers)),
  );
  readonly #receipts = new Batcher<Receipt>((receipts) =>
    this.#parts.store.replicated(() =>
      this.#parts.queues.receipts.addBatch('batch', { receipts, misses: 0 }, receipts.length),
    ),
  );

  constructor(parts: IntakeParts) {
    this.#parts = parts;
  }

  check(envelope: Envelope): Promise<void> {
    return this.#parts.router.check(envelope);
  }

  submit(envelope: Envelope, id?: string): Promise<string> {
    return this.#withinQuota(envelope, 1, () => this.#accept(envelope, { id }));
  }

  async deposit(envelope: Envelope): Promise<void> {
    await this.#withinQuota(envelope, 1, () => this.#accept(envelope, { isIdTold: false }));
  }

  async submitGroup(size: number, build: (id: string) => Envelope[]): Promise<string> {
    const first = newMessageId();
    const group = [first, ...Array.from({ length: size - 1 }, () => newMessageId())];
    const envelopes = build(first).map((envelope) =>
      size > 1 ? { ...envelope, group } : envelope,
    );
    await this.#withinQuota(envelopes[0], size, () =>
      Promise.all(envelopes.map((envelope, i) => this.#accept(envelope, { id: group[i] }))),
    );
    return first;
  }

  async find(id: string): Promise<Message | undefined> {
    return (await this.#parts.history.read([id]))[0];
  }

  search(filter: MessageFilter, page: PageRequest): Promise<Page<Message>> {
    return searchHistory(this.#parts.history, filter, page);
  }

  async cancel(id: string, reason: string): Promise<Message> {
    const message = await this.find(id);
    if (!message) throw noSuchMessage(id);
    return cancel(this.#parts, message, reason);
  }

  async report(receipt: Receipt): Promise<void> {
    if (receipt.dueAt === undefined) return this.#receipts.add(receipt);
    const delay = Math.max(receipt.dueAt - Date.now(), 0);
    await this.#parts.queues.receipts.add(
      'deadline',
      { receipts: [receipt], misses: 0 },
      { delay },
    );
  }

  async #withinQuota<T>(
    envelope: Envelope | undefined,
    count: number,
    store: () => Promise<T>,
  ): Promise<T> {
    const origin = envelope?.origin;
    // The gateway's own reports and notices have no sender who could try again.
    if (origin?.kind !== 'gateway') this.#parts.depth.admit(count);
    return origin?.kind === 'account'
      ? this.#parts.quotas.spend(origin.name, count, store)
      : store();
  }

  async #accept(envelope: Envelope, given: { id?: string; isIdTold?: boolean }): Promise<string> {
    const { isIdTold = true } = given;
    const acceptedAt = Date.now();
    const { expiresIn, sendAt = acceptedAt } = envelope;
    if (sendAt > acceptedAt + limits.scheduleDays * 86_400_000)
      throw new GatewayError(
        'invalid_request',
        `A message can be scheduled at most ${limits.scheduleDays} days ahead`,
      );
    const life = expiresIn === undefined ? this.#parts.expiry() : expiresIn * 1000;
    const id = given.id ?? newMessageId(sendAt);
    const expiresAt = Math.max(sendAt, acceptedAt) + life;
    await this.#messages.add({ message: { id, acceptedAt, expiresAt, envelope }, isIdTold });
    return id;
  }

  async #store(offers: Offer[]): Promise<void> {
    const { store, blobs, queues, history } = this.#parts;
    const messages = offers.map(({ message }) => message);
    await store.checkRoom();
    await blobs.hold(
      messages.flatMap(({ id, envelope }) => blobsOf(envelope).map((sha256) => ({ sha256, id }))),
    );
    const due = messages.filter((message) => !isScheduled(message));
    const later = messages.filter(isScheduled);
    if (later.length > 0) await Promise.all(later.map((message) => this.#noteMeant(message)));
    await Promise.all([
      ...(due.length > 0 ? [queues.resolve.addBatch('batch', { messages: due }, due.length)] : []),
      ...later.map((message) => this.#schedule(message)),
    ]);
    const shown = offers
      .filter(({ message, isIdTold }) => isIdTold || isScheduled(message))
      .map(({ message }) => newMessage(message));
    await history.append(shown.map((message) => ({ before: message, after: message })));
  }

  async #noteMeant(message: Accepted): Promise<void> {
    const meant = await this.#parts.router.meant(message.envelope);
    if (meant) message.envelope = { ...message.envelope, meant };
  }

  #schedule(message: Accepted): Promise<void> {
    const delay = Math.max((message.envelope.sendAt ?? 0) - Date.now(), 0);
    const options = { delay, jobId: scheduledJobId(message.id) };
    return this.#parts.queues.resolve.add('scheduled', { messages: [message] }, options);
  }
}

export function noSuchMessage(id: string): GatewayError {
  return new GatewayError('not_found', `The history holds no message ${quote(id)}`);
}
