/** What the PDUs of a message hold, whoever they are from and for. */
import type { Envelope } from '../../src/core/envelope.ts';
import { limits } from '../../src/core/limits.ts';
import type { CodedSms, SmsDetails } from '../../src/core/sms.ts';
import { shorten } from '../../src/core/text.ts';
import type { Pdu } from './smpp/pdu.ts';
import { PduError, STATUS } from './smpp/status.ts';
import { TLV, type Tlv, writeTlvs } from './smpp/tlv.ts';
import {
  type Alphabet,
  alphabetOf,
  decodeSms,
  type DefaultAlphabet,
  isPlainCoding,
  messageClassOf,
} from './text/decode.ts';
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
const SAR_TLVS: readonly number[] = [TLV.sarReference, TLV.sarTotal, TLV.sarPosition];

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

export type Content = Pick<Envelope, 'text' | 'sms' | 'headless' | 'warnings'>;

/** `privateTlv` is one that the gateway reads, and keeps from the next hop. */
export function readSegment(pdu: Pdu, fallback: DefaultAlphabet, privateTlv?: number): Segment {
  const data = readUserData(pdu.message(), hasHeader(pdu));
  const dataCoding = pdu.number('data_coding');
  const alphabet = alphabetOf(dataCoding, fallback);
  const place = data.concatenation ?? sarOf(pdu);
  const concatenation = isLong(place) ? place : undefined;
  if (concatenation && data.body.length > LONGEST_SEGMENT)
    throw new PduError(STATUS.invalidMessageLength, `A segment is over ${LONGEST_SEGMENT} bytes`);
  const tlvs = pdu.tlvs.filter(({ tag }) => tag !== privateTlv && !LOCAL_TLVS.includes(tag));
  if (tlvs.reduce((bytes, { value }) => bytes + 4 + value.length, 0) > MOST_TLV_BYTES)
    throw new PduError(STATUS.invalidTlvLength, `The TLVs are over ${MOST_TLV_BYTES} bytes`);
  return {
    pdu,
    alphabet,
    body: data.body,
    concatenation,
    isData: !alphabet || data.isPortAddressed || pdu.tlv(TLV.destinationPort) !== undefined,
    port: data.port ?? portOf(pdu.tlv(TLV.destinationPort)),
    isSpecial: data.elements !== undefined || !isPlainCoding(dataCoding),
    tlvs,
  };
}

function portOf(tlv?: Buffer): number | undefined {
  return tlv?.length === 2 ? tlv.readUInt16BE() : undefined;
}

function hasHeader(pdu: Pdu): boolean {
  return (pdu.number('esm_class') & HAS_HEADER) !== 0;
}

function sarOf(pdu: Pdu): Concatenation | undefined {
  const reference = pdu.tlvNumber(TLV.sarReference);
  if (reference === undefined) return undefined;
  return {
    reference,
    total: pdu.tlvNumber(TLV.sarTotal) ?? 0,
    position: pdu.tlvNumber(TLV.sarPosition) ?? 0,
  };
}

/** TS 23.040 section 9.2.3.24.1: an element with an impossible position is ignored. */
function isLong(place?: Concatenation): boolean {
  return (
    place !== undefined &&
    place.total > 1 &&
    place.total <= 255 &&
    place.position >= 1 &&
    place.position <= place.total
  );
}

/** The content of a message from its segments in order, with a gap for each that never came. */
export function contentOf(segments: (Segment | undefined)[]): Content {
  const present = segments.filter((segment) => segment !== undefined);
  const isWhole = present.length === segments.length;
  const sms = detailsOf(present, isWhole);
  const text = sms?.data ? '' : joinText(segments);

  const warnings: string[] = [];
  if (!isWhole)
    warnings.push(`Incomplete: only ${present.length} of ${segments.length} segments came`);
  if (text.length > limits.text) warnings.push(`The text was cut from ${text.length} characters`);
  return {
    text: shorten(text, limits.text),
    sms,
    headless: segments[0] ? undefined : true,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
}

function detailsOf(segments: Segment[], isWhole: boolean): SmsDetails | undefined {
  const [first] = segments;
  if (!first) return undefined;
  const dataCoding = first.pdu.number('data_coding');
  const protocolId = first.pdu.number('protocol_id') || undefined;
  if (segments.some(({ isData }) => isData))
    return { protocolId, port: first.port, data: asCoded(dataCoding, segments) };

  const isSpecial = isWhole && segments.some((segment) => segment.isSpecial);
  const original = isSpecial ? asCoded(dataCoding, segments) : undefined;
  const messageClass = messageClassOf(dataCoding);
  const tlvs = inBase64(first.tlvs.filter(({ tag }) => !SAR_TLVS.includes(tag)));
  const isOrdinary = (protocolId ?? original ?? messageClass ?? tlvs) === undefined;
  return isOrdinary ? undefined : { protocolId, original, messageClass, tlvs };
}

function asCoded(dataCoding: number, segments: Segment[]): CodedSms {
  return {
    dataCoding,
    segments: segments.map(({ pdu, tlvs }) => ({
      userData: pdu.message().toString('base64'),
      hasHeader: hasHeader(pdu) || undefined,
      tlvs: inBase64(tlvs),
    })),
  };
}

function inBase64(tlvs: Tlv[]): string | undefined {
  return tlvs.length > 0 ? writeTlvs(tlvs).toString('base64') : undefined;
}

/**
 * The text of a long message, with `[...]` for each gap. Bytes are joined before they are
 * decoded, because senders split characters across segments.
 */
export function joinText(segments: (Segment | undefined)[]): string {
  const runs: { alphabet?: Alphabet; bodies: Buffer[] }[] = [];
  for (const segment of segments) {
    let run = runs.at(-1);
    if (!run || run.alphabet !== segment?.alphabet)
      runs.push((run = { alphabet: segment?.alphabet, bodies: [] }));
    if (segment) run.bodies.push(segment.body);
  }
  return runs
    .map(({ alphabet, bodies }) =>
      alphabet ? decodeSms(Buffer.concat(bodies), alphabet) : '[...]',
    )
    .join('');
}
