import type { Book } from '../book/book.ts';
import type { Account } from '../core/account.ts';
import type { Contact } from '../core/contact.ts';
import { describeError, GatewayError, isTemporary } from '../core/errors.ts';
import { repeat } from '../core/pending.ts';
import type { BlobStore, Logger } from '../core/ports.ts';
import type { Seal } from '../core/seal.ts';
import { quote } from '../core/text.ts';
import { type CallFormat, secretSeal } from '../core/webhook.ts';
import type { Lease } from '../nodes/lease.ts';
import type { Nodes } from '../nodes/nodes.ts';
import type { Revision } from '../pipeline/history/stored.ts';
import type { HistoryBounds } from '../pipeline/history/sweep.ts';
import { partiesOf } from '../pipeline/history/terms.ts';
import type { RetryPolicy } from '../pipeline/links/outcome.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';
import type { Store } from '../store/store.ts';
import { Answers } from './answers.ts';
import { type BookFollower, followBook } from './book-news.ts';
import type { Call, LoggedCall } from './call.ts';
import { CallLog } from './call-log.ts';
import { CallWriter } from './call-writer.ts';
import { attempt } from './caller.ts';
import { Endpoints } from './endpoints.ts';
import { Erasures, ownerParty } from './erasures.ts';
import { type FetchSettings, GuardedFetcher } from './fetcher.ts';
import { Streams } from './streams.ts';
import type { Subscriptions } from './subscriptions.ts';

const CHORE_INTERVAL_MS = 1000;
const TRIM_INTERVAL_MS = 60_000;

interface WebhookParts {
  store: Store;
  nodes: Nodes;
  book: Book;
  blobs: BlobStore;
  pipeline: Pipeline;
  subscriptions: Subscriptions;
  accountNamed: (name: string) => Promise<Account | undefined>;
  secret: Buffer;
  log: Logger;
}

/** Tells applications what they have asked to hear, by calls to their URLs and in their streams. */
export class Webhooks {
  /** By name. The adapters add theirs. */
  readonly formats = new Map<string, CallFormat>();
  readonly subscriptions: Subscriptions;
  readonly calls: CallLog;
  readonly streams: Streams;
  readonly fetcher: GuardedFetcher;
  readonly seal: Seal<string>;
  readonly #parts: WebhookParts;
  readonly #endpoints: Endpoints;
  readonly #erasures: Erasures;
  readonly #writer: CallWriter;
  readonly #stopping = new AbortController();
  #lease?: Lease;
  #chores: Promise<void>[] = [];

