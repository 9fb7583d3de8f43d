import { isUtf8 } from 'node:buffer';
import { analyse } from 'chardet';
import iconv from 'iconv-lite';

/** Labels that say nothing, are wrong too often to believe, or name no character set. */
const UNINFORMATIVE = /^(us-?ascii|ascii|utf-?8|utf-?7.*|base64|hex|binary|x?-?unknown.*)$/;

/** Reads text by its byte-order mark, else by its declared character set, else by its looks. */
export function decodeText(bytes: Buffer, declared?: string): string {
  const label = declared?.trim().toLowerCase() ?? 'ascii';
  const charset = byteOrder(bytes) ?? (UNINFORMATIVE.test(label) ? undefined : label);
  const text = charset === undefined ? undefined : decodeAs(bytes, charset);
  if (text !== undefined) return text;
  if (isUtf8(bytes) || isMostlyUtf8(bytes)) return iconv.decode(bytes, 'utf8');
  return decodeAs(bytes, guess(bytes)) ?? iconv.decode(bytes, 'windows-1252');
}

/** The character set of a file without a byte-order mark, from a sample of its non-ASCII text. */
export function charsetOf(sample: Buffer, declared = 'ascii'): string {
  if (isUtf8(sample) || isMostlyUtf8(sample)) return 'utf8';
  const label = declared.toLowerCase();
  // A label that can be read as ASCII is not in UTF-16, whatever it says.
  const charset = UNINFORMATIVE.test(label) || label.startsWith('utf') ? guess(sample) : label;
  return charset !== 'iso-8859-1' && iconv.encodingExists(charset) ? charset : 'windows-1252';
}

/** A file as it would be on the wire, even if an editor saved it with a mark or in UTF-16. */
export function asOnTheWire(file: Buffer): Buffer {
  const order = byteOrder(file);
  if (order === undefined) return file;
  return order === 'utf8' ? file.subarray(3) : Buffer.from(decodeText(file));
}

/** The Unicode encoding that the first bytes give away, if any. */
export function byteOrder(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start.startsWith('efbbbf')) return 'utf8';
  if (/^(fffe0000|..000000)/.test(start)) return 'utf-32le';
  if (/^(0000feff|000000..)/.test(start)) return 'utf-32be';
  if (/^(fffe|..00..00)/.test(start)) return 'utf-16le';
  return /^(feff|00..00..)/.test(start) ? 'utf-16be' : undefined;
}

function decodeAs(bytes: Buffer, charset: string): string | undefined {
  // Mail labelled Latin-1 is in practice Windows-1252, or UTF-8 from a careless script.
  if (/^(iso-?8859-1|latin-?1|windows-1252|cp1252)$/.test(charset)) {
    return iconv.decode(bytes, isUtf8(bytes) ? 'utf8' : 'windows-1252');
  }
  // iconv-lite takes UCS-2 for little-endian. On a network it is not.
  if (/^(iso-10646-)?ucs-?2$/.test(charset)) return iconv.decode(bytes, 'utf-16be');
  // iconv-lite lacks the one stateful encoding that mail still uses.
  if (charset === 'iso-2022-jp') return new TextDecoder(charset).decode(bytes);
  return iconv.encodingExists(charset) ? iconv.decode(bytes, charset) : undefined;
}

/** UTF-8 with a damaged byte is still UTF-8. */
function isMostlyUtf8(bytes: Buffer): boolean {
  const wide = bytes.toString('utf8', 0, 4096).replace(/\p{ASCII}/gu, '');
  return wide.replaceAll('\ufffd', '').length > wide.length / 2;
}

function guess(bytes: Buffer): string {
  const sample = bytes.subarray(0, 16_384);
  // A few accents among ASCII letters are too little for statistics, and nearly always Western.
  const high = sample.filter((byte) => byte >= 0x80).length;
  const [best] = high < 8 ? [] : analyse(sample);
  return best?.name.toLowerCase() ?? 'windows-1252';
}
