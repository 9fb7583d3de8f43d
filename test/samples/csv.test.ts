import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import iconv from 'iconv-lite';
import { csvReader } from '../../src/formats/csv/index.ts';
import { draftsOf } from '../formats/readings.ts';

const FOLDER = resolve(
  process.env.SAMPLES_DIR ?? join(__dirname, '../../../shared/samples'),
  'csv',
);
const INDEX = join(FOLDER, 'expected.json');
const samples = existsSync(INDEX) ? Object.entries(JSON.parse(readFileSync(INDEX, 'utf8'))) : [];
const values = (draft, kind) =>
  draft.points.filter((point) => point.kind === kind).map(({ value }) => value);

if (samples.length === 0) test.todo('the csv samples, which are absent');

for (const [name, expected] of samples) {
  const file = readFileSync(join(FOLDER, name));

  test(`${name} gives its values`, async () => {
    expect(csvReader.recognises(file)).toBe(true);
    const found = (await draftsOf(csvReader, file)).map((draft) => ({
      name: draft.name ?? null,
      given: draft.givenName ?? null,
      family: draft.familyName ?? null,
      phones: values(draft, 'phone'),
      emails: values(draft, 'email'),
    }));
    expect(found).toEqual(
      expected.contacts.map((contact) => ({
        ...contact,
        phones: contact.phones.map(({ value }) => value),
      })),
    );
  });

  test.each(['utf8', 'utf-16le', 'utf-16be', 'windows-1252'])(
    `${name} reads the same in %s, however it is saved`,
    async (encoding) => {
      const clean = await draftsOf(csvReader, file);
      const text = iconv.decode(file, expected.file_encoding);
      const [header, ...rows] = parse(text, {
        delimiter: expected.delimiter,
        relax_column_count: true,
      });
      const headers = [
        header,
        header.map((each) => each.toUpperCase()),
        header.map((each) => each.toLowerCase()),
      ];
      for (const delimiter of [',', ';', '\t', '|']) {
        for (const end of ['\n', '\r\n', '\r']) {
          for (const [index, headings] of headers.entries()) {
            const saved = stringify([headings, ...rows], { delimiter }).replace(/\r?\n/g, end);
            const bytes = iconv.encode(saved, encoding, { addBOM: index === 1 });
            expect(await draftsOf(csvReader, bytes)).toEqual(clean);
          }
        }
      }
    },
  );
}
