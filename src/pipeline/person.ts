/** Which messages are a person's, though handles change hands and contacts are split. */
import type { ContactRecords } from '../book/contact-records.ts';
import type { Contact } from '../core/contact.ts';
import { destinationOf, type OwnAddresses } from '../core/destination.ts';
import { isContactAddress } from '../core/envelope.ts';
import type { MessageView } from '../core/message-view.ts';
import { meantBy, type Message } from '../core/message.ts';
import { partiesOf, terms } from './history/terms.ts';

export interface Person {
  /** Their identities, handles and contact ids. */
  names: string[];
  /** Identities that a split has shown to be someone else's. */
  mistaken: string[];
}

/** A sender or a recipient, with the contact that it was then taken for. */
interface End {
  address?: string;
  contact?: string;
}

export async function personOf(contact: Contact, book: ContactRecords): Promise<Person> {
  const parts = await book.byIds(contact.splitOff ?? []);
  return {
    names: [...partiesOf(contact), contact.id, ...(contact.absorbed ?? [])],
    mistaken: parts.flatMap((part) => part?.identities ?? []),
  };
}

/** Gives a test of whether one of a message's ends is the person. */
export function recogniser(person: Person): (ends: End[]) => boolean {
  const [names, mistaken] = [new Set(person.names), new Set(person.mistaken)];
  return (ends) =>
    ends.some(
      ({ address = '', contact = '' }) =>
        names.has(address) || (names.has(contact) && !mistaken.has(address)),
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
  if (destination.kind === 'contact' && !routed.some(({ contact }) => contact))
    ends.push({ address: terms.handle(meantBy(message)?.contact ?? destination.handle) });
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
