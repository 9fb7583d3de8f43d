import type { Book } from '../book/book.ts';
import type { Changes } from '../book/change-feed.ts';
import type { Account } from '../core/account.ts';
import { deviceById } from '../core/contact.ts';
import { idFloor } from '../core/id.ts';
import type { Message } from '../core/message.ts';
import { isVisibleTo } from '../core/ownership.ts';
import type { Subscription } from '../core/subscription.ts';
import type { CallFormat, News } from '../core/webhook.ts';
import type { Revision } from '../pipeline/history/stored.ts';
import { lastingTermsOf, partiesOf } from '../pipeline/history/terms.ts';
import type { Call } from './call.ts';
import { ownerParty } from './erasures.ts';
import type { Subscriptions } from './subscriptions.ts';

type Target = Pick<Call, 'account' | 'to'> & { format: string };
type Subject = Pick<Call, 'id' | 'about' | 'lane' | 'parties'>;

interface WriterParts {
  book: Book;
  subscriptions: Subscriptions;
  formats: Map<string, CallFormat>;
  accountNamed: (name: string) => Promise<Account | undefined>;
}

/** Turns what has happened into calls to those who want to hear of it. */
export class CallWriter {
  readonly #parts: WriterParts;

  constructor(parts: WriterParts) {
    this.#parts = parts;
  }

  async received(messages: Message[]): Promise<Call[]> {
    const reader = this.#parts.book.reader();
    const writing = messages.map(async (message) => {
      const { id, envelope } = message;
      const subscription = this.#parts.subscriptions.find(message.subscription ?? '');
      if (!subscription?.url) return [];
      const subject = {
        id,
        about: id,
        lane: envelope.from ?? id,
        parties: lastingTermsOf(message),
      };
      return this.#write(await receivedNews(message, reader), targetOf(subscription), subject);
    });
    return (await Promise.all(writing)).flat();
  }

  /** Whether anyone has asked for its statuses. */
  isHeard(message: Message): boolean {
    return this.#hearersOf(message).length > 0;
  }

  async statuses(revisions: Revision[]): Promise<Call[]> {
    const writing = revisions.flatMap(({ before, after: message }) =>
      this.#hearersOf(message).map((target) => {
        const { id: about, revision } = message;
        const id = `${about}-${String(revision).padStart(3, '0')}`;
        const subject = { id, about, lane: about, parties: lastingTermsOf(message) };
        return this.#write({ type: 'message.status', message, before }, target, subject);
      }),
    );
    return (await Promise.all(writing)).flat();
  }

  async contacts(subscription: Subscription, changes: Changes['items']): Promise<Call[]> {
    // Ids sort by time, and the log forgets by them.
    const time = idFloor(Date.now());
    const writing = changes.map(({ id, sequence, contact }) => {
      const news: News = contact
        ? { type: 'contact.changed', contact }
        : { type: 'contact.deleted', id };
      const parties = contact ? partiesOf(contact) : [];
      const subject = { id: `${time}-${sequence}`, about: id, lane: id, parties };
      return this.#write(news, targetOf(subscription), subject);
    });
    return (await Promise.all(writing)).flat();
  }

  #hearersOf({ envelope: { origin, callback } }: Message): Target[] {
    const everyone = this.#parts.subscriptions.hearing('statuses');
    if (origin.kind !== 'account') return everyone.map(targetOf);
    const own = this.#parts.subscriptions.hearing('statuses', origin.name);
    const targets = [...everyone, ...own].map(targetOf);
    if (callback) targets.push({ account: origin.name, format: callback.format, to: { callback } });
    return targets;
  }

  /** Whether it was sent by a deleted account whose name this one has taken. */
  async #isInherited(message: Message, name: string): Promise<boolean> {
    const { origin } = message.envelope;
    if (origin.kind !== 'account' || origin.name !== name) return false;
    const account = await this.#parts.accountNamed(name);
    return !account || !isVisibleTo(account, message);
  }

  async #write(news: News, { account, to, format }: Target, subject: Subject): Promise<Call[]> {
    if (news.type === 'message.status' && (await this.#isInherited(news.message, account)))
      return [];
    const callback = 'callback' in to ? to.callback : undefined;
    const requests =
      (await this.#parts.formats.get(format)?.write(news, { account, callback })) ?? [];
    const endpoint = 'subscription' in to ? to.subscription.slice(-8) : 'callback';
    return requests.map((request, i) => ({
      ...subject,
      id: `${subject.id}-${endpoint}${i === 0 ? '' : `-${i}`}`,
      parties: [...subject.parties, ownerParty(account)],
      type: news.type,
      account,
      to,
      request,
      writtenAt: Date.now(),
      attempts: 0,
    }));
  }
}

/** Anyone can claim a sender, so only a verified one is given a name. */
export async function receivedNews(
  message: Message,
  reader: ReturnType<Book['reader']>,
): Promise<News> {
  const { sender, envelope } = message;
  const [contact] = sender && envelope.verified ? await reader.byIds([sender.contact]) : [];
  const device = contact && deviceById(contact, sender?.device);
  return { type: 'message.received', message, contact, device };
}

function targetOf({ id, account, format }: Subscription): Target {
  return { account, format, to: { subscription: id } };
}
