import fc from 'fast-check';
import iconv from 'iconv-lite';
import { embed } from '../../src/core/media.ts';
import { LONGEST_ROW } from '../../src/formats/csv/frame.ts';
import { csvReader, csvWriter } from '../../src/formats/csv/index.ts';
import { readRows } from '../../src/formats/csv/rows.ts';
import { parse } from 'csv-parse/sync';
import {
  all,
  draft,
  draftsOf,
  label,
  line,
  lines,
  partly,
  readingsOf,
  some,
  written,
} from './readings.ts';

const read = (file) => draftsOf(csvReader, file);
const rows = (file) => all(readRows(() => [Buffer.from(file)]));
const person = (fields, ...points) => ({ ...fields, points, devices: [] });
const phone = (value, more) => ({ kind: 'phone', value, ...more });
const email = (value, more) => ({ kind: 'email', value, ...more });

describe('rows', () => {
  test.each(
    [',', ';', '\t', '|'].flatMap((separator) =>
      ['\n', '\r\n', '\r'].map((end) => [separator, end]),
    ),
  )('have their line, with %j between cells and %j between lines', async (separator, end) => {
    const file = 'a~b\n\n"x\ny, z"~ "q"""\n~\n1\n'.replaceAll('~', separator).replaceAll('\n', end);
    expect(await rows(file)).toEqual([
      { line: 1, cells: ['a', 'b'] },
      { line: 3, cells: ['x\ny, z', 'q"'] },
      { line: 6, cells: ['1'] },
    ]);
  });

  test('follow a sep= line', async () => {
    expect(await rows('sep=;\r\na,b,c;d')).toEqual([{ line: 2, cells: ['a,b,c', 'd'] }]);
  });

  test('keep stray quotes', async () => {
    const found = await rows('a,b\n5\'11",x\n"Bob" Lee,"y" \n');
    expect(found.slice(1).map(({ cells }) => cells)).toEqual([
      ['5\'11"', 'x'],
      ['"Bob" Lee', 'y'],
    ]);
  });

  test.each(['Cy,3', '"Cy","3"', 'Cy,"3"'])(
    'go on with %s after an unclosed quote',
    async (next) => {
      expect((await rows(`a,b\n"Bo,2\n${next}\n`)).slice(1)).toEqual([
        { line: 2, fault: expect.stringContaining('never closed') },
        { line: 3, cells: ['Cy', '3'] },
      ]);
    },
  );

  test('go on after one that is too long', async () => {
    expect((await rows(`a,b\n${'x'.repeat(LONGEST_ROW + 200_000)}\nCy,3`)).slice(1)).toEqual([
      { line: 2, fault: expect.stringContaining('longer than') },
      { line: 3, cells: ['Cy', '3'] },
    ]);
  });

  test('are the same wherever a block of the file ends', async () => {
    for (let shift = 0; shift < 14; shift++) {
      const filler = 'x'.repeat(65_516 + shift);
      expect((await rows(`a,b\r\n${filler},\r\n"é""\r\n",ü\r\nc,d`)).slice(2)).toEqual([
        { line: 3, cells: ['é"', 'ü'] },
        { line: 5, cells: ['c', 'd'] },
      ]);
    }
  });

  test.each([
    ['utf8', 'Zoë'],
    ['utf-16le', 'Zoë'],
    ['utf-16be', 'Zoë'],
    ['windows-1252', 'Zoë O’Neil'],
    ['windows-1251', 'Иван Петрович Сидоров и Мария Ивановна Кузнецова'],
    ['shift_jis', 'やまだたろう、すずきはなこ、東京都の会社です'],
  ])('are read in %s when the first sign of it comes late', async (encoding, name) => {
    const file = iconv.encode(
      `name,phone\n${'Ann Lee,2025550123\n'.repeat(8000)}${name},1\n`,
      encoding,
    );
    expect((await rows(file)).at(-1)).toEqual({ line: 8002, cells: [name, '1'] });
  });
});

