import fc from 'fast-check';
import smpp from 'smpp';
import { alphabetOf, decodeSms } from '../../../adapters/sms/text/decode.ts';
import { cutToFit } from '../../../adapters/sms/text/cut.ts';
import { encodeSms } from '../../../adapters/sms/text/encode.ts';
import { decodeGsm, encodeGsm } from '../../../src/core/gsm.ts';
import { transliterate } from '../../../adapters/sms/text/transliterate.ts';
import { readUserData, writeUserData } from '../../../adapters/sms/text/user-data.ts';

const gsmText = fc.string({
  unit: fc.constantFrom(...'@£aZ 0€[]{}^~|\\\nΩü'),
  maxLength: 700,
  size: 'max',
});
const anyText = fc.string({ unit: fc.constantFrom(...'aç€😀日👍'), maxLength: 400, size: 'max' });
const sizes = (text, alphabet = 'gsm') =>
  encodeSms(text, alphabet).segments.map(({ length }) => length);

test('every character of the GSM alphabet reads as it does in the smpp package', () => {
  const basic = Array.from({ length: 128 }, (_, septet) => [septet]).filter(
    ([septet]) => septet !== 0x1b,
  );
  const extended = [0x0a, 0x14, 0x28, 0x29, 0x2f, 0x3c, 0x3d, 0x3e, 0x40, 0x65].map((septet) => [
    0x1b,
    septet,
  ]);
  const septets = Buffer.from([...basic, ...extended].flat());
  const text = smpp.gsmCoder.decode(septets, 0);

  expect(decodeGsm(septets)).toBe(text);
  expect(encodeGsm(text)).toEqual(septets);
});

test.each(['gsm', 'latin1'])(
  'on a %s link any text survives, and each segment reads by itself',
  (fallback) => {
    fc.assert(
      fc.property(
        fc.oneof(gsmText, anyText, fc.string({ unit: 'binary', maxLength: 300 })),
        (text) => {
          const { dataCoding, segments } = encodeSms(text, fallback);
          const pieces = segments.map((bytes) =>
            decodeSms(bytes, alphabetOf(dataCoding, fallback)),
          );
          expect(pieces.join('')).toBe(text);
          expect(pieces.every((piece) => piece.isWellFormed())).toBe(true);
          const [whole, part] = dataCoding === 0 ? [160, 153] : [140, 134];
          expect(Math.max(...segments.map(({ length }) => length))).toBeLessThanOrEqual(
            segments.length > 1 ? part : whole,
          );
        },
      ),
    );
  },
);

test('segments are as full as they can be', () => {
  expect(sizes('a'.repeat(160))).toEqual([160]);
  expect(sizes('a'.repeat(161))).toEqual([153, 8]);
  expect(sizes('日'.repeat(70))).toEqual([140]);
  expect(sizes('日'.repeat(71))).toEqual([134, 8]);
  expect(sizes('ç'.repeat(141), 'latin1')).toEqual([134, 7]);
});

test('a euro sign or an emoji on the boundary moves whole into the next segment', () => {
  expect(sizes(`${'a'.repeat(152)}€${'a'.repeat(10)}`)).toEqual([152, 12]);
  expect(sizes(`${'a'.repeat(66)}😀${'a'.repeat(10)}`)).toEqual([132, 24]);
});

test.each([
  [0x00, 'gsm'],
  [0x01, 'ascii'],
  [0x03, 'latin1'],
  [0x08, 'ucs2'],
  [0x10, 'gsm'],
  [0x18, 'ucs2'],
  [0xc8, 'gsm'],
  [0xe0, 'ucs2'],
  [0xf2, 'gsm'],
  [0xf3, 'gsm'],
  [0x1c, 'gsm'],
  [0x48, 'ucs2'],
  [0x84, 'gsm'],
  [0x02, undefined],
  [0x09, undefined],
  [0x04, undefined],
  [0x15, undefined],
  [0x20, undefined],
  [0xf5, undefined],
])('data_coding %d is %s', (dataCoding, alphabet) => {
  expect(alphabetOf(dataCoding, 'gsm')).toBe(alphabet);
});

test.each([
  [5, '93fa967b', '日本'],
  [6, 'b4d0', 'Да'],
  [7, 'ebef', 'כן'],
  [10, '1b2442467c4b5c1b2842', '日本'],
  [13, 'c6fc8fb0a1', '日丂'],
  [14, 'c7d1b1b9', '한국'],
])('with data_coding %d, %s reads as %s', (dataCoding, hex, text) => {
  expect(decodeSms(Buffer.from(hex, 'hex'), alphabetOf(dataCoding, 'gsm'))).toBe(text);
});

test.each([
  ['“Łódź” – it’s 5 €…', '"Lodz" - it\'s 5 €...'],
  ['Café crème brûlée', 'Café crème brulée'],
  ['It’s 日本', 'It’s 日本'],
  ['It’s 10²', 'It’s 10²'],
])('%s is transliterated as %s', (text, plain) => {
  expect(transliterate(text, 'gsm')).toBe(plain);
});

test('a cut text fits, keeps its ending, and is cut between characters', () => {
  fc.assert(
    fc.property(fc.oneof(gsmText, anyText), fc.integer({ min: 1, max: 3 }), (text, most) => {
      const fits = (candidate) => sizes(candidate).length <= most;
      const cut = cutToFit(text, 'https://gw.example/x', fits);
      expect([fits(cut), cut.isWellFormed()]).toEqual([true, true]);
      expect(cut).toMatch(/ https:\/\/gw\.example\/x$/);
    }),
  );
});

test("each septet by itself reads and is written as by the smpp package's codec", () => {
  for (let septet = 0; septet < 128; septet++) {
    if (septet === 0x1b) continue;
    const text = smpp.gsmCoder.decode(Buffer.of(septet), 0);
    expect([decodeSms(Buffer.of(septet), 'gsm'), [...encodeGsm(text)]]).toEqual([text, [septet]]);
  }
});

test('data_coding 1 is ASCII, unless its bytes show that it is GSM', () => {
  expect(decodeSms(Buffer.from('a@b_[c]'), 'ascii')).toBe('a@b_[c]');
  expect(decodeSms(encodeGsm('a@b_[c]'), 'ascii')).toBe('a@b_[c]');
  expect(decodeSms(encodeGsm('voilà'), 'ascii')).toBe('voilà');
});

test('a concatenation header reads back as it was written', () => {
  const byte = fc.integer({ min: 0, max: 255 });
  fc.assert(
    fc.property(
      fc.uint8Array(),
      fc.record({ reference: byte, total: byte, position: byte }),
      (bytes, concatenation) => {
        const body = Buffer.from(bytes);
        expect(readUserData(writeUserData(body, concatenation), true)).toEqual({
          body,
          concatenation,
          isPortAddressed: false,
        });
      },
    ),
  );
});
