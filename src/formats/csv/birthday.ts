export type DateOrder = 'day-first' | 'month-first';

const YEAR_LAST = /^(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4})(?: [\d:]+(?: [ap]m)?)?$/i;
const YEAR_FIRST = /^(\d{4})[/.-](\d\d?)[/.-](\d\d?)(?:[ T]00:00[\d:.]*Z?)?$/;

/** The order that a date shows by itself: `either` if it could be two different days. */
export function orderOf(text: string): DateOrder | 'either' | undefined {
  const [, first, separator, second] = YEAR_LAST.exec(text) ?? [];
  if (first === undefined) return undefined;
  if (Number(second) > 12) return 'month-first';
  if (Number(first) > 12 || separator === '.') return 'day-first';
  return Number(first) === Number(second) ? undefined : 'either';
}

/** A date as ISO 8601 writes it. Anything else stays as it is, and so does an unsettled date. */
export function readBirthday(text: string, orderOfFile?: DateOrder): string {
  const [, year, month = '', day = ''] = YEAR_FIRST.exec(text) ?? [];
  if (year) return isoDate(year, month, day) ?? text;
  const [, first, , second = '', last = ''] = YEAR_LAST.exec(text) ?? [];
  const own = orderOf(text);
  const order = own === 'either' ? orderOfFile : (own ?? 'day-first');
  if (first === undefined || order === undefined) return text;
  return (
    (order === 'day-first' ? isoDate(last, second, first) : isoDate(last, first, second)) ?? text
  );
}

export function isoDate(year: string, month: string, day: string): string | undefined {
  const date = `${year || '-'}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  return /^(\d{4}|-)-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$/.test(date) ? date : undefined;
}
