import { keepTidy } from '../book/ageing.ts';
import type { Book } from '../book/book.ts';
import type { Addressee } from '../core/addressee.ts';
import type { Contact } from '../core/contact.ts';
import type { Vocabulary } from '../core/description.ts';
import type { OwnAddresses } from '../core/destination.ts';
import type { Envelope } from '../core/envelope.ts';
import { describeError, isTemporary } from '../core/errors.ts';
import { newMessageId } from '../core/id.ts';
import { type Rehearsal, viewRehearsal } from '../core/message-view.ts';
import { type Message, newMessage, withSteps } from '../core/message.ts';
import { repeat, within } from '../core/pending.ts';
import type { Logger, Parcels } from '../core/ports.ts';
import type { Realm, Route } from '../core/route.ts';
import type { Subscribers } from '../core/subscribers.ts';
import type { Network } from '../core/way.ts';
import type { Lease } from '../nodes/lease.ts';
import type { Nodes } from '../nodes/nodes.ts';
import type { Blobs } from '../store/blobs.ts';
import type { Store } from '../store/store.ts';
import { Backlog } from './backlog/backlog.ts';
import { Consent, type Heard } from './consent.ts';
import { Depth } from './depth.ts';
import { eraseHistory, type EraseRecords, recordEraser } from './erasure.ts';
import { Failures } from './failures.ts';
import { Archive } from './history/archive.ts';
import { History } from './history/history.ts';
import { Ledger } from './history/ledger.ts';
import { Outbox } from './history/outbox.ts';
import { expireOverdue, type HistoryBounds, sweepBlobs, trimHistory } from './history/sweep.ts';
import { type Once, prepareOnce } from './idempotency.ts';
import { noSuchMessage, QueueIntake } from './intake.ts';
import { CLOSE_PATIENCE_MS } from './job-feed.ts';
import { isOccupied } from './links/attempts.ts';
import { Links } from './links/links.ts';
import type { RetryPolicy } from './links/outcome.ts';
import { mayBeShared } from './links/transmitter.ts';
import { PeerIdIndex } from './peer-ids.ts';
import type { Claims } from './planner.ts';
import { Queues } from './queues.ts';
import { ReceiptWorker } from './receipts.ts';
import { reporter } from './reports.ts';
import { Resolver } from './resolver.ts';
import { Router, type RouterParts } from './router.ts';
import { Traffic } from './traffic/traffic.ts';
import { type LimitsOf, Quotas } from './usage/quotas.ts';
import { Usage } from './usage/usage.ts';

const CHORE_INTERVAL_MS = 1000;

/** A reload may change any of these in place, except `history`, `conversations`, `contacts`, `limits`. */
export interface PipelineSettings extends OwnAddresses, Vocabulary {
  routes: Route[];
  realms: Record<string, Realm>;
  delivery: RetryPolicy & { expiry: number; failoverAfter: number };
  keywords: Record<Heard, string>;
  history: HistoryBounds;
  conversations: { maxAge: number };
  contacts: { learnedMaxAge?: number };
  limits: { queueDepth: number };
}

export interface PipelineParts {
  store: Store;
  nodes: Nodes;
  book: Book;
  blobs: Blobs;
  parcels: Parcels;
  limitsOf: LimitsOf;
  subscribers: () => Promise<Subscribers>;
  accountNamed: RouterParts['accountNamed'];
  claims: Claims;
  /** The folder of the daily records. */
  records: string;
  logger: (category: string) => Logger;
}

/** Everything between the adapter that takes a message in and the link that sends it. */
export class Pipeline {
  readonly intake: QueueIntake;
  readonly history: History;
  readonly ledger: Ledger;
  readonly outbox: Outbox;
  readonly queues: Queues;
  readonly links: Links;
  readonly consent: Consent;
  readonly usage: Usage;
  readonly traffic: Traffic;
  readonly backlog: Backlog;
  readonly #parts: PipelineParts;
  readonly #settings: PipelineSettings;
  readonly #log: Logger;
  readonly #peerIds: PeerIdIndex;
  readonly #router: Router;
  readonly #failures: Failures;
  readonly #archive: Archive;
  readonly #depth: Depth;
  readonly #stopping = new AbortController();
  readonly #eraseRecords: EraseRecords;
  #lease?: Lease;
  #chores: Promise<void>[] = [];
  #onReceived?: (messages: Message[]) => Promise<void>;

