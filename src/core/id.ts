import { createHash, randomFillSync } from 'node:crypto';

/** Crockford's base 32, in lower case: it survives mail systems and sorts like the numbers. */
const ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';
const TIME_DIGITS = 9;
const LATEST = 32 ** TIME_DIGITS - 1;
const SEQUENCE_DIGITS = 3;
const ID = /^[0-9a-hjkmnp-tv-z]{20}$/;

/** The last character of an id names its shard. */
export const SHARDS: readonly string[] = ALPHABET.split('');

const entropy = Buffer.alloc(4096);
let entropyUsed = entropy.length;
let sequence = 0;

/** Unguessable characters, five bits each. */
export function randomToken(length: number): string {
  if (entropyUsed + length > entropy.length) {
    randomFillSync(entropy);
    entropyUsed = 0;
  }
  let token = '';
  while (token.length < length) token += ALPHABET.charAt(entropy.readUInt8(entropyUsed++) % 32);
  return token;
}

function digits(value: number, width: number): string {
  let text = '';
  for (let rest = value; text.length < width; rest = Math.floor(rest / 32)) {
    text = ALPHABET.charAt(rest % 32) + text;
  }
  return text;
}

/**
 * An id that sorts by time: clock, sequence, randomness, shard. The shard moves on eight times a
 * second, so messages spread over all shards while one batch nearly always lies in one.
 */
export function newId(now: number): string {
  sequence = (sequence + 1) % 32 ** SEQUENCE_DIGITS;
  return idFloor(now) + digits(sequence, SEQUENCE_DIGITS) + randomToken(7) + shardAt(now);
}

/** The same id for the same time and seed. It is as hard to guess as the seed. */
export function derivedId(time: number, seed: string): string {
  const hash = createHash('sha256').update(seed).digest();
  return (
    idFloor(time) +
    digits(hash.readUIntBE(0, 5), 8) +
    digits(hash.readUInt16BE(5), 2) +
    shardAt(time)
  );
}

function shardAt(time: number): string {
  return digits(Math.floor(time / 128), 1);
}

/** The history ages messages by their ids, so that of a scheduled message has its `sendAt`. */
export function newMessageId(sendAt = 0): string {
  return newId(Math.max(Date.now(), sendAt));
}

/** Sorts after every id made before `time`, and before all others. */
export function idFloor(time: number): string {
  return digits(Math.min(Math.max(time, 0), LATEST), TIME_DIGITS);
}

export function isId(text: string): boolean {
  return ID.test(text);
}

/** The same 100 bits, for protocols whose ids are hexadecimal. */
export function idToHex(id: string): string {
  const value = id
    .split('')
    .reduce((sum, digit) => sum * 32n + BigInt(ALPHABET.indexOf(digit)), 0n);
  return value.toString(16);
}

/** Undefined if no id gives these digits. */
export function idFromHex(hex: string): string | undefined {
  if (!/^[\da-f]{1,64}$/i.test(hex)) return undefined;
  const plain = BigInt(`0x${hex}`).toString(32).padStart(20, '0');
  const id = plain.replace(/./g, (digit) => ALPHABET.charAt(parseInt(digit, 32)));
  return isId(id) ? id : undefined;
}

export function shardOf(id: string): string {
  return id.slice(-1);
}

/** A number that differs between ids made one after another. */
export function sequenceOf(id: string): number {
  return valueOf(id.slice(TIME_DIGITS, TIME_DIGITS + SEQUENCE_DIGITS));
}

/** When the id was made. */
export function timeOf(id: string): number {
  return valueOf(id.slice(0, TIME_DIGITS));
}

function valueOf(text: string): number {
  return text.split('').reduce((value, digit) => value * 32 + ALPHABET.indexOf(digit), 0);
}
