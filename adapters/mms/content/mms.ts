import type { File } from '../../../src/core/attachment.ts';
import { decodeText } from '../../../src/core/charset.ts';
import type { Multimedia } from '../../../src/core/envelope.ts';
import {
  addressOf,
  carrierIdentity,
  type Identity,
  readIdentity,
} from '../../../src/core/identity.ts';
import type { Region } from '../../../src/core/phone-number.ts';

export const SMIL = 'application/smil';

/** Seconds. A delivery time that is no further ahead counts as now; a later one is refused. */
export const LONGEST_DELAY = 60;

/** A Content-ID is held without its angle brackets. */
export type Part = File;

/** An MMS as MM1, MM4 and MM7 all have it. Addresses are as they were written. */
export interface Mms extends Pick<
  Multimedia,
  'start' | 'priority' | 'messageClass' | 'application'
> {
  from?: string;
  to: string[];
  cc: string[];
  bcc: string[];
  subject?: string;
  /** Seconds from now. */
  expiresIn?: number;
  wantsDeliveryReport?: boolean;
  wantsReadReport?: boolean;
  parts: Part[];
}

export const PRIORITIES = ['low', 'normal', 'high'] as const;
export const CLASSES = ['personal', 'advertisement', 'informational', 'auto'] as const;

/** The one of `values` that the text spells, in any letter case. */
export function oneOf<Value extends string>(
  values: readonly Value[],
  text = '',
): Value | undefined {
  return values.find((value) => value === text.trim().toLowerCase());
}

export function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** What is left until an expiry, as MMS counts it. */
export function secondsLeft(expiresAt: number): number {
  return Math.max(Math.ceil((expiresAt - Date.now()) / 1000), 1);
}

export function isText({ contentType }: Pick<Part, 'contentType'>): boolean {
  return contentType === 'text/plain';
}

export function textOf({ content, charset }: Part): string {
  // Some handsets end a text as C does.
  return decodeText(content, charset).replace(/\0$/, '');
}

export function withoutBrackets(contentId?: string): string | undefined {
  // The look-behind tries a run only from its start, which keeps the time linear.
  const bare = contentId?.replace(/^[\s"<]+/, '').replace(/(?<![\s">])[\s">]+$/, '');
  return bare === '' ? undefined : bare;
}

/** A number with or without `/TYPE=PLMN` and an MMSC's domain, or a mail address. */
export function readAddress(text: string, region?: Region): Identity | undefined {
  const address = /<([^<>]*)>\s*$/.exec(text)?.[1] ?? text.trim();
  // One carrier writes PLNM.
  const number = /^([^/@]+)\/TYPE=PL(?:MN|NM)(?:@.*)?$/i.exec(address)?.[1];
  return number === undefined && address.includes('@')
    ? readIdentity(`mailto:${address}`)
    : carrierIdentity(number ?? address, region);
}

/** As MM1 and MM4 write it. */
export function writeAddress(identity: Identity): string {
  return addressOf(identity) + (identity.startsWith('tel:') ? '/TYPE=PLMN' : '');
}

/** Undefined if the message has none of the three. */
export function applicationOf(
  id?: string,
  replyId?: string,
  auxiliary?: string,
): Mms['application'] {
  return (id ?? replyId ?? auxiliary) === undefined ? undefined : { id, replyId, auxiliary };
}
