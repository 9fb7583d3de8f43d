import type { Book } from '../book/book.ts';
import type { Addressee } from '../core/addressee.ts';
import { needsConsent, optedOut } from '../core/consent.ts';
import type { Contact } from '../core/contact.ts';
import { type Destination, destinationOf } from '../core/destination.ts';
import type { Envelope } from '../core/envelope.ts';
import { describeError, GatewayError, isTemporary } from '../core/errors.ts';
import type { Identity } from '../core/identity.ts';
import { deliveriesOf, type Delivery, type Message, type Step } from '../core/message.ts';
import type { Logger, Parcels } from '../core/ports.ts';
import type { Resolved } from '../core/resolution.ts';
import { subscribedTarget, type Subscribers } from '../core/subscribers.ts';
import { findSubscription, type Subscription } from '../core/subscription.ts';
import { type Choice, chooseTarget } from '../core/target.ts';
import type { Network } from '../core/way.ts';
import { keys } from '../store/keys.ts';
import { Records } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import { Batcher } from './batcher.ts';
import type { Consent, Heard } from './consent.ts';
import { type ConversationKinds, Conversations } from './conversations.ts';
import { findAddressee, identitiesToLoad, type Sources } from './lookup.ts';
import { noticeFor, refusalText } from './notices.ts';
import { present } from './presentation.ts';
import { resolvedStep, resolveSenders } from './senders.ts';

const RUNAWAY: Choice = {
  kind: 'inbox',
  reason: 'The conversation turns faster than people talk, so this is not passed on',
};

/** What is to happen to a message. */
export interface Plan {
  message: Message;
  steps: Step[];
  /** What the gateway has to tell the sender. */
  notice?: Envelope;
}

type Planning = Sources & Pick<Parcels, 'linkTo'> & { network: Network; subscribers: Subscribers };

/** The subscriptions that want messages, by their `claimKey`. */
export interface Claims {
  readonly claimMessages: boolean;
  claiming: (key: string) => Subscription[];
}

export interface RouterParts {
  store: Store;
  book: Book;
  parcels: Parcels;
  consent: Consent;
  subscribers: () => Promise<Subscribers>;
  accountNamed: Sources['accountNamed'];
  claims: Claims;
  network: () => Network;
  /** What a phone is told in answer to each keyword. */
  keywords: () => Record<Heard, string>;
  conversationMaxAge: number;
  log: Logger;
}

/** Resolves the senders of messages, and works out where each goes and how it will look there. */
export class Router {
  readonly #parts: RouterParts;
  readonly #records: Records<ConversationKinds>;
  /** Envelopes that are looked up in one turn share their reads. */
  readonly #lookUps = new Batcher((identities: Identity[][]) => this.#read(identities.flat()));

  constructor(parts: RouterParts) {
    this.#parts = parts;
    this.#records = new Records(parts.store, keys.conversations);
  }

