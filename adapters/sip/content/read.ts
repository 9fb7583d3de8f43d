import { unzipSync } from 'node:zlib';
import { decodeText } from '../../../src/core/charset.ts';
import type { Envelope } from '../../../src/core/envelope.ts';
import { describeError } from '../../../src/core/errors.ts';
import { htmlToText } from '../../../src/core/html.ts';
import { type Entity, filenameOf, leavesOf, makeEntity } from '../../../src/core/multipart.ts';
import { quote } from '../../../src/core/text.ts';
import type { Message } from '../syntax/message.ts';
import { SipError } from '../syntax/status.ts';
import { readCpim } from './cpim.ts';
import { type Notification, readImdn, readReportWish } from './imdn.ts';

export const ACCEPTED_TYPES =
  'text/plain, text/html, message/cpim, message/imdn+xml, multipart/mixed, */*';

const MOST_INFLATED = 256 * 1024;
const TYPING = 'application/im-iscomposing+xml';

/** SMS over IMS (3GPP TS 24.341), which would arrive as a file that nobody can read. */
const UNSUPPORTED = ['application/vnd.3gpp.sms', 'application/vnd.3gpp2.sms'];

/** What the body of a MESSAGE holds. A typing notice leaves nothing in it. */
export interface Content {
  /** Undefined if there is no text at all. */
  text?: string;
  subject?: string;
  files: Entity[];
  notifications: Notification[];
  wantsReport?: Envelope['wantsReport'];
}

export function readContent({ headers, body }: Message): Content {
  const content: Content = { subject: headers.get('subject'), files: [], notifications: [] };
  const type = new Map([['content-type', headers.get('content-type') ?? '']]);
  if (body.length > 0)
    addEntity(content, makeEntity(type, inflate(body, headers.get('content-encoding'))), true);
  return content;
}

export function readCpimContent(bytes: Buffer): Content {
  const content: Content = { files: [], notifications: [] };
  addCpim(content, bytes);
  return content;
}

function addEntity(content: Content, entity: Entity, mayBeCpim: boolean): void {
  for (const leaf of leavesOf(entity)) {
    const { contentType, parameters, content: bytes } = leaf;
    const isText =
      (contentType === 'text/plain' || contentType === 'text/html') && !filenameOf(leaf);
    if (UNSUPPORTED.includes(contentType))
      throw new SipError(415, `${contentType} is not supported`, [
        ['Accept', 'text/plain, message/cpim'],
      ]);

    if (contentType === 'message/cpim' && mayBeCpim) addCpim(content, bytes);
    else if (contentType === 'message/imdn+xml') content.notifications.push(readImdn(bytes));
    else if (isText) {
      const decoded = decodeText(bytes, parameters.get('charset')).replaceAll('\r\n', '\n');
      const text = contentType === 'text/html' ? htmlToText(decoded) : decoded.replace(/\n$/, '');
      content.text = content.text === undefined ? text : `${content.text}\n${text}`;
    } else if (contentType !== TYPING) content.files.push(leaf);
  }
}

function addCpim(content: Content, bytes: Buffer): void {
  const { headers, entity } = readCpim(bytes);
  content.wantsReport = readReportWish(headers) ?? content.wantsReport;
  content.subject = headers.get('subject') ?? content.subject;
  addEntity(content, entity, false);
}

/** Linphone deflates its receipts. */
function inflate(body: Buffer, encoding = 'identity'): Buffer {
  if (encoding.toLowerCase() === 'identity') return body;
  if (!/^(deflate|gzip)$/i.test(encoding)) {
    throw new SipError(415, `The encoding ${quote(encoding)} is not supported`, [
      ['Accept-Encoding', 'identity, deflate, gzip'],
    ]);
  }
  try {
    return unzipSync(body, { maxOutputLength: MOST_INFLATED });
  } catch (error) {
    throw new SipError(
      400,
      `The body does not inflate to at most ${MOST_INFLATED} bytes: ${describeError(error)}`,
    );
  }
}
