import iconv from 'iconv-lite';
import { decodeGsm } from '../../../src/core/gsm.ts';

/** What `data_coding` 0 means on a link. */
export type DefaultAlphabet = 'gsm' | 'latin1';

export type Alphabet =
  | DefaultAlphabet
  | 'ascii'
  | 'ucs2'
  | 'iso-8859-5'
  | 'iso-8859-8'
  | 'shift_jis'
  | 'iso-2022-jp'
  | 'euc-jp'
  | 'euc-kr';

/**
 * SMPP 3.4 section 5.2.19. For 5, 13 and 14 it names a character set and no encoding, so each is
 * read in the usual encoding that holds that set.
 */
const SMPP_CODINGS: Partial<Record<number, Alphabet>> = {
  1: 'ascii',
  3: 'latin1',
  5: 'shift_jis',
  6: 'iso-8859-5',
  7: 'iso-8859-8',
  8: 'ucs2',
  10: 'iso-2022-jp',
  13: 'euc-jp',
  14: 'euc-kr',
};

/** Undefined for what is not text: binary data, pictograms and compressed messages. */
export function alphabetOf(dataCoding: number, fallback: DefaultAlphabet): Alphabet | undefined {
  if (dataCoding === 0) return fallback;
  if (dataCoding < 0x10) return SMPP_CODINGS[dataCoding];
  // From here on it is 3GPP TS 23.038 section 4, where a reserved coding is the default alphabet.
  if (dataCoding < 0x80) {
    const isCompressed = (dataCoding & 0x20) !== 0;
    return isCompressed
      ? undefined
      : ([fallback, undefined, 'ucs2', fallback] as const)[(dataCoding >> 2) & 3];
  }
  if (dataCoding < 0xe0) return fallback;
  if (dataCoding < 0xf0) return 'ucs2';
  return dataCoding & 0x04 ? undefined : fallback;
}

export function messageClassOf(dataCoding: number): number | undefined {
  const hasClass = dataCoding >= 0xf0 || (dataCoding < 0x80 && (dataCoding & 0x10) !== 0);
  return hasClass ? dataCoding & 3 : undefined;
}

/** Whether text and class say all. They do not for automatic deletion or a waiting indication. */
export function isPlainCoding(dataCoding: number): boolean {
  return dataCoding < 0x40 || dataCoding >= 0xf0;
}

export function decodeSms(bytes: Buffer, alphabet: Alphabet): string {
  switch (alphabet) {
    case 'gsm':
      return decodeGsm(bytes);
    case 'ascii':
      // node-smpp labels GSM text as ASCII. Its @, $, _ and à give it away: they are control bytes.
      return bytes.some(isControl) ? decodeGsm(bytes) : bytes.toString('latin1');
    case 'latin1':
      return bytes.toString('latin1');
    case 'ucs2':
      return iconv.decode(bytes, 'utf-16be', { stripBOM: false });
    case 'iso-2022-jp':
      // iconv-lite has no encodings with shift states.
      return new TextDecoder(alphabet).decode(bytes);
    default:
      return iconv.decode(bytes, alphabet);
  }
}

function isControl(byte: number): boolean {
  return byte === 0x7f || (byte < 0x20 && byte !== 0x09 && byte !== 0x0a && byte !== 0x0d);
}
