/** How each kind of header value is read and written (OMA MMS Encapsulation 1.3, section 7.3). */
import { decodeText } from '../../../src/core/charset.ts';
import { CHARSETS, UTF_8 } from './tables.ts';
import * as wsp from './wsp.ts';

/** A time, as seconds since 1970 or from now. */
export interface Time {
  seconds: number;
  isRelative: boolean;
}

export interface Codec<Value> {
  /** Undefined for a value that is not known here. */
  read(reader: wsp.Reader): Value | undefined;
  write(value: Value): Buffer;
}

export const text: Codec<string> = { read: (reader) => reader.text(), write: wsp.text };
export const long: Codec<number> = { read: (reader) => reader.integer(), write: wsp.long };
export const code: Codec<number> = {
  read: (reader) => reader.byte(),
  write: (value) => Buffer.of(value),
};

export function choice<Value>(values: readonly Value[]): Codec<Value> {
  return {
    read(reader) {
      if (reader.isShort) return values[reader.integer()];
      reader.skip();
      return undefined;
    },
    write: (value) => wsp.short(values.indexOf(value)),
  };
}

export const yesOrNo = choice([true, false]);

/** Section 7.3.19: text, or a character set and text. */
export const encoded: Codec<string> = {
  read(reader) {
    if (!reader.isSized) return decodeText(reader.textBytes());
    const value = reader.sized();
    if (value.left === 0) return '';
    const charset = value.isShort || value.isSized ? CHARSETS.get(value.integer()) : value.text();
    // Taken by its length, since text in UCS-2 is full of NULs.
    const bytes = value.take(value.left);
    const unquoted = bytes[0] === 0x7f ? bytes.subarray(1) : bytes;
    const bare = unquoted.at(-1) === 0 ? unquoted.subarray(0, -1) : unquoted;
    return decodeText(bare, charset).replace(/(?<!\0)\0+$/, '');
  },
  write: (value) =>
    /^[ -~]*$/.test(value) ? wsp.text(value) : wsp.sized(wsp.short(UTF_8), wsp.text(value)),
};

export const sender: Codec<string> = {
  read(reader) {
    const value = reader.sized();
    return value.left > 1 && value.byte() === 0x80 ? encoded.read(value) : '';
  },
  write: (address) =>
    address === '' ? wsp.sized(wsp.short(1)) : wsp.sized(wsp.short(0), encoded.write(address)),
};

export const time: Codec<Time> = {
  read(reader) {
    const value = reader.sized();
    return { isRelative: value.byte() === 0x81, seconds: value.integer() };
  },
  write: ({ seconds, isRelative }) => wsp.sized(wsp.short(Number(isRelative)), wsp.long(seconds)),
};

export const version: Codec<string> = {
  read(reader) {
    const number = reader.integer();
    return `${number >> 4}.${(number & 0x0f) === 0x0f ? 0 : number & 0x0f}`;
  },
  write: (value) => wsp.short(parseInt(value.replace('.', ''), 16)),
};
