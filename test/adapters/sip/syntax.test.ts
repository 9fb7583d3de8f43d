import fc from 'fast-check';
import { readCpim, wrapInCpim } from '../../../adapters/sip/content/cpim.ts';
import { readImdn, writeImdn } from '../../../adapters/sip/content/imdn.ts';
import { readContent } from '../../../adapters/sip/content/read.ts';
import { digestResponse } from '../../../adapters/sip/digest.ts';
import { checkMessage } from '../../../adapters/sip/syntax/check.ts';
import {
  formatNameAddress,
  parseNameAddress,
  parseVia,
} from '../../../adapters/sip/syntax/fields.ts';
import { Headers } from '../../../adapters/sip/syntax/headers.ts';
import { readMessage, writeMessage } from '../../../adapters/sip/syntax/message.ts';
import { isSameUri, parseUri } from '../../../adapters/sip/syntax/uri.ts';
import { Framer } from '../../../adapters/sip/transport/framer.ts';
import { answerStun } from '../../../adapters/sip/transport/stun.ts';
import { GatewayError } from '../../../src/core/errors.ts';
import { createHash } from 'node:crypto';

const bytes = fc.uint8Array({ maxLength: 300 }).map((array) => Buffer.from(array));
const line = fc.tuple(
  fc.constantFrom('Subject', 'X-Thing', 'Via', 's'),
  fc.string({ unit: 'grapheme' }).map((text) => text.replace(/[\r\n\0]/g, '').trim()),
);
const request = fc.record({ lines: fc.array(line), body: bytes }).map(({ lines, body }) => ({
  method: 'MESSAGE',
  uri: 'sip:a@b',
  headers: new Headers(lines),
  body,
}));
const essence = ({ headers, body }) => [
  headers.lines().filter(([name]) => name !== 'Content-Length'),
  body,
];

const TERSE = [
  'MESSAGE tel:+1-202-555-0123;phone-context=x SIP/2.0',
  'v: SIP/2.0/UDP [2001:db8::1]:5070;branch=z9hG4bKa , SIP / 2.0 / TCP proxy.example',
  '  ;branch=z9hG4bKb',
  'f: "Lee, \\"Ann\\" <x>" <tel:+12025550177>;tag=1',
  't : sip:john@gw.example;tag=2',
  'I: call',
  'CSEQ:\t7 MESSAGE',
  'm: <sip:a@b;lr>;+g.x="1,2", sip:c@d',
  'c: text/plain',
  'l: 6',
  '',
  'Grüß and more',
].join('\r\n');

test('compact, folded and joined headers are read, and Content-Length counts bytes', () => {
  const { message, problem } = readMessage(Buffer.from(TERSE));
  expect(problem).toBeUndefined();
  checkMessage(message);
  expect(message.body.toString()).toBe('Grüß');
  expect(message.headers.list('via').map(parseVia)).toMatchObject([
    { host: '2001:db8::1', port: 5070 },
    { host: 'proxy.example', parameters: new Map([['branch', 'z9hG4bKb']]) },
  ]);
  expect(parseNameAddress(message.headers.get('from'))).toMatchObject({
    name: 'Lee, "Ann" <x>',
    uri: 'tel:+12025550177',
  });
  expect(parseNameAddress(message.headers.get('to'))).toMatchObject({
    uri: 'sip:john@gw.example',
    parameters: new Map([['tag', '2']]),
  });
  expect(message.headers.list('contact')).toEqual(['<sip:a@b;lr>;+g.x="1,2"', 'sip:c@d']);
});

test.each([
  [
    'SIPS:ann:secret@Host.Example:5061;Transport=TCP?subject=x',
    { scheme: 'sips', user: 'ann', host: 'host.example', port: 5061 },
  ],
  [
    'sip:+1202;isub=1@[::1];user=phone',
    { user: '+1202;isub=1', host: '::1', parameters: new Map([['user', 'phone']]) },
  ],
  ['sip:host.example;lr', { user: undefined, parameters: new Map([['lr', '']]) }],
])('%s is read', (text, parts) => {
  expect(parseUri(text)).toMatchObject(parts);
});

test.each([
  ['sip:%61nn@host.example;transport=TCP', 'sip:ann@HOST.example;Transport=tcp', true],
  ['sip:ann@host;a=1;b=2', 'sip:ann@host;b=2;c=3', true],
  ['sip:ann@host;a=1', 'sip:ann@host;a=2', false],
  ['sip:Ann@host', 'sip:ann@host', false],
  ['sip:ann@host', 'sip:ann@host:5060', false],
  ['sip:ann@host', 'sip:ann@host;transport=udp', false],
  ['sip:ann@host', 'sips:ann@host', false],
])('whether %s is %s: %s', (one, other, expected) => {
  expect([isSameUri(one, other), isSameUri(other, one)]).toEqual([expected, expected]);
});

test('a message reads back as it was written, with any body', () => {
  fc.assert(
    fc.property(
      request,
      (message) =>
        void expect(essence(readMessage(writeMessage(message)).message)).toEqual(essence(message)),
    ),
  );
});

