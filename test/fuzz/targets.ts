import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspectors } from '../../adapters/mms/inspectors.ts';
import { writePdu } from '../../adapters/mms/mm1/pdu.ts';
import { readDigest } from '../../adapters/sip/digest.ts';
import { selectorOf } from '../../adapters/sip/features.ts';
import { sipInspector } from '../../adapters/sip/inspector.ts';
import { SipError } from '../../adapters/sip/syntax/status.ts';
import { parseUri } from '../../adapters/sip/syntax/uri.ts';
import { Framer } from '../../adapters/sip/transport/framer.ts';
import { contentOf } from '../../adapters/sms/content.ts';
import { isReceipt, readReceipt } from '../../adapters/sms/receipt.ts';
import { readShortMessage } from '../../adapters/sms/short-message.ts';
import { encodePdu, Pdu } from '../../adapters/sms/smpp/pdu.ts';
import { PduError } from '../../adapters/sms/smpp/status.ts';
import { readTime } from '../../adapters/sms/smpp/time.ts';
import { alphabetOf, decodeSms } from '../../adapters/sms/text/decode.ts';
import { readUserData } from '../../adapters/sms/text/user-data.ts';
import { calendarInspector } from '../../src/calendar/inspector.ts';
import { convertKannel } from '../../src/config/kannel/convert.ts';
import { GatewayError, SetupError } from '../../src/core/errors.ts';
import { filenameOf, leavesOf, readEntity } from '../../src/core/multipart.ts';
import { contactInspectors } from '../../src/formats/index.ts';
import { alarm, block, event, ics, vcs } from '../calendar/files.ts';

const KB = 1024;
const crlf = (...lines) => lines.flat().join('\r\n');
const inspect = (format) =>
  [...inspectors, ...contactInspectors].find((each) => each.format === format).inspect;

const MULTIPART = crlf(
  ['Content-Type: multipart/mixed; boundary="b"', '', '--b'],
  ['Content-Type: multipart/alternative; boundary=c', '', '--c'],
  ['Content-Type: text/plain; charset=utf-8', 'Content-Transfer-Encoding: quoted-printable', ''],
  ['Gr=C3=BC=', '=C3=9Fe', '--c--', '--b', 'Content-Type: image/png;', ' name="a b.png"'],
  "Content-Disposition: attachment; filename*=utf-8''%C3%A4.png",
  ['Content-ID: <a>', 'Content-Transfer-Encoding: base64', '', 'AAEC', '--b--', ''],
);
const CPIM = crlf(
  ['Content-Type: message/cpim', '', 'From: Ann <sip:a@b>', 'NS: imdn <urn:ietf:params:imdn>'],
  ['imdn.Message-ID: 1', 'imdn.Disposition-Notification: positive-delivery, display'],
  ['DateTime: 2027-01-01T09:00:00Z', '', 'Content-Type: message/imdn+xml', ''],
  '<imdn><message-id>1</message-id><delivery-notification><status><delivered/></status></delivery-notification></imdn>',
);
const sip = (method, ...rest) =>
  crlf(
    `${method} sip:john+desk@example.com:5060;transport=tcp SIP/2.0`,
    'Via: SIP/2.0/UDP [::1]:5060;rport;branch=z9hG4bK1, SIP/2.0/TCP a.example',
    ['f: "Ann \\"A\\"" <sip:%61nn@example.com>;tag=1', 'To: <tel:+1-202-555-0123;ext=1>'],
    ['Call-ID: 1', `CSeq: 1 ${method}`, 'Max-Forwards: 70', ...rest],
  );
const REGISTER = sip(
  'REGISTER',
  'Contact: <sip:a@192.0.2.1>;+sip.instance="<urn:gsma:imei:00440000-000001-0>";audio;methods="INVITE,BYE";+a="#>=1";q=0.5',
  'Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel";require',
  'Authorization: Digest username="ann", nonce="1", qop=auth, nc=00000001',
  ...['User-Agent: Phone/1.0 (x)', 'Accept: text/plain, image/*', 'Content-Length: 0', '', ''],
);

