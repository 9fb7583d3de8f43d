import type { Property } from '../../core/card.ts';
import type { Field, Version } from './content-line.ts';
import { escapeText, unescapeText } from './escapes.ts';

/** What Apple writes for a birthday without a year. It is a leap year. */
const NO_YEAR = '1604';

function isDay(year: string, month: string, day: string): boolean {
  const date = new Date(`${year}-${month}-${day}T00:00:00Z`);
  return date.getUTCDate() === Number(day);
}

export function readBirthday({ value, parameters }: Field): string {
  const text = unescapeText(value);
  if (parameters.VALUE?.[0]?.toLowerCase() === 'text') return text;
  const [, year = '', month = '', day = ''] =
    /^(\d{4}|--)-?(\d\d)-?(\d\d)(?:[T ][\d:.,+Z-]*)?$/i.exec(text.trim()) ??
    /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/.exec(text.trim()) ??
    [];
  const omitted = ['--', '0000', NO_YEAR, parameters['X-APPLE-OMIT-YEAR']?.[0]].includes(year);
  const [mm, dd] = [month.padStart(2, '0'), day.padStart(2, '0')];
  if (!isDay(omitted ? NO_YEAR : year, mm, dd)) return text;
  return `${omitted ? '-' : year}-${mm}-${dd}`;
}

export function writeBirthday(birthday: string, version: Version): Property {
  const [, year = '', month = '', day = ''] = /^(\d{4}|-)-(\d\d)-(\d\d)$/.exec(birthday) ?? [];
  if (year === NO_YEAR || year === '0000' || !isDay(year === '-' ? NO_YEAR : year, month, day)) {
    // BDAY in 3.0 can only be a date.
    const name = version === '3.0' ? 'X-BIRTHDAY' : 'BDAY';
    return { name, parameters: { VALUE: ['text'] }, value: escapeText(birthday) };
  }
  if (version === '4.0') return { name: 'BDAY', value: (year === '-' ? '--' : year) + month + day };
  if (year !== '-') return { name: 'BDAY', value: birthday };
  const parameters = { 'X-APPLE-OMIT-YEAR': [NO_YEAR] };
  return { name: 'BDAY', parameters, value: `${NO_YEAR}-${month}-${day}` };
}

const TIMESTAMP =
  /^(\d{4})-?(\d\d)-?(\d\d)(?:[T ](\d\d):?(\d\d):?(\d\d)?(?:[.,]\d+)?(?:Z|([+-]\d\d):?(\d\d)?)?)?$/i;

/** A time without a zone is taken for UTC. */
export function readRevision(value: string): number | undefined {
  const match = TIMESTAMP.exec(unescapeText(value).trim());
  if (!match) return undefined;
  const [hour = '00', minute = '00', second = '00', zone = '+00', zoneMinutes = '00'] =
    match.slice(4);
  const day = match.slice(1, 4).join('-');
  const time = Date.parse(`${day}T${hour}:${minute}:${second}${zone}:${zoneMinutes}`);
  return Number.isNaN(time) ? undefined : time;
}

export function writeRevision(time: number, version: Version): string | undefined {
  const date = new Date(time);
  const year = date.getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) return undefined;
  const stamp = `${date.toISOString().slice(0, 19)}Z`;
  return version === '3.0' ? stamp : stamp.replace(/[-:]/g, '');
}
