import {
  type CountryCode,
  getCountryCallingCode,
  isSupportedCountry,
  parsePhoneNumberFromString,
  type PhoneNumber,
} from 'libphonenumber-js/max';
import { Metadata } from 'libphonenumber-js/core';
import metadata from 'libphonenumber-js/max/metadata';
import { LRUCache } from 'lru-cache';

export type Region = CountryCode;

const LONGEST_SHORT_CODE = 6;

/** Parsing costs more than the rest of a message's way through the gateway. */
const parsed = new LRUCache<string, string>({ max: 10_000 });

/** The lengths that a number may have after each country code. */
const LENGTHS = new Map(
  Object.entries(metadata.country_calling_codes).map(([code, [main]]) => {
    // Countries that share a code go by the plan of the first.
    const plans = new Metadata(metadata);
    if (main) plans.selectNumberingPlan(main);
    return [code, plans.numberingPlan?.possibleLengths() ?? []];
  }),
);

/** Whether text is digits and the punctuation people write between them. */
export function looksLikeNumber(text: string): boolean {
  return /^\(?\+?[\d\s()./\p{Pd}]+$/u.test(text) && /\d/.test(text);
}

/** A number in E.164 or a short code as its digits; undefined if no such number can exist. */
export function canonicalNumber(text: string, region?: Region): string | undefined {
  const dialled = text.replace(/[^\d+]/g, '');
  if (isPlainInternational(dialled)) return dialled;
  const key = `${region ?? ''}${dialled}${dialled === text ? '' : ' '}`;
  let number = parsed.get(key);
  if (number === undefined) {
    number = parse(dialled, dialled === text, region);
    if (number !== undefined) parsed.set(key, number);
  }
  return number;
}

/** Most of what carriers send is E.164 already, with nothing that could be a trunk prefix to drop. */
export function isPlainInternational(text: string): boolean {
  if (!/^\+\d{11,15}$/.test(text)) return false;
  for (let end = 2; end <= 4; end++) {
    const lengths = LENGTHS.get(text.slice(1, end));
    if (lengths) return !'018'.includes(text.charAt(end)) && lengths.includes(text.length - end);
  }
  return false;
}

function parse(dialled: string, isBare: boolean, region?: Region): string | undefined {
  if (dialled.startsWith('+')) return possible(read(dialled));
  if (dialled.length <= LONGEST_SHORT_CODE) return dialled;

  const national = read(dialled, region);
  const isPrefixed = dialled.startsWith('00');
  // People who leave out the plus and put in spaces mean a national number, and a typing error in
  // that must not send it abroad.
  if (!isPrefixed && !isBare) return possible(national);
  if (isPrefixed)
    return national?.isValid() ? national.number : possible(read(`+${dialled.slice(2)}`));
  // Machines write international numbers as bare digits. Where lengths vary, as in Germany, those
  // with the region's own country code pass for national numbers too.
  const international = read(`+${dialled}`);
  const isOwnCode = region !== undefined && dialled.startsWith(getCountryCallingCode(region));
  if (international?.isValid() && (isOwnCode || !national?.isValid())) return international.number;
  return possible(national);
}

function read(dialled: string, region?: Region): PhoneNumber | undefined {
  // Mexico dropped the 1 before mobile numbers in 2019; carriers still send it.
  return parsePhoneNumberFromString(dialled.replace(/^\+521(\d{10})$/, '+52$1'), region);
}

/** New ranges come into use before any list has them, so a number need only be possible. */
function possible(number?: PhoneNumber): string | undefined {
  return number?.isPossible() ? number.number : undefined;
}

export function regionOf(name = ''): Region | undefined {
  const code = name.toUpperCase();
  return isSupportedCountry(code) ? code : undefined;
}
