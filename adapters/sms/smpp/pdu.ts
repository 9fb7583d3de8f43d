/**
 * Reads and writes PDUs. The `smpp` package's own class is not used: it decodes text wrongly, strips
 * the high bit from addresses, and takes a truncated body for a whole one.
 */
import { type Command, commandNamed, commandOf, type Field } from './commands.ts';
import { type Destination, readDestinations } from './destinations.ts';
import { PduError, STATUS } from './status.ts';
import { findTlv, readTlvs, TLV, type Tlv, tlvNumber } from './tlv.ts';

export const HEADER_LENGTH = 16;

/** Room for the largest `message_payload`, 64 KB, and the fields around it. */
export const LONGEST_PDU = 72 * 1024;

export const SMPP_3_4 = 0x34;

const NO_BYTES = Buffer.alloc(0);

/**
 * By the names of the standard. User data is a Buffer, and so is a list, with its count. A Buffer
 * under `tlvs` follows the mandatory fields.
 */
export type Fields = Record<string, string | number | Buffer | undefined>;

export interface Header {
  /** Undefined for a command that SMPP does not have. */
  command?: string;
  isResponse: boolean;
  status: number;
  sequence: number;
}

/** It finds where its fields are, and decodes only those that are asked for. */
export class Pdu {
  readonly header: Header;
  readonly tlvs: Tlv[] = [];
  /** Only in a `submit_multi`. */
  destinations?: Destination[];
  readonly #frame: Buffer;
  readonly #command?: Command;
  /** Where each field starts, as far as they are whole. */
  readonly #offsets: (number | undefined)[];

  /** Throws a `PduError` if the body of a request is malformed. */
  constructor(frame: Buffer, header = readHeader(frame)) {
    this.header = header;
    this.#frame = frame;
    this.#command = commandOf(frame);
    const fields = this.#command?.fields ?? [];
    this.#offsets = new Array<number | undefined>(fields.length);
    try {
      const end = this.#findFields(fields);
      if (end < frame.length) this.tlvs = readTlvs(frame, end);
    } catch (error) {
      // An error response has no body, and the status of any response stands without one.
      if (!header.isResponse) throw error;
    }
  }

  text(name: string): string {
    const start = this.#offsetOf(name);
    if (start === undefined) return '';
    return this.#frame.toString('latin1', start, endOfText(this.#frame, start));
  }

  number(name: string): number {
    const offset = this.#offsetOf(name);
    return offset === undefined ? 0 : (this.#frame[offset] ?? 0);
  }

  /** The user data, from whichever of its two places it is in. */
  message(): Buffer {
    const payload = findTlv(this.tlvs, TLV.messagePayload);
    if (payload?.length) return payload;
    const offset = this.#offsetOf('short_message');
    if (offset === undefined) return NO_BYTES;
    return this.#frame.subarray(offset + 1, offset + 1 + this.#frame.readUInt8(offset));
  }

  /** A TLV that holds text, with or without a final NUL. */
  tlvText(tag: number): string | undefined {
    return findTlv(this.tlvs, tag)?.toString('latin1').split('\0', 1)[0];
  }

  tlvNumber(tag: number): number | undefined {
    return tlvNumber(this.tlvs, tag);
  }

  #offsetOf(name: string): number | undefined {
    const place = this.#command?.places.get(name);
    return place === undefined ? undefined : this.#offsets[place];
  }

  /** Gives where the last one ends. */
  #findFields(fields: Field[]): number {
    let offset = HEADER_LENGTH;
    let place = 0;
    for (const field of fields) {
      const end = offset < this.#frame.length ? this.#endOf(field, offset) : offset + 1;
      if (end > this.#frame.length) {
        const problem = `The PDU ends before the end of ${field.name}`;
        throw new PduError(STATUS.invalidCommandLength, problem);
      }
      this.#offsets[place++] = offset;
      offset = end;
    }
    return offset;
  }

  #endOf({ kind }: Field, start: number): number {
    const frame = this.#frame;
    switch (kind) {
      case 'byte':
        return start + 1;
      case 'text':
        return endOfText(frame, start) + 1;
      case 'message': {
        const end = start + 1 + frame.readUInt8(start);
        if (end <= frame.length) return end;
        throw new PduError(
          STATUS.invalidMessageLength,
          'sm_length reaches past the end of the PDU',
        );
      }
      case 'list': {
        const { destinations, end } = readDestinations(frame, start);
        this.destinations = destinations;
        return end;
      }
    }
  }
}

/** Fields are too short for `indexOf` to earn back the cost of calling it. */
function endOfText(frame: Buffer, start: number): number {
  let end = start;
  while (end < frame.length && frame[end] !== 0) end++;
  return end;
}

export function readHeader(frame: Buffer): Header {
  return {
    command: commandOf(frame)?.name,
    isResponse: frame.readUInt8(4) >= 0x80,
    status: frame.readUInt32BE(8),
    sequence: frame.readUInt32BE(12),
  };
}

/** A field that is left out is zero or empty. */
export function encodePdu(name: string, sequence: number, values: Fields = {}, status = 0): Buffer {
  const command = commandNamed(name);
  // SMPP 3.4 section 4.4.2: a response with an error has no body.
  const fields = status === STATUS.ok ? command.fields : [];
  const { tlvs } = values;
  let length = HEADER_LENGTH + (typeof tlvs === 'object' ? tlvs.length : 0);
  for (const { name, kind } of fields) length += kind === 'byte' ? 1 : sizeOf(kind, values[name]);

  const frame = Buffer.allocUnsafe(length);
  frame.writeUInt32BE(length, 0);
  frame.writeUInt32BE(command.id, 4);
  frame.writeUInt32BE(status, 8);
  let offset = frame.writeUInt32BE(sequence, 12);
  for (const { name, kind } of fields) offset = writeField(frame, offset, kind, values[name]);
  if (typeof tlvs === 'object') frame.set(tlvs, offset);
  return frame;
}

function sizeOf(kind: Field['kind'], value: Fields[string]): number {
  if (value === undefined || typeof value === 'number') return 1;
  return kind === 'list' ? value.length : value.length + 1;
}

/** Gives where it ends. Empty text, an empty message and an empty list are each one zero. */
function writeField(frame: Buffer, start: number, kind: Field['kind'], value: Fields[string] = 0) {
  if (typeof value === 'number') return frame.writeUInt8(value, start);
  if (typeof value === 'string') {
    for (let i = 0; i < value.length; i++) frame[start + i] = value.charCodeAt(i);
    return frame.writeUInt8(0, start + value.length);
  }
  const offset = kind === 'list' ? start : frame.writeUInt8(value.length, start);
  frame.set(value, offset);
  return offset + value.length;
}
