// Made-up people. Person number n is always the same, so the benchmark can ask for any of them.
import { createHash } from 'node:crypto';

const SYLLABLES = `an ber ca del é fa gor hil is jo kel li mar nö ol pe quin ro sa tin ul ver wes ya
  zan bri cho dun el fre gra ha ing ka lo mi na os ri son`.split(/\s+/);
const AREA_CODES = [202, 212, 303, 312, 404, 415, 503, 512, 617, 702];
const NUMBERS_PER_AREA = 7_000_000;

function word(rank) {
  let text = '';
  for (let rest = rank + SYLLABLES.length; rest > 0; rest = Math.floor(rest / SYLLABLES.length))
    text += SYLLABLES[rest % SYLLABLES.length];
  return text[0].toUpperCase() + text.slice(1);
}

/** Zipf–Mandelbrot, as with real names: a few are common and most are rare. */
function skewed(fraction, count, flatness) {
  return Math.floor(flatness * ((1 + count / flatness) ** fraction - 1));
}

export function person(n) {
  const digest = createHash('sha256').update(String(n)).digest();
  const draw = (i) => digest.readUInt32BE(i * 4) / 2 ** 32;
  // The commonest first name is that of 2% of them, and the commonest last name that of 1%.
  const given = word(skewed(draw(0), 5000, 7) * 3);
  const family = word(skewed(draw(1), 150_000, 10) * 3 + 1);
  // A prime step visits every number once, in no order.
  const line = (i) => 2_000_000 + (((2 * n + i) * 1_000_003) % NUMBERS_PER_AREA);
  const area = AREA_CODES[n % AREA_CODES.length];
  return {
    given,
    family,
    mobile: `+1${area}${line(0)}`,
    office: `(${area}) ${String(line(1)).replace(/^\d{3}/, '$&-')}`,
    mail: `${given[0]}${family}${n}@mail${n % 50}.example`.normalize('NFD').replace(/\p{M}/gu, ''),
    organisation: `${word(skewed(draw(2), 20_000, 20) * 3 + 2)} Ltd`,
    street: `${1 + (n % 900)} ${word(skewed(draw(3), 8000, 30) * 3 + 2)} Street`,
    city: word(skewed(draw(4), 2000, 3) * 3 + 2),
    postalCode: String(10_000 + Math.floor(draw(5) * 80_000)),
    category: `Team ${word(skewed(draw(6), 40, 5))}`,
    imei: n % 10 === 0 ? `35${String(n).padStart(12, '0')}` : undefined,
  };
}

export function vcard(each) {
  const lines = [
    'BEGIN:VCARD',
    'VERSION:3.0',
    `FN:${each.given} ${each.family}`,
    `N:${each.family};${each.given};;;`,
    `TEL;TYPE=CELL:${each.mobile}`,
    `TEL;TYPE=WORK:${each.office}`,
    `EMAIL;TYPE=INTERNET:${each.mail}`,
    `ORG:${each.organisation}`,
    `ADR;TYPE=HOME:;;${each.street};${each.city};;${each.postalCode};USA`,
    `CATEGORIES:${each.category}`,
    ...(each.imei ? [`X-INSTANCE-ID:1 imei:${each.imei}`] : []),
    'END:VCARD',
  ];
  return `${lines.join('\r\n')}\r\n`;
}
