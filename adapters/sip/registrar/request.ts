/** What a REGISTER asks for (RFC 3261 section 10.3, steps 6 and 7). */
import type { Binding, Hop } from '../../../src/core/binding.ts';
import type { Capabilities } from '../../../src/core/capabilities.ts';
import type { Instance } from '../../../src/core/instance.ts';
import type { Incoming } from '../endpoint.ts';
import { capabilitiesOf, instanceOf } from '../features.ts';
import type { Names } from '../names.ts';
import type { ListenerSettings } from '../settings.ts';
import { type NameAddress, parseNameAddress, uriIn } from '../syntax/fields.ts';
import type { Request } from '../syntax/message.ts';
import { SipError } from '../syntax/status.ts';
import { DEFAULT_PORT, parseUri, type Uri } from '../syntax/uri.ts';

const MOST_CONTACTS = 10;

/** Characters that are stored for one binding: its Contact, Path and Call-ID. */
const LONGEST_BINDING = 4000;

/** One Contact. A binding that has already expired asks for its removal. */
export interface Wish {
  instance?: Instance;
  binding: Binding;
  capabilities: Capabilities;
}

export interface Registration {
  callId: string;
  sequence: number;
  now: number;
  /** `Contact: *`. */
  removesAll: boolean;
  wishes: Wish[];
}

export function isRemoval({ binding }: Wish): boolean {
  return binding.expiresAt <= binding.registeredAt;
}

export function hasRegId({ binding }: Wish): boolean {
  return /^reg-id=./.test(binding.key);
}

export function readRegistration(
  incoming: Incoming,
  names: Names,
  settings: ListenerSettings,
): Registration {
  const { headers } = incoming.request;
  const contacts = headers.list('contact');
  const removesAll = contacts.includes('*');
  if (removesAll && (contacts.length > 1 || headers.get('expires') !== '0')) {
    throw new SipError(400, 'Contact: * must stand alone, with Expires: 0');
  }
  if (contacts.length > MOST_CONTACTS)
    throw new SipError(400, `A REGISTER has at most ${MOST_CONTACTS} contacts`);
  const now = Date.now();
  const wishes = removesAll
    ? []
    : contacts.map((text) => readWish(text, incoming, names, settings, now));
  const added = wishes.filter((wish) => !isRemoval(wish));
  // RFC 5626 section 6: a reg-id names the one flow that the request came by.
  if (added.length > 1 && added.some(hasRegId))
    throw new SipError(400, 'A REGISTER with a reg-id may add only one Contact');
  return { callId: incoming.callId, sequence: incoming.cseq.sequence, now, removesAll, wishes };
}

function readWish(
  text: string,
  incoming: Incoming,
  names: Names,
  settings: ListenerSettings,
  now: number,
): Wish {
  const { request, callId, cseq } = incoming;
  const { headers } = request;
  const path = headers.list('path');
  if ([text, callId, ...path].join().length > LONGEST_BINDING)
    throw new SipError(
      400,
      `Contact, Path and Call-ID have more than ${LONGEST_BINDING} characters`,
    );
  const contact = parseNameAddress(text);
  const life = lifeOf(contact.parameters.get('expires') ?? headers.get('expires'), settings);
  const uri = parseUri(contact.uri);
  // RFC 5627 section 5.1. Requests for it would come straight back.
  if (life > 0 && (uri.scheme === 'tel' || uri.parameters.has('gr') || names.leadsHere(uri)))
    throw new SipError(403, 'A Contact must lead to the device, and this one leads to the gateway');

  const instance = instanceOf(contact.parameters);
  const regId = instance && contact.parameters.get('reg-id');
  const [proxy] = path;
  const binding = {
    // A device that comes back from a new address takes its old place.
    key: instance ? `reg-id=${regId ?? ''}` : contact.uri,
    uri: contact.uri,
    hop: proxy ? hopFor(incoming, uriIn(proxy), false) : hopFor(incoming, uri, regId !== undefined),
    path,
    parameters: ownParameters(contact),
    callId,
    sequence: cseq.sequence,
    registeredAt: now,
    expiresAt: now + life,
  };
  return { instance, binding, capabilities: capabilitiesOf(contact.parameters, headers) };
}

/** RFC 5626 section 6: whether the device's first hop, the gateway or an edge proxy, keeps its flow. */
export function keepsFlow({ headers }: Request): boolean {
  if (headers.list('via').length === 1) return true;
  const [edge] = headers.list('path');
  return edge !== undefined && uriIn(edge).parameters.has('ob');
}

/** In milliseconds. Section 20.19: a value that is malformed means an hour. */
function lifeOf(seconds: string | undefined, { minExpires, maxExpires }: ListenerSettings): number {
  const asked = /^\d+$/.test(seconds ?? '')
    ? Number(seconds) * 1000
    : Math.max(3_600_000, minExpires);
  if (asked > 0 && asked < minExpires) {
    throw new SipError(423, 'The registration is too brief', [
      ['Min-Expires', String(Math.ceil(minExpires / 1000))],
    ]);
  }
  return Math.min(asked, maxExpires);
}

/**
 * Requests go only to the address that the REGISTER came from, whatever its Contact or Path names:
 * that passes through NAT, and no account can aim the gateway at a third party.
 */
function hopFor({ via, source }: Incoming, named: Uri, isOutbound: boolean): Hop {
  const isDirect = named.host === source.address && !isOutbound;
  const listening = named.port ?? DEFAULT_PORT;
  if (source.transport !== 'udp')
    return { ...source, port: isDirect && source.transport === 'tcp' ? listening : 0 };
  const isSymmetric = via.parameters.has('rport');
  return isDirect && !isSymmetric ? { ...source, port: listening } : source;
}

function ownParameters({ pieces }: NameAddress): string {
  return pieces.filter((piece) => !/^(expires|pub-gruu|temp-gruu)\s*(=|$)/i.test(piece)).join(';');
}
