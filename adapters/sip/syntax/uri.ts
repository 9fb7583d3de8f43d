import { unescape } from 'node:querystring';
import { type Parameters, readParameters } from '../../../src/core/header-value.ts';
import { quote } from '../../../src/core/text.ts';
import { SipError } from './status.ts';

/** A `sip:`, `sips:` or `tel:` URI. A `tel:` URI has its number as the user, and no host. */
export interface Uri {
  scheme: 'sip' | 'sips' | 'tel';
  user?: string;
  /** In lower case; an IPv6 address is without its brackets. */
  host: string;
  port?: number;
  parameters: Parameters;
}

export const DEFAULT_PORT = 5060;

/** Parameters that tell two URIs apart even if only one has them. */
const DECISIVE = ['transport', 'user', 'ttl', 'method', 'maddr'];

const HOST_AND_PORT = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?:\s*:\s*(\d{1,5}))?$/i;

export function readHostAndPort(text: string): { host: string; port?: number } | undefined {
  const [, ipv6, name, digits] = HOST_AND_PORT.exec(text) ?? [];
  const host = (ipv6 ?? name)?.toLowerCase();
  const port = digits === undefined ? undefined : Number(digits);
  return host === undefined || port === 0 || (port ?? 0) > 65_535 ? undefined : { host, port };
}

/** RFC 3261 section 19.1.1, and RFC 3966. */
export function parseUri(text: string): Uri {
  const [, name = '', rest = ''] = /^([a-z][a-z\d+.-]*):([^\s<>"]+)$/i.exec(text) ?? [];
  const scheme = name.toLowerCase();
  if (scheme === 'tel') {
    const [user, ...pieces] = rest.split(';');
    return { scheme, user, host: '', parameters: readParameters(pieces) };
  }
  if (scheme !== 'sip' && scheme !== 'sips') {
    throw new SipError(
      scheme === '' ? 400 : 416,
      `${quote(text)} is not a sip:, sips: or tel: URI`,
    );
  }
  // The user may hold ; and ?, so it is taken off first.
  const at = rest.indexOf('@');
  const user = at === -1 ? undefined : rest.slice(0, at).split(':', 1)[0];
  const [hostAndPort = '', ...pieces] = (rest.slice(at + 1).split('?', 1)[0] ?? '').split(';');
  const place = readHostAndPort(hostAndPort);
  if (!place || user === '') throw new SipError(400, `${quote(text)} has no usable host or user`);
  const { host, port } = place;
  return { scheme, user, host, port, parameters: readParameters(pieces) };
}

/** Section 19.1.4, but for passwords and headers, which are not read. */
export function isSameUri(one: string, other: string): boolean {
  const [a, b] = [parseUri(one), parseUri(other)];
  if (a.scheme !== b.scheme || a.host !== b.host || a.port !== b.port) return false;
  if (unescape(a.user ?? '') !== unescape(b.user ?? '')) return false;
  if (DECISIVE.some((name) => a.parameters.has(name) !== b.parameters.has(name))) return false;
  const plain = (value: string) => unescape(value).toLowerCase();
  return [...a.parameters].every(
    ([name, value]) => plain(value) === plain(b.parameters.get(name) ?? value),
  );
}
