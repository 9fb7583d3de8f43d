import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import iconv from 'iconv-lite';
import { vcardReader, writeCard } from '../../src/formats/vcard/index.ts';
import { drafts } from '../support/vcard.ts';

const FOLDER = resolve(
  process.env.SAMPLES_DIR ?? join(__dirname, '../../../shared/samples'),
  'vcard',
);
const INDEX = join(FOLDER, 'expected.json');
const samples = existsSync(INDEX) ? Object.entries(JSON.parse(readFileSync(INDEX, 'utf8'))) : [];
if (samples.length === 0) test.todo('the vcard samples, which are absent');

/** One sample has a lone byte 0xF1 and no CHARSET. Its notes allow Latin-1 as well as Latin-2. */
const eitherLatin = (text) => text?.replace('ń', 'ñ') || undefined;

const headers = (change) => (text) =>
  text.replace(/^[\w.-]+[;:]([^:\r\n]*:)?/gm, (header) => {
    const end = header.indexOf(':');
    return end < 0 ? header : change(header.slice(0, end)) + header.slice(end);
  });

/** The case of the values of unknown parameters is kept, so it is not compared. */
const comparable = (found) =>
  found.map((draft) => ({
    ...draft,
    otherProperties: JSON.stringify(draft.otherProperties)?.toLowerCase(),
  }));

for (const [name, expected] of samples)
  describe(name, () => {
    const file = readFileSync(join(FOLDER, name));

    test('gives the expected values', async () => {
      expect(vcardReader.recognises(file)).toBe(true);
      const values = (points) => points.map(({ value }) => value);
      const found = (await drafts(file)).map(({ name, familyName, givenName, points }) => [
        [name, familyName, givenName].map(eitherLatin),
        values(points.filter(({ kind }) => kind !== 'email')),
        values(points.filter(({ types }) => types?.includes('cell'))),
        values(points.filter(({ kind }) => kind === 'email')),
      ]);
      expect(found).toEqual(
        expected.cards.map((card) => [
          [card.fn, card.family, card.given].map(eitherLatin),
          card.phones,
          card.cell_phones,
          card.emails,
        ]),
      );
    });

    test('reads the same when saved otherwise', async () => {
      const original = comparable(await drafts(file));
      const text = iconv.decode(file, expected.file_encoding);
      const texts = [
        ...['\n', '\r', '\r\n'].map((end) => text.replace(/\r*\n/g, end)),
        headers((header) => header.toLowerCase())(text),
        headers((header) => header.toUpperCase())(text),
      ];
      const charsets = [
        'utf8',
        'utf-16le',
        'utf-16be',
        'utf-32le',
        'utf-32be',
        'windows-1252',
        'shift_jis',
      ];
      const files = charsets
        .filter((charset) => iconv.decode(iconv.encode(text, charset), charset) === text)
        .flatMap((charset) =>
          [false, true].map((addBOM) => iconv.encode(text, charset, { addBOM })),
        );
      for (const variant of [...texts, ...files])
        expect(comparable(await drafts(variant))).toEqual(original);
    });

    test.each(['3.0', '4.0'])('survives being written as %s', async (version) => {
      for (const draft of await drafts(file)) {
        const points = draft.points.map((point) => ({
          ...point,
          value: version === '3.0' ? point.value.replace(/^tel:/, '') : point.value,
        }));
        expect(await drafts(writeCard(draft, version))).toEqual([
          { name: expect.any(String), ...draft, points },
        ]);
      }
    });
  });