describe('reading', () => {
  test('a plain sheet, under a title', async () => {
    expect(
      await read("Our club\n\nEMAIL;phone;Name\na@b.example;'020 7946 0000;Ann Lee\n"),
    ).toEqual([person({ name: 'Ann Lee' }, email('a@b.example'), phone('020 7946 0000'))]);
  });

  test('a sheet with headings in its own words', async () => {
    expect(await read('Customer name,Phone (required),Billing email\nAnn,1,a@b.example')).toEqual([
      person({ name: 'Ann' }, phone('1'), email('a@b.example')),
    ]);
  });

  test("Google's lists and labels", async () => {
    const file =
      'First Name,Labels,Phone 1 - Label,Phone 1 - Value,E-mail 1 - Type,E-mail 1 - Value,' +
      'Address 1 - Label,Address 1 - Formatted,Address 1 - City,Relation 1 - Label,Relation 1 - Value\n' +
      'Ann,Club ::: * myContacts,* Mobile,+1 1 ::: +1 2,Boat,a@b.example,Work,A ::: B,Ayr ::: Bath,Spouse,Bo';
    expect(await read(file)).toEqual([
      person(
        {
          givenName: 'Ann',
          categories: ['Club'],
          addresses: [
            { type: 'work', city: 'Ayr' },
            { type: 'work', city: 'Bath' },
          ],
          otherProperties: [{ name: 'X-CSV-SPOUSE', value: 'Bo' }],
        },
        phone('+1 1', { types: ['cell'], preferred: true }),
        phone('+1 2', { types: ['cell'] }),
        email('a@b.example', { label: 'Boat' }),
      ),
    ]);
  });

  test.each([
    'Title,First Name,Last Name,Job Title,Business Phone,Mobile Phone,Home City,E-mail Address,Birthday,Priority',
    'Anrede,Vorname,Nachname,Position,Telefon geschäftlich,Mobiltelefon,Ort privat,E-Mail-Adresse,Geburtstag,Priorität',
    'Titre,Prénom,Nom,Titre,Téléphone (bureau),Tél. mobile,Ville (domicile),Adresse de messagerie,Anniversaire,Priorité',
    'Tratamiento,Nombre,Apellidos,Puesto,Teléfono del trabajo,Teléfono móvil,Ciudad del domicilio,Dirección de correo electrónico,Cumpleaños,Prioridad',
    'Titel,Voornaam,Achternaam,Functie,Telefoon op werk,Mobiele telefoon,"Huisadres, plaats",E-mailadres,Verjaardag,Prioriteit',
  ])('Outlook: %s', async (header) => {
    const file = iconv.encode(
      `${header}\r\nDr,Ann,Lee,Cook,1,2,Ayr,a@b.example,0/0/00,Normal`,
      'cp1252',
    );
    expect(csvReader.recognises(file)).toBe(true);
    expect(await read(file)).toEqual([
      person(
        {
          namePrefix: 'Dr',
          givenName: 'Ann',
          familyName: 'Lee',
          title: 'Cook',
          addresses: [{ type: 'home', city: 'Ayr' }],
        },
        phone('1', { types: ['work'] }),
        phone('2', { types: ['cell'] }),
        email('a@b.example'),
      ),
    ]);
  });

  test('Thunderbird in a language that is not known, by the order of its columns', async () => {
    const digits = { 13: 2, 19: 2, 27: 1, 28: 2, 32: 1, 33: 2, 34: 3, 35: 4 };
    const cells = { 0: 'Ann', 4: 'a@b.example', 11: '2', 29: '1985', 30: '4', 31: '12', 32: 'a,b' };
    const row = (cell) => Array.from({ length: 37 }, (_, index) => cell(index) ?? '').join('\t');
    const file = `${row((index) => `Στήλη ${digits[index] ?? ''}`)}\n${row((index) => cells[index])}`;
    expect(await read(file)).toEqual([
      person(
        {
          givenName: 'Ann',
          birthday: '1985-04-12',
          otherProperties: [
            { name: 'X-CSV-1', parameters: { 'X-LABEL': ['Στήλη 1'] }, value: 'a\\,b' },
          ],
        },
        email('a@b.example', { preferred: true }),
        phone('2', { types: ['cell'] }),
      ),
    ]);
  });

  test.each([
    ['12/25/1990', '1985-04-03'],
    ['25/12/1990', '1985-03-04'],
    ['', '4/3/1985'],
  ])('a birthday in the order that %j shows', async (other, birthday) => {
    const [first] = await readingsOf(csvReader, `name,birthday\nAnn,4/3/1985\nBo,${other}`);
    expect(first.draft.birthday).toBe(birthday);
    expect(first.warnings?.length).toBe(other ? undefined : 1);
  });

  test('warns of a rounded number, and rejects only the bad rows', async () => {
    const file =
      'name,phone,note,Reachbook Devices\nAnn,1.2E+10\n,,hello\nBo,,,[{"instance":"x"}]\nCy';
    expect(await readingsOf(csvReader, file)).toMatchObject([
      { line: 2, warnings: [expect.stringContaining('spreadsheet has rounded')] },
      { place: 'line 3', kind: 'rejected', cause: expect.stringContaining('no name') },
      { line: 4, kind: 'rejected', cause: expect.stringContaining('"x" is not an IMEI') },
      { line: 5, draft: { name: 'Cy' } },
    ]);
  });

  test('warns of a byte in another encoding', async () => {
    const file = Buffer.concat([
      Buffer.from('name\nZoë Müller Núñez\nRen'),
      Buffer.from([0xe9, 10]),
    ]);
    expect(await readingsOf(csvReader, file)).toMatchObject([
      { draft: { name: 'Zoë Müller Núñez' } },
      { warnings: [expect.stringContaining('encoding')] },
    ]);
  });

  test('a header without a known column names the cause', async () => {
    await expect(read('sku,price\n1,2')).rejects.toThrow(/No column in line 1 \("sku, price"\)/);
  });

  test.each([
    'BEGIN:VCARD\nFN:Ann\nTEL;CELL:1\nEMAIL;HOME:a@b\nEND:VCARD',
    'sku,price',
    '',
    '<a>name</a>',
  ])('does not claim %j', (file) => expect(csvReader.recognises(Buffer.from(file))).toBe(false));
});

