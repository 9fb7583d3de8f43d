import type { Envelope } from '../../src/core/envelope.ts';
import { type Identity, parseIdentity } from '../../src/core/identity.ts';
import type { Message } from '../../src/core/message.ts';
import type { ListenerContext } from '../../src/core/ports.ts';
import { refuseForwardedLoop } from './loop.ts';
import { readMessageId, readReturnPath } from './message-marks.ts';
import type { Mail } from './reader/mail.ts';
import type { Recipient } from './transaction.ts';

/** Where the mail for one recipient goes. */
export interface Aim {
  recipient: Recipient;
  to: Identity;
  /** Set if it was written to a return path, so that `to` is not the address in RCPT. */
  isRedirected?: true;
  /** The message that it comes back from, if its address proves that. */
  returned?: Message;
}

/** One for each distinct recipient. */
export async function aimsOf(
  recipients: Recipient[],
  { about, from, automatic }: Pick<Mail, 'about'> & Pick<Envelope, 'from' | 'automatic'>,
  context: ListenerContext,
): Promise<Aim[]> {
  const { intake, domain, isReplyAddress } = context;
  const ids = about.flatMap((messageId) => readMessageId(messageId, domain) ?? []);
  const found = await Promise.all(ids.map((id) => intake.find(id)));
  const earlier = found.filter((message) => message !== undefined);
  const distinct = new Map(recipients.map((each) => [identityOf(each.address, domain), each]));

  const aims = [...distinct].map(async ([to, recipient]): Promise<Aim> => {
    const id = readReturnPath(recipient.address, context);
    if (id === undefined) {
      refuseForwardedLoop(earlier, from, to);
      // Some systems bounce to From. Only who got the mail knows that address and the Message-ID.
      const returned = earlier.find(({ delivery }) => delivery?.from === to);
      return { recipient, to, returned: isReplyAddress(to) ? returned : undefined };
    }
    const returned = await intake.find(id);
    // And some send a person's answer to the return path.
    const sender = automatic ? undefined : returned?.delivery?.from;
    const isAnswer = sender !== undefined && isReplyAddress(sender);
    const target = isAnswer ? sender : identityOf('postmaster', domain);
    return { recipient, to: target, isRedirected: true, returned };
  });
  return Promise.all(aims);
}

/** RFC 5321 section 4.5.1: `Postmaster` needs no domain. */
export function identityOf(recipient: string, domain: string): Identity {
  const isBare = recipient.toLowerCase() === 'postmaster';
  return parseIdentity(`mailto:${recipient}${isBare ? `@${domain}` : ''}`);
}
