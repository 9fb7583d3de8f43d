/** A vCard may change its character set at each property, so it is taken apart as bytes. */
import { isUtf8 } from 'node:buffer';
import { analyse } from 'chardet';
import iconv from 'iconv-lite';
import { decodeText } from '../../core/charset.ts';
import type { Source } from '../../core/draft.ts';

/** Bytes, one to a character. Strings are much quicker to cut and search than Buffers. */
export type Octets = string;

/** Reads bytes that are not UTF-8 and whose character set is not given. */
export type Fallback = (bytes: Buffer) => string;

const PIECE = 65_536;
const WIDE = ['utf-32le', 'utf-32be', 'utf-16le', 'utf-16be'];
const ENOUGH_TO_TELL = 1024;

/** UTF-16 or UTF-32, told by a mark or by a first character that is ASCII. */
function wideEncoding(head: Buffer): string | undefined {
  return WIDE.find((encoding) =>
    /^(\ufeff|[\t\n\r -~]{2})/.test(
      iconv.decode(head.subarray(0, 8), encoding, { stripBOM: false }),
    ),
  );
}

export function headText(head: Buffer): string {
  return iconv.decode(head, wideEncoding(head) ?? 'latin1');
}

/** The file in pieces of a bounded size, of which the first is long enough to tell its encoding. */
async function* pieces(source: Source): AsyncIterable<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of source()) {
    const bytes: Buffer = head?.length ? Buffer.concat([head, chunk]) : chunk;
    head = head && bytes.length < ENOUGH_TO_TELL ? bytes : undefined;
    if (head) continue;
    for (let at = 0; at < bytes.length; at += PIECE) yield bytes.subarray(at, at + PIECE);
  }
  if (head) yield head;
}

/** The file's bytes. UTF-16 and UTF-32 become UTF-8. */
export async function* octetsOf(source: Source): AsyncIterable<Octets> {
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let first = true;
  let half = '';
  for await (const piece of pieces(source)) {
    const wide = first ? wideEncoding(piece) : undefined;
    first = false;
    if (wide) decoder = iconv.getDecoder(wide);
    if (!decoder) {
      yield piece.toString('latin1');
      continue;
    }
    const text = half + decoder.write(piece);
    half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(text.slice(0, text.length - half.length)).toString('latin1');
  }
}

export function decodeOctets(octets: Octets, fallback: Fallback, declared?: string): string {
  const named = declared !== undefined && !/^(utf-?8|(us-?)?ascii)$/i.test(declared);
  if (!named && !/[\x80-\xff]/.test(octets)) return octets;
  const bytes = Buffer.from(octets, 'latin1');
  const known = named && (iconv.encodingExists(declared) || /^iso-2022-jp$/i.test(declared));
  if (known && !isResavedAsUtf8(bytes, declared)) return decodeText(bytes, declared);
  const text = bytes.toString();
  if (isUtf8(bytes)) return text;
  const wide = text.slice(0, 4096).replace(/\p{ASCII}/gu, '');
  const isDamagedUtf8 = wide.replaceAll('\ufffd', '').length > wide.length / 2;
  return isDamagedUtf8 ? text : fallback(bytes);
}

/** An editor changes the bytes and leaves CHARSET. East Asian pairs can be UTF-8 by chance. */
function isResavedAsUtf8(bytes: Buffer, declared: string): boolean {
  const lowestLead = /jis|932|gb|936|big5|euc|ks_c|949|950/i.test(declared) ? 0xe0 : 0xc2;
  return isUtf8(bytes) && bytes.some((byte) => byte >= lowestLead);
}

const count = (text: string, pattern: RegExp) => text.match(pattern)?.length ?? 0;

/** Names are too short for statistics alone, so the shape of their words is tried first. */
export function guessCharset(sample: Buffer): string {
  const octets = sample.toString('latin1');
  const high = count(octets, /[\x80-\xff]/g);
  const as = (charset: string) => iconv.decode(sample, charset);

  const japanese = as('shift_jis');
  const glued = count(japanese, /[a-zA-Z]\P{ASCII}|\P{ASCII}[a-zA-Z]/gu);
  const typical = count(octets, /[\x81-\x9f]/g) + count(japanese, /[\uff66-\uff9f][ﾞﾟ]/g);
  if (!japanese.includes('\ufffd') && typical > high / 5 && glued < high / 8) return 'shift_jis';

  if (count(octets, /[a-z][\x80-\xff]|[\x80-\xff][a-z]/gi) >= high / 3) {
    const oddities = (charset: string) =>
      count(
        as(charset),
        /\p{L}[^\p{L}\p{ASCII}\s’–—´]\p{L}|[£¥³¹¦¶±¬¼¾¯\ufffd\x80-\x9f]\p{L}|\p{L}[³¹¶±]/gu,
      );
    const latin = ['windows-1252', 'windows-1250', 'iso-8859-2'];
    return latin.reduce((best, next) => (oddities(next) < oddities(best) ? next : best));
  }
  if (high < 4) return 'windows-1252';
  // English words among the others would outvote them.
  const foreign = octets.split(/[ \r\n;]/).filter((word) => /[\x80-\xff]/.test(word));
  const ranked = analyse(Buffer.from(foreign.join(' '), 'latin1')).filter(
    ({ name }) => !/^utf/i.test(name) && iconv.encodingExists(name) && !as(name).includes('\ufffd'),
  );
  const [best] = ranked;
  if (best && best.confidence >= 50 && high >= 32) return best.name.toLowerCase();
  const cyrillic = ['windows-1251', 'koi8-r'].find((charset) => {
    const words = as(charset).match(/(?<!\P{ASCII})[А-ЯЁІЇЄ]?[а-яёіїє]+(?!\P{ASCII})/gu) ?? [];
    return words.join('').length > high * 0.8;
  });
  // Everyday Hangul fills only these rows, and everyday Chinese spreads beyond them.
  const isOnly = (pair: RegExp) => count(octets, pair) * 2 === high;
  if (cyrillic) return cyrillic;
  if (isOnly(/[\xb0-\xc8][\xa1-\xfe]/g)) return 'euc-kr';
  if (isOnly(/[\xb0-\xd7][\xa1-\xfe]/g)) return 'gb18030';
  return best?.name.toLowerCase() ?? 'windows-1252';
}
