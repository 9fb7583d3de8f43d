/** What a customer's PDU says of a message, apart from its content and its recipients. */
import { type Account, senderFor } from '../../../src/core/account.ts';
import type { Envelope } from '../../../src/core/envelope.ts';
import { limits } from '../../../src/core/limits.ts';
import type { Region } from '../../../src/core/phone-number.ts';
import { quote } from '../../../src/core/text.ts';
import { isReceipt } from '../receipt.ts';
import { readSender, type SmppAddress, sourceOf } from '../smpp/address.ts';
import type { Pdu } from '../smpp/pdu.ts';
import { PduError, STATUS } from '../smpp/status.ts';
import { readTime } from '../smpp/time.ts';
import { TLV } from '../smpp/tlv.ts';

const DAY_MS = 86_400_000;

const NO_SENDER = { warning: 'It names no source address, so the gateway chooses the sender' };

export interface Terms extends Pick<Envelope, 'from' | 'shownFrom' | 'priority' | 'sendAt'> {
  account: string;
  /** As it was written, for the receipt. */
  source: SmppAddress;
  validUntil?: number;
  warning?: string;
}

export function readTerms(pdu: Pdu, account: Account, now: number, region?: Region): Terms {
  if (isReceipt(pdu))
    throw new PduError(STATUS.invalidEsmClass, 'Acknowledgements are not passed on');
  if (pdu.number('sm_default_msg_id') !== 0 && pdu.message().length === 0)
    throw new PduError(STATUS.noPredefinedMessage, 'There are no predefined messages');
  const sendAt = readSchedule(pdu, now);
  const sender = readSender(pdu, region);
  return {
    account: account.name,
    source: sourceOf(pdu),
    ...(sender ? senderFor(account, sender) : NO_SENDER),
    priority: pdu.number('priority_flag') > 0 ? 'high' : undefined,
    sendAt,
    validUntil: readValidity(pdu, now, sendAt ?? now),
  };
}

/** The seconds that a message stored at `now` may wait. */
export function expiresIn({ validUntil, sendAt = 0 }: Terms, now: number): number | undefined {
  if (validUntil === undefined) return undefined;
  const seconds = Math.ceil((validUntil - Math.max(sendAt, now)) / 1000);
  return Math.min(Math.max(seconds, 1), limits.expiresIn);
}

function readSchedule(pdu: Pdu, now: number): number | undefined {
  const text = pdu.text('schedule_delivery_time');
  if (text === '') return undefined;
  const time = readTime(text, now);
  if (time === undefined || time > now + limits.scheduleDays * DAY_MS) {
    const problem = `${quote(text)} is no time within ${limits.scheduleDays} days`;
    throw new PduError(STATUS.invalidSchedule, problem);
  }
  return time > now ? time : undefined;
}

function readValidity(pdu: Pdu, now: number, start: number): number | undefined {
  const text = pdu.text('validity_period');
  if (text === '') {
    // A data_sm has no validity_period.
    const seconds = pdu.tlvNumber(TLV.timeToLive);
    return seconds ? start + seconds * 1000 : undefined;
  }
  const time = readTime(text, now);
  // Some clients write a relative time of zero for "the default".
  if (time === now && text.endsWith('R')) return undefined;
  if (time === undefined || time <= start)
    throw new PduError(STATUS.invalidExpiry, `${quote(text)} is no time after the message is due`);
  return time;
}
