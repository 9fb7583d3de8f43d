import { type Account, mayActAs } from './account.ts';
import { isOwnAddress, isReplyAddress, type OwnAddresses } from './destination.ts';
import { type Envelope, isContactAddress } from './envelope.ts';
import { GatewayError } from './errors.ts';
import { limits } from './limits.ts';
import type { Message } from './message.ts';

type Content = Pick<Envelope, 'text' | 'subject' | 'attachments'>;

/** An application's answer: to the device that a message came from, from the address it went to. */
export function replyTo(
  { id, envelope, sender, status }: Message,
  account: Account,
  { text, subject, attachments = [] }: Content,
  own: OwnAddresses,
): Envelope {
  const { from: to, to: written, references, channel } = envelope;
  if (!to) throw new GatewayError('no_route', 'The message has no sender address to answer');
  if (text === '' && attachments.length === 0)
    throw new GatewayError('invalid_request', 'text: a message needs text or an attachment');
  if (text.length > limits.text)
    throw new GatewayError('too_large', `A message has at most ${limits.text} characters`);
  // What went on to someone else is answered in the account's own name, and not in theirs.
  // Nor is an address used that has been taken from the account since.
  const isForUs =
    status === 'received' &&
    !isContactAddress(written) &&
    !isReplyAddress(written, own) &&
    (isOwnAddress(written, own) || mayActAs(account, written));
  const thread = channel === 'email' ? envelope.subject?.replace(/^(?!re:)/i, 'Re: ') : undefined;
  return {
    channel: 'http',
    origin: { kind: 'account', name: account.name },
    from: isForUs ? written : undefined,
    verified: true,
    to,
    answers: { id, device: sender?.device },
    confirmed: true,
    subject: subject ?? thread,
    text,
    attachments: attachments.length > 0 ? attachments : undefined,
    references,
  };
}
