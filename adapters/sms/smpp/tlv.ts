/** Optional parameters, SMPP 3.4 section 5.3. */
import { PduError, STATUS } from './status.ts';

export const TLV = {
  timeToLive: 0x0017,
  receiptedMessageId: 0x001e,
  sourcePort: 0x020a,
  destinationPort: 0x020b,
  sarReference: 0x020c,
  sarTotal: 0x020e,
  sarPosition: 0x020f,
  interfaceVersion: 0x0210,
  networkErrorCode: 0x0423,
  messagePayload: 0x0424,
  moreMessagesToSend: 0x0426,
  messageState: 0x0427,
} as const;

export interface Tlv {
  tag: number;
  value: Buffer;
}

/** In the order they came. A tag may come more than once. */
export function readTlvs(bytes: Buffer, start = 0): Tlv[] {
  const tlvs: Tlv[] = [];
  for (let offset = start; offset < bytes.length;) {
    // Some SMSCs end short_message with a NUL that sm_length does not count.
    if (offset === bytes.length - 1 && bytes[offset] === 0) break;
    const end = offset + 4 + (offset + 4 <= bytes.length ? bytes.readUInt16BE(offset + 2) : 0);
    if (end > bytes.length) {
      throw new PduError(STATUS.invalidTlvStream, 'A TLV reaches past the end of the PDU');
    }
    tlvs.push({ tag: bytes.readUInt16BE(offset), value: bytes.subarray(offset + 4, end) });
    offset = end;
  }
  return tlvs;
}

/** The last with this tag. */
export function findTlv(tlvs: Tlv[], tag: number): Buffer | undefined {
  return tlvs.length === 0 ? undefined : tlvs.findLast((tlv) => tlv.tag === tag)?.value;
}

export function tlvNumber(tlvs: Tlv[], tag: number): number | undefined {
  const value = findTlv(tlvs, tag);
  if (!value || value.length < 1 || value.length > 4) return undefined;
  return value.readUIntBE(0, value.length);
}

export function writeTlvs(tlvs: Tlv[]): Buffer {
  return Buffer.concat(tlvs.flatMap(({ tag, value }) => [word(tag), word(value.length), value]));
}

/** An integer of two bytes. */
export function word(value: number): Buffer {
  return Buffer.of((value >> 8) & 0xff, value & 0xff);
}
