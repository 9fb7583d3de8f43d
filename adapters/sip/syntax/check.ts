import {
  type CSeq,
  type NameAddress,
  parseCSeq,
  parseNameAddress,
  parseVia,
  type Via,
} from './fields.ts';
import type { Headers } from './headers.ts';
import { isRequest, type Message } from './message.ts';
import { SipError } from './status.ts';
import { parseUri } from './uri.ts';

/** The headers that every message has (RFC 3261 section 8.1.1). */
export interface Essentials {
  from: NameAddress;
  to: NameAddress;
  callId: string;
  cseq: CSeq;
  /** The top one. */
  via: Via;
}

/** Throws unless a message has its essentials, once each and readable. */
export function checkMessage(message: Message): Essentials {
  const { headers } = message;
  const essentials = {
    from: parseNameAddress(only(headers, 'From')),
    to: parseNameAddress(only(headers, 'To')),
    callId: only(headers, 'Call-ID'),
    cseq: parseCSeq(only(headers, 'CSeq')),
    via: parseVia(headers.list('via')[0] ?? ''),
  };
  if (!isRequest(message)) return essentials;

  if (essentials.cseq.method !== message.method)
    throw new SipError(400, 'The method in CSeq is not that of the request');
  if (!/^0*\d{1,3}$/.test(headers.get('max-forwards') ?? '0'))
    throw new SipError(400, 'Max-Forwards is no number of hops');
  parseUri(message.uri);
  return essentials;
}

function only(headers: Headers, name: string): string {
  const values = headers.all(name.toLowerCase());
  if (values.length > 1) throw new SipError(400, `There is more than one ${name} header`);
  if (!values[0]) throw new SipError(400, `The ${name} header is missing`);
  return values[0];
}
