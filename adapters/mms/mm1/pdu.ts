/** The PDUs between a handset and an MMSC (OMA MMS Encapsulation 1.3, sections 6 and 7). */
import { CLASSES, type Mms, PRIORITIES } from '../content/mms.ts';
import { readBody, writeBody } from './body.ts';
import {
  choice,
  code,
  type Codec,
  encoded,
  long,
  sender,
  text,
  type Time,
  time,
  version,
  yesOrNo,
} from './codecs.ts';
import * as wsp from './wsp.ts';

const TYPES = [
  'm-send-req',
  'm-send-conf',
  'm-notification-ind',
  'm-notifyresp-ind',
  'm-retrieve-conf',
  'm-acknowledge-ind',
  'm-delivery-ind',
  'm-read-rec-ind',
  'm-read-orig-ind',
  'm-forward-req',
  'm-forward-conf',
] as const;
const STATUSES = [
  'expired',
  'retrieved',
  'rejected',
  'deferred',
  'unrecognised',
  'indeterminate',
  'forwarded',
  'unreachable',
] as const;

/** Application ids came with 1.3. Without them, 1.2 is understood more widely. */
export const VERSION = '1.2';

const CONTENT_TYPE = 0x04;
const MOST_HEADERS = 2000;

/** The headers that a PDU has once. Codes are given as on the wire, from 128. */
interface Single {
  type: (typeof TYPES)[number];
  transactionId: string;
  version: string;
  messageId: string;
  date: number;
  /** Empty where the handset leaves it to the MMSC. */
  from: string;
  subject: string;
  messageClass: (typeof CLASSES)[number];
  priority: (typeof PRIORITIES)[number];
  messageSize: number;
  expiry: Time;
  deliveryTime: Time;
  hidesSender: boolean;
  wantsDeliveryReport: boolean;
  wantsReadReport: boolean;
  allowsReport: boolean;
  responseStatus: number;
  responseText: string;
  retrieveStatus: number;
  retrieveText: string;
  status: (typeof STATUSES)[number];
  readStatus: 'read' | 'deleted';
  applicationId: string;
  replyApplicationId: string;
  auxiliary: string;
  contentLocation: string;
}

export type Pdu = Partial<
  Single & Pick<Mms, 'to' | 'cc' | 'bcc' | 'parts' | 'start'> & { contentType: string }
>;

interface Field {
  number: number;
  read(reader: wsp.Reader, pdu: Pdu): void;
  write(pdu: Pdu): Buffer[];
}

function single<Name extends keyof Single>(
  number: number,
  name: Name,
  codec: Codec<Single[Name]>,
): Field {
  return {
    number,
    read: (reader, pdu: Partial<Single>) => void (pdu[name] = codec.read(reader)),
    write: ({ [name]: value }: Partial<Single>) =>
      value === undefined ? [] : [codec.write(value)],
  };
}

function recipients(number: number, name: 'to' | 'cc' | 'bcc'): Field {
  return {
    number,
    read: (reader, pdu) => void (pdu[name] ??= []).push(encoded.read(reader) ?? ''),
    write: (pdu) => (pdu[name] ?? []).map((address) => encoded.write(address)),
  };
}

/** Table 25, in the order they are written. The first three must come first. */
const FIELDS = [
  single(0x0c, 'type', choice(TYPES)),
  single(0x18, 'transactionId', text),
  single(0x0d, 'version', version),
  single(0x12, 'responseStatus', code),
  single(0x13, 'responseText', encoded),
  single(0x0b, 'messageId', text),
  single(0x05, 'date', long),
  single(0x09, 'from', sender),
  recipients(0x17, 'to'),
  recipients(0x02, 'cc'),
  recipients(0x01, 'bcc'),
  single(0x16, 'subject', encoded),
  single(0x0a, 'messageClass', choice(CLASSES)),
  single(0x0f, 'priority', choice(PRIORITIES)),
  single(0x0e, 'messageSize', long),
  single(0x08, 'expiry', time),
  single(0x07, 'deliveryTime', time),
  single(0x14, 'hidesSender', yesOrNo),
  single(0x06, 'wantsDeliveryReport', yesOrNo),
  single(0x10, 'wantsReadReport', yesOrNo),
  single(0x11, 'allowsReport', yesOrNo),
  single(0x19, 'retrieveStatus', code),
  single(0x1a, 'retrieveText', encoded),
  single(0x15, 'status', choice(STATUSES)),
  single(0x1b, 'readStatus', choice(['read', 'deleted'] as const)),
  single(0x37, 'applicationId', text),
  single(0x38, 'replyApplicationId', text),
  single(0x39, 'auxiliary', text),
  single(0x03, 'contentLocation', text),
];

/** What a PDU cannot be without, so that one cut off between two headers is noticed too. */
const REQUIRED: Partial<Record<Single['type'], (keyof Pdu)[]>> = {
  'm-send-req': ['transactionId', 'parts'],
  'm-send-conf': ['responseStatus'],
  'm-notification-ind': ['contentLocation'],
  'm-notifyresp-ind': ['transactionId', 'status'],
  'm-retrieve-conf': ['parts'],
  'm-acknowledge-ind': ['transactionId'],
  'm-delivery-ind': ['messageId', 'status'],
  'm-read-rec-ind': ['messageId', 'readStatus'],
  'm-read-orig-ind': ['messageId', 'readStatus'],
};

/** `pdu` is filled in as it is read, so that even a corrupt request can be answered by its id. */
export function readPdu(bytes: Buffer, pdu: Pdu = {}): Pdu {
  const reader = new wsp.Reader(bytes);
  for (let count = 0; reader.left > 0; count++) {
    if (count === MOST_HEADERS) throw reader.error(`it has more than ${MOST_HEADERS} headers`);
    // A header that is named in words is some application's own.
    const number = reader.isShort ? reader.integer() : reader.text();
    const field = FIELDS.find((each) => each.number === number);
    if (field) field.read(reader, pdu);
    else if (number !== CONTENT_TYPE) reader.skip();
    else {
      Object.assign(pdu, readBody(reader));
      break;
    }
  }
  if (!pdu.type) throw reader.error('it has no message type that is known');
  const missing = ['version' as const, ...(REQUIRED[pdu.type] ?? [])].find(
    (name) => pdu[name] === undefined,
  );
  if (missing) throw reader.error(`an ${pdu.type} needs its ${missing}`);
  return pdu;
}

export function writePdu(pdu: Pdu): Buffer {
  const headers = FIELDS.flatMap((field) =>
    field.write(pdu).flatMap((value) => [wsp.short(field.number), value]),
  );
  const { parts, start } = pdu;
  return Buffer.concat([
    ...headers,
    ...(parts ? [wsp.short(CONTENT_TYPE), writeBody({ parts, start })] : []),
  ]);
}
