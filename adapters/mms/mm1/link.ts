import { LRUCache } from 'lru-cache';
import { blobsOf, type Envelope } from '../../../src/core/envelope.ts';
import { sequenceOf } from '../../../src/core/id.ts';
import { peerIdOf } from '../../../src/core/message.ts';
import type { LinkContext, Outbound } from '../../../src/core/ports.ts';
import { shorten } from '../../../src/core/text.ts';
import { CarriedLink, type Carrier } from '../carried-link.ts';
import { type Composed, composeMms } from '../content/compose.ts';
import { writeAddress } from '../content/mms.ts';
import { statusOf } from '../content/status.ts';
import type { Mm1Settings } from '../settings.ts';
import { type Pdu, VERSION, writePdu } from './pdu.ts';
import { wapPush } from './push.ts';

/** So that a notification stays within two or three SMS. */
const SUBJECT_IN_NOTIFICATION = 40;

/** The way to handsets that use the gateway as their MMSC: a notification by SMS, which they answer by fetching. */
export class Mm1Link extends CarriedLink {
  readonly #maxSize: number;
  /** Most handsets fetch within seconds, and need not have their pictures shrunk a second time. */
  readonly #composed = new LRUCache<string, Composed>({
    maxSize: 32 * 1024 * 1024,
    sizeCalculation: ({ parts }) =>
      parts.reduce((size, { content }) => size + content.length, 1000),
    ttl: 5 * 60_000,
  });

  constructor({ via, maxSize }: Mm1Settings, context: LinkContext) {
    super(via, context);
    this.#maxSize = maxSize;
  }

  /** The m-retrieve-conf of a message that was left under `token`. */
  async retrieve(message: Outbound, token: string): Promise<Pdu> {
    return retrieveConf(message, await this.#compose(message), token);
  }

  protected peerIdOf({ id, delivery }: Outbound): string {
    return peerIdOf(id, delivery.to);
  }

  protected async writeMessage(
    message: Outbound,
  ): Promise<{ carrier: Carrier; changes: string[] }> {
    const { parcels, intake } = this.context;
    const mms = await this.#compose(message);
    const token = await parcels.leave(
      { kind: 'message', link: this.name, message },
      blobsOf(message.envelope),
      message.expiresAt,
    );
    await intake.report({
      link: this.name,
      peerIds: [this.peerIdOf(message)],
      state: 'expired',
      reason: 'The handset did not fetch and acknowledge it in time',
      dueAt: message.expiresAt,
    });
    const notification: Pdu = {
      ...commonHeaders(mms, token),
      type: 'm-notification-ind',
      subject: mms.subject && shorten(mms.subject, SUBJECT_IN_NOTIFICATION),
      messageSize: writePdu(retrieveConf(message, mms, token)).length,
      expiry: { seconds: mms.expiresIn ?? 0, isRelative: true },
      contentLocation: parcels.url(`/mm1/${token}`),
    };
    return { carrier: this.#push(message, notification), changes: mms.changes };
  }

  protected writeReport(message: Outbound, report: NonNullable<Envelope['report']>): Carrier {
    const { from: recipient, to: sender } = message.envelope;
    const other = recipient ? writeAddress(recipient) : sender;
    const shared = { version: VERSION, messageId: report.id, date: Date.now() / 1000 };
    if (report.outcome !== 'read')
      return this.#push(message, {
        ...shared,
        type: 'm-delivery-ind',
        to: [other],
        status: statusOf(report),
      });
    return this.#push(message, {
      ...shared,
      type: 'm-read-orig-ind',
      from: other,
      to: [writeAddress(message.delivery.to)],
      readStatus: 'read',
    });
  }

  #push({ id, delivery: { from, to } }: Outbound, pdu: Pdu): Carrier {
    return {
      channel: 'sms',
      from,
      to,
      text: `WAP push: ${pdu.type ?? ''} for ${id}`,
      binary: wapPush(pdu, sequenceOf(id)),
    };
  }

  async #compose(message: Outbound): Promise<Composed> {
    const key = JSON.stringify([message.id, message.delivery]);
    const mms = this.#composed.get(key) ?? (await composeMms(message, this.#maxSize, this.context));
    this.#composed.set(key, mms);
    return mms;
  }
}

function commonHeaders(
  { from, messageClass = 'personal', priority, application }: Composed,
  token: string,
): Pdu {
  return {
    transactionId: token,
    version: application ? '1.3' : VERSION,
    from: from && writeAddress(from),
    messageClass,
    priority,
    applicationId: application?.id,
    replyApplicationId: application?.replyId,
    auxiliary: application?.auxiliary,
  };
}

function retrieveConf({ id }: Outbound, mms: Composed, token: string): Pdu {
  return {
    ...commonHeaders(mms, token),
    type: 'm-retrieve-conf',
    messageId: id,
    date: mms.sentAt / 1000,
    to: mms.to.map(writeAddress),
    cc: mms.cc.map(writeAddress),
    subject: mms.subject,
    wantsDeliveryReport: mms.wantsDeliveryReport,
    wantsReadReport: mms.wantsReadReport,
    parts: mms.parts,
    start: mms.start,
  };
}
