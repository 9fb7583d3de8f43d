import type { Book } from '../book/book.ts';
import type { Addressee } from '../core/addressee.ts';
import { needsConsent, optedOut } from '../core/consent.ts';
import { type Contact, devicesNamed } from '../core/contact.ts';
import { destinationOf } from '../core/destination.ts';
import type { Envelope, Meant } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import type { Identity } from '../core/identity.ts';
import type { Message, Step } from '../core/message.ts';
import type { Logger, Parcels } from '../core/ports.ts';
import type { Subscribers } from '../core/subscribers.ts';
import { chooseTarget } from '../core/target.ts';
import type { Network } from '../core/way.ts';
import { keys } from '../store/keys.ts';
import { Records, type Transaction } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import { Batcher } from './batcher.ts';
import type { Consent, Heard } from './consent.ts';
import { type ConversationKinds, Conversations } from './conversations.ts';
import { type Addressed, findAddressee, preloadBook, type Sources } from './lookup.ts';
import {
  type Arrival,
  type Claims,
  type Plan,
  planAll,
  type Planning,
  subscribed,
} from './planner.ts';
import { sightingsIn } from './senders.ts';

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

/** What one batch has read of the book and the accounts. */
type Read = Pick<Planning, 'book' | 'subscribers' | 'accountNamed'>;