  /** Throws the error that the message would fail with. Changes nothing. */
  async check(envelope: Envelope): Promise<void> {
    const { network, consent } = this.#parts;
    const { addressee, subscribers } = await this.#lookUp(envelope);
    if (this.#claimed(envelope, addressee)) return;
    if (subscribers.exist && (await subscribedTarget(envelope, addressee, subscribers))) return;
    const choice = chooseTarget(envelope, addressee, network());
    if (choice.kind === 'refuse') throw choice.error;
    if (choice.kind === 'deliver' && addressee.kind !== 'reply')
      checkConfirmed(envelope, choice.contact);
    if (choice.kind === 'inbox' || !needsConsent(envelope, { ...choice, to: choice.identity }))
      return;
    if (await consent.hasOptedOut(choice.identity)) throw optedOut(choice.identity);
  }

  /** What an envelope's address stands for. Changes nothing. */
  async lookUp(envelope: Envelope): Promise<Addressee> {
    return (await this.#lookUp(envelope)).addressee;
  }

  /** What would happen to a message if it came now. Changes nothing. */
  async rehearse(message: Message): Promise<Step[]> {
    const { book, parcels, accountNamed, conversationMaxAge } = this.#parts;
    const network = this.#parts.network();
    const { own } = network;
    const destination = destinationOf(message.envelope, own);
    const [senders, read] = await Promise.all([
      resolveSenders([message], { resolve: (sightings) => book.foresee(sightings) }, own),
      this.#read(identitiesToLoad(message.envelope, destination, own)),
    ]);
    const plan: Plan = { message, steps: [] };
    await this.#complete(plan, destination, senders.get(message), {
      ...{ ...read, own, now: Date.now(), network, accountNamed },
      conversations: new Conversations(this.#records.snapshot(), conversationMaxAge),
      linkTo: () => Promise.resolve(parcels.sampleLink()),
    });
    return plan.steps;
  }

  /** Ends conversations, and what the gateway remembers of these phones. */
  forget(identities: Identity[], conversations: string[]): Promise<void> {
    return this.#records.transact((records) =>
      new Conversations(records, this.#parts.conversationMaxAge).forget(identities, conversations),
    );
  }

  /** Plans messages in order, each seeing the contacts and conversations of those before it. */
  async plan(messages: Message[]): Promise<Plan[]> {
    const { book, consent, conversationMaxAge } = this.#parts;
    const network = this.#parts.network();
    const { own } = network;
    const [senders, keywords] = await Promise.all([
      resolveSenders(messages, book, own),
      consent.hear(messages, own.numbers),
    ]);
    const addressed = messages.map((message) => ({
      message,
      destination: destinationOf(message.envelope, own),
    }));
    const { book: reader, subscribers } = await this.#read(
      addressed.flatMap(({ message, destination }) =>
        identitiesToLoad(message.envelope, destination, own),
      ),
    );
    if (subscribers.exist) await subscribers.preload(messages.map(({ envelope }) => envelope.to));

    const accountNamed = onceEach(this.#parts.accountNamed);
    return this.#records.transact(async (records) => {
      const conversations = new Conversations(records, conversationMaxAge);
      const linkTo: Planning['linkTo'] = (attachment) => this.#parts.parcels.linkTo(attachment);
      const now = Date.now();
      const sources = {
        book: reader,
        conversations,
        accountNamed,
        own,
        now,
        network,
        subscribers,
        linkTo,
      };
      const plans: Plan[] = [];
      for (const { message, destination } of addressed) {
        const sender = senders.get(message);
        const plan: Plan = { message, steps: sender ? [resolvedStep(sender, sources.now)] : [] };
        try {
          const keyword = keywords.get(message);
          await (keyword
            ? this.#answer(plan, keyword, sources)
            : this.#complete(plan, destination, sender, sources));
        } catch (error) {
          if (isTemporary(error)) throw error;
          this.#failAlone(plan, error, sources.now);
        }
        plans.push(plan);
      }
      return plans;
    });
  }

