import { parseAddress } from '../../../src/core/destination.ts';
import { type Address, isContactAddress } from '../../../src/core/envelope.ts';
import { addressOf, channelOf, type Identity, parseIdentity } from '../../../src/core/identity.ts';
import type { Region } from '../../../src/core/phone-number.ts';

export function readRecipient(text: string, region?: Region): Address {
  return parseAddress(withPlus(text), region);
}

export function readSender(text: string, region?: Region): Identity {
  const isName = /^[\w &+.-]{1,11}$/.test(text) && /[a-z]/i.test(text);
  return parseIdentity(isName ? `alpha:${text}` : withPlus(text), region);
}

/** In a form that `To` reads back: only SIP needs its scheme to be told from mail. */
export function showAddress(address: Address): string {
  return isContactAddress(address) || channelOf(address) === 'sip' ? address : addressOf(address);
}

/** A plus that was not escaped in a form arrives as a space. */
function withPlus(text: string): string {
  return text.replace(/^ (?=[1-9]\d{10,}$)/, '+');
}
