import { byTrustAndRecency, type Contact, type Device, nicknameKey } from './contact.ts';
import { channelOf } from './identity.ts';
import { isHandset } from './instance.ts';

const INFERRED = { sms: 'Mobile', email: 'Mailbox', sip: 'SIP phone' };

/** The nickname the contact already uses for this instance, or a readable one that is free. */
export function defaultNickname(
  contact: Contact,
  device: Pick<Device, 'identity' | 'instance' | 'verified'>,
): string {
  const { identity, instance, verified } = device;
  const sibling = byTrustAndRecency(
    contact.devices.filter((each) => instance && each.instance === instance),
  )[0];
  // With the nickname, a claim would get the messages of the real device once that is removed.
  if (sibling?.verified === verified) return sibling.nickname;

  let base = INFERRED[channelOf(identity)];
  if (instance && isHandset(instance)) base = 'Phone';
  else if (instance && channelOf(identity) !== 'sip') base = 'Device';
  return freeNickname(contact, base);
}

/** `base`, numbered if the contact has a device of that name. */
export function freeNickname(contact: Contact, base: string): string {
  const taken = new Set(contact.devices.map((device) => nicknameKey(device.nickname)));
  let nickname = base;
  for (let n = 2; taken.has(nicknameKey(nickname)); n++) nickname = `${base} ${n}`;
  return nickname;
}
