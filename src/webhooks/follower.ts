import type { Book } from '../book/book.ts';
import { type Account, hasScope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { type Message, newMessage, withSteps } from '../core/message.ts';
import { viewNews } from '../core/news-view.ts';
import { isVisibleTo } from '../core/ownership.ts';
import { pause } from '../core/pending.ts';
import type { Parcels } from '../core/ports.ts';
import type { News } from '../core/webhook.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';
import { receivedNews } from './call-writer.ts';
import { type Entry, EVERY_ACCOUNT, type Streams } from './streams.ts';

/** How soon it sees what happens in the book, or on another node. */
const POLL_MS = 500;
const KEEP_MS = 60_000;
const CONTACTS_AT_ONCE = 100;

interface Sources {
  book: Book;
  pipeline: Pipeline;
  parcels: Parcels;
  webhooks: { streams: Streams };
}

export interface StreamEvent {
  id: string;
  news: { type: string; timestamp: string; data: object };
}

/** One client's place in its account's stream and, if it may read contacts, in the book's feed. */
export class Follower {
  readonly #sources: Sources;
  readonly #account: Account;
  readonly #reader: string;
  #entry = '';
  #change = '';
  #keptAt = Date.now();

  private constructor(sources: Sources, account: Account) {
    this.#sources = sources;
    this.#account = account;
    this.#reader = readerOf(account);
  }

  /** With no `after`, from now on. */
  static async start(sources: Sources, account: Account, after?: string): Promise<Follower> {
    const { streams } = sources.webhooks;
    const follower = new Follower(sources, account);
    const [, entry, change = ''] =
      /^(\d{1,15}-\d{1,15})(?:_(\d{1,15}-\d{1,6}))?$/.exec(after ?? '') ?? [];
    if (after && entry === undefined)
      throw new GatewayError('invalid_request', 'This is not the id of an event of the stream');
    await streams.keep(follower.#reader);
    follower.#entry = entry ?? (await streams.end(follower.#reader));
    if (hasScope(account, 'contacts:read'))
      follower.#change = change || (await sources.book.changes.end());
    return follower;
  }

  get position(): string {
    return this.#change === '' ? this.#entry : `${this.#entry}_${this.#change}`;
  }

  /** Whether the account, as it now is, may still see what this follows. */
  isFor(account: Account): boolean {
    const seesBook = (each: Account) => hasScope(each, 'contacts:read');
    return readerOf(account) === this.#reader && seesBook(account) === seesBook(this.#account);
  }

  /** The next events. If there are none, it waits a moment before it says so. */
  async next(signal: AbortSignal): Promise<StreamEvent[]> {
    const { streams } = this.#sources.webhooks;
    if (Date.now() - this.#keptAt > KEEP_MS) {
      this.#keptAt = Date.now();
      await streams.keep(this.#reader);
    }
    const woken = new AbortController();
    const wake = () => woken.abort();
    const stopHearing = streams.onAppend(this.#reader, wake);
    signal.addEventListener('abort', wake);
    try {
      const events = [...(await this.#messages()), ...(await this.#contacts())];
      if (events.length === 0 && !signal.aborted) await pause(POLL_MS, woken.signal);
      return events;
    } finally {
      stopHearing();
      signal.removeEventListener('abort', wake);
    }
  }

  async #messages(): Promise<StreamEvent[]> {
    const { webhooks, pipeline, parcels } = this.#sources;
    const { entries, last, isGap } = await webhooks.streams.read(this.#reader, this.#entry);
    const events: StreamEvent[] = [];
    if (isGap) {
      // What is kept still follows. With nothing to follow, the client must not hear of it twice.
      if (entries.length === 0) this.#entry = last ?? (await webhooks.streams.end(this.#reader));
      events.push(this.#gap('messages'));
    }
    const read = await pipeline.history.read([...new Set(entries.map(([, { id }]) => id))]);
    const messages = new Map(read.map((message) => [message.id, message]));
    for (const [position, entry] of entries) {
      const { type, id, status, at } = entry;
      const message = messages.get(id);
      this.#entry = position;
      if (message && !isVisibleTo(this.#account, message)) continue;
      const news = message
        ? await viewNews(await this.#newsOf(entry, message), parcels)
        : { type, timestamp: new Date(at).toISOString(), data: { id, status } };
      events.push({ id: this.position, news });
    }
    return events;
  }

  async #newsOf({ type, steps }: Entry, latest: Message): Promise<News> {
    const before = newMessage(latest);
    const message = withSteps(before, latest.steps.slice(0, steps));
    if (type === 'message.status') return { type, message, before };
    return receivedNews(message, this.#sources.book.reader());
  }

  async #contacts(): Promise<StreamEvent[]> {
    if (this.#change === '') return [];
    const { book, parcels } = this.#sources;
    const changes = await book.changes
      .since(this.#change, CONTACTS_AT_ONCE)
      .catch((error: unknown) => {
        if (!(error instanceof GatewayError) || error.code !== 'cursor_expired') throw error;
      });
    if (!changes) {
      this.#change = await book.changes.end();
      return [this.#gap('contacts')];
    }
    const events: StreamEvent[] = [];
    for (const { id, contact, cursor } of changes.items) {
      const news: News = contact
        ? { type: 'contact.changed', contact }
        : { type: 'contact.deleted', id };
      this.#change = cursor;
      events.push({ id: this.position, news: await viewNews(news, parcels) });
    }
    this.#change = changes.cursor;
    return events;
  }

  /** Says that events were missed, so that the client can catch up by the lists. */
  #gap(topic: 'messages' | 'contacts'): StreamEvent {
    const news = { type: 'gap', timestamp: new Date().toISOString(), data: { topic } };
    return { id: this.position, news };
  }
}

function readerOf(account: Account): string {
  return hasScope(account, 'admin') ? EVERY_ACCOUNT : account.name;
}
