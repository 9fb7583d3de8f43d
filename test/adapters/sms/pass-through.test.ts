import fc from 'fast-check';
import { contentOf } from '../../../adapters/sms/content.ts';
import { readSegment } from '../../../adapters/sms/segment.ts';
import { encodePdu, Pdu } from '../../../adapters/sms/smpp/pdu.ts';
import { writeTlvs } from '../../../adapters/sms/smpp/tlv.ts';
import { writeShortMessages } from '../../../adapters/sms/write.ts';
import { world } from '../../support/gateway.ts';
import { Smsc } from '../../support/smsc.ts';

const bytes = (maxLength) =>
  fc.uint8Array({ minLength: 1, maxLength, size: 'max' }).map((each) => Buffer.from(each));
const vendorTlvs = fc.array(
  fc.record({ tag: fc.integer({ min: 0x1400, max: 0x1404 }), value: bytes(40) }),
);

/** The PDUs that leave for one that came, with the trip through the store between them. */
function relay(fields, longMessages = 'udh') {
  const segment = readSegment(new Pdu(encodePdu('deliver_sm', 1, fields)), 'gsm');
  const { text, sms } = JSON.parse(JSON.stringify(contentOf([segment])));
  const message = { to: 'tel:12345', text, sms, coded: sms?.data ?? sms?.original, reference: 7 };
  return writeShortMessages(message, { defaultAlphabet: 'gsm', longMessages }).map(
    (each) => new Pdu(encodePdu('submit_sm', 1, each)),
  );
}

test('unknown TLVs leave as they came, in order and with repeats, on text and on data', () => {
  fc.assert(
    fc.property(vendorTlvs, fc.constantFrom(0, 4), (tlvs, coding) => {
      const short_message = Buffer.from('Hi');
      const [pdu] = relay({ data_coding: coding, short_message, tlvs: writeTlvs(tlvs) });
      expect(pdu.tlvs).toEqual(tlvs);
    }),
  );
});

test('data keeps its bytes, its coding and its protocol', () => {
  const codings = fc.constantFrom(2, 4, 9, 0x16, 0x20, 0xc8, 0xf6);
  fc.assert(
    fc.property(bytes(140), codings, fc.nat(255), (short_message, data_coding, protocol_id) => {
      const [pdu] = relay({ short_message, data_coding, protocol_id });
      expect([pdu.message(), pdu.number('data_coding'), pdu.number('protocol_id')]).toEqual([
        short_message,
        data_coding,
        protocol_id,
      ]);
    }),
  );
});

test('data that came whole in message_payload is split to fit, with its ports on each segment', () => {
  const ports = Buffer.of(6, 5, 4, 0x0b, 0x84, 0x23, 0xf0);
  fc.assert(
    fc.property(bytes(2000), fc.constantFrom('udh', 'sar'), (body, longMessages) => {
      const tlvs = writeTlvs([{ tag: 0x0424, value: Buffer.concat([ports, body]) }]);
      const pdus = relay({ esm_class: 0x40, data_coding: 4, tlvs }, longMessages);
      const segments = pdus.map((pdu) => readSegment(pdu, 'gsm'));
      expect(Buffer.concat(segments.map((each) => each.body))).toEqual(body);
      for (const [i, { pdu, concatenation }] of segments.entries()) {
        expect(pdu.message().length).toBeLessThanOrEqual(140);
        expect(pdu.message().subarray(1, 7)).toEqual(ports.subarray(1));
        expect(concatenation?.position ?? 1).toBe(i + 1);
      }
    }),
  );
});