  constructor(
    parts: WebhookParts,
    settings: { webhooks: FetchSettings & RetryPolicy; history: HistoryBounds },
  ) {
    const { store, pipeline, subscriptions, log } = parts;
    this.#parts = parts;
    this.subscriptions = subscriptions;
    this.streams = new Streams(store);
    this.calls = new CallLog(store, settings.history);
    this.fetcher = new GuardedFetcher(settings.webhooks);
    this.seal = secretSeal(parts.secret);
    this.#erasures = new Erasures(store);
    this.#writer = new CallWriter({ ...parts, formats: this.formats });
    const { calls, fetcher, formats, seal } = this;
    const answers = new Answers({ ...parts, fetcher });
    const caller = {
      subscriptions,
      formats,
      fetcher,
      seal,
      answers,
      log,
      policy: settings.webhooks,
    };
    this.#endpoints = new Endpoints({
      store,
      queues: pipeline.queues,
      calls,
      erasures: this.#erasures,
      attempt: (call) => attempt(call, caller),
      log,
    });
    this.#hear(pipeline);
  }

  #hear(pipeline: Pipeline): void {
    const writer = this.#writer;
    // The resolver repeats this until it succeeds, so a subscribed message is never left untold.
    pipeline.onReceived(async (messages) => this.#endpoints.add(await writer.received(messages)));
    pipeline.outbox.add({
      wants: ({ after }) => writer.isHeard(after),
      tell: async (revisions) => this.#endpoints.add(await writer.statuses(revisions)),
    });
    pipeline.ledger.onRevision((revisions) => this.#stream(revisions));
  }

  /** Before the pipeline starts, so that its first message finds every subscription. */
  async start(): Promise<void> {
    const { nodes } = this.#parts;
    const { subscriptions, streams } = this;
    const refresh = () => Promise.all([subscriptions.refresh(), streams.refresh()]);
    await refresh();
    this.#lease = nodes.claim('webhooks', {
      isWanted: () => nodes.has('delivery'),
      start: () => this.#startCalling(),
    });
    this.#chores = [refresh, () => this.#endpoints.tend()].map((chore) =>
      repeat(chore, CHORE_INTERVAL_MS, this.#stopping.signal, this.#failed),
    );
  }

  /** One node makes all calls, which keeps their order. */
  #startCalling(): () => Promise<void> {
    const { store, book, subscriptions } = this.#parts;
    this.#endpoints.start();
    const follower: BookFollower = {
      store,
      book,
      subscriptions,
      backlogOf: (id) => this.#endpoints.backlogOf(id),
      tell: async (subscription, changes) =>
        this.#endpoints.add(await this.#writer.contacts(subscription, changes)),
    };
    const stopping = new AbortController();
    const { signal } = stopping;
    const chores = [
      repeat(() => followBook(follower, signal), CHORE_INTERVAL_MS, signal, this.#failed),
      repeat(() => this.calls.trim(), TRIM_INTERVAL_MS, signal, this.#failed),
    ];
    return async () => {
      stopping.abort();
      await Promise.all([...chores, this.#endpoints.stop()]);
    };
  }

  format(name: string): CallFormat {
    const format = this.formats.get(name);
    if (format?.topics.length) return format;
    const names = [...this.formats.values()].flatMap((each) =>
      each.topics.length > 0 ? each.name : [],
    );
    throw new GatewayError(
      'invalid_request',
      `format: ${quote(name)} is not one of ${names.join(', ')}`,
    );
  }

  /** Makes calls again, each with all its attempts and under its own id. */
  replay(calls: LoggedCall[]): Promise<void> {
    const replayedAt = Date.now();
    return this.#endpoints.add(
      calls.map(({ id, account, type, about, parties, lane, to, request, writtenAt }) => ({
        id,
        account,
        type,
        about,
        parties,
        lane,
        to,
        request,
        writtenAt,
        replayedAt,
        attempts: 0,
      })),
    );
  }

  /** Forgets the calls that tell of a person. */
  async erase(contact: Contact): Promise<void> {
    const theirs = partiesOf(contact);
    await this.#forgetQueued(theirs);
    await this.calls.forget((call) => concerns(call, theirs));
  }

  /** Follows a change to an account, or with none given, its deletion. */
  async review(name: string, account?: Account): Promise<void> {
    await this.subscriptions.review(name, account);
    if (account) return;
    await this.#forgetQueued([ownerParty(name)]);
    await Promise.all([this.calls.remove(name), this.streams.forget(name)]);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([...this.#chores, this.#lease?.end()]);
    this.fetcher.close();
  }

  /** The status is stored and can be asked for, so an entry that cannot be added is only logged. */
  async #stream(revisions: Revision[]): Promise<void> {
    await this.streams.append(revisions).catch((error: unknown) => {
      const cause = describeError(error);
      this.#parts.log.warn({ cause }, 'Cannot add a status to a stream');
    });
  }

  async #forgetQueued(parties: string[]): Promise<void> {
    await this.#erasures.note(parties);
    await this.#endpoints.forget((call) => concerns(call, parties));
  }

  readonly #failed = (error: unknown): void => {
    const level = isTemporary(error) ? 'debug' : 'error';
    this.#parts.log[level]({ cause: describeError(error) }, 'A chore of the webhooks failed');
  };
}

function concerns(call: Call, parties: string[]): boolean {
  return call.parties.some((party) => parties.includes(party));
}
