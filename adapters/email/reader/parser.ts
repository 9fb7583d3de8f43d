import { once } from 'node:events';
import {
  type AttachmentStream,
  MailParser,
  type MessageText,
  parseAddressHeader,
} from 'mailparser';
import { decodeText } from '../../../src/core/charset.ts';
import { describeError, GatewayError } from '../../../src/core/errors.ts';
import { field, type Mime, type Part, valuesOf } from './mime.ts';

/** Far more than any mail a person writes, and few enough to refuse a crafted one at once. */
const MOST_PARTS = 500;
const LARGEST_HEADER = 256 * 1024;

/** Reads any mail, with mailparser. */
export async function parseMime(source: Buffer): Promise<Mime> {
  const parser = new MailParser({
    maxChildNodes: MOST_PARTS,
    maxHeadSize: LARGEST_HEADER,
    ignoreEmbedded: true,
    checksumAlgo: false,
  });
  // mailparser believes every declared charset, and drops the bytes that do not fit. With no
  // type counted as text it hands over each part as bytes. The field is not public, so the
  // version is pinned.
  Object.assign(parser, { textTypes: [] });
  let parts: Part[];
  try {
    parts = await readParts(parser, source);
  } catch (cause) {
    const bounds = `at most ${MOST_PARTS} parts and ${LARGEST_HEADER / 1024} KB of headers`;
    throw new GatewayError(
      'unreadable',
      `The mail cannot be read (${bounds}): ${describeError(cause)}`,
      { cause },
    );
  }
  const lines = parser.headerLines === false ? [] : parser.headerLines;
  const fields = lines.map(({ key, line }) => ({ name: key, value: fieldValue(line) }));
  const authors = parseAddressHeader(valuesOf({ fields }, 'from'), { flatten: true }).value;
  return { fields, subject: subjectOf(parser, field({ fields }, 'subject')), authors, parts };
}

/** mailparser undoes the encoded words of RFC 2047, but takes all other bytes for UTF-8. */
function subjectOf({ headers }: MailParser, written?: string): string | undefined {
  const decoded = headers === false ? undefined : headers.get('subject');
  return written?.includes('=?') && typeof decoded === 'string' ? decoded : written;
}

function readParts(parser: MailParser, source: Buffer): Promise<Part[]> {
  return new Promise((resolve, reject) => {
    const parts: Promise<Part>[] = [];
    parser.on('data', (data: AttachmentStream | MessageText) => {
      if (data.type !== 'attachment') return;
      const part = readPart(data);
      part.then(() => data.release?.(), reject);
      parts.push(part);
    });
    // The parser may end before its last part has been read.
    parser.on('end', () => void Promise.all(parts).then(resolve, reject));
    parser.on('error', reject).end(source);
  });
}

async function readPart(data: AttachmentStream): Promise<Part> {
  const chunks: Buffer[] = [];
  data.content.on('data', (chunk: Buffer) => chunks.push(chunk));
  await once(data.content, 'end');
  const header = data.headers.get('content-type');
  const parameters = typeof header === 'object' && 'params' in header ? header.params : {};
  // Typed as a string, but false when the header is empty or broken.
  const contentType = (data.contentType || 'text/plain').toLowerCase();
  const isText = contentType === 'text/plain' || contentType === 'text/html';
  return {
    contentType,
    parameters: Object.fromEntries(
      Object.entries(parameters).map(([name, value]) => [name, String(value)]),
    ),
    filename: data.filename,
    contentId: data.cid,
    isBody: isText && data.contentDisposition !== 'attachment',
    content: Buffer.concat(chunks),
  };
}

/** mailparser gives header lines with one character per byte. */
function fieldValue(line: string): string {
  const value = line.slice(line.indexOf(':') + 1).replace(/\r?\n[ \t]*/g, ' ');
  return decodeText(Buffer.from(value, 'latin1')).trim();
}
