import type { Book } from '../book/book.ts';
import type { Account } from '../core/account.ts';
import { isVisibleTo } from '../core/ownership.ts';
import { type Contact, deviceById } from '../core/contact.ts';
import { describeError, GatewayError, isTemporary } from '../core/errors.ts';
import { idFloor } from '../core/id.ts';
import type { Message } from '../core/message.ts';
import { repeat } from '../core/pending.ts';
import type { BlobStore, Logger } from '../core/ports.ts';
import type { Seal } from '../core/seal.ts';
import type { Subscription } from '../core/subscription.ts';
import { quote } from '../core/text.ts';
import { type CallFormat, type News, secretSeal } from '../core/webhook.ts';
import type { Revision } from '../pipeline/history/history.ts';
import type { HistoryBounds } from '../pipeline/history/sweep.ts';
import { partiesOf, termsOf } from '../pipeline/history/terms.ts';
import type { RetryPolicy } from '../pipeline/links/outcome.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';
import type { Store } from '../store/store.ts';
import { Answers } from './answers.ts';
import { followBook } from './book-news.ts';
import type { Call, LoggedCall } from './call.ts';
import { CallLog } from './call-log.ts';
import { attempt } from './caller.ts';
import { Endpoints } from './endpoints.ts';
import { type FetchSettings, GuardedFetcher } from './fetcher.ts';
import { Streams } from './streams.ts';
import type { Subscriptions } from './subscriptions.ts';

const CHORE_INTERVAL_MS = 1000;
const TRIM_INTERVAL_MS = 60_000;

export interface WebhookParts {
  store: Store;
  book: Book;
  blobs: BlobStore;
  pipeline: Pipeline;
  subscriptions: Subscriptions;
  accountNamed: (name: string) => Promise<Account | undefined>;
  secret: Buffer;
  log: Logger;
}

