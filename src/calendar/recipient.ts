import type { Book } from '../book/book.ts';
import { devicesAddressed, unknownContact } from '../core/addressee.ts';
import { type Contact, deviceAddress, deviceById } from '../core/contact.ts';
import { parseAddress } from '../core/destination.ts';
import { type Envelope, isContactAddress } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import type { Identity } from '../core/identity.ts';
import { gruuInstance, type Instance } from '../core/instance.ts';
import type { Region } from '../core/phone-number.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';

/** Who is reminded. A contact and a device go by their ids, which a new name does not change. */
export type Recipient = (
  | { kind: 'contact'; contact: string; device?: string }
  /** `contact`: whose it was when it was given, so that the event goes when the person does. */
  | { kind: 'identity'; identity: Identity; instance?: Instance; contact?: string }
) &
  Pick<Envelope, 'confirmed'>;

type Addressing = Pick<Envelope, 'to' | 'toInstance' | 'confirmed'>;

export function envelopeFrom(account: string, addressing: Addressing, text: string): Envelope {
  const origin = { kind: 'account', name: account } as const;
  return { channel: 'http', origin, verified: true, ...addressing, text };
}

/** Rejects as `POST /v1/messages` would. */
export async function findRecipient(
  { to: text, confirm }: { to: string; confirm?: boolean },
  account: string,
  { pipeline, region }: { pipeline: Pipeline; region?: Region },
): Promise<Recipient> {
  const [to, toInstance] = [parseAddress(text, region), gruuInstance(text)];
  const confirmed = confirm === true || undefined;
  const envelope = envelopeFrom(account, { to, toInstance, confirmed }, 'Reminder');
  await pipeline.intake.check(envelope);
  const addressee = await pipeline.lookUp(envelope);
  if (addressee.kind === 'contact' && addressee.contact) {
    const devices = devicesAddressed(addressee);
    if (devices instanceof GatewayError) throw devices;
    const device = addressee.nickname === undefined ? undefined : devices[0]?.id;
    return { kind: 'contact', contact: addressee.contact.id, device, confirmed };
  }
  if (isContactAddress(to)) throw unknownContact(to.slice(1));
  const contact = addressee.kind === 'identity' ? addressee.contact?.id : undefined;
  return { kind: 'identity', identity: to, instance: toInstance, contact, confirmed };
}

/** Where a reminder goes today. Rejects if the contact or the device is gone. */
export async function addressOf(recipient: Recipient, book: Book): Promise<Addressing> {
  const { confirmed } = recipient;
  if (recipient.kind === 'identity')
    return { to: recipient.identity, toInstance: recipient.instance, confirmed };
  const [contact] = await book.reader().byIds([recipient.contact]);
  if (!contact) throw new GatewayError('unknown_contact', 'The contact has been deleted');
  if (recipient.device === undefined) return { to: `@${contact.id}`, confirmed };
  const device = deviceById(contact, recipient.device);
  if (device) return { to: `@${contact.id}/${device.nickname}`, confirmed };
  throw new GatewayError('unknown_device', `The chosen device of @${contact.handle} is gone`);
}

export function describeRecipient(recipient: Recipient, contact?: Contact): string {
  if (recipient.kind === 'identity') return recipient.identity;
  if (!contact) return '(deleted contact)';
  if (recipient.device === undefined) return `@${contact.handle}`;
  const device = deviceById(contact, recipient.device);
  return device ? deviceAddress(contact, device.nickname) : `@${contact.handle}/(removed device)`;
}