test('a stream gives the same messages wherever it is cut', () => {
  fc.assert(
    fc.property(
      fc.array(request, { minLength: 1, maxLength: 4 }),
      fc.array(fc.integer({ min: 1, max: 60 })),
      (messages, cuts) => {
        let stream = Buffer.concat(
          messages.flatMap((message) => [Buffer.from('\r\n'), writeMessage(message)]),
        );
        const framer = new Framer(65_536);
        const frames = [];
        for (const cut of [...cuts, Infinity]) {
          frames.push(...framer.push(stream.subarray(0, cut)));
          stream = stream.subarray(cut);
        }
        expect(frames.map(({ message }) => essence(message))).toEqual(messages.map(essence));
      },
    ),
  );
});

test('a damaged message is read, or refused with a cause, and nothing else', () => {
  const damage = fc.array(
    fc.tuple(
      fc.nat(TERSE.length),
      fc.constantFrom(...Buffer.from('"<>;,:\\\r\n \0@[%\xff', 'latin1')),
    ),
    { maxLength: 6 },
  );
  fc.assert(
    fc.property(damage, (changes) => {
      const damaged = Buffer.from(TERSE);
      for (const [place, byte] of changes) damaged[place] = byte;
      try {
        const { message, problem } = readMessage(damaged);
        if (problem) throw problem;
        checkMessage(message);
        expect(writeMessage(message).toString('latin1').split('\r\n\r\n')[0]).not.toMatch(
          /\r(?!\n)|\0/,
        );
        readContent(message);
      } catch (error) {
        expect(error).toBeInstanceOf(GatewayError);
      }
    }),
    { numRuns: 2000 },
  );
});

test('any display name stays a name', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'a"\\<>;,\r\né'), minLength: 1 }), (name) => {
      const header = formatNameAddress(name, 'sip:a@b', ['tag=1']);
      expect(new Headers([['From', header]]).list('from')).toHaveLength(1);
      expect(parseNameAddress(header)).toMatchObject({
        name: name.replace(/[\r\n]/g, ' '),
        uri: 'sip:a@b',
        pieces: ['tag=1'],
      });
    }),
  );
});

test('CPIM and IMDN read back as they were written', () => {
  fc.assert(
    fc.property(
      bytes,
      fc.stringMatching(/^[!-~]{1,40}$/),
      fc.constantFrom('delivered', 'failed'),
      (content, id, outcome) => {
        const wrapped = wrapInCpim(
          { headers: { 'Content-Type': 'image/png' }, content },
          { from: 'sip:a@b', to: 'sip:c@d', id, wantsReceipt: true },
        );
        const { headers, entity } = readCpim(wrapped.content);
        expect([headers.get('imdn.message-id'), entity.contentType, entity.content]).toEqual([
          id,
          'image/png',
          content,
        ]);
        expect(readImdn(writeImdn({ id, outcome, sentAt: 0 }).content)).toEqual({
          messageId: id,
          status: outcome,
          state: outcome,
        });
      },
    ),
  );
});

test('a CPIM prefix means what its NS says, and must have one', () => {
  const body = (declaration) =>
    Buffer.from(
      `From: <im:a@b>\r\n${declaration}x.Message-ID: 7\r\n\r\nContent-Type: text/plain\r\n\r\nHi`,
    );
  expect(readCpim(body('NS: x <urn:ietf:params:imdn>\r\n')).headers.get('imdn.message-id')).toBe(
    '7',
  );
  expect(() => readCpim(body(''))).toThrow(/"x" has no NS/);
});

test('CPIM escapes are undone, and NS may change the namespace of names with no prefix', () => {
  const lines = [
    'NS: c+ <urn:ietf:params:cpim-headers:>',
    String.raw`c+.Subject:;lang=de Gr\u00fc\u00df \"A\"\tC:\\x\y`,
    'NS: <urn:ietf:params:imdn>',
    'Message-ID: 7',
    'NS: <urn:example:other>',
    'Subject: Not ours',
  ];
  const { headers } = readCpim(Buffer.from(`${lines.join('\r\n')}\r\n\r\n\r\nHi`));
  expect(Object.fromEntries(headers)).toEqual({
    subject: 'Grüß "A"\tC:\\x\\y',
    'imdn.message-id': '7',
  });
});

test.each([
  ['md5', '8ca523f5e9506fed4657c9700eebdbec'],
  ['sha-256', '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1'],
])('the %s digest gives the figure of RFC 7616 section 3.9.1', (algorithm, response) => {
  const secret = createHash(algorithm.replace('-', ''))
    .update('Mufasa:http-auth@example.org:Circle of Life')
    .digest('hex');
  const given = {
    uri: '/dir/index.html',
    nonce: '7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v',
    nc: '00000001',
    cnonce: 'f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ',
    qop: 'auth',
  };
  expect(digestResponse(algorithm, secret, 'GET', new Map(Object.entries(given)))).toBe(response);
});

test.each([
  ['192.0.2.1', '0001a147e112a643'],
  ['2001:db8:1234:5678:11:2233:4455:6677', '0002a1470113a9faa5d3f179bc25f4b5bed2b9d9'],
])('STUN maps %s as RFC 5769 does', (address, mapped) => {
  const ask = Buffer.from('000100002112a442b7e7a701bc34d686fa87dfae', 'hex');
  expect(answerStun(ask, address, 32_853).subarray(24).toString('hex')).toBe(mapped);
});
