import { domainToASCII } from 'node:url';
import { GatewayError } from './errors.ts';
import { limits } from './limits.ts';
import {
  canonicalNumber,
  isPlainInternational,
  looksLikeNumber,
  type Region,
} from './phone-number.ts';
import { quote } from './text.ts';

/**
 * A public address in its one canonical form: `tel:+12025550123`, `tel:12345` (a short code),
 * `alpha:MyBank`, `mailto:a@b.example` or `sip:a@b.example`. Only this file makes one.
 */
export type Identity = string & { readonly brand: 'Identity' };

export type Channel = 'sms' | 'mms' | 'email' | 'sip';

const LOCAL_PART = /^(?:[^\s\p{Cc}"(),:;<>@[\\\]]+|"[^\p{Cc}"<>\\]+")$/u;
const DOMAIN = /^(?:[a-z\d_-]+(?:\.[a-z\d_-]+)*|\[[a-z\d:.]+\])$/;

/** Reads a number, a mail address or a URI as people and protocols write them. */
export function parseIdentity(text: string, region?: Region): Identity {
  const identity = readIdentity(text, region);
  if (identity) return identity;
  throw new GatewayError('invalid_address', `${quote(text)} ${explain(text, region)}`);
}

/** As `parseIdentity`, but undefined for text that is no address. */
export function readIdentity(text: string, region?: Region): Identity | undefined {
  if (text.length > limits.address) return undefined;
  if (isPlainInternational(text)) return `tel:${text}` as Identity;
  // Address books and chat programs put invisible direction marks around numbers.
  return canonical(text.replace(/\p{Cf}/gu, '').trim(), region) as Identity | undefined;
}

/**
 * An address as a carrier gives it. Networks have numbers that no public plan lists, and a
 * message from one is still a message, so digits that are no possible number stay as they came.
 */
export function carrierIdentity(address: string, region?: Region): Identity | undefined {
  const digits = /^\+?\d{1,20}$/.test(address);
  return readIdentity(address, region) ?? (digits ? (`tel:${address}` as Identity) : undefined);
}

function canonical(text: string, region?: Region): string | undefined {
  const [, scheme = '', rest = text] = /^(tel|sms|mailto|sips?|alpha):(.*)$/i.exec(text) ?? [];
  switch (scheme.toLowerCase()) {
    case 'tel':
    case 'sms':
      return number(rest.replace(/;.*/, '').replace(/^%2b/i, '+'), region);
    case 'mailto':
      return mailbox(rest);
    case 'sip':
    case 'sips':
      return sip(rest, region);
    case 'alpha':
      // An SMPP address has one byte for each character.
      return /^[ -~\u00a0-\u00ff]{1,20}$/.test(rest) ? `alpha:${rest}` : undefined;
    default:
      return text.includes('@') ? mailbox(text) : number(text.replace(/\/TYPE=PLMN$/i, ''), region);
  }
}

function number(text: string, region?: Region): string | undefined {
  const digits = looksLikeNumber(text) ? canonicalNumber(text, region) : undefined;
  return digits === undefined ? undefined : `tel:${digits}`;
}

function mailbox(text: string): string | undefined {
  const at = text.lastIndexOf('@');
  const domain = canonicalDomain(text.slice(at + 1));
  // RFC 5321 lets a server tell `John` from `john`. None in use does, and people type both.
  const local = text.slice(0, Math.max(at, 0)).normalize('NFC').toLowerCase();
  return domain && LOCAL_PART.test(local) ? `mailto:${local}@${domain}` : undefined;
}

function sip(text: string, region?: Region): string | undefined {
  const match = /^([^\s@:<>"]+)(?::[^@]*)?@(\[[^\]]+\]|[^:;?]+)(?::\d+)?([;?].*)?$/.exec(text);
  const [, user = '', host = '', parameters = ''] = match ?? [];
  if (/\p{Cc}/u.test(user)) return undefined;
  // RFC 3261 section 19.1.6: the user part is then a telephone number.
  if (/;user=phone\b/i.test(parameters)) return canonical(`tel:${user}`, region);
  const domain = canonicalDomain(host);
  // Section 19.1.4: the user part is compared with its case, but not with its escapes.
  const plain = user.replace(/%[\da-f]{2}/gi, (escape) => {
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return /[\w.!~*'()+-]/.test(character) ? character : escape.toUpperCase();
  });
  return domain && `sip:${plain}@${domain}`;
}

/** A domain in lower-case ASCII, or undefined if the text is none. */
export function canonicalDomain(text: string): string | undefined {
  const name = text.toLowerCase().replace(/\.$/, '');
  const ascii = /^[!-~]*$/.test(name) ? name : domainToASCII(name);
  return DOMAIN.test(ascii) ? ascii : undefined;
}

function explain(text: string, region?: Region): string {
  if (text.length > limits.address) return `is longer than ${limits.address} characters`;
  if (!looksLikeNumber(text.replace(/^tel:/i, ''))) {
    return 'is not a phone number, a mail address or a tel:, mailto: or sip: URI';
  }
  if (text.includes('+')) return 'is not a possible phone number';
  const where = region ? ` in ${region}` : '';
  return `is not a possible phone number${where}; write it with + and its country code`;
}

/** The channel that an identity has by nature. A number may be reached by MMS and SIP too. */
export function channelOf(identity: Identity): Exclude<Channel, 'mms'> {
  if (identity.startsWith('mailto:')) return 'email';
  return identity.startsWith('sip:') ? 'sip' : 'sms';
}

/** The identity without its scheme: `+12025550123`, `a@b.example`. */
export function addressOf(identity: Identity): string {
  return identity.slice(identity.indexOf(':') + 1);
}

export function isAlphanumeric(identity: Identity): boolean {
  return identity.startsWith('alpha:');
}