  constructor(parts: PipelineParts, settings: PipelineSettings) {
    const { store, logger } = parts;
    this.#parts = parts;
    this.#settings = settings;
    const log = (this.#log = logger('pipeline.history'));
    const queues = (this.queues = new Queues(store, logger('pipeline.queues')));
    const history = (this.history = new History(store));
    const outbox = (this.outbox = new Outbox(store, history, log));
    const ledger = (this.ledger = new Ledger(history, outbox, log));
    const consent = (this.consent = new Consent(store, parts.nodes));
    const peerIds = (this.#peerIds = new PeerIdIndex(store, settings.history));
    const shared = { ...parts, queues, history, ledger, consent };
    const network = () => this.network();

    const router = (this.#router = new Router({
      ...shared,
      network,
      keywords: () => settings.keywords,
      conversationMaxAge: settings.conversations.maxAge,
      log: logger('pipeline.resolver'),
    }));
    const quotas = new Quotas(store, parts.limitsOf);
    const expiry = () => settings.delivery.expiry;
    const depth = (this.#depth = new Depth(shared, settings.limits.queueDepth));
    this.intake = new QueueIntake({ ...shared, router, quotas, depth, expiry });
    this.links = new Links({
      ...shared,
      peerIds,
      routing: network,
      policy: () => settings.delivery,
    });
    this.usage = new Usage(store);
    this.traffic = new Traffic(store);
    this.#archive = new Archive(parts.records, log);
    this.#eraseRecords = recordEraser(this.#archive, parts.nodes);
    this.#failures = new Failures({ ...shared, bounds: settings.history, log });
    this.backlog = new Backlog({ ...shared, links: this.links, failures: this.#failures });
    ledger.onRevision((revisions) => this.traffic.count(revisions));
    ledger.onFinish((messages) => this.#archive.append(messages));
    ledger.onFinish((messages) => this.#failures.show(messages));
    ledger.onRevision((revisions) => this.usage.count(revisions));
    outbox.add(reporter(this.intake, queues));
    parts.book.watch({ handedOver: (instance) => this.links.release(instance) });
  }

  /** Hears at least once of each message that has come for a subscription. */
  onReceived(listener: (messages: Message[]) => Promise<void>): void {
    this.#onReceived = listener;
  }

  /** Starts the workers. Links are started through `links`. */
  start(): void {
    const { nodes } = this.#parts;
    const { signal } = this.#stopping;
    this.#lease = nodes.claim('resolver', {
      isWanted: () => nodes.has('resolver'),
      start: () => this.#startResolving(),
    });
    this.#chores = [
      () => this.links.failOver(signal),
      () => this.links.refreshModes(),
      () => this.#depth.measure(),
      () => this.usage.flush(),
      () => this.traffic.flush(),
      () => this.backlog.tellWire(),
    ].map((chore) => repeat(chore, CHORE_INTERVAL_MS, signal, this.#choreFailed));
  }

  /** The resolver, the receipts and the sweeps, which one node runs for all. */
  #startResolving(): () => Promise<void> {
    const { queues, history, ledger } = this;
    const { store, book, blobs, logger } = this.#parts;
    const resolver = new Resolver({
      queues,
      history,
      ledger,
      router: this.#router,
      submit: (envelope) => this.intake.submit(envelope),
      received: async (messages) => this.#onReceived?.(messages),
      log: logger('pipeline.resolver'),
    });
    const [peerIds, log] = [this.#peerIds, logger('pipeline.receipts')];
    const receipts = new ReceiptWorker({ queue: queues.receipts, history, ledger, peerIds, log });
    const workers = [resolver, receipts, this.#failures];
    for (const worker of workers) worker.start();

    const stopping = new AbortController();
    const { signal } = stopping;
    const bounds = this.#settings.history;
    // Each runs apart from the others: trimming frees memory when a full store has stopped the rest.
    const sweeps = [
      () => expireOverdue(history, ledger, signal),
      () => this.outbox.sweep(signal),
      () => trimHistory(history, bounds, signal),
      () =>
        store.call(() =>
          sweepBlobs({ blobs, history, resolve: queues.resolve.bull }, bounds, signal),
        ),
      () => book.resumeHandOvers(),
    ].map((chore) => repeat(chore, CHORE_INTERVAL_MS, signal, this.#choreFailed));
    const { learnedMaxAge } = this.#settings.contacts;
    sweeps.push(keepTidy(book, learnedMaxAge, signal, this.#choreFailed));
    return async () => {
      stopping.abort();
      await Promise.all([...sweeps, ...workers.map((worker) => worker.stop())]);
    };
  }

  /** Checks a message and stores it. With a key, repeating the call makes no second message. */
  async send(envelope: Envelope, key?: string | Once): Promise<string> {
    const submit = await this.prepare(envelope, key);
    return submit();
  }

  /** Checks a message, and gives the step that stores it. Messages keep the order of those steps. */
  async prepare(envelope: Envelope, key?: string | Once): Promise<() => Promise<string>> {
    const once = typeof key === 'string' ? { key } : key;
    if (once) return prepareOnce(this.#parts.store, this.intake, envelope, once);
    await this.intake.check(envelope);
    return () => this.intake.submit(envelope);
  }

  /** `isVisible` hides a message as if it did not exist. */
  async get(id: string, isVisible?: (message: Message) => boolean): Promise<Message> {
    const message = await this.intake.find(id);
    if (message && (!isVisible || isVisible(message))) return message;
    throw noSuchMessage(id);
  }

  async retry(id: string, reason: string): Promise<Message> {
    return this.#failures.retry(await this.get(id), reason);
  }

  /** Where a message would go, and how it would look there. Changes nothing. */
  async rehearse(envelope: Envelope): Promise<Rehearsal> {
    await this.intake.check({ ...envelope, confirmed: true });
    const now = Date.now();
    const message = newMessage({ id: newMessageId(), acceptedAt: now, expiresAt: now, envelope });
    const planned = withSteps(message, await this.#router.rehearse(message));
    const { id, delivery, peerIds, expiresAt } = planned;
    const sms = delivery && this.links.measure({ id, envelope, delivery, peerIds, expiresAt });
    const [contact] = await this.#parts.book.reader().byIds([delivery?.contact ?? '']);
    const view = viewRehearsal(planned);
    if (delivery && mayBeShared(planned) && (await isOccupied(this.#parts.book, delivery)))
      view.reason += '. It would wait, as someone else is active on the device';
    return { ...view, ...sms, sensitive: contact?.sensitive ?? false };
  }

  erase(contact: Contact): ReturnType<typeof eraseHistory> {
    const { history, intake, queues, consent } = this;
    const parts = { eraseRecords: this.#eraseRecords, router: this.#router, own: this.#settings };
    return eraseHistory({ ...this.#parts, history, intake, queues, consent, ...parts }, contact);
  }

  lookUp(envelope: Envelope): Promise<Addressee> {
    return this.#router.lookUp(envelope);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([...this.#chores, this.links.stop(), this.#lease?.end()]);
    const flushing = this.usage.flush().catch(this.#choreFailed);
    await Promise.all([
      flushing,
      this.traffic.flush().catch(this.#choreFailed),
      this.#archive.close(),
      within(CLOSE_PATIENCE_MS, this.queues.close()),
    ]);
  }

  network(): Network {
    const own = this.#settings;
    const isUp = (link: string) => this.links.isUp(link);
    const isOpen = (link: string) => this.links.isOpen(link);
    return { own, routes: own.routes, realms: own.realms, now: Date.now, isUp, isOpen };
  }

  readonly #choreFailed = (error: unknown): void => {
    this.#log[isTemporary(error) ? 'debug' : 'error'](
      { cause: describeError(error) },
      'A sweep failed',
    );
  };
}
