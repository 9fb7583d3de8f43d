import { type ErrorCode, GatewayError } from '../../../src/core/errors.ts';
import { quoted } from '../../../src/core/header-value.ts';
import { addressOf, readIdentity } from '../../../src/core/identity.ts';
import type { ListenerContext, MailTaker, Receipt } from '../../../src/core/ports.ts';
import { quote, shorten } from '../../../src/core/text.ts';
import { acceptMms, carriersSender } from '../content/accept.ts';
import { receiptFor } from '../content/status.ts';
import { Mm4Link } from './link.ts';
import {
  DELIVERY_REPORT,
  FORWARD,
  isYes,
  type Mm4,
  READ_REPORT,
  originatorOf,
  readMm4,
  SYSTEM_USER,
  toMms,
  writeMm4,
} from './mail.ts';

/** Section 8.4.4.8. Any other refusal is of an address that leads nowhere. */
const STATUSES: Partial<Record<ErrorCode, string>> = {
  forbidden: 'Error-service-denied',
  opted_out: 'Error-service-denied',
  unreadable: 'Error-message-format-corrupt',
  too_large: 'Error-content-not-accepted',
  unsupported: 'Error-unsupported-message',
};

type Mail = Parameters<MailTaker['receive']>[0];

/** Takes MM4 from the SMTP listener. */
export class Mm4Taker implements MailTaker {
  readonly #context: ListenerContext;

  constructor(context: ListenerContext) {
    this.#context = context;
  }

  get #links(): Mm4Link[] {
    return this.#context.links().filter((link) => link instanceof Mm4Link);
  }

  claims(clientAddress: string, recipient: string): boolean {
    const isMm4 =
      /\/TYPE=PLMN@/i.test(recipient) ||
      recipient.toLowerCase() === `${SYSTEM_USER}@${this.#context.domain}`;
    return isMm4 && this.#links.some(({ networks }) => networks.has(clientAddress));
  }

  /** A refusal goes into the response if the peer asked for one, and otherwise into the SMTP reply. */
  async receive(mail: Mail): Promise<string> {
    const peers = this.#links.filter(({ networks }) => networks.has(mail.clientAddress));
    // Several carriers may come through one hub.
    const link =
      peers.find(({ domain }) => mail.returnPath.toLowerCase().endsWith(`@${domain}`)) ?? peers[0];
    if (!link) throw new GatewayError('forbidden', 'This address belongs to no MM4 link');
    const mm4 = readMm4(mail.source);
    const wantsResponse = /\.REQ$/i.test(mm4.type) && isYes(mm4.field('ack-request'));
    let outcome: { id: string; status: string; text?: string };
    try {
      outcome = { id: await this.#serve(mm4, mail, link), status: 'Ok' };
    } catch (error) {
      if (!wantsResponse || !(error instanceof GatewayError) || error.temporary) throw error;
      outcome = {
        id: 'refused',
        status: STATUSES[error.code] ?? 'Error-sending-address-unresolved',
        text: error.message,
      };
    }
    if (wantsResponse) await this.#respond(mm4, link, outcome.status, outcome.text);
    return outcome.id;
  }

  /** Gives the id of the message that it is, or is about. */
  async #serve(mm4: Mm4, { recipients }: Mail, { name }: Mm4Link): Promise<string> {
    const { intake, region } = this.#context;
    const id = shorten(mm4.field('message-id') ?? '', 200);
    if (!hasType(mm4, `${FORWARD}.REQ`)) {
      const news = newsIn(mm4);
      if (news) await intake.report({ link: name, peerIds: [id], ...news });
      return id.replace(/[^!-~]/g, '');
    }
    if (mm4.field('sender-visibility')?.toLowerCase() === 'hide')
      throw new GatewayError('unsupported', 'The sender cannot be hidden');
    const mms = toMms(mm4);
    const sender = carriersSender(name, mms, region);
    const arrival = { mms, sender, recipients, reports: { via: name, id } };
    return (await acceptMms(arrival, this.#context)).id;
  }

  async #respond(mm4: Mm4, link: Mm4Link, status: string, text?: string): Promise<void> {
    const { type, field } = mm4;
    const named = readIdentity(`mailto:${originatorOf(mm4)}`);
    // The relay would send it anywhere, so it goes only to the peer's own domain.
    const isPeers =
      named?.endsWith(`@${link.domain}`) === true || named?.endsWith(`.${link.domain}`) === true;
    const recipient = named && isPeers ? addressOf(named) : `${SYSTEM_USER}@${link.domain}`;
    const responseType = shorten(type, 60).replace(/REQ$/i, 'RES');
    const source = writeMm4(responseType, this.#context.domain, {
      'X-Mms-Transaction-ID': quoted(field('transaction-id') ?? ''),
      'X-Mms-Message-ID': quoted(field('message-id') ?? ''),
      'X-Mms-Request-Status-Code': status,
      'X-Mms-Status-Text': text,
      To: recipient,
    });
    await link.carry(await link.asMail(source, recipient, `${responseType}: ${status}`));
  }
}

function hasType({ type }: Mm4, wanted: string): boolean {
  return type.toLowerCase() === wanted.toLowerCase();
}

/** What a report or a response says of a message that was sent. Undefined if it says nothing. */
function newsIn(mm4: Mm4): Pick<Receipt, 'state' | 'reason'> | undefined {
  const value = (name: string) => mm4.field(name) ?? '';
  if (hasType(mm4, `${FORWARD}.RES`)) {
    const status = value('request-status-code');
    const said = shorten(`${status} ${value('status-text')}`.trim(), 200);
    return {
      state: /^ok$/i.test(status) ? 'pending' : 'failed',
      reason: `The carrier answered ${said}`,
    };
  }
  if (hasType(mm4, `${DELIVERY_REPORT}.REQ`))
    return receiptFor(value('mm-status-code'), 'The carrier');
  if (hasType(mm4, `${READ_REPORT}.REQ`)) return receiptFor(value('read-status'), 'The carrier');
  if (hasType(mm4, `${DELIVERY_REPORT}.RES`) || hasType(mm4, `${READ_REPORT}.RES`))
    return undefined;
  throw new GatewayError(
    'unsupported',
    `The X-Mms-Message-Type ${quote(mm4.type)} is not supported`,
  );
}
