/** The user data header of 3GPP TS 23.040 section 9.2.3.24. */
import { PduError, STATUS } from '../smpp/status.ts';
import { word } from '../smpp/tlv.ts';

const ELEMENT = { concatenation8: 0x00, ports8: 0x04, ports16: 0x05, concatenation16: 0x08 };

/** A segment's place in a long message. Positions count from 1. */
export interface Concatenation {
  reference: number;
  total: number;
  position: number;
}

export interface UserData {
  body: Buffer;
  concatenation?: Concatenation;
  /** It is for an application on the handset, not for its owner to read. */
  isPortAddressed: boolean;
  port?: number;
  /** The elements of the header but for concatenation, if it has any. */
  elements?: Buffer;
}

export function readUserData(data: Buffer, hasHeader: boolean): UserData {
  if (!hasHeader) return { body: data, isPortAddressed: false };
  const end = 1 + (data[0] ?? 0);
  if (end > data.length)
    throw new PduError(STATUS.invalidEsmClass, 'The user data header is longer than the message');

  const body = data.subarray(end);
  const result: UserData = { body, isPortAddressed: false };
  for (let offset = 1; offset < end;) {
    const next = offset + 2 + (data[offset + 1] ?? 0);
    // If its last element has too few or too many octets, the whole header is ignored.
    if (next > end) return { body, isPortAddressed: false, elements: data.subarray(1, end) };
    readElement(data.subarray(offset, next), result);
    offset = next;
  }
  return result;
}

function readElement(element: Buffer, into: UserData): void {
  const [id] = element;
  const value = element.subarray(2);
  if (id === ELEMENT.concatenation8 && value.length === 3) into.concatenation = place(value, 1);
  else if (id === ELEMENT.concatenation16 && value.length === 4)
    into.concatenation = place(value, 2);
  else into.elements = into.elements ? Buffer.concat([into.elements, element]) : element;

  if (id === ELEMENT.ports8 || id === ELEMENT.ports16) into.isPortAddressed = true;
  if (id === ELEMENT.ports8 && value.length === 2) into.port = value.readUInt8();
  if (id === ELEMENT.ports16 && value.length === 4) into.port = value.readUInt16BE();
}

export interface Ports {
  destinationPort: number;
  sourcePort: number;
}

export function portsElement({ destinationPort, sourcePort }: Ports): Buffer {
  return Buffer.of(ELEMENT.ports16, 4, ...word(destinationPort), ...word(sourcePort));
}

/** The body behind a header with what is given. With neither, it has no header. */
export function writeUserData(
  body: Buffer,
  concatenation?: Concatenation,
  others?: Buffer,
): Buffer {
  const elements = others ? [...others] : [];
  if (concatenation) {
    const { reference, total, position } = concatenation;
    elements.push(ELEMENT.concatenation8, 3, reference & 0xff, total, position);
  }
  return elements.length > 0
    ? Buffer.concat([Buffer.of(elements.length, ...elements), body])
    : body;
}

function place(value: Buffer, width: number): Concatenation {
  return {
    reference: value.readUIntBE(0, width),
    total: value.readUInt8(width),
    position: value.readUInt8(width + 1),
  };
}
