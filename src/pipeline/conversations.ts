import {
  type Conversation,
  isBetween,
  type Known,
  type Seat,
  takeTurn,
  type Turn,
} from '../core/conversation.ts';
import { randomToken } from '../core/id.ts';
import type { Identity } from '../core/identity.ts';
import { NEW_PHONE, type Phone, withoutLinesBefore } from '../core/number-pool.ts';
import { nextPace } from '../core/pace.ts';
import type { Transaction } from '../store/records.ts';

/** 120 bits. */
const TOKEN_LENGTH = 24;

/** What a reply address stands for: the seat of the mailbox it was given to. */
export interface ReplyGrant extends Seat {
  holder: Identity;
}

export interface ConversationKinds {
  conversation: Conversation;
  reply: ReplyGrant;
  phone: Phone;
}

/** Two parties, and where their conversation may be. */
export interface Pair {
  recipient: Known;
  sender: Known;
  seats: [Seat, ...Seat[]];
}

/** The records that a batch is going to ask for. */
export interface Wanted {
  conversations: string[];
  phones: Identity[];
  /** Of reply addresses. */
  tokens: string[];
}

/** Conversations as one transaction sees them. Each record lapses `maxAge` after its last use. */
export class Conversations {
  readonly #records: Transaction<ConversationKinds>;
  readonly #maxAge: number;

  constructor(records: Transaction<ConversationKinds>, maxAge: number) {
    this.#records = records;
    this.#maxAge = maxAge;
  }

  /** Reads these, and the reply addresses and conversations that they lead to, in a few calls. */
  async preload({ conversations, phones, tokens }: Wanted): Promise<void> {
    const records = this.#records;
    if (conversations.length + phones.length + tokens.length === 0) return;
    await Promise.all([
      records.load('conversation', conversations),
      records.load('phone', phones),
      records.load('reply', tokens),
    ]);
    const given = conversations.flatMap((id) =>
      Object.values(records.get('conversation', id)?.tokens ?? {}),
    );
    const answered = tokens.flatMap((token) => records.get('reply', token)?.conversation ?? []);
    await Promise.all([
      records.load(
        'reply',
        given.filter((token) => token !== undefined),
      ),
      records.load('conversation', answered),
    ]);
  }

  get(id: string): Promise<Conversation | undefined> {
    return this.#records.fetch('conversation', id);
  }

  /** The recipient's seat in the conversation of two parties, which may be yet to start. */
  async seatFor({ recipient, sender, seats }: Pair): Promise<Seat> {
    await this.#records.load(
      'conversation',
      seats.map((seat) => seat.conversation),
    );
    const isTheirs = (seat: Seat) => {
      const conversation = this.#records.get('conversation', seat.conversation);
      return conversation !== undefined && isBetween(conversation, seat, recipient, sender);
    };
    return seats.find(isTheirs) ?? seats[0];
  }

  async takeTurn(turn: Turn): Promise<Conversation> {
    return this.#save(takeTurn(await this.get(turn.seat.conversation), turn));
  }

  /** Counts a reply to this seat. False if the conversation turns faster than people talk. */
  async keepsPace(seat: Seat, kind: 'mail' | 'chat', now: number): Promise<boolean> {
    const conversation = await this.get(seat.conversation);
    const pace = nextPace(conversation?.pace, seat.side, kind, now);
    if (conversation && pace) this.#save({ ...conversation, pace });
    return pace !== undefined;
  }

  grantOf(token: string): Promise<ReplyGrant | undefined> {
    return this.#records.fetch('reply', token);
  }

  /** The token of the reply address that a mailbox has for this conversation. */
  async replyToken(conversation: Conversation, grant: ReplyGrant): Promise<string> {
    let token = conversation.tokens[grant.holder];
    if (token) await this.grantOf(token);
    else {
      token = randomToken(TOKEN_LENGTH);
      this.#save({ ...conversation, tokens: { ...conversation.tokens, [grant.holder]: token } });
    }
    this.#records.set('reply', token, grant, this.#maxAge);
    return token;
  }

  async phone(identity: Identity, now: number): Promise<Phone> {
    const phone = (await this.#records.fetch('phone', identity)) ?? NEW_PHONE;
    return withoutLinesBefore(phone, now - this.#maxAge);
  }

  savePhone(identity: Identity, phone: Phone): void {
    this.#records.set('phone', identity, phone, this.#maxAge);
  }

  /** The other party keeps its line, with no name on it, so that its answer cannot go astray. */
  async forget(identities: Identity[], ids: string[]): Promise<void> {
    const records = this.#records;
    await Promise.all([records.load('phone', identities), records.load('conversation', ids)]);
    const lines = identities.flatMap((identity) => records.get('phone', identity)?.lines ?? []);
    for (const id of new Set([...ids, ...lines.map((line) => line.conversation)])) {
      const { parties = [], tokens = {} } = (await this.get(id)) ?? {};
      for (const { identity } of parties) if (identity) await this.#unname(identity, id);
      for (const token of Object.values(tokens)) records.overwrite('reply', token ?? '', undefined);
      records.set('conversation', id, undefined);
    }
    for (const identity of identities) records.set('phone', identity, undefined);
  }

  async #unname(identity: Identity, conversation: string): Promise<void> {
    const phone = await this.#records.fetch('phone', identity);
    const lines = phone?.lines.map((line) =>
      line.conversation === conversation ? { ...line, label: 'Erased' } : line,
    );
    if (phone && lines) this.savePhone(identity, { ...phone, lines });
  }

  #save(conversation: Conversation): Conversation {
    this.#records.set('conversation', conversation.id, conversation, this.#maxAge);
    return conversation;
  }
}
