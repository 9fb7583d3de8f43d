import fc from 'fast-check';
import { parseMime } from '../../../adapters/email/reader/parser.ts';
import { readPlain } from '../../../adapters/email/reader/plain.ts';

const PLAIN_FIELDS = [
  'From: Ann Lee <ann@example.com>',
  'FROM: "Lee, Ann" <Ann@Example.com>,\n\tben@example.org (Ben)',
  'From: Team: a@example.com, b@example.com;',
  'From:',
  'Subject:  Disk \n  full ',
  'Subject:',
  'To: =?utf-8?q?J=C3=B6rg?= <j@example.org>',
  'Received: from a\n by b;\n\tMon, 5 Jan 2026 09:00:00 +0000',
  'Content-Type: text/plain',
  'Content-Type: TEXT/Plain; Charset="ISO-8859-1";\n format=flowed; delsp=yes',
  'content-type: text/html;charset=utf-8',
  'Content-Transfer-Encoding: 8BIT',
];

const OTHER_FIELDS = [
  'From: =?utf-8?q?J=C3=B6rg?= <j@example.org>',
  'From: j@xn--bcher-kva.example',
  'From ann@example.com Mon Jan  5 09:00:00 2026',
  'Subject: =?utf-8?b?w7w=?=',
  'Subject: caf\xe9',
  'No colon',
  'Content-Type: text/plain; name=a.txt',
  'Content-Type: text/plain; charset=utf-8; charset=koi8-r',
  'Content-Type: text/plain; charset=utf-8 (a comment)',
  'Content-Type: multipart/mixed; boundary=b',
  'Content-Transfer-Encoding: quoted-printable',
  'Content-Disposition: attachment',
  'Content-ID: <a>',
];

const body = fc.array(fc.constantFrom('Hi ', '\n', '\r\n', '\r', '--b', '=41', '\xe9', '\0', '.'));
const mails = (fields) =>
  fc
    .tuple(fc.array(fc.constantFrom(...fields), { maxLength: 4 }), fc.boolean(), body)
    .map(([chosen, isBare, pieces]) => {
      const head = [...chosen, '', ''].join('\n').replaceAll('\n', isBare ? '\n' : '\r\n');
      return Buffer.from(head + pieces.join(''), 'latin1');
    });

test('a plain mail is read exactly as mailparser reads it', async () => {
  await fc.assert(
    fc.asyncProperty(mails(PLAIN_FIELDS), async (source) => {
      fc.pre(/^\w/.test(source.toString()));
      expect(readPlain(source)).toEqual(await parseMime(source));
    }),
  );
});

test('any other mail is left to mailparser, or read as it reads it', async () => {
  await fc.assert(
    fc.asyncProperty(mails([...PLAIN_FIELDS, ...OTHER_FIELDS]), async (source) => {
      expect([undefined, await parseMime(source)]).toContainEqual(readPlain(source));
    }),
  );
});
