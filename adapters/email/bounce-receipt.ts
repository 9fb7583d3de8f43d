import { addressOf } from '../../src/core/identity.ts';
import { deliveriesOf, type Delivery, type Message } from '../../src/core/message.ts';
import type { Receipt } from '../../src/core/ports.ts';
import { oneLine, shorten } from '../../src/core/text.ts';
import { explanationIn, outcomeIn } from './reader/bounce.ts';
import type { Mail } from './reader/mail.ts';

/** What a bounce says of the message that it is known to be about. Undefined if it is no news. */
export function receiptFrom(mail: Mail, message: Message): Receipt | undefined {
  const { id, delivery } = message;
  if (mail.kind !== 'bounce' || !delivery) return undefined;
  const { recipients = [], subject = '', text } = mail;
  const isNamed = ({ to }: Delivery) =>
    recipients.some(({ address }) => address.toLowerCase() === addressOf(to));
  // It is about a mailbox that the message has since fallen back from.
  if (!isNamed(delivery) && deliveriesOf(message).some(isNamed)) return undefined;
  // The mail had one recipient, so any other address is where that one is forwarded to.
  const { action, status, diagnostic } =
    recipients.find(({ address }) => address.toLowerCase() === addressOf(delivery.to)) ??
    recipients[0] ??
    outcomeIn(subject, text);
  if (action !== 'failed' && action !== 'delayed') return undefined;

  const cause = diagnostic ?? shorten(oneLine(explanationIn(text)) || subject, 300);
  const heading = [action === 'failed' ? 'Bounced' : 'Delayed', status && `(${status})`];
  return {
    link: delivery.link,
    peerIds: [],
    messageId: id,
    state: action === 'failed' ? 'failed' : 'pending',
    reason: [heading.filter(Boolean).join(' '), cause].filter(Boolean).join(': '),
  };
}
