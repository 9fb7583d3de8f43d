import addressparser from 'nodemailer/lib/addressparser';
import { readStructured, splitAtBlankLine, unfoldedLines } from '../../../src/core/header-value.ts';
import { type Field, field, type Mime, valuesOf } from './mime.ts';

const LARGEST_HEADER = 16 * 1024;
const FIELD = /^([\w-]+):([\t -~]*)$/;
const TEXT_TYPE = /^text\/(plain|html)(; ?charset=("?)[\w-]+\3)?(; ?format=\w+)?(; ?delsp=\w+)?$/i;

/**
 * Reads the mail that most programs send: one text, with nothing encoded and no flaw in its header.
 * That takes a small part of mailparser's time. Undefined for any other mail.
 */
export function readPlain(source: Buffer): Mime | undefined {
  const start = source.subarray(0, LARGEST_HEADER);
  const { head, body } = splitAtBlankLine(start) ?? {};
  if (!head?.length || !body) return undefined;
  const content = source.subarray(start.length - body.length);
  const fields: Field[] = [];
  for (const line of unfoldedLines(head.toString('latin1'))) {
    const [, name, value = ''] = FIELD.exec(line) ?? [];
    if (name === undefined) return undefined;
    const each = { name: name.toLowerCase(), value: value.trim() };
    if (!isPlain(each)) return undefined;
    fields.push(each);
  }
  const { value, parameters } = readStructured(field({ fields }, 'content-type') ?? 'text/plain');
  return {
    fields,
    subject: field({ fields }, 'subject'),
    authors: valuesOf({ fields }, 'from').flatMap((from) => addressparser(from, { flatten: true })),
    parts: [
      {
        contentType: value,
        parameters: Object.fromEntries(parameters),
        isBody: true,
        content,
      },
    ],
  };
}

function isPlain({ name, value }: Field): boolean {
  if (name === 'content-type') return TEXT_TYPE.test(value);
  if (name === 'content-transfer-encoding') return /^[78]bit$/i.test(value);
  // The encoded words of RFC 2047, and the domains of RFC 5890.
  if (name === 'from' || name === 'subject') return !/=\?|@xn--/.test(value);
  return name !== 'content-disposition' && name !== 'content-id';
}