describe('writing', () => {
  const drafts = some(
    draft({
      addresses: some(partly({ type: fc.constant('work'), street: lines, city: line }, ['city'])),
      urls: some(partly({ url: line, ...label }, ['url'])),
      photo: partly({ url: fc.constant('https://a.example/p'), contentType: line }, ['url']),
      class: fc.constant('private'),
      revision: fc.nat(),
      otherProperties: some(partly({ name: line, value: line }, ['name', 'value'])),
    }),
  );

  test('gives a file that reads back the same, and has no cell that would run', async () => {
    await fc.assert(
      fc.asyncProperty(drafts, async (contacts) => {
        const file = await written(csvWriter, contacts);
        expect(await read(file)).toEqual(contacts);
        expect(
          parse(file, { bom: true })
            .flat()
            .filter((cell) => /^\s*[=+\-@]/.test(cell)),
        ).toEqual([]);
      }),
    );
  });

  test("uses Google's columns, and leaves out embedded media", async () => {
    const ann = person(
      { name: '=Ann' },
      phone('+12025550123', { types: ['cell'], preferred: true }),
    );
    const file = await written(csvWriter, [
      { ...ann, photo: embed(Buffer.from('x'), 'image/png') },
    ]);
    expect(parse(file, { bom: true, columns: true })).toMatchObject([
      {
        Name: "'=Ann",
        'Phone 1 - Label': '* Mobile',
        'Phone 1 - Value': "'+12025550123",
        'Reachbook Details': '',
      },
    ]);
    expect(await read(file)).toEqual([ann]);
  });

  test('lets an edit in a spreadsheet win over the details', async () => {
    const file = await written(csvWriter, [
      person({ name: 'Ann' }, phone('555', { types: ['video'] })),
    ]);
    expect(await read(file.replace(',555,', ',556,'))).toEqual([
      person({ name: 'Ann' }, phone('556')),
    ]);
  });
});

test.each([
  ['Email', 'Bob <bob@example.org>', ['bob@example.org']],
  [
    'Email',
    'Lee, Bob <bob@example.org>; Al <al@example.org>',
    ['bob@example.org', 'al@example.org'],
  ],
  ['Email', 'al@example.org, Bob <bob@example.org>', ['al@example.org', 'bob@example.org']],
  ['Phone', '202-555-0211, 202-555-0212', ['202-555-0211', '202-555-0212']],
  ['Phone', '202-555-0211, 1234', ['202-555-0211, 1234']],
  ['Phone', '030 / 12345678', ['030 / 12345678']],
  ['Phone', '2025550213.0', ['2025550213']],
])('the %s cell %j is read as people mean it', async (heading, cell, values) => {
  const [{ points }] = await read(`Name,${heading}\nBob,"${cell}"\n`);
  expect(points.map(({ value }) => value)).toEqual(values);
});
