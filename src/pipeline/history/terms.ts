/** What messages can be looked up by. The index holds only short hashes of these terms. */
import type { Contact } from '../../core/contact.ts';
import { isContactAddress } from '../../core/envelope.ts';
import { channelOf } from '../../core/identity.ts';
import { meantBy, type Message } from '../../core/message.ts';
import { hash32 } from '../../core/text.ts';
import { isClientLink } from '../../core/way.ts';

export const terms = {
  handle: (handle: string) => `@${handle.toLowerCase()}`,
  address: (to: string) => (isContactAddress(to) ? to.split('/', 1).join().toLowerCase() : to),
  account: (name: string) => `account ${name}`,
  /** SMS is the bulk of most gateways' traffic, and is found without an index. */
  channel: (channel: string) => (channel === 'sms' ? undefined : `channel ${channel}`),
};

/** An identity is its own term. */
export function termsOf(message: Message): string[] {
  const { envelope, delivery, account } = message;
  const { from, to, origin, channel } = envelope;
  const meant = contactMeant(message);
  const all = [
    from,
    terms.address(to),
    meant && terms.handle(meant),
    delivery?.to,
    terms.channel(channel),
    delivery && terms.channel(delivery.channel ?? channelOf(delivery.to)),
    origin.kind === 'account' ? terms.account(origin.name) : undefined,
    account === undefined ? undefined : terms.account(account),
    delivery && isClientLink(delivery.link) ? delivery.link : undefined,
  ];
  return all.filter((term, i): term is string => term !== undefined && all.indexOf(term) === i);
}

/** Without a handle that is known to have led to a contact, since it may pass to another. */
export function lastingTermsOf(message: Message): string[] {
  const [meant, written] = [contactMeant(message), terms.address(message.envelope.to)];
  const isPassing = meant !== undefined && written !== terms.handle(meant);
  return termsOf(message).filter((term) => !isPassing || term !== written);
}

function contactMeant(message: Message): string | undefined {
  return isContactAddress(message.envelope.to) ? meantBy(message)?.contact : undefined;
}

/** The terms of the messages that are from or to a contact. */
export function partiesOf(contact: Contact): string[] {
  const { id, absorbed = [], handle, formerHandles = [], identities } = contact;
  const handles = [id, ...absorbed, handle, ...formerHandles];
  return [...new Set([...identities, ...handles.map(terms.handle)])];
}

/** Different terms may share one, so what is found by it is checked. */
export function hashOf(term: string): string {
  return hash32(term).toString(36).padStart(7, '0');
}
