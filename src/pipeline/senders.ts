import type { Book } from '../book/book.ts';
import { isOwnAddress, type OwnAddresses } from '../core/destination.ts';
import type { Message, Step } from '../core/message.ts';
import type { Resolved, Sighting } from '../core/resolution.ts';

/** Enters the senders of messages in the book. The gateway and its own addresses are nobody. */
export async function resolveSenders(
  messages: Message[],
  book: Pick<Book, 'resolve'>,
  own: OwnAddresses,
): Promise<Map<Message, Resolved | undefined>> {
  const sightings = new Map<Message, Sighting>();
  for (const message of messages) {
    const { envelope, acceptedAt: at } = message;
    const { origin, from: identity, instance, uaprof, verified, fromName: name } = envelope;
    if (!identity || origin.kind === 'gateway' || isOwnAddress(identity, own)) continue;
    const overSip = envelope.channel === 'sip' && origin.kind !== 'link';
    sightings.set(message, { identity, instance, uaprof, verified, name, overSip, at });
  }
  const resolved = await book.resolve([...sightings.values()]);
  return new Map([...sightings.keys()].map((message, i) => [message, resolved[i]]));
}

export function resolvedStep({ resolution, contact, device }: Resolved, at: number): Step {
  const sender = { resolution, contact: contact.id, device: device.id, nickname: device.nickname };
  return { type: 'resolved', at, sender };
}
