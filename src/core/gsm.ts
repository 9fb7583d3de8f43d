/** The default alphabet of GSM 03.38 (3GPP TS 23.038 section 6.2.1), one septet to a byte. */
export const ESCAPE = 0x1b;

const BASIC =
  '@£$¥èéùìòÇ\nØø\rÅå' +
  'Δ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ' +
  ' !"#¤%&\'()*+,-./' +
  '0123456789:;<=>?' +
  '¡ABCDEFGHIJKLMNO' +
  'PQRSTUVWXYZÄÖÑÜ§' +
  '¿abcdefghijklmno' +
  'pqrstuvwxyzäöñüà';

/** Section 6.2.1.1: these follow an escape. */
const EXTENSION = new Map([
  [0x0a, '\f'],
  [0x14, '^'],
  [0x28, '{'],
  [0x29, '}'],
  [0x2f, '\\'],
  [0x3c, '['],
  [0x3d, '~'],
  [0x3e, ']'],
  [0x40, '|'],
  [0x65, '€'],
]);

/** By UTF-16 code unit: the septet, with an escape in the high byte where one is needed. */
const CODES = new Map<number, number>();
for (let septet = 0; septet < BASIC.length; septet++) {
  if (septet !== ESCAPE) CODES.set(BASIC.charCodeAt(septet), septet);
}
for (const [septet, character] of EXTENSION)
  CODES.set(character.charCodeAt(0), (ESCAPE << 8) | septet);

/** Most text has only characters whose septets are their ASCII codes. */
const SAME_AS_ASCII = /^[\n\r -#%-?A-Za-z]*$/;

/** Undefined if the alphabet lacks one of the characters. */
export function encodeGsm(text: string): Buffer | undefined {
  if (SAME_AS_ASCII.test(text)) return Buffer.from(text, 'latin1');
  const bytes = Buffer.allocUnsafe(text.length * 2);
  let length = 0;
  for (let i = 0; i < text.length; i++) {
    const code = CODES.get(text.charCodeAt(i));
    if (code === undefined) return undefined;
    if (code > 0xff) bytes[length++] = ESCAPE;
    bytes[length++] = code & 0xff;
  }
  return bytes.subarray(0, length);
}

export function decodeGsm(bytes: Buffer): string {
  const ascii = bytes.toString('latin1');
  if (SAME_AS_ASCII.test(ascii)) return ascii;
  let text = '';
  let escaped = false;
  for (const byte of bytes) {
    // No septet has the high bit. An SMSC that sends one means Latin-1.
    const basic = BASIC[byte] ?? String.fromCharCode(byte);
    // An unknown extension reads as the basic character, and a second escape as a space.
    if (escaped) text += EXTENSION.get(byte) ?? (byte === ESCAPE ? ' ' : basic);
    else if (byte !== ESCAPE) text += basic;
    escaped = !escaped && byte === ESCAPE;
  }
  return text;
}
