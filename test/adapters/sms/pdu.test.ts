import fc from 'fast-check';
import smpp from 'smpp';
import { readReceipt } from '../../../adapters/sms/receipt.ts';
import { readShortMessage } from '../../../adapters/sms/short-message.ts';
import { readAddress } from '../../../adapters/sms/smpp/address.ts';
import { writeUnsuccessful } from '../../../adapters/sms/smpp/destinations.ts';
import { encodePdu, Pdu } from '../../../adapters/sms/smpp/pdu.ts';
import { PduError } from '../../../adapters/sms/smpp/status.ts';

const fields = fc.record({
  source_addr: fc.stringMatching(/^[0-9A-Za-zé]{0,20}$/),
  destination_addr: fc.stringMatching(/^[0-9]{1,20}$/),
  data_coding: fc.integer({ min: 0, max: 255 }),
  esm_class: fc.constantFrom(0, 0x40),
  short_message: fc.uint8Array({ maxLength: 254 }).map((bytes) => Buffer.from(bytes)),
});

test("a PDU has the bytes that the smpp package's own writer gives, and reads back", () => {
  fc.assert(
    fc.property(fields, (given) => {
      const frame = encodePdu('submit_sm', 7, given);
      expect(frame).toEqual(new smpp.PDU('submit_sm', { ...given, sequence_number: 7 }).toBuffer());
      const pdu = new Pdu(frame);
      expect([pdu.text('source_addr'), pdu.number('data_coding'), pdu.message()]).toEqual([
        given.source_addr,
        given.data_coding,
        given.short_message,
      ]);
    }),
  );
});

test("the refusals in a submit_multi_resp have the bytes that the package's writer gives", () => {
  const unsuccess_sme = writeUnsuccessful([
    { destination: { ton: 1, npi: 2, address: '12345' }, status: 0x40b },
  ]);
  const theirs = new smpp.PDU('submit_multi_resp', {
    sequence_number: 7,
    message_id: 'a',
    unsuccess_sme: [
      { dest_addr_ton: 1, dest_addr_npi: 2, destination_addr: '12345', error_status_code: 0x40b },
    ],
  });
  const ours = encodePdu('submit_multi_resp', 7, { message_id: 'a', unsuccess_sme });
  expect(ours).toEqual(theirs.toBuffer());
});

test('a request that is cut short anywhere is refused', () => {
  fc.assert(
    fc.property(fields, fc.nat(), (given, cut) => {
      const frame = encodePdu('deliver_sm', 1, given);
      expect(() => new Pdu(frame.subarray(0, 16 + (cut % (frame.length - 16))))).toThrow(PduError);
    }),
  );
});

test('damaged bytes give a message or an SMPP status, and nothing else', () => {
  fc.assert(
    fc.property(
      fields,
      fc.array(fc.tuple(fc.nat(), fc.nat(255))),
      fc.uint8Array(),
      (given, damage, tail) => {
        const frame = Buffer.concat([encodePdu('deliver_sm', 1, given), tail]);
        for (const [place, byte] of damage) frame[16 + (place % (frame.length - 16))] = byte;
        for (const read of [
          (pdu) => readShortMessage(pdu, 'gsm').to,
          (pdu) => readReceipt(pdu).state,
        ]) {
          try {
            expect(read(new Pdu(frame))).toEqual(expect.any(String));
          } catch (error) {
            expect(error).toBeInstanceOf(PduError);
          }
        }
      },
    ),
  );
});

test.each([
  ['12025550123', 1, 'tel:+12025550123'],
  ['+12025550123', 0, 'tel:+12025550123'],
  ['0012025550123', 1, 'tel:+12025550123'],
  ['2025550123', 2, 'tel:+12025550123'],
  ['447700900123', 1, 'tel:+447700900123'],
  ['12345', 1, 'tel:12345'],
  ['MyBank', 5, 'alpha:MyBank'],
  ['ceo@example.com', 5, 'alpha:ceo@example.com'],
])('the address %s with type of number %d is %s', (address, ton, identity) => {
  expect(readAddress(address, ton, 'US')).toBe(identity);
});

describe('a receipt', () => {
  const read = (text, more) =>
    readReceipt(
      new Pdu(
        new smpp.PDU('deliver_sm', {
          esm_class: 4,
          data_coding: 0,
          short_message: Buffer.from(text),
          ...more,
        }).toBuffer(),
      ),
    );

  test.each([
    ['DELIVRD', 'delivered'],
    ['UNDELIV', 'failed'],
    ['rejectd', 'failed'],
    ['EXPIRED', 'expired'],
    ['ENROUTE', 'pending'],
  ])('that says %s is %s', (name, state) =>
    expect(read(`id:x sub:001 stat:${name} err:000`).state).toBe(state),
  );

  test('is read from its bytes, whatever its data_coding says', () => {
    expect(read('id:x stat:UNDELIV err:034', { data_coding: 8 })).toEqual({
      peerIds: ['x'],
      state: 'failed',
      reason: 'The carrier reports UNDELIV, error 034',
    });
  });

  test('believes its TLVs over its text', () => {
    expect(
      read('id:x stat:UNDELIV', { receipted_message_id: 'y', message_state: 2 }),
    ).toMatchObject({ peerIds: ['y'], state: 'delivered' });
  });

  test('is not misled by its excerpt of the message', () => {
    expect(read('id:x text:my stat:DELIVRD').state).toBe('pending');
  });

  test('offers the other base of an id, also past 2^53', () => {
    expect(read('id:18446744073709551615 stat:DELIVRD').peerIds).toContain('ffffffffffffffff');
  });
});
