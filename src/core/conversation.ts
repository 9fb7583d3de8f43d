import { hash } from 'node:crypto';
import type { Contact } from './contact.ts';
import type { Identity } from './identity.ts';
import { limits } from './limits.ts';
import type { Pace } from './pace.ts';

/** One end of a conversation: a person, or an account that wrote with no address of its own. */
export interface Party {
  contact?: string;
  account?: string;
  /** When that account was made, which tells it from a later one of its name. */
  since?: number;
  /** Where it last wrote from, or was written to. Without one, answers stay in the inbox. */
  identity?: Identity;
  device?: string;
  /** Set if its identity is only claimed. It then has a conversation apart from the real owner's. */
  claimed?: true;
  /** What the other party sees it called. */
  label: string;
}

/** The mail thread that a conversation continues. */
export interface Thread {
  subject?: string;
  references: string[];
}

export type Side = 0 | 1;

export interface Conversation {
  id: string;
  parties: [Party, Party];
  thread?: Thread;
  pace?: Pace;
  /** The token of the reply address that each mailbox was given. */
  tokens: Partial<Record<Identity, string>>;
}

/** A place in a conversation. Reply addresses and pool numbers lead to the seat of their holder. */
export interface Seat {
  conversation: string;
  side: Side;
}

export function otherSide(side: Side): Side {
  return side === 0 ? 1 : 0;
}

/** A party, with the ids that its contact had before an operator entered it. */
export type Known = Party & { formerly?: string[] };

/**
 * The recipient's seat. Two parties have one conversation, whichever of them writes. The first
 * seat is where a new one starts; the others are where one may have started before a party was in
 * the book under its present id.
 */
export function seatsOf(recipient: Known, sender: Known): [Seat, ...Seat[]] {
  // Someone who writes to their own phone is on both sides, told apart by identity.
  const samePerson = recipient.contact !== undefined && recipient.contact === sender.contact;
  const keysOf = (party: Known): string[] => {
    const { contact, formerly = [], identity, account = '', since, claimed } = party;
    if (identity === undefined)
      return since ? [`@${account} ${since}`, `@${account}`] : [`@${account}`];
    if (claimed) return [`?${identity}`];
    return contact === undefined || samePerson
      ? [identity]
      : [contact, ...formerly.slice(-3), identity];
  };
  const [first = seatAt('', ''), ...others] = keysOf(recipient).flatMap((own) =>
    keysOf(sender).map((other) => seatAt(own, other)),
  );
  return [first, ...others];
}

function seatAt(own: string, other: string): Seat {
  const pair = own <= other ? `${own}\n${other}` : `${other}\n${own}`;
  return {
    conversation: hash('sha256', pair).slice(0, 24),
    side: own <= other ? 0 : 1,
  };
}

/** Whether a conversation found at one of `seatsOf` has these two in it, and not a number's earlier owner. */
export function isBetween(
  { parties }: Conversation,
  { side }: Seat,
  recipient: Known,
  sender: Known,
): boolean {
  const is = ({ contact, since }: Party, known: Known) => {
    if (contact === undefined) return since === undefined || since === known.since;
    return contact === known.contact || (known.formerly?.includes(contact) ?? false);
  };
  return is(parties[side], recipient) && is(parties[otherSide(side)], sender);
}

/**
 * Whether `owner`, who now has the party's identity, is that party. A number may have been given
 * to someone else. `stillExists` says whether the party's own contact is in the book.
 */
export function isParty({ contact }: Party, owner: Contact, stillExists: boolean): boolean {
  if (contact === undefined || contact === owner.id || owner.absorbed?.includes(contact))
    return true;
  return !stillExists && owner.learned;
}

/** One message in a conversation. */
export interface Turn {
  /** The recipient's seat. */
  seat: Seat;
  recipient: Party;
  sender: Party;
  /** Whether the sender is known to be who it says. A mere claim moves nobody's answers. */
  proven: boolean;
  thread?: Thread;
}

export function takeTurn(current: Conversation | undefined, turn: Turn): Conversation {
  const { seat } = turn;
  const before = current?.parties[otherSide(seat.side)];
  const believed = !before || turn.proven || before.identity === turn.sender.identity;
  const sender = before && !turn.proven ? before : turn.sender;
  const recipient = current?.parties[seat.side] ?? turn.recipient;
  return {
    id: seat.conversation,
    parties: seat.side === 0 ? [recipient, sender] : [sender, recipient],
    thread: (believed ? turn.thread : undefined) ?? current?.thread,
    pace: current?.pace,
    tokens: current?.tokens ?? {},
  };
}

/** RFC 5537 section 3.4.4: a long thread keeps its first id and its latest ones. */
export function trimReferences(references: string[]): string[] {
  const excess = references.length - limits.threadReferences;
  return excess > 0 ? references.toSpliced(1, excess) : references;
}
