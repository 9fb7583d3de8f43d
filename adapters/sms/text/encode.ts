import { encodeGsm, ESCAPE } from '../../../src/core/gsm.ts';
import type { SmsDetails } from '../../../src/core/sms.ts';
import type { Alphabet, DefaultAlphabet } from './decode.ts';

/** The concatenation header counts segments in one byte. */
export const MOST_SEGMENTS = 255;

const HAS_CLASS = 0x10;

export interface EncodedText {
  dataCoding: number;
  /** The text of each segment, without a header. */
  segments: Buffer[];
}

interface Coding {
  dataCoding: number;
  /** Bytes in a message of one segment, and in each segment beside a concatenation header. */
  whole: number;
  part: number;
  /** How far before `end` a segment must stop so as not to end inside a character. */
  retreat: (bytes: Buffer, end: number) => number;
}

const GSM: Coding = {
  dataCoding: 0,
  whole: 160,
  part: 153,
  retreat: (bytes, end) => (bytes[end - 1] === ESCAPE ? 1 : 0),
};

const LATIN1: Coding = { dataCoding: 3, whole: 140, part: 134, retreat: () => 0 };

const UCS2: Coding = {
  dataCoding: 8,
  whole: 140,
  part: 134,
  retreat: (bytes, end) => ((bytes.readUInt16BE(end - 2) & 0xfc00) === 0xd800 ? 2 : 0),
};

/** Beside a header with ports. */
const BINARY: Coding = { dataCoding: 4, whole: 133, part: 128, retreat: () => 0 };

export function encodeBinary(data: Buffer): EncodedText {
  return split(data, BINARY);
}

/** Cuts what is already coded into pieces of at most `room` bytes, which is at least 4, and even for UCS-2. */
export function splitCoded(bytes: Buffer, room: number, alphabet?: Alphabet): Buffer[] {
  const coding = alphabet === 'gsm' ? GSM : alphabet === 'ucs2' ? UCS2 : BINARY;
  return split(bytes, { ...coding, whole: room, part: room }).segments;
}

/** Uses the link's own alphabet if it has every character, else UCS-2. Nothing is replaced. */
export function encodeSms(text: string, alphabet: DefaultAlphabet, sms?: SmsDetails): EncodedText {
  const messageClass = sms?.messageClass;
  const isUcs2 = sms?.isUcs2;
  const gsm = alphabet === 'gsm' && !isUcs2 ? encodeGsm(text) : undefined;
  // TS 23.038 has no coding for Latin-1 with a class.
  if (alphabet === 'latin1' && !isUcs2 && messageClass === undefined && isLatin1(text))
    return split(Buffer.from(text, 'latin1'), LATIN1);
  const encoded = gsm ? split(gsm, GSM) : split(Buffer.from(text, 'utf16le').swap16(), UCS2);
  if (messageClass !== undefined) encoded.dataCoding |= HAS_CLASS | messageClass;
  if (gsm && sms?.gsmCoding !== undefined) encoded.dataCoding = sms.gsmCoding;
  return encoded;
}

export function fitsAlphabet(text: string, alphabet: DefaultAlphabet): boolean {
  return alphabet === 'gsm' ? encodeGsm(text) !== undefined : isLatin1(text);
}

function isLatin1(text: string): boolean {
  return !/[\u0100-\uffff]/.test(text);
}

function split(bytes: Buffer, { dataCoding, whole, part, retreat }: Coding): EncodedText {
  if (bytes.length <= whole) return { dataCoding, segments: [bytes] };
  const segments: Buffer[] = [];
  for (let start = 0; start < bytes.length;) {
    const limit = start + part;
    const end = limit >= bytes.length ? bytes.length : limit - retreat(bytes, limit);
    segments.push(bytes.subarray(start, end));
    start = end;
  }
  return { dataCoding, segments };
}