/** Resolves the senders of messages, and works out where each goes and how it will look there. */
export class Router {
  readonly #parts: RouterParts;
  readonly #records: Records<ConversationKinds>;
  /** Envelopes that are looked up in one turn share their reads. */
  readonly #lookUps = new Batcher(async (batch: Addressed[]) => {
    const [read, optOuts] = await Promise.all([
      this.#read(batch),
      this.#parts.consent.haveOptedOut(numbersAddressed(batch)),
    ]);
    return { shared: this.#sources(read, this.#records.snapshot()), optOuts };
  });

  constructor(parts: RouterParts) {
    this.#parts = parts;
    this.#records = new Records(parts.store, keys.conversations);
  }

  /** Throws the error that the message would fail with. Changes nothing. */
  async check(envelope: Envelope): Promise<void> {
    const { addressee, sources, optOuts } = await this.#lookUp(envelope);
    if (await subscribed(envelope, addressee, sources)) return;
    const choice = chooseTarget(envelope, addressee, sources.network);
    if (choice.kind === 'refuse') throw choice.error;
    if (choice.kind === 'inbox') return;
    if (addressee.kind !== 'reply') checkConfirmed(envelope, choice.contact);
    const { identity: to, link, channel } = choice;
    if (!needsConsent(envelope, { to, link, channel })) return;
    if (optOuts.get(to) ?? (await this.#parts.consent.hasOptedOut(to))) throw optedOut(to);
  }

  /** What an envelope's address stands for. Changes nothing. */
  async lookUp(envelope: Envelope): Promise<Addressee> {
    return (await this.#lookUp(envelope)).addressee;
  }

  /** The contact and the device that an envelope names, if it names any. */
  async meant(envelope: Envelope): Promise<Meant | undefined> {
    const addressee = await this.lookUp(envelope);
    if (addressee.kind !== 'contact' || !addressee.contact) return undefined;
    const { contact, nickname } = addressee;
    const [device] = nickname === undefined ? [] : devicesNamed(contact, nickname);
    return {
      contact: contact.id,
      device: device?.id,
      to: device?.identity ?? contact.identities[0],
    };
  }

  /** Plans messages in order, each seeing the contacts and conversations of those before it. */
  async plan(messages: Message[]): Promise<Plan[]> {
    const { consent, network } = this.#parts;
    const [{ arrivals, read }, keywords] = await Promise.all([
      this.#resolve(messages),
      consent.hear(messages, network().own.numbers),
    ]);
    for (const arrival of keywords.size > 0 ? arrivals : [])
      arrival.keyword = keywords.get(arrival.message);
    return this.#records.transact((records) => planAll(arrivals, this.#sources(read, records)));
  }

  /** What would happen to a message if it came now. Changes nothing. */
  async rehearse(message: Message): Promise<Step[]> {
    const { arrivals, read } = await this.#resolve([message], { isDryRun: true });
    const plans = await planAll(arrivals, {
      ...this.#sources(read, this.#records.snapshot()),
      linkTo: () => Promise.resolve(this.#parts.parcels.sampleLink()),
    });
    return plans.flatMap(({ steps }) => steps);
  }

  /** Ends conversations, and what the gateway remembers of these phones. */
  forget(identities: Identity[], conversations: string[]): Promise<void> {
    return this.#records.transact((records) =>
      new Conversations(records, this.#parts.conversationMaxAge).forget(identities, conversations),
    );
  }

  async #lookUp(envelope: Envelope) {
    const message = { id: '', envelope, steps: [] };
    const destination = destinationOf(envelope, this.#parts.network().own);
    const { shared, optOuts } = await this.#lookUps.add({ message, destination });
    // Finding whom a reply is for changes its phone's lines, which the next must not see.
    const sources =
      destination.kind === 'number' ? this.#sources(shared, this.#records.snapshot()) : shared;
    const { addressee } = await findAddressee(message, destination, sources);
    return { addressee, sources, optOuts };
  }

  /** Enters the senders in the book, and reads the recipients in the same calls. */
  async #resolve(messages: Message[], options?: { isDryRun: boolean }) {
    const { book, network } = this.#parts;
    const { own } = network();
    const arrivals: Arrival[] = messages.map((message) => ({
      message,
      destination: destinationOf(message.envelope, own),
      sender: undefined,
    }));
    const sightings = sightingsIn(messages, own);
    const [{ resolved, view }, accounts] = await Promise.all([
      book.resolveAndRead(
        [...sightings.values()],
        (each) => preloadBook(each, arrivals, own),
        options,
      ),
      this.#readAccounts(arrivals),
    ]);
    let next = 0;
    for (const arrival of arrivals)
      if (sightings.has(arrival.message)) arrival.sender = resolved[next++];
    return { arrivals, read: { ...accounts, book: view } };
  }

  async #read(batch: Addressed[]): Promise<Read> {
    const book = this.#parts.book.reader();
    const [accounts] = await Promise.all([
      this.#readAccounts(batch),
      preloadBook(book, batch, this.#parts.network().own),
    ]);
    return { ...accounts, book };
  }

  async #readAccounts(batch: Addressed[]): Promise<Omit<Read, 'book'>> {
    const subscribers = await this.#parts.subscribers();
    if (subscribers.exist)
      await subscribers.preload(batch.map(({ message }) => message.envelope.to));
    return { subscribers, accountNamed: onceEach(this.#parts.accountNamed) };
  }

  #sources(read: Read, records: Transaction<ConversationKinds>): Planning {
    const { parcels, claims, keywords, conversationMaxAge, log } = this.#parts;
    const network = this.#parts.network();
    return {
      ...read,
      network,
      claims,
      log,
      own: network.own,
      now: Date.now(),
      keywords: keywords(),
      conversations: new Conversations(records, conversationMaxAge),
      linkTo: (attachment) => parcels.linkTo(attachment),
    };
  }
}

/** Most messages go to the very number that they name. */
function numbersAddressed(batch: Addressed[]): Identity[] {
  return batch.flatMap(({ destination }) =>
    destination.kind === 'identity' && destination.identity.startsWith('tel:')
      ? destination.identity
      : [],
  );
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

/** Only over HTTP can a sender be asked, so other protocols are not held to it. */
export function checkConfirmed({ channel, confirmed }: Envelope, contact?: Contact): void {
  if (!contact?.sensitive || channel !== 'http' || confirmed) return;
  const message = `@${contact.handle} is marked sensitive: check the message, then confirm it`;
  throw new GatewayError('confirmation_required', message);
}
