/** Looks up what a destination stands for, so that choosing a target can be a pure function. */
import type { ContactRecords } from '../book/contact-records.ts';
import type { Account } from '../core/account.ts';
import { type Contact, deviceById } from '../core/contact.ts';
import { isParty, otherSide, type Seat } from '../core/conversation.ts';
import { type Destination, localSipUser, type OwnAddresses } from '../core/destination.ts';
import { type Envelope, isContactAddress, type Meant } from '../core/envelope.ts';
import { type ErrorCode, GatewayError } from '../core/errors.ts';
import type { Identity } from '../core/identity.ts';
import { meantBy, type Message } from '../core/message.ts';
import { matchLine } from '../core/number-pool.ts';
import { isInTimeOf } from '../core/ownership.ts';
import type { Addressee } from '../core/addressee.ts';
import type { Conversations } from './conversations.ts';

export interface Sources {
  book: ContactRecords;
  conversations: Conversations;
  accountNamed: (name: string) => Promise<Account | undefined>;
  own: OwnAddresses;
  now: number;
}

type Sought = Pick<Message, 'id' | 'envelope' | 'steps'>;

export interface Lookup {
  addressee: Addressee;
  /** The text, without an address or a tag at its start. */
  text: string;
  /** For a reply: the recipient's seat. */
  seat?: Seat;
  /** For a reply: it comes from the very mailbox that was given the secret address. */
  fromHolder?: boolean;
}

export interface Addressed {
  message: Sought;
  destination: Destination;
}

/** Reads the contacts that `findAddressee` needs for a batch. */
export async function preloadBook(
  book: ContactRecords,
  batch: Addressed[],
  own: OwnAddresses,
): Promise<void> {
  const [identities, handles]: [Identity[], string[]] = [[], []];
  for (const { message, destination } of batch) {
    const registrant = registeredAddress(message.envelope, own);
    if (registrant) identities.push(registrant);
    if (message.envelope.shownFrom) identities.push(message.envelope.shownFrom);
    if (destination.kind === 'identity') identities.push(destination.identity);
    if (destination.kind === 'contact')
      handles.push(meantBy(message)?.contact ?? destination.handle);
  }
  await Promise.all([book.preload('identity', identities), book.preload('handle', handles)]);
}

/** `sip:1001@<domain>` means the contact that has it, before it means a handle or a number. */
function registeredAddress(
  { to, toInstance, report }: Envelope,
  own: OwnAddresses,
): Identity | undefined {
  if (isContactAddress(to) || toInstance || report) return undefined;
  return localSipUser(to, own) === undefined ? undefined : to;
}

export function findAddressee(
  message: Sought,
  destination: Destination,
  sources: Sources,
): Lookup | Promise<Lookup> {
  const { envelope } = message;
  const { text } = envelope;
  const registrant = registeredAddress(envelope, sources.own);
  const owner = registrant && sources.book.ownerOf(registrant);
  if (owner) return { addressee: { kind: 'contact', handle: owner.handle, contact: owner }, text };
  switch (destination.kind) {
    case 'inbox':
      return { addressee: destination, text };
    case 'identity':
      return {
        addressee: { ...destination, contact: sources.book.ownerOf(destination.identity) },
        text,
      };
    case 'contact':
      return byHandle(message, destination, sources);
    case 'reply':
      return byReplyAddress(envelope, destination.token, sources);
    case 'number':
      return byPoolNumber(message, destination.number, sources);
  }
}

/** A message that has waited stays with the person and the device that its address once meant. */
async function byHandle(
  message: Sought,
  destination: Extract<Destination, { kind: 'contact' }>,
  { book }: Sources,
): Promise<Lookup> {
  const { handle, nickname, text = message.envelope.text } = destination;
  const meant = meantBy(message);
  if (meant?.contact === undefined)
    return { addressee: { ...destination, contact: await book.byHandle(handle) }, text };
  // If no device was named, the one that was chosen binds nothing.
  const device = nickname && meant.device;
  const contact = await findMeant({ ...meant, device }, handle, book);
  if (!contact)
    return undecided('unknown_contact', `The contact that was @${handle} has been deleted`, text);
  const current = nickname && (deviceById(contact, device)?.nickname ?? nickname);
  return { addressee: { ...destination, nickname: current, contact }, text };
}

