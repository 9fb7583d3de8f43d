/** What the recipient sees: a sender address that leads back, and text that fits the channel. */
import type { ContactRecords } from '../book/contact-records.ts';
import { ADMINISTRATOR } from '../core/account.ts';
import { linksTo } from '../core/attachment.ts';
import { currentCapabilities } from '../core/capabilities.ts';
import { type Party, seatsOf } from '../core/conversation.ts';
import {
  type Heading,
  MMS_ROOM,
  type Room,
  sipRoom,
  SMS_ROOM,
  toMailThread,
  toShortText,
} from '../core/conversion.ts';
import { isOwnAddress, type OwnAddresses, replyAddress } from '../core/destination.ts';
import type { Envelope } from '../core/envelope.ts';
import { addressOf, channelOf, type Identity } from '../core/identity.ts';
import type { Delivery } from '../core/message.ts';
import { grantLine } from '../core/number-pool.ts';
import type { Parcels } from '../core/ports.ts';
import type { Resolved } from '../core/resolution.ts';
import type { Target } from '../core/target.ts';
import { isClientLink } from '../core/way.ts';
import type { Lookup } from './lookup.ts';
import type { Conversations, Pair, Wanted } from './conversations.ts';

/** A message, and the recipient that has been chosen for it. */
export interface Occasion {
  kind: 'occasion';
  envelope: Envelope;
  sender?: Resolved;
  /** The `since` of the party, if an account writes with no address of its own. */
  since?: number;
  book: ContactRecords;
  lookup: Lookup;
  target: Target;
  own: OwnAddresses;
  parcels: Pick<Parcels, 'linkTo'>;
  conversations: Conversations;
  now: number;
  /** Kept by `prepare`, since finding the seats takes several hashes. */
  pair?: Pair;
}

export interface Presentation {
  delivery: Delivery;
  /** What was lost in changing channel. */
  omissions: string[];
}

/** Notes the records that `present` is going to read. */
export function prepare(occasion: Occasion, wanted: Wanted): void {
  const { envelope, target } = occasion;
  if (isClientLink(target.link) || envelope.shownFrom || keepsSender(occasion)) return;
  occasion.pair = pairOf(occasion);
  for (const seat of occasion.pair.seats) wanted.conversations.push(seat.conversation);
  if (target.channel === 'sms' || target.channel === 'mms') wanted.phones.push(target.identity);
}

export function present(occasion: Occasion): Presentation | Promise<Presentation> {
  const { envelope, target } = occasion;
  const delivery: Delivery = {
    link: target.link,
    to: target.identity,
    contact: target.contact?.id,
    device: target.device?.id,
    nickname: target.device?.nickname,
    instance: target.device?.instance,
    from: envelope.from && canShow(envelope.from, target) ? envelope.from : undefined,
  };
  if (isClientLink(target.link)) return forClient(delivery, occasion);
  if (target.channel === 'sip') return overSip({ ...delivery, channel: 'sip' }, occasion);
  if (target.channel === 'mms')
    Object.assign(delivery, {
      channel: 'mms',
      subject: envelope.subject,
      uaprof: target.device?.uaprof,
    });
  if (envelope.shownFrom && target.channel === 'sms')
    return showing(envelope.shownFrom, delivery, occasion);
  const isMail = target.channel === 'email';
  if (!keepsSender(occasion))
    return isMail ? asMail(delivery, occasion) : overLine(delivery, occasion);
  return isMail
    ? {
        delivery: {
          ...delivery,
          subject: envelope.subject,
          references: envelope.answers && envelope.references,
        },
        omissions: [],
      }
    : asShortText(delivery, occasion);
}

/** An application answers the sender itself, so it gets no line. A sender it cannot be shown is named. */
function forClient(delivery: Delivery, occasion: Occasion): Promise<Presentation> {
  const { from, verified } = occasion.envelope;
  if (verified && delivery.from) return asShortText(delivery, occasion);
  return asShortText({ ...delivery, from: undefined }, occasion, {
    label: from && addressOf(from),
  });
}

/** It opens no line, so it draws no answers. Nor may it pass for the gateway or for a contact. */
async function showing(from: Identity, delivery: Delivery, occasion: Occasion) {
  const owner = await occasion.book.byIdentity(from);
  const isTaken = isOwnAddress(from, occasion.own) || (owner !== undefined && !owner.learned);
  if (!isTaken) return asShortText({ ...delivery, from }, occasion);
  const presentation = await overLine(delivery, occasion);
  presentation.omissions.push(
    `The account may not send as ${from}, so the gateway chooses the sender`,
  );
  return presentation;
}

/** A sender address stays as it is where it works on the recipient's channel and may be used. */
function keepsSender({ envelope, target, own }: Occasion): boolean {
  const { from, origin, verified } = envelope;
  if (origin.kind === 'gateway') return true;
  if (!from && origin.kind === 'account' && envelope.channel === 'sms') return false;
  if (!from) return verified && target.passThrough && envelope.channel === target.channel;
  if (!verified || !canShow(from, target)) return false;
  // A pool number needs its line, or an answer could go to whoever else has that number.
  if (own.numbers.includes(from)) return false;
  const isBrand =
    channelOf(from) === 'sms' && target.channel !== 'sip' && !from.startsWith('tel:+');
  return target.passThrough || isBrand || isOwnAddress(from, own);
}

/** Every channel but mail can show a number. */
function canShow(from: Identity, { channel }: Target): boolean {
  return channelOf(from) === channel || (channel !== 'email' && from.startsWith('tel:'));
}

