/** One row as a contact, from the columns that other programs know too. */
import type { ContactPoint, PostalAddress, Property } from '../../core/card.ts';
import type { Draft } from '../../core/draft.ts';
import { fold, oneLine, quote } from '../../core/text.ts';
import { DAMAGED_TEXT } from '../decode.ts';
import { sparse } from '../sparse.ts';
import { type DateOrder, isoDate, orderOf, readBirthday } from './birthday.ts';
import type { Column } from './columns.ts';
import { readLabel } from './labels.ts';
import { UNSET } from './vocabulary.ts';

/** Google puts several values in one cell with this between them. */
export const LIST = ' ::: ';
const ROUNDED_NUMBER = /^\+?\d([.,]\d+)?E\+?\d+$/i;
const SYSTEM_GROUP = /^\* ?my ?contacts$/i;
/** The columns, in a few languages, that Outlook fills in for everyone. */
const PREFILLED = /^(gender|geschlecht|sex|gen|gesl|prior|priv|partic|sensi|riserv|gevoel|vertr)/;

export function readContact(columns: Column[], cells: string[], order?: DateOrder) {
  const row = new ContactRow(cells);
  cells.forEach((value, index) => {
    if (value !== '') row.add(columns[index] ?? { heading: '' }, value, index);
  });
  if (cells.slice(columns.length).some(Boolean)) {
    row.warnings.push('The row has more cells than the header: is a separator not in quotes?');
  }
  if (cells.some((cell) => cell.includes('\ufffd'))) row.warnings.push(DAMAGED_TEXT);
  return { draft: row.finish(order), warnings: row.warnings };
}

class ContactRow {
  readonly warnings: string[] = [];
  readonly #draft: Draft = { points: [], devices: [] };
  readonly #addresses = new Map<string, { label: string; parts: Map<string, string> }>();
  readonly #birth = { birthYear: '', birthMonth: '' };
  readonly #cells: string[];

  constructor(cells: string[]) {
    this.#cells = cells;
  }

  add(column: Column, value: string, index: number): void {
    const label = this.#cells[column.labelColumn ?? -1] ?? column.label ?? '';
    if (this.#take(column, value, label)) return;
    if (UNSET.test(value) && (value.startsWith('0') || PREFILLED.test(fold(column.heading))))
      return;
    const labelled = column.labelColumn !== undefined && label;
    const heading = labelled || column.heading || `Column ${index + 1}`;
    (this.#draft.otherProperties ??= []).push(property(heading, value));
  }

  finish(order?: DateOrder): Draft {
    const draft = this.#draft;
    const addresses = [...this.#addresses.values()].flatMap(readAddresses);
    if (addresses.length > 0) draft.addresses = addresses;
    const { birthYear, birthMonth } = this.#birth;
    // Thunderbird has a column each for the year, the month and the day.
    const written = [birthYear, birthMonth, draft.birthday].filter(Boolean).join('-');
    const joined = isoDate(birthYear, birthMonth, draft.birthday ?? '');
    if (written) draft.birthday = joined ?? readBirthday(written, order);
    if (!order && orderOf(written) === 'either') {
      this.warnings.push(
        `The birthday ${quote(written)} is kept as text, as the file does not show whether ` +
          'the day or the month comes first. Write it as YYYY-MM-DD',
      );
    }
    return draft;
  }

  /** False if the value has no field, or its field is taken. */
  #take({ meaning, group = '' }: Column, value: string, label: string): boolean {
    const draft = this.#draft;
    switch (meaning) {
      case undefined:
      case 'eitherTitle':
        return false;
      case 'repeated':
      case 'devices':
      case 'details':
        return true;
      case 'phone':
      case 'cell':
      case 'fax':
      case 'pager':
        return this.#addPoints('phone', value, label);
      case 'email':
      case 'sip':
        return this.#addPoints(meaning, value, label);
      case 'url':
        for (const url of listed(value)) (draft.urls ??= []).push({ url, ...readLabel(label) });
        return true;
      case 'categories':
        for (const name of readCategories(value)) (draft.categories ??= []).push(name);
        return true;
      case 'photo':
        if (draft.photo || !/^https?:/i.test(value)) return false;
        draft.photo = { url: value };
        return true;
      case 'sensitivity':
        if (/^(priv|pers)/i.test(value)) draft.class = 'private';
        else if (/^(confiden|vertraul)/i.test(value)) draft.class = 'confidential';
        return draft.class !== undefined || UNSET.test(value);
      case 'birthYear':
      case 'birthMonth':
        this.#birth[meaning] = value;
        return true;
      case 'street':
      case 'city':
      case 'region':
      case 'postalCode':
      case 'country':
      case 'poBox':
      case 'extended':
      case 'formatted':
        return this.#addToAddress(group, label, meaning, value);
      default:
        if (draft[meaning] !== undefined || (meaning === 'birthday' && UNSET.test(value)))
          return false;
        draft[meaning] = meaning === 'note' ? value : oneLine(value);
        return true;
    }
  }

  #addPoints(kind: ContactPoint['kind'], cell: string, label: string): true {
    (kind === 'phone' ? numbersIn(cell) : addressesIn(cell, kind)).forEach((value, index) => {
      if (kind === 'phone' && ROUNDED_NUMBER.test(value)) {
        this.warnings.push(
          `${quote(value)} is a phone number that a spreadsheet has rounded, so digits are lost. ` +
            'Format the column as text, and enter the number again',
        );
      }
      const own = index === 0 ? label : label.replace(/^\*/, '').trim();
      this.#draft.points.push({ kind, value, ...readLabel(own) });
    });
    return true;
  }

  #addToAddress(group: string, label: string, part: string, value: string): true {
    const address = this.#addresses.get(group) ?? { label, parts: new Map<string, string>() };
    const earlier = address.parts.get(part);
    address.parts.set(part, earlier ? `${earlier}\n${value}` : value);
    this.#addresses.set(group, address);
    return true;
  }
}

