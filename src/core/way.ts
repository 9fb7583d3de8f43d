import { liveBindings } from './binding.ts';
import { allowsMethod } from './capabilities.ts';
import { type Device, mayHoldNumber } from './contact.ts';
import type { Vocabulary } from './description.ts';
import { isOwnAddress, localSipUser, type OwnAddresses } from './destination.ts';
import { type Channel, channelOf, type Identity } from './identity.ts';
import { chooseLink, type Routing } from './route.ts';

/** The link to the devices that register with the gateway. No configured link can have this name. */
export const DEVICE_LINK = 'sip.devices';

/** The link to an account's own application. No configured link can have such a name. */
export function clientLink(account: string): string {
  return `client.${account.toLowerCase()}`;
}

export function isClientLink(link: string): boolean {
  return link.startsWith('client.');
}

export function isConfiguredLink(link: string): boolean {
  return !link.includes('.');
}

export interface Network extends Routing {
  own: OwnAddresses & Vocabulary;
  now: () => number;
}

/** How a message can get to an identity. */
export interface Way {
  link: string;
  channel: Channel;
  /** False if it would have to wait for a device to register. */
  isOpen: boolean;
}

/** `except` is a link that must not be used. Undefined if there is no way. */
export function wayTo(
  identity: Identity,
  device: Device | undefined,
  network: Network,
  except?: string,
): Way | undefined {
  if (isOwnAddress(identity, network.own)) return undefined;
  const channel = channelOf(identity);
  if (device?.bindings) {
    const isOpen =
      liveBindings(device, network.now()).length > 0 && allowsMethod(device, 'MESSAGE');
    // A handset that is off the SIP network still gets SMS. A softphone with a number does not.
    if (isOpen || !mayHoldNumber(device)) return { link: DEVICE_LINK, channel: 'sip', isOpen };
  }
  const isLocal = localSipUser(identity, network.own) !== undefined;
  const link = isLocal ? undefined : chooseLink(identity, network, except);
  if (link) return { link, channel, isOpen: true };
  const byMms = channel === 'sms' ? mmsWayTo(identity, device, network, except) : undefined;
  if (byMms) return byMms;
  const mayRegister =
    isLocal || device?.bindings !== undefined || (channel === 'sip' && device !== undefined);
  return mayRegister ? { link: DEVICE_LINK, channel: 'sip', isOpen: false } : undefined;
}

/** A handset of which nothing is known is taken to get MMS wherever a route for them leads. */
export function mmsWayTo(
  identity: Identity,
  device: Device | undefined,
  network: Network,
  except?: string,
): Way | undefined {
  if (device?.smsOnly === true || device?.uaprof?.takesMms === false) return undefined;
  const link = chooseLink(identity, network, except, 'mms');
  return link === undefined ? undefined : { link, channel: 'mms', isOpen: true };
}
