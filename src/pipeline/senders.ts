import { isOwnAddress, type OwnAddresses } from '../core/destination.ts';
import type { Message, Step } from '../core/message.ts';
import type { Resolved, Sighting } from '../core/resolution.ts';

/** The senders of messages. The gateway and its own addresses are nobody. */
export function sightingsIn(messages: Message[], own: OwnAddresses): Map<Message, Sighting> {
  const sightings = new Map<Message, Sighting>();
  for (const message of messages) {
    const { envelope, acceptedAt: at } = message;
    const { origin, from: identity, instance, uaprof, verified, fromName: name } = envelope;
    if (!identity || origin.kind === 'gateway' || isOwnAddress(identity, own)) continue;
    const overSip = envelope.channel === 'sip' && origin.kind !== 'link';
    sightings.set(message, { identity, instance, uaprof, verified, name, overSip, at });
  }
  return sightings;
}

export function resolvedStep({ resolution, contact, device }: Resolved, at: number): Step {
  const sender = { resolution, contact: contact.id, device: device.id, nickname: device.nickname };
  return { type: 'resolved', at, sender };
}
