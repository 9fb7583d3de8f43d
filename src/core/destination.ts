import { unescape } from 'node:querystring';
import { type Address, type ContactAddress, type Envelope, isContactAddress } from './envelope.ts';
import { GatewayError } from './errors.ts';
import { addressOf, channelOf, type Identity, parseIdentity, readIdentity } from './identity.ts';
import type { Instance } from './instance.ts';
import type { Region } from './phone-number.ts';
import { quote } from './text.ts';

/** The addresses that lead to the gateway itself. */
export interface OwnAddresses {
  domain: string;
  region?: Region;
  /** The reply pool. */
  numbers: Identity[];
  /** Local parts whose mail stays in the inbox. */
  inboxes: string[];
}

/** What an address means, before anything is looked up. */
export type Destination =
  /** `direct`: written to the identity itself, not to an address of the gateway that stands for it. */
  | { kind: 'identity'; identity: Identity; instance?: Instance; direct: boolean }
  /** `text`: what is left of an SMS after the address at its start. */
  | { kind: 'contact'; handle: string; nickname?: string; text?: string }
  | { kind: 'reply'; token: string }
  | { kind: 'number'; number: Identity }
  | { kind: 'inbox' };

const REPLY = 'reply';

/** Local parts that the gateway needs for itself. */
export const RESERVED_HANDLES = [REPLY, 'postmaster'];

/** Reads `to` as the API and the CLI take it. */
export function parseAddress(text: string, region?: Region): Address {
  const address = text.trim();
  if (!isContactAddress(address)) return parseIdentity(address, region);
  if (/^@[^\s/@]{1,64}(\/[^\p{Cc}]{1,128})?$/u.test(address)) return address;
  throw new GatewayError('invalid_address', `${quote(text)} is not @handle or @handle/nickname`);
}

export function destinationOf(
  envelope: Pick<Envelope, 'to' | 'toInstance' | 'text' | 'report' | 'via'>,
  own: OwnAddresses,
): Destination {
  const { to, toInstance: instance, text } = envelope;
  if (isContactAddress(to)) return contact(to);
  if (instance ?? envelope.report ?? envelope.via)
    return { kind: 'identity', identity: to, instance, direct: false };
  if (own.numbers.includes(to)) return addressedInText(text) ?? { kind: 'number', number: to };

  const local = localPart(to, own);
  if (local === undefined) return { kind: 'identity', identity: to, direct: true };
  if (/^\+?\d+$/.test(local)) return numberAtDomain(local, own);

  const [name = '', detail] = splitOnce(local, '+');
  if (name === REPLY) return { kind: 'reply', token: detail ?? '' };
  if (name === 'postmaster' || own.inboxes.includes(name)) return { kind: 'inbox' };
  return { kind: 'contact', handle: name, nickname: detail };
}

/** Whether it stands for something else, so that no device has it. */
export function isOwnAddress(identity: Identity, own: OwnAddresses): boolean {
  return (
    own.numbers.includes(identity) ||
    (localPart(identity, own) !== undefined && localSipUser(identity, own) === undefined)
  );
}

/** The `john` of `sip:john@<domain>`: an address that devices register under. */
export function localSipUser(identity: Identity, own: OwnAddresses): string | undefined {
  const user = channelOf(identity) === 'sip' ? localPart(identity, own) : undefined;
  const [name = ''] = splitOnce(user ?? '', '+');
  return RESERVED_HANDLES.includes(name) || own.inboxes.includes(name) ? undefined : user;
}

export function replyAddress(token: string, scheme: 'mailto' | 'sip', own: OwnAddresses): Identity {
  return parseIdentity(`${scheme}:${REPLY}+${token}@${own.domain}`);
}

export function isReplyAddress(identity: Identity, own: OwnAddresses): boolean {
  return localPart(identity, own)?.startsWith(`${REPLY}+`) ?? false;
}

function localPart(identity: Identity, { domain }: OwnAddresses): string | undefined {
  if (channelOf(identity) === 'sms' || !identity.endsWith(`@${domain}`)) return undefined;
  const local = addressOf(identity).slice(0, -domain.length - 1);
  const isEscaped = local.includes('%') && channelOf(identity) === 'sip';
  return (isEscaped ? unescape(local) : local).toLowerCase();
}

function numberAtDomain(local: string, own: OwnAddresses): Destination {
  const identity = readIdentity(local, own.region);
  // Not a possible number, so it is refused like any other name that nobody has.
  if (!identity) return { kind: 'contact', handle: local };
  if (own.numbers.includes(identity)) return { kind: 'inbox' };
  return { kind: 'identity', identity, direct: false };
}

function addressedInText(text: string): Destination | undefined {
  // Phones offer a colon or a comma after a name.
  const [, address = '', rest] = /^\s*(@[^\s@:,]{1,200})[:,]?(?:\s+|$)(.*)$/s.exec(text) ?? [];
  return isContactAddress(address) ? contact(address, rest) : undefined;
}

function contact(address: ContactAddress, text?: string): Destination {
  const [handle = '', nickname] = splitOnce(address.slice(1), '/');
  return { kind: 'contact', handle: handle.toLowerCase(), nickname, text };
}

function splitOnce(text: string, separator: string): string[] {
  const at = text.indexOf(separator);
  return at === -1 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}