describe('from link to link', () => {
  async function twoLinks() {
    const other = await Smsc.start();
    const { smsc, gateway } = await world({ links: { other: other.link() } });
    const pass = (message, fields) => other.text('12025550177', '12025550999', message, fields);
    return { gateway, smsc, pass };
  }

  test('the segments of a port-addressed message leave unchanged, and in order', async () => {
    const { smsc, pass } = await twoLinks();
    const segment = (n) => Buffer.of(11, 5, 4, 0x0b, 0x84, 0x23, 0xf0, 0, 3, 99, 2, n, 0xff, n);
    for (const n of [2, 1])
      expect(await pass(segment(n), { esm_class: 0x40, data_coding: 0xf5 })).toBe(0);
    await smsc.submit(2);
    expect(smsc.submits.map(({ pdu }) => pdu)).toMatchObject(
      [1, 2].map((n) => ({ bytes: segment(n), esm_class: 0x40, data_coding: 0xf5 })),
    );
  });

  test("a flash message stays one, and keeps its TLVs but for the sender's IMEI", async () => {
    const { smsc, pass } = await twoLinks();
    const campaign = Buffer.of(1, 2, 0);
    await pass(Buffer.from('Look'), { data_coding: 0xf0, campaign, imei: '490154203237518' });
    const { pdu, text } = await smsc.submit();
    expect([text, pdu.data_coding, pdu.campaign, pdu.imei]).toEqual([
      'Look',
      0x10,
      campaign,
      undefined,
    ]);
  });

  test('text behind a national language header keeps its bytes', async () => {
    const { smsc, pass } = await twoLinks();
    const message = Buffer.of(3, 0x24, 1, 1, 0x1b, 0x53, 0x75);
    await pass(message, { esm_class: 0x40, data_coding: 0 });
    expect((await smsc.submit()).pdu.bytes).toEqual(message);
  });

  test('TLVs past the limit are refused', async () => {
    const { pass } = await twoLinks();
    expect(await pass('Hi', { campaign: Buffer.alloc(1021) })).toBe(0xc2);
  });
});

test.each([
  ['an escaped character', 0xc8, Buffer.of(0x1b, 0x65), Buffer.from('a')],
  ['a surrogate pair', 0xe8, Buffer.from('😀', 'utf16le').swap16(), Buffer.of(0, 0x61)],
])('special text from message_payload is not cut inside %s', (_, data_coding, wide, narrow) => {
  const value = Buffer.concat([narrow, ...Array(200).fill(wide)]);
  const pdus = relay({ data_coding, tlvs: writeTlvs([{ tag: 0x0424, value }]) });
  const bodies = pdus.map((pdu) => readSegment(pdu, 'gsm').body);
  expect(Buffer.concat(bodies)).toEqual(value);
  for (const body of bodies) expect(body.subarray(-wide.length)).toEqual(wide);
});

test.each([100, 140])(
  'a peer that reads no TLVs finds SAR marks and ports in the header, with segments of %d bytes',
  (size) => {
    const bodies = [1, 2].map((n) => Buffer.alloc(size, n));
    const came = bodies.map((short_message, i) => {
      const tlvs = writeTlvs([
        { tag: 0x020b, value: Buffer.of(0x0b, 0x84) },
        { tag: 0x020c, value: Buffer.of(0, 9) },
        { tag: 0x020e, value: Buffer.of(2) },
        { tag: 0x020f, value: Buffer.of(i + 1) },
      ]);
      const frame = encodePdu('deliver_sm', 1, { data_coding: 4, short_message, tlvs });
      return readSegment(new Pdu(frame), 'gsm');
    });
    const message = { to: 'tel:12345', text: '', coded: contentOf(came).sms.data, reference: 7 };
    const dialect = { defaultAlphabet: 'gsm', longMessages: 'udh', lacksTlvs: true };
    const left = writeShortMessages(message, dialect).map((fields) =>
      readSegment(new Pdu(encodePdu('deliver_sm', 1, { ...fields, tlvs: undefined })), 'gsm'),
    );
    expect(Buffer.concat(left.map(({ body }) => body))).toEqual(Buffer.concat(bodies));
    for (const [i, { pdu, port, concatenation }] of left.entries()) {
      expect(pdu.message().length).toBeLessThanOrEqual(140);
      expect([port, concatenation]).toMatchObject([2948, { total: left.length, position: i + 1 }]);
    }
  },
);

test.each([
  [152, [159]],
  [153, [158, 19]],
])('beside a header of 7 octets, %d septets leave as user data of %j bytes', (septets, lengths) => {
  const sms = { header: Buffer.of(6, 5, 4, 0x0b, 0x84, 0, 0).toString('base64') };
  const message = { to: 'tel:12345', text: 'a'.repeat(septets), sms, reference: 7 };
  const left = writeShortMessages(message, { defaultAlphabet: 'gsm', longMessages: 'udh' });
  expect(left.map(({ short_message }) => short_message.length)).toEqual(lengths);
});