async function overLine(delivery: Delivery, occasion: Occasion): Promise<Presentation> {
  const { envelope, own, conversations, now } = occasion;
  const { seat, label } = await converse(occasion);
  const asked = own.numbers.filter((number) => number === envelope.from);
  const pool = asked.length > 0 ? asked : own.numbers;
  const grant = grantLine(await conversations.phone(delivery.to, now), { seat, label, pool, now });
  // An application's text is its own. Only a person is introduced.
  const { channel, origin } = envelope;
  const isApplication = channel === 'http' || (channel === 'sms' && origin.kind === 'account');
  const introduced = isApplication ? undefined : label;

  if (!grant) {
    if (envelope.verified && delivery.from) return asShortText(delivery, occasion);
    const anonymous = await asShortText({ ...delivery, from: undefined }, occasion, {
      label: introduced,
    });
    anonymous.omissions.push('No answer can come back, as the configuration lists no `numbers`');
    return anonymous;
  }
  conversations.savePhone(delivery.to, grant.phone);
  const first = grant.isNew ? { label: introduced } : {};
  const onLine = { ...delivery, from: grant.line.number, conversation: seat.conversation };
  return asShortText(onLine, occasion, grant.shared ? { label, tag: grant.line.tag } : first);
}

async function asShortText(
  delivery: Delivery,
  occasion: Occasion,
  heading: Heading = {},
): Promise<Presentation> {
  const { envelope, lookup, target, parcels } = occasion;
  const { attachments = [] } = envelope;
  const room = roomOf(envelope, target);
  const links =
    room.noAttachments && attachments.length > 0 ? await linksTo(attachments, parcels) : [];
  const { text, omissions } = toShortText(envelope, lookup.text, room, heading, links);
  if (text !== envelope.text) delivery.text = text;
  if (target.channel === 'sip') delivery.withAttachments = !room.noAttachments;
  return { delivery, omissions };
}

function roomOf(envelope: Envelope, { channel, device }: Target): Room {
  if (channel === 'sip') return sipRoom(envelope, currentCapabilities(device));
  return channel === 'mms' ? MMS_ROOM : SMS_ROOM;
}

async function asMail(delivery: Delivery, occasion: Occasion): Promise<Presentation> {
  const { envelope, lookup, own } = occasion;
  const { sender, label, conversation } = await withReplyAddress('mailto', occasion);
  const { subject, references } = toMailThread(envelope, label, conversation.thread);
  // An MMS that joins a thread gives up its subject line, and not its subject.
  const text =
    envelope.subject && envelope.subject !== subject
      ? `${envelope.subject}\n${lookup.text}`.trim()
      : lookup.text;
  return {
    delivery: {
      ...delivery,
      ...sender,
      text: text === envelope.text ? undefined : text,
      subject,
      // Mail that answers no mail still needs a common root to be shown as one thread.
      references: references.length > 0 ? references : [`<${conversation.id}@${own.domain}>`],
    },
    omissions: [],
  };
}

async function overSip(delivery: Delivery, occasion: Occasion): Promise<Presentation> {
  const sender = keepsSender(occasion)
    ? undefined
    : (await withReplyAddress('sip', occasion)).sender;
  return asShortText({ ...delivery, ...sender }, occasion);
}

async function withReplyAddress(scheme: 'mailto' | 'sip', occasion: Occasion) {
  const { envelope, sender, target, own, conversations } = occasion;
  const { conversation, seat, label } = await converse(occasion);
  const token = await conversations.replyToken(conversation, { ...seat, holder: target.identity });
  const named = sender && envelope.verified && !sender.contact.learned;
  const fromName = named ? `${label} (${sender.device.nickname})` : label;
  return {
    sender: { from: replyAddress(token, scheme, own), fromName, conversation: conversation.id },
    label,
    conversation,
  };
}

function partiesOf({ envelope, sender, since, target }: Occasion) {
  const recipient: Party = {
    contact: target.contact?.id,
    identity: target.identity,
    device: target.device?.id,
    label: target.contact?.name ?? addressOf(target.identity),
  };
  return { recipient, writer: senderParty(envelope, sender, since) };
}

function pairOf(occasion: Occasion): Pair {
  const parties = partiesOf(occasion);
  const recipient = { ...parties.recipient, formerly: occasion.target.contact?.absorbed };
  const sender = { ...parties.writer, formerly: occasion.sender?.contact.absorbed };
  return { recipient, sender, seats: seatsOf(recipient, sender) };
}

async function converse(occasion: Occasion) {
  const { envelope, lookup, conversations } = occasion;
  const { recipient, writer } = partiesOf(occasion);
  const seat = lookup.seat ?? (await conversations.seatFor(occasion.pair ?? pairOf(occasion)));
  const { subject, references = [] } = envelope;
  const conversation = await conversations.takeTurn({
    seat,
    recipient,
    sender: writer,
    proven: envelope.verified || lookup.fromHolder === true,
    thread:
      envelope.channel === 'email' || (subject && envelope.channel !== 'mms')
        ? { subject, references }
        : undefined,
  });
  return { conversation, seat, label: writer.label };
}

function senderParty(
  { origin, verified, fromName }: Envelope,
  sender?: Resolved,
  since?: number,
): Party {
  if (!sender) {
    const account = origin.kind === 'account' ? origin.name : undefined;
    return {
      account,
      since,
      label: account === undefined || account === ADMINISTRATOR ? 'Reachbook' : account,
    };
  }
  const { contact, device } = sender;
  // A claim must not borrow the name that an operator gave, nor a stranger's name stick.
  const known = contact.learned ? fromName : contact.name;
  const label = (verified ? known : undefined) ?? addressOf(device.identity);
  const claimed = verified ? undefined : true;
  return { contact: contact.id, identity: device.identity, device: device.id, claimed, label };
}