async function findMeant(
  { contact: id = '', device, to }: Meant,
  handle: string,
  book: ContactRecords,
): Promise<Contact | undefined> {
  const [same] = await book.byIds([id]);
  if (same && (!device || deviceById(same, device))) return same;
  // A device keeps its id through merges and splits.
  const owner = to && (await book.byIdentity(to));
  if (owner && deviceById(owner, device)) return owner;
  if (same) return same;
  const holder = await book.byHandle(handle);
  // The same handle with the same address is the same person, entered anew.
  if (holder && holder.id === owner?.id) return holder;
  return [owner, holder].find((each) => each?.absorbed?.includes(id));
}

async function byReplyAddress(
  envelope: Envelope,
  token: string,
  sources: Sources,
): Promise<Lookup> {
  const { from, text } = envelope;
  const grant = await sources.conversations.grantOf(token);
  const holder = grant && (await sources.book.byIdentity(grant.holder));
  const lookup = grant && (await answering(grant, holder, text, sources));
  if (!lookup)
    return undecided('unknown_recipient', 'This reply address is unknown or has lapsed', text);

  const fromHolder = from === grant.holder;
  // A bounce comes from a mail system and not from the party. It is never passed on.
  const isAllowed =
    fromHolder || envelope.automatic === 'bounce' || (from && holder?.identities.includes(from));
  return isAllowed
    ? { ...lookup, fromHolder }
    : undecided('forbidden', 'This reply address was given to someone else', text);
}

async function byPoolNumber(
  { id, envelope }: Sought,
  number: Identity,
  sources: Sources,
): Promise<Lookup> {
  const { book, conversations, now } = sources;
  const { from, text, headless } = envelope;
  const inbox: Lookup = { addressee: { kind: 'inbox' }, text };
  if (!from || headless) return inbox;
  const match = matchLine(await conversations.phone(from, now), { id, number, text }, now);
  if (match.kind === 'none') return inbox;

  const lookup: Lookup | undefined =
    match.kind === 'ambiguous'
      ? { addressee: { kind: 'undecided', error: match.error }, text }
      : await answering(match.line, await book.byIdentity(from), match.text, sources);
  if (lookup) conversations.savePhone(from, match.phone);
  return lookup ?? inbox;
}

/**
 * The party across from the seat that `writer` answers from. Undefined if the conversation has
 * lapsed, one of its addresses has passed to someone else, or its account has been deleted.
 */
async function answering(
  own: Seat,
  writer: Contact | undefined,
  text: string,
  { book, conversations, accountNamed }: Sources,
): Promise<Lookup | undefined> {
  const conversation = await conversations.get(own.conversation);
  if (!conversation) return undefined;
  const seat = { conversation: own.conversation, side: otherSide(own.side) };
  const [seated, party] = [conversation.parties[own.side], conversation.parties[seat.side]];
  if (party.account !== undefined) {
    const account = await accountNamed(party.account);
    if (!account || !isInTimeOf(account, { acceptedAt: party.since ?? Infinity })) return undefined;
  }
  const [seatedContact, stored] = await book.byIds([seated.contact ?? '', party.contact ?? '']);
  if (writer && !isParty(seated, writer, seatedContact !== undefined)) return undefined;

  const contact = stored ?? (party.identity && (await book.byIdentity(party.identity)));
  if (contact && !isParty(party, contact, stored !== undefined)) return undefined;
  return { addressee: { kind: 'reply', party, contact }, text, seat };
}

function undecided(code: ErrorCode, message: string, text: string): Lookup {
  return { addressee: { kind: 'undecided', error: new GatewayError(code, message) }, text };
}