function listed(cell: string, separator: RegExp | string = ':::'): string[] {
  return cell
    .split(separator)
    .map((each) => each.trim())
    .filter(Boolean);
}

function numbersIn(cell: string): string[] {
  // A comma is also a pause in dialling, so it only parts what are whole numbers on both sides.
  const several = (text: string) => {
    const parts = text.split(/ ?[,;] | \/ /);
    return parts.every((part) => part.replace(/\D/g, '').length >= 9) ? parts : [text];
  };
  // Spreadsheets put an apostrophe before a leading zero, and a fraction after a plain number.
  return listed(cell, /:::|\n/)
    .flatMap(several)
    .map((number) => number.replace(/^'(?=[\d(])/, '').replace(/^(\+?\d{9,})\.0$/, '$1'));
}

function addressesIn(cell: string, kind: 'email' | 'sip'): string[] {
  const several = kind === 'email' && /^[^\s@;,"]+@[^\s@;,]+\s*[;,]/.test(cell);
  return listed(cell, several ? /:::|[;,]/ : /:::|\n/).flatMap(
    (text) => text.match(/(?<=<)[^\s<>@]+@[^\s<>]+(?=>)/g) ?? text,
  );
}

function readCategories(cell: string): string[] {
  const google = cell.includes(':::') || cell.startsWith('* ');
  return listed(cell, google ? ':::' : ';')
    .filter((name) => !SYSTEM_GROUP.test(name))
    .map((name) => oneLine(name.replace(/^\* /, '')));
}

/** Google lists the addresses that share a label in one set of cells. */
function readAddresses(cells: { label: string; parts: Map<string, string> }): PostalAddress[] {
  const { types, ...label } = readLabel(cells.label);
  const type = types?.find((each) => each === 'home' || each === 'work');
  const found: Record<string, string>[] = [];
  for (const [part, cell] of cells.parts) {
    cell.split(':::').forEach((value, index) => {
      if (value.trim()) (found[index] ??= {})[part] = value.trim();
    });
  }
  return found.flatMap(({ formatted, ...parts }) => {
    const whole = Object.keys(parts).length > 0 ? parts : { street: formatted };
    return [sparse({ type, ...label, ...whole })];
  });
}

function property(heading: string, value: string): Property {
  const words = fold(heading.slice(0, 60))
    .toUpperCase()
    .match(/[A-Z\d]+/g) ?? ['COLUMN'];
  return sparse({
    name: `X-CSV-${words.join('-')}`,
    parameters: /^[ -~]*$/.test(heading)
      ? undefined
      : { 'X-LABEL': [oneLine(heading.slice(0, 60))] },
    value: value.replace(/[\\,;]/g, '\\$&').replaceAll('\n', '\\n'),
  });
}
