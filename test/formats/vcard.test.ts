import iconv from 'iconv-lite';
import { NO_CAPABILITIES } from '../../src/core/capabilities.ts';
import { limits } from '../../src/core/limits.ts';
import { vcardReader, vcardWriter, writeCard } from '../../src/formats/vcard/index.ts';
import { drafts, JPEG, readings, ZOE } from '../support/vcard.ts';

const card = (...lines) => ['BEGIN:VCARD', ...lines, 'END:VCARD', ''].join('\r\n');
const draftOf = async (...lines) => (await drafts(card(...lines)))[0];
const outline = async (file) =>
  (await readings(file, 70_000)).map(({ line, draft, cause }) => [line, draft?.name ?? cause]);
const QP = 'ENCODING=QUOTED-PRINTABLE';

describe('reading', () => {
  test.each([
    [[`FN;CHARSET=UTF-8;${QP}:Zo=C3=`, '=AB'], { name: 'Zoë' }],
    [[`FN;${QP}:Zo=C3=`, ' =AB'], { name: 'Zoë' }],
    [['NOTE;QUOTED-PRINTABLE:a=0D=0A=', 'b: c=', ' d='], { note: 'a\nb: c d' }],
    [[`FN;CHARSET=ISO-8859-2;${QP}:Iksi=F1ski`], { name: 'Iksiński' }],
    [[`N;${QP}:=41=3B=42;=43;;;`], { familyName: 'A;B', givenName: 'C' }],
    [[`N;${QP}:A=3BB`], { familyName: 'A', givenName: 'B' }],
    [['FN;CHARSET=UTF-8;ENCODING=BASE64:Wm/Dqw=='], { name: 'Zoë' }],
    [['VERSION:2.1', 'NOTE:C:\\new\\;'], { note: 'C:\\new;' }],
    [['VERSION:3.0', 'NOTE:a\\Nb\\, c\\\\n'], { note: 'a\nb, c\\n' }],
    [
      ['org:Acme;Sales;West', 'NOTE:', 'N:;;;;'],
      { organisation: 'Acme', department: 'Sales, West' },
    ],
    [
      [`TEL;X-CUSTOM(CHARSET=UTF-8,${QP},=42=C3=BCro):1`],
      { points: [{ kind: 'phone', value: '1', label: 'Büro' }] },
    ],
    [['BDAY:19850412'], { birthday: '1985-04-12' }],
    [['BDAY:1985-04-12T00:00:00Z'], { birthday: '1985-04-12' }],
    [['BDAY:--0229'], { birthday: '--02-29' }],
    [['BDAY;value=date:1604-02-02'], { birthday: '--02-02' }],
    [['BDAY:19850231'], { birthday: '19850231' }],
    [['FN:A', 'REV:20240229T133005+0100'], { name: 'A', revision: ZOE.revision }],
    [['URL:http\\://example.org/a,b'], { urls: [{ url: 'http://example.org/a,b' }] }],
    [
      ['PHOTO;BASE64:', JPEG.data.slice(0, 70), JPEG.data.slice(70), '', 'FN:A'],
      { name: 'A', photo: JPEG },
    ],
    [[`PHOTO:data:image/jpeg;base64\\,${JPEG.data}`], { photo: JPEG }],
    [
      ['PHOTO;VALUE=URL;GIF:http://example.org/a'],
      { photo: { url: 'http://example.org/a', contentType: 'image/gif' } },
    ],
    [
      ['TITLE:a', 'TITLE:b, c'],
      { title: 'a', otherProperties: [{ name: 'TITLE', value: 'b\\, c' }] },
    ],
    [
      ['X-A;X-B="c:d;e^n^\'",f:g'],
      { otherProperties: [{ name: 'X-A', parameters: { 'X-B': ['c:d;e\n"', 'f'] }, value: 'g' }] },
    ],
    [
      ['AGENT:', 'BEGIN:VCARD', 'FN:B', 'END:VCARD', 'FN:A'],
      {
        name: 'A',
        otherProperties: [{ name: 'AGENT', value: 'BEGIN:VCARD\\nFN:B\\nEND:VCARD\\n' }],
      },
    ],
  ])('%j', async (lines, expected) => {
    expect(await draftOf(...lines)).toStrictEqual({ points: [], devices: [], ...expected });
  });

  test.each(['PREF', 'TYPE=pref', 'type="PREF"', 'PREF=1', 'PREF=2'])(
    '%s is preferred',
    async (pref) => {
      expect((await draftOf(`TEL;${pref}:1`, 'TEL;PREF=1;CELL:2', 'TEL;PREF=3:3')).points).toEqual([
        { kind: 'phone', value: '1', preferred: pref === 'PREF=2' ? undefined : true },
        { kind: 'phone', value: '2', preferred: true, types: ['cell'] },
        { kind: 'phone', value: '3' },
      ]);
    },
  );

  test('labels and SIP addresses', async () => {
    const { points, otherProperties } = await draftOf(
      'A.X-ABLabel:_$!<Mobile>!$_',
      'a.TEL;VALUE=uri:tel:+1-202;ext=5',
      'b.IMPP:sip:a@example.org',
      'b.X-ABLabel:Desk',
      'X-SIP:b@example.org',
      'IMPP:xmpp:c@example.org',
    );
    expect(points).toEqual([
      { kind: 'phone', value: 'tel:+1-202;ext=5', types: ['cell'] },
      { kind: 'sip', value: 'sip:a@example.org', label: 'Desk' },
      { kind: 'sip', value: 'b@example.org' },
    ]);
    expect(otherProperties).toEqual([{ name: 'IMPP', value: 'xmpp:c@example.org' }]);
  });

  test('a card whose lines are all indented and padded', async () => {
    expect(await drafts(writeCard(ZOE, '3.0').replace(/.+/g, '  $& '))).toEqual([ZOE]);
  });

  test('a fold inside a character', async () => {
    const [{ name }] = await drafts(Buffer.from(card('FN:Zo\xc3', ' \xab'), 'latin1'));
    expect(name).toBe('Zoë');
  });

  test.each(['utf8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])(
    '%s, in any chunks',
    async (charset) => {
      for (const mark of ['', '\ufeff'])
        for (const end of ['\r\n', '\n', '\r', '\r\r\n']) {
          const text = (mark + writeCard(ZOE, '4.0')).repeat(2).replaceAll('\r\n', end);
          const file = iconv.encode(text, charset);
          expect(vcardReader.recognises(file)).toBe(true);
          const found = await readings(file, 3);
          expect(found.map(({ draft }) => draft)).toEqual([ZOE, ZOE]);
          expect(found[1].line).toBe(writeCard(ZOE, '4.0').split('\n').length);
        }
    },
  );

  test.each([
    ['windows-1252', 'O’Brien', 'Zoë'],
    ['windows-1252', 'Šimon Müller-Lüdenscheidt', 'Ñ'],
    ['windows-1250', 'Wałęsa', 'Michał'],
    ['windows-1251', 'Петров', 'Иван'],
    ['koi8-r', 'Петров', 'Иван'],
    ['shift_jis', '能', '十表'],
    ['shift_jis', '山田', '表 asks thanks'],
    ['gb18030', '王', '小明'],
    ['euc-kr', '김', '민준'],
    ['shift_jis', '山田', '太郎'],
    ['euc-kr', '김이박', '대한민국 서울 사는 사람이다'],
  ])('undeclared %s: %s', async (charset, familyName, givenName) => {
    const [reading] = await readings(iconv.encode(card(`N:${familyName};${givenName}`), charset));
    expect(reading.draft).toMatchObject({ familyName, givenName });
    expect(reading.warnings).toEqual([expect.stringContaining(charset)]);
  });

  test('a table that mentions a card is not one', () => {
    expect(vcardReader.recognises(Buffer.from('Name,Note\nA,BEGIN:VCARD\n'))).toBe(false);
  });
});

describe('the spelling of the specification', () => {
  const lines = [
    'INSTANCE ID; IMEI:aaaaaa; MAC:bbbbbb',
    'DEVICE ID NICKNAME; URI: http://example.org/n.jpg; NAME: abc123',
    'DEVICE CAPABILITIES; URI:http://example.org/a.xml; video;',
    'CONTACT PROPERTIES; CATEGORY:home;; OPERATOR: AT&T;',
    'INSTANCE ID; IMEI:x; MAC:00-1B-44-11-3A-B7',
    'DEVICE ID NICKNAME; URI:http://example.org/ring.mp3; URI:http://example.org/a.html',
    'CONTACT PROPERTIES; CATEGORY:sensitive',
  ].join('\r\n');

  test.each([
    ['a line each', lines],
    ['folded', lines.replaceAll(' ', '\r\n ')],
    ['broken without indent', lines.replace(/; (?=[A-Z])/g, ';\r\n')],
    ['all on one line', lines.replaceAll('\r\n', ' ')],
  ])('%s', async (_, text) => {
    expect(await draftOf(text, 'TEL;HOME: +1-222')).toEqual({
      points: [{ kind: 'phone', value: '+1-222', types: ['home'] }],
      categories: ['home'],
      sensitive: true,
      devices: [
        {
          instance: 'urn:x-imei:aaaaaa',
          nickname: 'abc123',
          picture: { url: 'http://example.org/n.jpg' },
          capabilities: {
            '*': { ...NO_CAPABILITIES, media: ['video'], profiles: ['http://example.org/a.xml'] },
          },
          properties: ['home'],
          operator: 'AT&T',
        },
        {
          instance: 'urn:dev:mac:001b44fffe113ab7',
          sound: { url: 'http://example.org/ring.mp3' },
          link: 'http://example.org/a.html',
        },
      ],
      otherProperties: [
        { name: 'X-OTHER-INSTANCE-ID', value: 'urn:x-imei:aaaaaa MAC:bbbbbb' },
        { name: 'X-OTHER-INSTANCE-ID', value: 'urn:dev:mac:001b44fffe113ab7 IMEI:x' },
      ],
    });
  });
});

describe('faults', () => {
  test.each([
    ['no END', 'BEGIN:VCARD\nFN:A\n', /no END/],
    ['cut in a line', 'BEGIN:VCARD\nFN:A\nTEL:12', /no END/],
    ['cut at a soft break', `BEGIN:VCARD\nNOTE;${QP}:a=\n`, /no END/],
    ['cut in an agent', 'BEGIN:VCARD\nAGENT:\nBEGIN:VCARD\nFN:A\n', /no END/],
    ['empty', card('VERSION:3.0', 'FN:'), /empty/],
    ['too large', card(`NOTE:${'a'.repeat(limits.card)}`), /more than 16777216 bytes/],
    ['too many properties', card('X-A:b\n'.repeat(25_001)), /more than 25000 properties/],
    ['too deep', card('AGENT:\nBEGIN:VCARD\n'.repeat(5) + 'END:VCARD\n'.repeat(5)), /nested/],
    ['stray text', 'one\n\ntwo\nEND:VCARD\n', /outside a card/],
  ])('%s: one rejection, and the next card is read', async (_, bad, cause) => {
    expect(await outline(bad + card('VERSION:3.0', 'FN:Next'))).toEqual([
      [1, expect.stringMatching(cause)],
      [bad.split('\n').length, 'Next'],
    ]);
  });

  test('files joined without a line end, the last cut short', async () => {
    expect(await outline(`${card('FN:A').trim()}BEGIN:VCARD\nFN:B`)).toEqual([
      [1, 'A'],
      [3, 'The file ends before END:VCARD'],
    ]);
  });

  test.each([
    ['what is this', /Line 3 is no property/],
    ['PHOTO;ENCODING=b:ab*d', /PHOTO in line 3.*damaged/],
    [`LOGO;ENCODING=b:${'AAAA'.repeat(limits.media / 2)}`, /LOGO in line 3.*at most/],
    [`CATEGORIES:${'a,'.repeat(200_000)}`, /more than 262144/],
    [`TEL;${'a;'.repeat(9000)}:1`, /Line 3 is no property/],
    [`NOTE:${'a'.repeat(2 ** 20)}`, /Line 3 has more than 1048576 bytes/],
    ['X-INSTANCE-ID:1 nonsense', /names no device/],
  ])('lesser fault %# is a warning', async (line, warning) => {
    const [{ draft, warnings }] = await readings(card('FN:A', line));
    expect(draft).toEqual({ name: 'A', points: [], devices: [] });
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });
});

describe.each(['3.0', '4.0'])('writing %s', (version) => {
  test('the writer gives one card for each draft', async () => {
    const writer = vcardWriter(version);
    let file = '';
    for await (const piece of writer.write({ drafts: () => [ZOE, ZOE], rules: () => [] }))
      file += piece;
    expect(file).toContain(`VERSION:${version}\r\n`);
    expect(await drafts(file)).toEqual([ZOE, ZOE]);
  });

  test('devices survive a client that reorders, and drops groups and parameters', async () => {
    const lines = writeCard(ZOE, version).replaceAll('\r\n ', '').split('\r\n').slice(2, -2);
    const stripped = lines.map((line) => line.replace(/^(?:\w+\.)?([\w-]+)[^:]*/, '$1'));
    const { devices, handle, sensitive } = await draftOf(...stripped.reverse());
    expect({ devices, handle, sensitive }).toEqual({
      devices: ZOE.devices,
      handle: 'zoe',
      sensitive: true,
    });
    expect(Object.keys(devices[0].capabilities)).toEqual(['b.example', 'a.example']);
  });

  test('what only the other version has gets an X- name', () => {
    const names = writeCard(ZOE, version).match(/^[\w-]*(KIND|MAILER|CLASS|GEO|LOGO)\b.{0,22}/gm);
    expect(names).toEqual(
      version === '3.0'
        ? [
            'CLASS:PRIVATE',
            'LOGO;ENCODING=b;TYPE=JPEG:',
            'GEO:1.5;-2.25',
            'X-VCARD-KIND:individual',
            'MAILER:Pine',
          ]
        : [
            'X-CLASS:PRIVATE',
            'LOGO:data:image/jpeg;base6',
            'GEO:geo:1.5,-2.25',
            'KIND:individual',
            'X-VCARD-MAILER:Pine',
          ],
    );
  });
});

test('lists of nicknames and name parts stay lists, and a comma in one item stays text', async () => {
  const lines = ['N:Lee;Rob;Paul,Peter;Dr.,Prof.;Jr.\\, MD', 'NICKNAME:Bob,Bobby'];
  const written = writeCard(await draftOf('VERSION:3.0', 'FN:Rob', ...lines), '3.0');
  expect(written.split('\r\n')).toEqual(expect.arrayContaining(lines));
});