  async #lookUp(envelope: Envelope): Promise<{ addressee: Addressee; subscribers: Subscribers }> {
    const { network, accountNamed, conversationMaxAge } = this.#parts;
    const { own } = network();
    const destination = destinationOf(envelope, own);
    const { book, subscribers } = await this.#lookUps.add(
      identitiesToLoad(envelope, destination, own),
    );
    const conversations = new Conversations(this.#records.snapshot(), conversationMaxAge);
    const sources = { book, conversations, accountNamed, own, now: Date.now() };
    const { addressee } = await findAddressee({ id: '', envelope }, destination, sources);
    return { addressee, subscribers };
  }

  async #read(identities: Identity[]): Promise<Pick<Planning, 'book' | 'subscribers'>> {
    const book = this.#parts.book.reader();
    const [subscribers] = await Promise.all([
      this.#parts.subscribers(),
      book.preload('identity', identities),
    ]);
    return { book, subscribers };
  }

  async #answer(plan: Plan, keyword: Heard, sources: Sources): Promise<void> {
    const reason = `The gateway has acted on the keyword ${keyword.toUpperCase()}`;
    plan.steps.push({ type: 'received', at: sources.now, reason });
    plan.notice = await noticeFor(plan.message.envelope, this.#parts.keywords()[keyword], sources);
  }

  async #complete(
    plan: Plan,
    destination: Destination,
    sender: Resolved | undefined,
    sources: Planning,
  ): Promise<void> {
    const { envelope } = plan.message;
    const { network, subscribers, conversations, now } = sources;
    const lookup = await findAddressee(plan.message, destination, sources);
    const { addressee, seat } = lookup;
    const subscribed =
      this.#claimed(envelope, addressee) ??
      (subscribers.exist ? await subscribedTarget(envelope, addressee, subscribers) : undefined);
    const tried = envelope.fallbackAfter === undefined ? undefined : deliveriesOf(plan.message);
    let choice = subscribed ?? chooseTarget(envelope, addressee, network, tried);
    if (seat && choice.kind === 'deliver' && !subscribed) {
      const kind = envelope.channel === 'email' || choice.channel === 'email' ? 'mail' : 'chat';
      if (!(await conversations.keepsPace(seat, kind, now))) choice = RUNAWAY;
    }

    if (choice.kind === 'inbox') {
      plan.steps.push({
        type: 'received',
        at: now,
        reason: choice.reason,
        account: choice.account,
        subscription: choice.subscription,
      });
    } else if (choice.kind === 'refuse') {
      plan.steps.push({ type: 'failed', at: now, reason: choice.error.message });
      plan.notice = await noticeFor(envelope, refusalText(choice.error), sources);
    } else {
      const occasion = {
        envelope,
        sender,
        since: sender ? undefined : await accountSince(plan.message, sources),
        book: sources.book,
        lookup,
        target: choice,
        own: network.own,
        parcels: sources,
        conversations,
        now,
      };
      const { delivery, omissions } = await present(occasion);
      if (tried && hasNext(envelope, addressee, [...tried, delivery], network))
        delivery.fallbackAt = now + (envelope.fallbackAfter ?? 0) * 1000;
      for (const reason of omissions) plan.steps.push({ type: 'converted', at: now, reason });
      plan.steps.push({ type: 'routed', at: now, reason: choice.reason, delivery });
    }
  }

  #claimed(envelope: Envelope, addressee: Addressee): Choice | undefined {
    const { claimMessages, claiming } = this.#parts.claims;
    const found = claimMessages ? findSubscription(envelope, addressee, claiming) : undefined;
    const reason = 'An application has subscribed';
    return found && { kind: 'inbox', reason, account: found.account, subscription: found.id };
  }

  /** A message that breaks the router takes none of its batch with it. */
  #failAlone(plan: Plan, error: unknown, at: number): void {
    this.#parts.log.error({ id: plan.message.id, err: error }, 'Cannot route a message');
    plan.steps.push({ type: 'failed', at, reason: `Internal error: ${describeError(error)}` });
  }
}

/** One read for each account in a batch. */
function onceEach(find: Sources['accountNamed']): Sources['accountNamed'] {
  const found = new Map<string, ReturnType<typeof find>>();
  return (name) => {
    const account = found.get(name) ?? find(name);
    found.set(name, account);
    return account;
  };
}

/** A message that has outlived its account gets its own time, which is before any later account's. */
async function accountSince({ envelope: { origin }, acceptedAt }: Message, sources: Sources) {
  if (origin.kind !== 'account') return undefined;
  const account = await sources.accountNamed(origin.name);
  return account ? Math.min(account.createdAt ?? 0, acceptedAt) : acceptedAt;
}

function hasNext(envelope: Envelope, addressee: Addressee, tried: Delivery[], network: Network) {
  return chooseTarget(envelope, addressee, network, tried).kind === 'deliver';
}

/** Only over HTTP can a sender be asked, so other protocols are not held to it. */
export function checkConfirmed({ channel, confirmed }: Envelope, contact?: Contact): void {
  if (!contact?.sensitive || channel !== 'http' || confirmed) return;
  const message = `@${contact.handle} is marked sensitive: check the message, then confirm it`;
  throw new GatewayError('confirmation_required', message);
}
