import type { Envelope } from '../../../src/core/envelope.ts';
import type { Identity } from '../../../src/core/identity.ts';
import { clientLink } from '../../../src/core/way.ts';
import { contentOf } from '../content.ts';
import type { Segment } from '../segment.ts';
import type { SmppAddress } from '../smpp/address.ts';
import { readWish } from './receipts.ts';
import { expiresIn, type Terms } from './terms.ts';

export interface Recipient {
  /** Of the message to this recipient. */
  id: string;
  to: Identity;
  /** As it was written. */
  destination: SmppAddress;
}

/** What a customer has asked for. That of a long message is stored with its segments. */
export interface Order {
  /** What the customer knows it by: the id of the first recipient's message. */
  id: string;
  terms: Terms;
  recipients: Recipient[];
}

/** Gives the function that makes each recipient's envelope. */
export function envelopesOf(
  { id, terms, recipients }: Order,
  segments: (Segment | undefined)[],
): (recipient: Recipient) => Envelope {
  const { account, from, shownFrom, source, priority, sendAt, warning } = terms;
  const content = contentOf(segments);
  if (warning) (content.warnings ??= []).push(warning);
  const pdus = segments.map((segment) => segment?.pdu);
  const group = recipients.length > 1 ? recipients.map((each) => each.id) : undefined;
  return ({ to, destination }) => {
    const wish = readWish({ pdus, source, destination, text: content.text });
    return {
      channel: 'sms',
      origin: { kind: 'account', name: account },
      from,
      shownFrom,
      verified: true,
      to,
      ...content,
      group,
      priority,
      sendAt,
      expiresIn: expiresIn(terms, Date.now()),
      wantsReport: wish && { ...wish, id, via: clientLink(account), to: from ?? to },
    };
  };
}

/** The receipt for segments that were acknowledged before their whole message was refused. */
export function failureReport(
  { id, terms }: Order,
  { wantsReport }: Envelope,
  reason: string,
): Envelope | undefined {
  if (!wantsReport?.to || !wantsReport.on.includes('failed')) return undefined;
  return {
    channel: 'sms',
    origin: { kind: 'gateway' },
    verified: true,
    to: wantsReport.to,
    via: clientLink(terms.account),
    text: `Not delivered: ${reason}`,
    report: { id, outcome: 'failed', sentAt: Date.now(), context: wantsReport.context },
  };
}
