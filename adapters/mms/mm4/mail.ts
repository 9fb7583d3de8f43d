/** MM4 messages (3GPP TS 23.140 section 8.4.4): mail with X-Mms headers. */
import { encodeWord, foldLines } from 'nodemailer/lib/mime-funcs';
import { splitOutside, unquote } from '../../../src/core/header-value.ts';
import { randomToken } from '../../../src/core/id.ts';
import type { Identity } from '../../../src/core/identity.ts';
import { type Draft, type Entity, readEntity, writeEntity } from '../../../src/core/multipart.ts';
import { oneLine } from '../../../src/core/text.ts';
import { mailDate } from '../../../src/core/time.ts';
import { decodeWords, readParts } from '../content/mime.ts';
import {
  applicationOf,
  CLASSES,
  type Mms,
  oneOf,
  PRIORITIES,
  writeAddress,
} from '../content/mms.ts';

export const FORWARD = 'MM4_forward';
export const DELIVERY_REPORT = 'MM4_delivery_report';
export const READ_REPORT = 'MM4_read_reply_report';

/** The local part at which an MMSC takes responses. */
export const SYSTEM_USER = 'system-user';

export interface Mm4 {
  /** Such as `MM4_forward.REQ`. */
  type: string;
  /** The value of `X-Mms-<name>`, without quotes. */
  field: (name: string) => string | undefined;
  entity: Entity;
}

export function readMm4(source: Buffer): Mm4 {
  const entity = readEntity(source);
  const field = (name: string) => {
    const value = entity.headers.get(`x-mms-${name}`);
    return value === undefined ? undefined : unquote(value);
  };
  return { type: field('message-type') ?? '', field, entity };
}

export function toMms({ field, entity }: Mm4): Mms {
  const list = (name: string) => splitOutside(entity.headers.get(name) ?? '', ',').filter(Boolean);
  const expiry = field('expiry') ?? '';
  const expiresIn = /^\d+$/.test(expiry)
    ? Number(expiry)
    : (Date.parse(expiry) - Date.now()) / 1000;
  return {
    ...readParts([entity]),
    from: entity.headers.get('from'),
    to: list('to'),
    cc: list('cc'),
    bcc: [],
    subject: decodeWords(entity.headers.get('subject')),
    priority: oneOf(PRIORITIES, field('priority')),
    messageClass: oneOf(CLASSES, field('message-class')),
    expiresIn: Number.isNaN(expiresIn) ? undefined : expiresIn,
    wantsDeliveryReport: isYes(field('delivery-report')),
    wantsReadReport: isYes(field('read-reply')),
    application: applicationOf(
      field('applic-id'),
      field('reply-applic-id'),
      field('aux-applic-info'),
    ),
  };
}

export function isYes(value = ''): boolean {
  return value.toLowerCase() === 'yes';
}

/** A number as the mail address that it has at an MMSC. */
export function addressAt(identity: Identity, domain: string): string {
  return identity.startsWith('mailto:')
    ? writeAddress(identity)
    : `${writeAddress(identity)}@${domain}`;
}

/** A header that is undefined or empty is left out. */
export function writeMm4(
  type: string,
  domain: string,
  fields: Record<string, string | undefined>,
  body?: Draft,
): Buffer {
  const all = {
    'X-Mms-3GPP-MMS-Version': '6.8.0',
    'X-Mms-Message-Type': type,
    Date: mailDate(Date.now()),
    ...fields,
    Sender: `${SYSTEM_USER}@${domain}`,
    'Message-ID': `<${randomToken(24)}@${domain}>`,
    'MIME-Version': '1.0',
    ...(body?.headers ?? { 'Content-Type': 'text/plain' }),
  };
  const headers = Object.entries<string | undefined>(all).flatMap(
    ([name, value]): [string, string][] => {
      const line = foldLines(`${name}: ${encodeHeader(oneLine(value ?? ''))}`, 200);
      return value ? [[name, line.slice(name.length + 2)]] : [];
    },
  );
  return writeEntity({
    headers: Object.fromEntries(headers),
    content: body?.content ?? Buffer.alloc(0),
  });
}

/** RFC 2047, for text that is not ASCII or would be read as encoded. */
function encodeHeader(value: string): string {
  return /[^ -~]|=\?/.test(value) ? encodeWord(value, 'B', 52) : value;
}

/** The address of the system that wants the response. */
export function originatorOf({ field, entity }: Mm4): string {
  const written = field('originator-system') ?? entity.headers.get('sender') ?? '';
  return written.replace(/^.*<|>.*$/gs, '');
}
