/** The values of the headers that the gateway reads (RFC 3261 section 20). */
import {
  type Parameters,
  quoted,
  readParameters,
  splitOutside,
  unquote,
} from '../../../src/core/header-value.ts';
import { quote } from '../../../src/core/text.ts';
import { SipError } from './status.ts';
import { parseUri, readHostAndPort, type Uri } from './uri.ts';

/** A From, To, Contact, Route or Path value. */
export interface NameAddress {
  name?: string;
  uri: string;
  parameters: Parameters;
  /** The parameters as they were written, each on its own. */
  pieces: string[];
}

/** Section 20.10: without angle brackets, what follows a semicolon belongs to the header. */
export function parseNameAddress(text: string): NameAddress {
  const [address = '', ...pieces] = splitOutside(text, ';');
  const open = address.endsWith('>') ? address.lastIndexOf('<') : -1;
  const uri = open === -1 ? address : address.slice(open + 1, -1).trim();
  if (!/^[a-z][a-z\d+.-]*:[^\s<>"]+$/i.test(uri))
    throw new SipError(400, `${quote(text)} holds no URI`);
  const name = unquote(address.slice(0, Math.max(open, 0)).trim());
  return { name: name === '' ? undefined : name, uri, parameters: readParameters(pieces), pieces };
}

/** The URI of a Route or Path value. */
export function uriIn(text: string): Uri {
  return parseUri(parseNameAddress(text).uri);
}

export function formatNameAddress(
  name: string | undefined,
  uri: string,
  pieces: string[] = [],
): string {
  return [`${name ? `${quoted(name)} ` : ''}<${uri}>`, ...pieces].join(';');
}

export interface Via {
  host: string;
  port?: number;
  parameters: Parameters;
  /** All of it as it was written, split at each semicolon. */
  pieces: string[];
}

export function parseVia(text: string): Via {
  const pieces = splitOutside(text, ';');
  const sentBy = /^SIP\s*\/\s*[\d.]+\s*\/\s*[\w-]+\s+(\S.*)$/i.exec(pieces[0] ?? '')?.[1];
  const place = readHostAndPort(sentBy ?? '');
  if (!place) throw new SipError(400, `${quote(text)} is not a Via`);
  const { host, port } = place;
  return { host, port, parameters: readParameters(pieces.slice(1)), pieces };
}

export interface CSeq {
  sequence: number;
  method: string;
}

export function parseCSeq(text: string): CSeq {
  const [, digits, method] = /^(\d{1,10})\s+(\S+)$/.exec(text) ?? [];
  if (method === undefined) throw new SipError(400, `${quote(text)} is not a CSeq`);
  return { sequence: Number(digits), method };
}