function readSipStream(bytes) {
  const framer = new Framer(64 * KB);
  for (const chunk of [bytes.subarray(0, 100), bytes.subarray(100)])
    for (const { message, problem, fatal } of framer.push(chunk)) {
      if (fatal) throw problem;
      if (!message?.uri) continue;
      parseUri(message.uri);
      selectorOf(message.headers);
      readDigest(message.headers.get('authorization') ?? '');
    }
}

const part = (location, contentType, text) => ({
  ...{ contentType, location, contentId: location, charset: 'utf-8' },
  content: Buffer.from(text),
});
const MMS = writePdu({
  ...{ type: 'm-send-req', transactionId: 't', version: '1.2', from: '', subject: 'Grüße' },
  ...{ to: ['+12025550123/TYPE=PLMN'], date: 1e9, expiry: { seconds: 60, isRelative: true } },
  start: 's',
  parts: [part('s', 'application/smil', '<smil/>'), part('a.txt', 'text/plain', 'Hello')],
});
const MM7 = crlf(
  ['Content-Type: multipart/related; boundary=m', '', '--m', 'Content-Type: text/xml', ''],
  '<Envelope><Header><TransactionID>1</TransactionID></Header><Body><SubmitReq><MM7Version>6.8.0</MM7Version>' +
    '<Recipients><To><Number>+12025550123</Number></To></Recipients><ExpiryDate>P1DT2H</ExpiryDate>' +
    '<Priority>High</Priority><Subject>Hi</Subject><Content href="cid:a"/></SubmitReq></Body></Envelope>',
  ['--m', MULTIPART, '--m--', ''],
);
const MM4 = crlf(
  ['X-Mms-Message-Type: MM4_forward.REQ', 'X-Mms-Transaction-ID: "1"', 'X-Mms-Message-ID: "2"'],
  ['From: Ann <+12025550124/TYPE=PLMN@a.example>', 'To: +12025550123/TYPE=PLMN, b@example.com'],
  ['Subject: =?utf-8?Q?Gr=C3=BC?=', 'X-Mms-Expiry: 3600', MULTIPART],
);

const USER_DATA = '\x0b\x00\x03\x01\x02\x01\x05\x04\x0b\x84\x23\xf0Hi \x1b\x65\xd8\x3d\xde\x00';
const RECEIPT =
  'id:1A sub:001 dlvrd:001 submit date:2612200100 done date:2612200101 stat:DELIVRD err:000 text:Hi';
const smpp = (text, fields) =>
  encodePdu('deliver_sm', 1, {
    ...{ source_addr_ton: 1, source_addr: '12025550123', destination_addr: '13035550100' },
    ...{ short_message: Buffer.from(text, 'latin1'), data_coding: 0, ...fields },
  });
const hex = (...tlvs) => Buffer.from(tlvs.join(''), 'hex');
const SMPP_BODIES = [
  smpp(USER_DATA, { esm_class: 0x40, validity_period: '270101090000004+' }),
  smpp('Hi', { tlvs: hex('020c00020001', '020e000102', '020f000101') }),
  smpp(RECEIPT, { esm_class: 4, tlvs: hex('001e0003314100', '0427000102') }),
].map((frame) => frame.subarray(16));

/** The session hands on only frames whose header is whole and gives their length. */
function readSmpp(body) {
  const frame = Buffer.concat([smpp('').subarray(0, 16), body]);
  frame.writeUInt32BE(frame.length);
  const pdu = new Pdu(frame);
  readTime(pdu.text('validity_period'), 0);
  if (isReceipt(pdu)) readReceipt(pdu);
  else contentOf([readShortMessage(pdu, 'gsm')]);
}

function readSmsText(bytes) {
  const alphabet = alphabetOf((bytes[0] ?? 0) % 16, 'gsm');
  const { body } = readUserData(bytes.subarray(1), true);
  if (alphabet) decodeSms(body, alphabet);
}

