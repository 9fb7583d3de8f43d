/** What a sendsms request says, and how it is to be coded. */
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { decodeText } from '../../../src/core/charset.ts';
import type { Envelope } from '../../../src/core/envelope.ts';
import { limits } from '../../../src/core/limits.ts';
import { type Parameters, rejection } from './parameters.ts';

const CODING = { sevenBit: 0, eightBit: 1, ucs2: 2 };
const LONGEST_HEADER = 140;

/** TS 23.038 section 4. */
const EIGHT_BIT_DATA = 0x04;
const CLASS_GROUP = 0xf0;
const WAITING = { discard: 0xc0, store: 0xd0, isActive: 0x08 };

export function readContent(parameters: Parameters): Pick<Envelope, 'text' | 'sms'> {
  const header = readHeader(parameters.bytes('udh'));
  const messageClass = parameters.number('mclass', 'MClass', 3);
  const protocolId = parameters.number('pid', 'PID', 255);
  const coding =
    parameters.number('coding', 'Coding', 2) ?? (header ? CODING.eightBit : CODING.sevenBit);
  const bytes = parameters.bytes('text');
  // Over SMPP Kannel checks alt-dcs, and then writes a class in the same group whatever it says.
  parameters.number('alt-dcs', 'Alt-DCS', 1);
  const classCoding = messageClass === undefined ? undefined : CLASS_GROUP | messageClass;
  const gsmCoding = waitingCoding(parameters.number('mwi', 'MWI', 7), bytes) ?? classCoding;

  if (coding === CODING.eightBit) {
    checkLength(bytes);
    const dataCoding = EIGHT_BIT_DATA | (classCoding ?? 0);
    const userData = (header ? Buffer.concat([header, bytes]) : bytes).toString('base64');
    const data = { dataCoding, segments: [{ userData, hasHeader: header && (true as const) }] };
    return { text: '', sms: { protocolId, data } };
  }
  const isUcs2 = coding === CODING.ucs2 || undefined;
  const text = decode(bytes, parameters.text('charset') ?? '', isUcs2);
  checkLength(text);
  if ((header ?? gsmCoding ?? protocolId ?? isUcs2) === undefined) return { text };
  return {
    text,
    sms: { messageClass, protocolId, isUcs2, gsmCoding, header: header?.toString('base64') },
  };
}

/** 0 to 3 turn an indicator on, and 4 to 7 turn it off. */
function waitingCoding(mwi: number | undefined, text: Buffer): number | undefined {
  if (mwi === undefined) return undefined;
  if (mwi > 3) return WAITING.discard | (mwi - 4);
  return (text.length > 0 ? WAITING.store : WAITING.discard) | WAITING.isActive | mwi;
}

function checkLength({ length }: { length: number }): void {
  if (length > limits.text) throw rejection(`Text is longer than ${limits.text} characters`);
}

/** TS 23.040 section 9.2.3.24: its own length, then elements that each give theirs. */
function readHeader(header: Buffer): Buffer | undefined {
  if (header.length === 0) return undefined;
  let end = 1;
  while (end < header.length) end += 2 + (header[end + 1] ?? 0);
  if (header[0] !== header.length - 1 || end !== header.length)
    throw rejection('UDH field misformed');
  if (header.length > LONGEST_HEADER) throw rejection('UDH field is too long');
  return header;
}

function decode(bytes: Buffer, charset: string, isUcs2 = false): string {
  if (charset === '' && !isUcs2) return isUtf8(bytes) ? bytes.toString() : decodeText(bytes);
  // iconv-lite takes these for little-endian. In an SMS they are not.
  const isWide = charset === '' || /^(ucs-?2(be)?|utf-?16(be)?)$/i.test(charset);
  if (isWide && bytes.length % 2 === 0)
    return iconv.decode(bytes, bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-16be');
  if (isWide || /^(base64|hex)$/i.test(charset) || !iconv.encodingExists(charset))
    throw rejection('Charset or body misformed');
  return iconv.decode(bytes, charset);
}
