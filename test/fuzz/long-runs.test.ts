// A pattern that backtracks would take hours over each of these.
import { withoutBrackets } from '../../adapters/mms/content/mms.ts';
import { readPdu, writePdu } from '../../adapters/mms/mm1/pdu.ts';
import { originatorOf, readMm4 } from '../../adapters/mms/mm4/mail.ts';
import { readCpim } from '../../adapters/sip/content/cpim.ts';
import { answerChallenge } from '../../adapters/sip/digest.ts';
import { unlessItHangs } from './hang.ts';

const LENGTH = 2_000_000;
const run = (character) => character.repeat(LENGTH);

test('a Content-ID with brackets inside it loses only the outer ones', () => {
  expect(unlessItHangs(() => withoutBrackets(`<a${run('>')}b> `))).toHaveLength(LENGTH + 2);
});

test('an MMS subject with NULs inside it loses only those at its end', () => {
  const subject = `ä${run(' ')}b  `;
  const parts = [{ contentType: 'text/plain', content: Buffer.from('Hi') }];
  const pdu = writePdu({ type: 'm-send-req', transactionId: '1', version: '1.2', subject, parts });
  // The writer lets no NUL through.
  const start = pdu.indexOf('ä') + 2;
  pdu.fill(0, start, start + LENGTH).fill(0, start + LENGTH + 1, start + LENGTH + 3);
  expect(unlessItHangs(() => readPdu(pdu)).subject.length).toBe(LENGTH + 2);
});

test('the originator of an MM4 mail ends at its first closing bracket', () => {
  const mail = `X-Mms-Message-Type: MM4_forward.REQ\r\nSender: <a@b${run('>')}\u2028x\r\n\r\n`;
  expect(unlessItHangs(() => originatorOf(readMm4(Buffer.from(mail))))).toBe('a@b');
});

test('a CPIM header may hold a line separator of Unicode', () => {
  const cpim = `Subject:${run(';')} a\u2028b\r\n\r\nContent-Type: text/plain\r\n\r\nHi`;
  expect(unlessItHangs(() => readCpim(Buffer.from(cpim))).headers.get('subject')).toBe('a\u2028b');
});

test('a challenge is met whatever else its qop lists', () => {
  const challenge = `Digest realm="r", nonce="n", qop="a${run(' ')}b, auth"`;
  const request = { method: 'MESSAGE', uri: 'sip:a@b' };
  expect(unlessItHangs(() => answerChallenge([challenge], request, 'u', 'p'))).toMatch(/qop=auth/);
});