const card = (...lines) => crlf(block('VCARD', ...lines), '');
const CARDS = [
  card(
    ['VERSION:2.1', 'N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:M=C3=BC=', 'ller;Ann;;Dr.;'],
    ['TEL;CELL;PREF:+1 (202) 555-0123 x4', 'PHOTO;ENCODING=BASE64;JPEG:/9j/', ' 4AAQ', ''],
    ['BDAY:19800131', 'AGENT:', ...block('VCARD', 'FN:Ben'), 'ADR;HOME:;;1 Way;Town;;1;US'],
  ),
  card(
    ['VERSION:4.0', 'UID:urn:uuid:1', 'FN:Ann\\, A', 'item1.EMAIL;TYPE="work,pref":a@example.com'],
    ['item1.X-ABLabel:_$!<Work>!$_', 'TEL;VALUE=uri;PID=1.1:tel:+12025550123;ext=1'],
    ['IMPP:sip:a@example.com', 'BDAY:--0131', 'PHOTO:data:image/png;base64,AAEC', 'ORG:A;B'],
    ['CATEGORIES:a,b', 'NOTE;LABEL="a^nb":x\\ny', 'URL:https://example.com/', 'NICKNAME:A'],
  ),
];
const CALENDARS = [
  ics(
    block(
      'VTIMEZONE',
      'TZID:Own',
      block('STANDARD', 'DTSTART:19701025T030000', [
        ...['TZOFFSETFROM:+0200', 'TZOFFSETTO:+0100', 'RRULE:FREQ=YEARLY;BYMONTH=10;BYDAY=-1SU'],
      ]),
    ),
    event(
      ['UID:1', 'SUMMARY:A\\, b', 'DTSTART;TZID=Own:20270104T090000', 'DURATION:PT1H'],
      ['RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,WE;COUNT=4', 'EXDATE;TZID="Own":20270106T090000'],
      alarm(';RELATED=END:-PT15M', 'REPEAT:2', 'DURATION:PT5M'),
    ),
  ),
  vcs(
    ['TZ:-05:00', 'DAYLIGHT:TRUE;-04;20270314T020000;20271107T020000;EST;EDT'],
    event('SUMMARY;ENCODING=QUOTED-PRINTABLE:=C3=A4', 'DTSTART:20270104T090000', [
      ...['DTEND:20270104T150000Z', 'RRULE:MP1 1+ MO #3', 'AALARM:20270104T080000;PT5M;2;'],
    ]),
  ),
];

/** A damaged `include` could name any file of the machine. */
const KANNEL = readFileSync(join(__dirname, '../config/kannel.conf'), 'latin1').replaceAll(
  'include',
  '#',
);

function readKannel(bytes, folder) {
  writeFileSync(join(folder, 'kannel.conf'), bytes);
  convertKannel(join(folder, 'kannel.conf'));
}

const target = (name, read, seeds, size, error = GatewayError) => ({
  ...{ name, read, size, error },
  seeds: seeds.map((seed) => seed.toString('latin1')),
});
const inspectSip = (bytes) => sipInspector.inspect(bytes);
const readMultipart = (bytes) => leavesOf(readEntity(bytes)).map(filenameOf);

function readReceiptText(bytes) {
  const tlvs = Buffer.concat([hex('04240000'), bytes]);
  tlvs.writeUInt16BE(bytes.length, 2);
  readReceipt(new Pdu(smpp('', { esm_class: 4, tlvs })));
}

/** `size` is that of the longest input, and `error` all that may be thrown. */
export const TARGETS = [
  target('SIP', inspectSip, [REGISTER, sip('MESSAGE', MULTIPART), sip('MESSAGE', CPIM)], 64 * KB),
  target('a SIP stream', readSipStream, [REGISTER + REGISTER], 64 * KB, SipError),
  target('an MMS PDU', inspect('mms'), [MMS], 256 * KB),
  target('MM7', inspect('mm7'), [MM7], 256 * KB),
  target('MM4', inspect('mm4'), [MM4], 256 * KB),
  target('multipart', readMultipart, [MULTIPART], 256 * KB),
  target(
    'SMS user data',
    readSmsText,
    [...'\x00\x03\x05\x08\x0d'].map((coding) => coding + USER_DATA),
    64 * KB,
    PduError,
  ),
  target('an SMPP PDU', readSmpp, SMPP_BODIES, 72 * KB, PduError),
  target('an SMPP receipt', readReceiptText, [RECEIPT], 63 * KB, PduError),
  target('vCard', inspect('vcard'), CARDS, 200 * KB),
  target('a calendar', (bytes) => calendarInspector.inspect(bytes), CALENDARS, 200 * KB),
  target('kannel.conf', readKannel, [KANNEL], 200 * KB, SetupError),
];
