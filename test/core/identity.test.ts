import fc from 'fast-check';
import { getCountries, getExampleNumber, isPossiblePhoneNumber } from 'libphonenumber-js/max';
import examples from 'libphonenumber-js/mobile/examples';
import { carrierIdentity, parseIdentity, readIdentity } from '../../src/core/identity.ts';

test.each([
  '+12025550123',
  'tel:+1-202-555-0123',
  'TEL:+1.202.555.0123;ext=4',
  '(202) 555-0123',
  '1 202 555 0123',
  '0012025550123',
  '\u202a+1 202‑555‑0123\u202c',
  '+12025550123/TYPE=PLMN',
  'sip:+12025550123@carrier.example;user=phone',
  'sip:%2B12025550123@carrier.example:5060;user=phone',
])('%s is one number', (text) => {
  expect(parseIdentity(text, 'US')).toBe('tel:+12025550123');
});

test.each([
  ['020 7946 0018', 'GB', 'tel:+442079460018'],
  ['+44 (0)20 7946 0018', 'US', 'tel:+442079460018'],
  ['011 44 20 7946 0018', 'US', 'tel:+442079460018'],
  ['442079460018', 'US', 'tel:+442079460018'],
  ['4915112345678', 'DE', 'tel:+4915112345678'],
  ['015112345678', 'DE', 'tel:+4915112345678'],
  ['3931234567', 'IT', 'tel:+393931234567'],
  ['9123456789', 'IN', 'tel:+919123456789'],
  ['12025550123', 'DE', 'tel:+12025550123'],
  ['0015555550100', 'GB', 'tel:+15555550100'],
  ['+5215512345678', 'US', 'tel:+525512345678'],
  ['+1 555 555 0100', undefined, 'tel:+15555550100'],
  ['12345', 'US', 'tel:12345'],
  ['alpha:MyBank', 'US', 'alpha:MyBank'],
  [' Ann.Lee@Example.COM ', 'US', 'mailto:ann.lee@example.com'],
  ['MAILTO:ann@bücher.example', 'US', 'mailto:ann@xn--bcher-kva.example'],
  ['sips:Ann:secret@Example.com:5061;transport=tcp', 'US', 'sip:Ann@example.com'],
  ['sip:ann@[2001:DB8::1]:5060', 'US', 'sip:ann@[2001:db8::1]'],
])('%s in %s is %s', (text, region, identity) => {
  expect(parseIdentity(text, region)).toBe(identity);
});

test.each([
  '',
  'john',
  '+1202',
  'a@',
  '@b.example',
  'a b@c.example',
  'a@b.example\r\nBcc: c@d.example',
  'sip:host.example',
  'alpha:第一',
  'a@b,c.example',
])('%j is refused', (text) =>
  expect(() => parseIdentity(text, 'US')).toThrow(
    expect.objectContaining({ code: 'invalid_address' }),
  ),
);

test('a national number with a digit too many does not go to another country', () => {
  expect(() => parseIdentity('202 555 01234', 'US')).toThrow(/not a possible phone number in US/);
});

test('a national number needs a region, and the error says what to write', () => {
  expect(() => parseIdentity('020 7946 0018')).toThrow(/\+ and its country code/);
});

test('a carrier may use a number that no plan lists', () => {
  expect(carrierIdentity('+99912345678')).toBe('tel:+99912345678');
});

test('an identity reads as itself', () => {
  const digits = fc.stringMatching(/^\+?[0-9]{3,14}$/);
  fc.assert(
    fc.property(fc.oneof(digits, fc.emailAddress(), fc.string()), (text) => {
      const identity = readIdentity(text, 'US');
      if (identity) expect(readIdentity(identity, 'GB')).toBe(identity);
    }),
  );
});

test("the short cut for plain E.164 agrees with libphonenumber on every country's example", () => {
  const numbers = getCountries().map((country) => getExampleNumber(country, examples).number);
  expect(numbers.map((number) => readIdentity(number))).toEqual(
    numbers.map((number) => `tel:${number}`),
  );
  const longer = numbers.map((number) => `${number}55`);
  expect(longer.map((number) => Boolean(readIdentity(number)))).toEqual(
    longer.map((number) => isPossiblePhoneNumber(number)),
  );
});

test('in every region, a mobile number of its own is read alike with and without its plus', () => {
  for (const region of getCountries()) {
    const { number } = getExampleNumber(region, examples);
    expect([region, readIdentity(number.slice(1), region)]).toEqual([region, `tel:${number}`]);
  }
});
