/** Which messages are a person's, though handles change hands and contacts are split. */
import { splitMark } from '../core/contact-merging.ts';
import type { Contact } from '../core/contact.ts';
import { destinationOf, type OwnAddresses } from '../core/destination.ts';
import { isContactAddress } from '../core/envelope.ts';
import type { MessageView } from '../core/message-view.ts';
import type { Message } from '../core/message.ts';
import { partiesOf, terms } from './history/terms.ts';

export interface Person {
  /** Their identities, handles and contact ids. */
  names: string[];
  /** As on their contact: identities that have turned out to be someone else's. */
  splitOff: string[];
}

/** A sender or a recipient, with the contact that it was then taken for. */
interface End {
  address?: string;
  contact?: string;
}

export function personOf(contact: Contact): Person {
  const { id, absorbed = [], splitOff = [] } = contact;
  return { names: [...partiesOf(contact), id, ...absorbed], splitOff };
}

/** Gives a test of whether one of a message's ends is the person. */
export function recogniser(person: Person): (ends: End[]) => boolean {
  const [names, splitOff] = [new Set(person.names), new Set(person.splitOff)];
  return (ends) =>
    ends.some(
      ({ address = '', contact = '' }) =>
        names.has(address) || (names.has(contact) && !splitOff.has(splitMark(address))),
    );
}

export function endsOf(message: Message, own: OwnAddresses): End[] {
  const { envelope, sender, steps } = message;
  const destination = destinationOf(envelope, own);
  const routed = steps.flatMap((step) =>
    step.type === 'routed' ? [{ address: step.delivery.to, contact: step.delivery.contact }] : [],
  );
  const ends: End[] = [{ address: envelope.from, contact: sender?.contact }, ...routed];
  if (!isContactAddress(envelope.to)) ends.push({ address: envelope.to });
  if (destination.kind === 'identity') ends.push({ address: destination.identity });
  const { meant } = envelope;
  if (meant) ends.push({ address: meant.device && meant.to, contact: meant.contact });
  else if (destination.kind === 'contact' && !routed.some(({ contact }) => contact))
    ends.push({ address: terms.handle(destination.handle) });
  return ends;
}

export function endsOfRecord({ from, to, sender, delivery }: MessageView): End[] {
  const isSuperseded = isContactAddress(to) && delivery?.contact !== undefined;
  return [
    { address: from, contact: sender?.contact },
    { address: delivery?.to, contact: delivery?.contact },
    { address: isSuperseded ? undefined : terms.address(to) },
  ];
}
