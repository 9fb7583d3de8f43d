/** A message as the fields of its PDUs. */
import type { Envelope } from '../../src/core/envelope.ts';
import type { Identity } from '../../src/core/identity.ts';
import type { CodedSms, SmsDetails } from '../../src/core/sms.ts';
import { HAS_HEADER } from './segment.ts';
import { writeAddress } from './smpp/address.ts';
import type { Fields } from './smpp/pdu.ts';
import { TLV, type Tlv, word, writeTlvs } from './smpp/tlv.ts';
import { type Alphabet, alphabetOf, type DefaultAlphabet } from './text/decode.ts';
import { encodeBinary, encodeSms, MOST_SEGMENTS, splitCoded } from './text/encode.ts';
import { type Concatenation, portsElement, readUserData, writeUserData } from './text/user-data.ts';
import { type Part, withoutTlvs } from './without-tlvs.ts';

/** TS 23.040 section 9.2.3.24: what one SMS holds, and what a concatenation header takes of it. */
const MOST_OCTETS = 140;
const CONCATENATION_OCTETS = 6;

/** In octets: a surrogate pair. */
const LONGEST_CHARACTER = 4;

/** SMPP 3.4 section 5.2.21. */
const LONGEST_SHORT_MESSAGE = 254;

export interface OutgoingSms {
  from?: Identity;
  to: Identity;
  text: string;
  binary?: Envelope['binary'];
  sms?: SmsDetails;
  /** Sent in place of the text. */
  coded?: CodedSms;
  /** Tells this message's segments from those of the sender's other long messages. */
  reference: number;
}

/** How a peer wants its messages written. */
export interface Dialect {
  defaultAlphabet: DefaultAlphabet;
  longMessages: 'udh' | 'sar' | 'payload';
  /** What TLVs say of segments and ports must go in the user data header. */
  lacksTlvs?: boolean;
  sourceTon?: number;
  sourceNpi?: number;
  destinationTon?: number;
  destinationNpi?: number;
}

/** The fields of one `submit_sm` or `deliver_sm` for each segment. */
export function writeShortMessages(message: OutgoingSms, dialect: Dialect): Fields[] {
  const { dataCoding, parts } = message.coded
    ? asItCame(message.coded, message.reference, dialect)
    : encode(message, dialect);
  const source = writeAddress(message.from);
  const destination = writeAddress(message.to);
  return parts.map((part) => {
    const { userData, hasHeader, tlvs } = part;
    const isPayload =
      userData.length > LONGEST_SHORT_MESSAGE ||
      (dialect.longMessages === 'payload' && !fitsOneSms(part, dataCoding));
    return {
      source_addr_ton: dialect.sourceTon ?? source.ton,
      source_addr_npi: dialect.sourceNpi ?? source.npi,
      source_addr: source.address,
      dest_addr_ton: dialect.destinationTon ?? destination.ton,
      dest_addr_npi: dialect.destinationNpi ?? destination.npi,
      destination_addr: destination.address,
      esm_class: hasHeader ? HAS_HEADER : 0,
      protocol_id: message.sms?.protocolId,
      data_coding: dataCoding,
      short_message: isPayload ? undefined : userData,
      tlvs: isPayload ? withTlvs(tlvs, [{ tag: TLV.messagePayload, value: userData }]) : tlvs,
    };
  });
}

function encode({ text, binary, sms, reference }: OutgoingSms, dialect: Dialect) {
  const { dataCoding, segments } = binary
    ? encodeBinary(Buffer.from(binary.data, 'base64'))
    : encodeSms(text, dialect.defaultAlphabet, sms);
  if (sms?.header !== undefined) {
    const userData = Buffer.concat([Buffer.from(sms.header, 'base64'), ...segments]);
    const whole = { userData: userData.toString('base64'), hasHeader: true as const };
    return asItCame({ dataCoding, segments: [whole] }, reference, dialect);
  }
  const shared = { elements: binary && portsElement(binary), tlvs: fromBase64(sms?.tlvs) };
  return { dataCoding, parts: concatenate(segments, reference, shared, dialect) };
}

function asItCame({ dataCoding, segments }: CodedSms, reference: number, dialect: Dialect) {
  const came = segments.map(({ userData, hasHeader = false, tlvs }): Part => ({
    userData: Buffer.from(userData, 'base64'),
    hasHeader,
    tlvs: fromBase64(tlvs),
  }));
  const parts = dialect.lacksTlvs
    ? withoutTlvs(came, (part) => fitsOneSms(part, dataCoding))
    : came;
  const [only] = parts;
  const isAsItShouldBe =
    parts.length > 1 || !only || dialect.longMessages === 'payload' || fitsOneSms(only, dataCoding);
  if (isAsItShouldBe) return { dataCoding, parts };

  // It came whole in message_payload, and this peer wants segments.
  const { body, elements, concatenation } = readUserData(only.userData, only.hasHeader);
  const alphabet = alphabetOf(dataCoding, dialect.defaultAlphabet);
  const room = roomBeside(CONCATENATION_OCTETS + (elements?.length ?? 0), alphabet);
  if (concatenation || room < LONGEST_CHARACTER) return { dataCoding, parts };
  const bodies = splitCoded(body, room, alphabet);
  return {
    dataCoding,
    parts: concatenate(bodies, reference, { elements, tlvs: only.tlvs }, dialect),
  };
}

/** Marks the bodies as one message. Each part gets the `shared` header elements and TLVs. */
function concatenate(
  bodies: Buffer[],
  reference: number,
  shared: { elements?: Buffer; tlvs?: Buffer },
  { longMessages }: Dialect,
): Part[] {
  const { elements, tlvs } = shared;
  const total = bodies.length;
  const unmarked = (body: Buffer): Part => ({
    userData: writeUserData(body, undefined, elements),
    hasHeader: elements !== undefined,
    tlvs,
  });
  if (total === 1) return bodies.map(unmarked);
  // What is too long for any SMS stays in segments, for the caller to count and refuse.
  if (longMessages === 'payload' && total <= MOST_SEGMENTS)
    return [unmarked(Buffer.concat(bodies))];
  return bodies.map((body, i) => {
    const place = { reference, total, position: i + 1 };
    return longMessages === 'sar'
      ? { ...unmarked(body), tlvs: withTlvs(tlvs, sarTlvs(place)) }
      : { userData: writeUserData(body, place, elements), hasHeader: true, tlvs };
  });
}

function sarTlvs({ reference, total, position }: Concatenation): Tlv[] {
  return [
    { tag: TLV.sarReference, value: word(reference) },
    { tag: TLV.sarTotal, value: Buffer.of(total) },
    { tag: TLV.sarPosition, value: Buffer.of(position) },
  ];
}

function fitsOneSms({ userData, hasHeader }: Part, dataCoding: number): boolean {
  const header = hasHeader ? 1 + (userData[0] ?? 0) : 0;
  return userData.length - header <= roomBeside(header, alphabetOf(dataCoding, 'gsm'));
}

/** The bytes that one SMS holds beside a header. On the air, eight septets take seven octets. */
function roomBeside(headerOctets: number, alphabet?: Alphabet): number {
  const octets = MOST_OCTETS - headerOctets;
  if (alphabet === 'gsm') return Math.floor((octets * 8) / 7);
  return alphabet === 'ucs2' ? octets & ~1 : octets;
}

function withTlvs(written: Buffer | undefined, more: Tlv[]): Buffer {
  return written ? Buffer.concat([written, writeTlvs(more)]) : writeTlvs(more);
}

function fromBase64(text?: string): Buffer | undefined {
  return text === undefined ? undefined : Buffer.from(text, 'base64');
}