type Target = Pick<Call, 'account' | 'to'> & { format: string };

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
  readonly #stopping = new AbortController();
  #chores: Promise<void>[] = [];

  constructor(
    parts: WebhookParts,
    settings: { webhooks: FetchSettings & RetryPolicy; history: HistoryBounds },
  ) {
    const { store, pipeline, subscriptions, log } = parts;
    this.#parts = parts;
    this.subscriptions = subscriptions;
    this.streams = new Streams(store);
    const calls = (this.calls = new CallLog(store, settings.history));
    const fetcher = (this.fetcher = new GuardedFetcher(settings.webhooks));
    const seal = (this.seal = secretSeal(parts.secret));
    const answers = new Answers({ ...parts, fetcher });
    const caller = {
      ...{ subscriptions, fetcher, seal, log, formats: this.formats, policy: settings.webhooks },
      answer: answers.send.bind(answers),
    };
    this.#endpoints = new Endpoints({
      ...{ store, calls, log, queues: pipeline.queues },
      attempt: (call) => attempt(call, caller),
    });
    pipeline.onReceived((messages) => this.#tellReceived(messages));
    pipeline.ledger.onRevision((revisions) => this.#tellStatuses(revisions));
  }

  /** Before the pipeline starts, so that its first message finds every subscription. */
  async start(): Promise<void> {
    const { store, book } = this.#parts;
    const { subscriptions, streams } = this;
    const refresh = () => Promise.all([subscriptions.refresh(), streams.refresh()]);
    await refresh();
    this.#endpoints.start();
    const follower = {
      ...{ store, book, subscriptions },
      backlogOf: (id: string) => this.#endpoints.backlogOf(id),
      tell: this.#tellContacts.bind(this),
    };
    const { signal } = this.#stopping;
    const every = (ms: number, chore: () => Promise<unknown>) =>
      repeat(chore, ms, signal, this.#failed);
    this.#chores = [
      every(CHORE_INTERVAL_MS, refresh),
      every(CHORE_INTERVAL_MS, () => this.#endpoints.tend()),
      every(CHORE_INTERVAL_MS, () => followBook(follower, signal)),
      every(TRIM_INTERVAL_MS, () => this.calls.trim()),
    ];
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
      calls.map(({ id, account, type, about, parties, lane, to, request }) => ({
        ...{ id, account, type, about, parties, lane, to, request, replayedAt },
        attempts: 0,
      })),
    );
  }

  /** Forgets the calls that tell of a person. */
  async erase(contact: Contact): Promise<void> {
    const theirs = partiesOf(contact);
    const isTheirs = ({ parties }: Call) => parties.some((party) => theirs.includes(party));
    await this.#endpoints.forget(isTheirs);
    await this.calls.forget(await this.calls.accounts(), isTheirs);
  }

  /** Follows a change to an account, or with none given, its deletion. */
  async review(name: string, account?: Account): Promise<void> {
    await this.subscriptions.review(name, account);
    if (account) return;
    await this.#endpoints.forget((call) => call.account === name);
    await Promise.all([this.calls.forget([name], () => true), this.streams.forget(name)]);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([...this.#chores, this.#endpoints.stop()]);
    this.fetcher.close();
  }

  /** The resolver repeats this until it succeeds, so a subscribed message is never left untold. */
  async #tellReceived(messages: Message[]): Promise<void> {
    const book = this.#parts.book.reader();
    const writing = messages.map(async (message) => {
      const { id, envelope, sender } = message;
      const subscription = this.subscriptions.find(message.subscription ?? '');
      if (!subscription?.url) return [];
      const [contact] = envelope.verified && sender ? await book.byIds([sender.contact]) : [];
      const device = contact && deviceById(contact, sender?.device);
      const news: News = { type: 'message.received', message, contact, device };
      const about = { id, about: id, lane: envelope.from ?? id, parties: termsOf(message) };
      return this.#write(news, targetOf(subscription), about);
    });
    await this.#endpoints.add((await Promise.all(writing)).flat());
  }

  /** The status is stored and can be asked for, so news of it that cannot be queued is only logged. */
  async #tellStatuses(revisions: Revision[]): Promise<void> {
    const writing = revisions.flatMap(({ before, after: message }) =>
      this.#hearersOf(message).map((target) => {
        const { id, revision } = message;
        const about = { id: `${id}-${revision}`, about: id, lane: id, parties: termsOf(message) };
        return this.#write({ type: 'message.status', message, before }, target, about);
      }),
    );
    try {
      if (writing.length > 0) await this.#endpoints.add((await Promise.all(writing)).flat());
      await this.streams.append(revisions);
    } catch (error) {
      this.#parts.log.warn(
        { cause: describeError(error) },
        'Cannot tell an application of a status',
      );
    }
  }

  async #tellContacts(
    subscription: Subscription,
    changes: { id: string; sequence: number; contact?: Contact }[],
  ): Promise<void> {
    const writing = changes.map(({ id, sequence, contact }) => {
      const news: News = contact
        ? { type: 'contact.changed', contact }
        : { type: 'contact.deleted', id };
      // Ids sort by time, and the log forgets by them.
      const time = idFloor(Date.now());
      const parties = contact ? partiesOf(contact) : [];
      return this.#write(news, targetOf(subscription), {
        id: `${time}-${sequence}`,
        about: id,
        lane: id,
        parties,
      });
    });
    await this.#endpoints.add((await Promise.all(writing)).flat());
  }

  #hearersOf({ envelope: { origin, callback } }: Message): Target[] {
    const { subscriptions } = this;
    const everyone = subscriptions.hearing('statuses');
    if (origin.kind !== 'account') return everyone.map(targetOf);
    const targets = [...everyone, ...subscriptions.hearing('statuses', origin.name)].map(targetOf);
    if (callback) targets.push({ account: origin.name, format: callback.format, to: { callback } });
    return targets;
  }

  async #write(
    news: News,
    { account, to, format }: Target,
    about: Pick<Call, 'id' | 'about' | 'lane' | 'parties'>,
  ): Promise<Call[]> {
    if (news.type === 'message.status' && (await this.#isInherited(news.message, account)))
      return [];
    const callback = 'callback' in to ? to.callback : undefined;
    const requests = (await this.formats.get(format)?.write(news, { account, callback })) ?? [];
    const endpoint = 'subscription' in to ? to.subscription.slice(-8) : 'callback';
    return requests.map((request, i) => ({
      ...{ ...about, account, to, request, type: news.type, attempts: 0 },
      id: `${about.id}-${endpoint}${i === 0 ? '' : `-${i}`}`,
    }));
  }

  /** Whether it was sent by a deleted account whose name this one has taken. */
  async #isInherited(message: Message, name: string): Promise<boolean> {
    const { origin } = message.envelope;
    if (origin.kind !== 'account' || origin.name !== name) return false;
    const account = await this.#parts.accountNamed(name);
    return !account || !isVisibleTo(account, message);
  }

  readonly #failed = (error: unknown): void => {
    const level = isTemporary(error) ? 'debug' : 'error';
    this.#parts.log[level]({ cause: describeError(error) }, 'A chore of the webhooks failed');
  };
}

function targetOf({ id, account, format }: Subscription): Target {
  return { account, format, to: { subscription: id } };
}
