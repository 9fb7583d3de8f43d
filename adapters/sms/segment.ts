/** What one PDU holds of a message, whoever it is from and for. */
import type { Pdu } from './smpp/pdu.ts';
import { PduError, STATUS } from './smpp/status.ts';
import { findTlv, TLV, type Tlv, tlvNumber } from './smpp/tlv.ts';
import { type Alphabet, alphabetOf, type DefaultAlphabet, isPlainCoding } from './text/decode.ts';
import { MOST_SEGMENTS } from './text/encode.ts';
import { type Concatenation, readUserData } from './text/user-data.ts';

/** The bit of `esm_class` that says the user data starts with a header. */
export const HAS_HEADER = 0x40;

/** These two bound what one message of 255 segments can put in the store. */
const MOST_TLV_BYTES = 1024;
const LONGEST_SEGMENT = 1024;

/** TLVs that speak of one connection, or that are written anew for the next. */
const LOCAL_TLVS: readonly number[] = [
  TLV.timeToLive,
  TLV.receiptedMessageId,
  TLV.networkErrorCode,
  TLV.messagePayload,
  TLV.moreMessagesToSend,
  TLV.messageState,
];
export const SAR_TLVS: readonly number[] = [TLV.sarReference, TLV.sarTotal, TLV.sarPosition];

/** A whole message, or one segment of a long one. */
export interface Segment {
  pdu: Pdu;
  alphabet?: Alphabet;
  body: Buffer;
  concatenation?: Concatenation;
  /** It is for an application on the handset, not for its owner to read. */
  isData: boolean;
  port?: number;
  /** Its coding or its header says more than its text can. */
  isSpecial: boolean;
  /** Those that travel on. */
  tlvs: Tlv[];
}

/** `privateTlv` is one that the gateway reads, and keeps from the next hop. */
export function readSegment(pdu: Pdu, fallback: DefaultAlphabet, privateTlv?: number): Segment {
  const data = readUserData(pdu.message(), hasHeader(pdu));
  const dataCoding = pdu.number('data_coding');
  const alphabet = alphabetOf(dataCoding, fallback);
  const concatenation = ifLong(data.concatenation) ?? ifLong(sarOf(pdu.tlvs));
  if (concatenation && data.body.length > LONGEST_SEGMENT)
    throw new PduError(STATUS.invalidMessageLength, `A segment is over ${LONGEST_SEGMENT} bytes`);
  const tlvs = pdu.tlvs.filter(({ tag }) => tag !== privateTlv && !LOCAL_TLVS.includes(tag));
  if (tlvs.reduce((bytes, { value }) => bytes + 4 + value.length, 0) > MOST_TLV_BYTES)
    throw new PduError(STATUS.invalidTlvLength, `The TLVs are over ${MOST_TLV_BYTES} bytes`);
  const port = findTlv(pdu.tlvs, TLV.destinationPort);
  return {
    pdu,
    alphabet,
    body: data.body,
    concatenation,
    isData: !alphabet || data.isPortAddressed || port !== undefined,
    port: data.port ?? (port?.length === 2 ? port.readUInt16BE() : undefined),
    isSpecial: data.elements !== undefined || !isPlainCoding(dataCoding),
    tlvs,
  };
}

export function hasHeader(pdu: Pdu): boolean {
  return (pdu.number('esm_class') & HAS_HEADER) !== 0;
}

export function sarOf(tlvs: Tlv[]): Concatenation | undefined {
  const reference = tlvNumber(tlvs, TLV.sarReference);
  if (reference === undefined) return undefined;
  return {
    reference,
    total: tlvNumber(tlvs, TLV.sarTotal) ?? 0,
    position: tlvNumber(tlvs, TLV.sarPosition) ?? 0,
  };
}

/** TS 23.040 section 9.2.3.24.1: an element with an impossible position is ignored. */
function ifLong(place?: Concatenation): Concatenation | undefined {
  if (!place || place.total < 2 || place.total > MOST_SEGMENTS) return undefined;
  return place.position >= 1 && place.position <= place.total ? place : undefined;
}
