/** Messages and their files as Twilio shows them. */
import type { Account } from '../../../src/core/account.ts';
import { encodeGsm } from '../../../src/core/gsm.ts';
import type { Identity } from '../../../src/core/identity.ts';
import type { Message } from '../../../src/core/message.ts';
import { isVisibleTo, readerNamed, reasonOfStep } from '../../../src/core/ownership.ts';
import { mailDate } from '../../../src/core/time.ts';
import { showAddress } from './addresses.ts';
import { accountSid, mediaSid, messageSid } from './sids.ts';

export const API_VERSION = '2010-04-01';

const [UNKNOWN_ERROR, VALIDITY_EXPIRED] = [30008, 30036];

export function messagesPath(account: string): string {
  return `/${API_VERSION}/Accounts/${accountSid(account)}/Messages`;
}

export function mediaPath(message: Message, account: string): string {
  return `${messagesPath(account)}/${messageSid(message)}/Media`;
}

export function isSentBy({ envelope: { origin } }: Message, account: string): boolean {
  return origin.kind === 'account' && origin.name === account;
}

/** Twilio knows no administrators, so here each account has only its own. */
export function isOwn(account: Account, message: Message): boolean {
  return isVisibleTo({ ...account, scopes: [] }, message);
}

export function viewMessage(message: Message, account: string) {
  const { envelope, acceptedAt, steps } = message;
  const [from, sentAt] = [senderOf(message), timeSent(message)];
  const failure = failureOf(message, account);
  return {
    account_sid: accountSid(account),
    api_version: API_VERSION,
    body: envelope.text,
    date_created: mailDate(acceptedAt),
    date_sent: sentAt === undefined ? null : mailDate(sentAt),
    date_updated: mailDate(steps.at(-1)?.at ?? acceptedAt),
    direction: directionOf(message, account),
    error_code: failure?.code ?? null,
    error_message: failure?.reason ?? null,
    from: from ? showAddress(from) : null,
    messaging_service_sid: (isSentBy(message, account) ? envelope.service : undefined) ?? null,
    num_media: String(envelope.attachments?.length ?? 0),
    num_segments: String(countSegments(message)),
    price: null,
    price_unit: null,
    sid: messageSid(message),
    status: statusOf(message, account),
    subresource_uris: { media: `${mediaPath(message, account)}.json` },
    to: showAddress(envelope.to),
    uri: `${messagesPath(account)}/${messageSid(message)}.json`,
  };
}

export function viewMedia(message: Message, account: string) {
  const { id, envelope, acceptedAt } = message;
  return (envelope.attachments ?? []).map(({ contentType }, position) => ({
    account_sid: accountSid(account),
    content_type: contentType,
    date_created: mailDate(acceptedAt),
    date_updated: mailDate(acceptedAt),
    parent_sid: messageSid(message),
    sid: mediaSid(id, position),
    uri: `${mediaPath(message, account)}/${mediaSid(id, position)}.json`,
  }));
}

export function senderOf({ envelope, delivery }: Message): Identity | undefined {
  return envelope.from ?? delivery?.from ?? envelope.shownFrom;
}

/** One that failed before it left counts as sent then, so that a search by date finds it. */
export function timeSent({ status, steps, acceptedAt }: Message): number | undefined {
  if (status === 'received') return acceptedAt;
  if (status === 'scheduled' || status === 'queued' || status === 'cancelled') return undefined;
  return (steps.findLast(({ type }) => type === 'sent') ?? steps.at(-1))?.at;
}

export function statusOf(message: Message, account: string): string {
  const { status, envelope, steps } = message;
  switch (status) {
    case 'queued':
      return envelope.service && steps.length === 0 ? 'accepted' : 'queued';
    case 'received':
      return isSentBy(message, account) ? 'delivered' : 'received';
    case 'cancelled':
      return 'canceled';
    case 'failed':
    case 'expired':
      return lastSetback(message)?.type === 'receipt' ? 'undelivered' : 'failed';
    default:
      return status;
  }
}

function directionOf(message: Message, account: string): string {
  if (!isSentBy(message, account)) return 'inbound';
  return message.envelope.answers ? 'outbound-reply' : 'outbound-api';
}

function lastSetback({ steps }: Message) {
  return steps.findLast((step) =>
    ['failed', 'expired'].includes(step.type === 'receipt' ? step.state : step.type),
  );
}

function failureOf(
  message: Message,
  account: string,
): { code: number; reason?: string } | undefined {
  if (message.status !== 'failed' && message.status !== 'expired') return undefined;
  return {
    code: message.status === 'expired' ? VALIDITY_EXPIRED : UNKNOWN_ERROR,
    reason: reasonOfStep(readerNamed(account), message, lastSetback(message)),
  };
}

/** The parts that it left in. Until then, those that its text takes as an SMS. */
function countSegments({ peerIds, envelope: { text, attachments } }: Message): number {
  if (peerIds.length > 0) return peerIds.length;
  const septets = encodeGsm(text)?.length;
  const [length, whole, part] = septets === undefined ? [text.length, 70, 67] : [septets, 160, 153];
  return length <= whole || attachments?.length ? 1 : Math.ceil(length / part);
}
