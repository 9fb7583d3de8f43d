/** What each column of a contacts file holds, by its heading. */
import { fold } from '../../core/text.ts';
import { FILLERS, LAYOUTS, type Meaning, MEANINGS, PLACES, PRIMARY } from './vocabulary.ts';

export interface Column {
  heading: string;
  /** Absent if the heading is unknown. */
  meaning?: Meaning;
  /** The label that the heading gives, in the words of a label cell: "* work fax". */
  label?: string;
  /** The index of the column that holds this one's label. */
  labelColumn?: number;
  /** Shared by the columns of one postal address. */
  group?: string;
}

const LONGEST_HEADING = 200;
/** Google numbers its columns, as in "Phone 2 - Value". */
const NUMBERED = /^([a-z -]+?)[ _]?(\d+)[ _]*[-_][ _]*([a-z _]+)$/;
const IDENTIFYING = [
  'name',
  'givenName',
  'familyName',
  'organisation',
  'phone',
  'cell',
  'email',
  'sip',
];
const PHONE_LABELS = /^(car|assistant|callback|radio|isdn|telex|tty|company main|main)\b/;

export function identifiesPeople(columns: Column[]): boolean {
  return columns.some(({ meaning = '' }) => IDENTIFYING.includes(meaning));
}

export function columnsOf(headings: string[]): Column[] {
  const layout = LAYOUTS.find(({ numbered }) =>
    Object.entries(numbered).every(([index, digit]) => headings[Number(index)]?.includes(digit)),
  );
  // English headings speak for themselves, and may have been moved about.
  const english = headings.some((heading) => /^first.?name$/i.test(heading));
  const names = headings.map((heading, index) => {
    const byPosition = english ? undefined : layout?.headings[index];
    return fold((byPosition || heading).slice(0, LONGEST_HEADING));
  });
  const labelColumns = new Map<string, number>();
  names.forEach((name, index) => {
    const [, kind, number, part = ''] = NUMBERED.exec(name) ?? [];
    if (/^(type|label)$/.test(part)) labelColumns.set(`${kind ?? ''} ${number ?? ''}`, index);
  });
  const columns = names.map((name, index) => ({
    heading: headings[index] ?? '',
    ...(numberedColumn(name, labelColumns) ?? namedColumn(name)),
  }));
  return withLooseMatches(settled(columns, names), names);
}

function numberedColumn(name: string, labels: Map<string, number>): Partial<Column> | undefined {
  const [, kind, number = '', written = ''] = NUMBERED.exec(name) ?? [];
  if (kind === undefined) return undefined;
  const part = written.replace(/[ _]/g, '');
  const group = `${kind} ${number}`;
  const labelColumn = labels.get(group);
  if (part === 'type' || part === 'label') return { meaning: 'repeated' };
  if (part === 'value') return { meaning: MEANINGS.get(kind.replace(/[ -]/g, '')), labelColumn };
  if (kind === 'address') {
    return { meaning: part === 'formatted' ? 'formatted' : MEANINGS.get(part), labelColumn, group };
  }
  return { meaning: MEANINGS.get(kind + part) };
}

function namedColumn(name: string): Partial<Column> {
  // Camel case has been folded away, so "workphone" is split here.
  const spaced = name.replace(/^(home|work|business|office)(?=\p{L}{3})(?!page|adres$)/u, '$1 ');
  const words = spaced.match(/[\p{L}\p{M}]+/gu) ?? [];
  const place = words.map((word) => PLACES.get(word)).find(Boolean);
  const rest = words.filter((word) => !PLACES.has(word) && !FILLERS.has(word));
  const primary = rest.some((word) => PRIMARY.test(word));
  const key = rest.filter((word) => !PRIMARY.test(word)).join('');
  if (words.join('') === 'homepage') return { meaning: 'url' };
  const meaning = MEANINGS.get(key);
  const use = meaning === 'cell' || meaning === 'fax' || meaning === 'pager' ? meaning : undefined;
  const special = meaning === 'phone' ? PHONE_LABELS.exec(words.join(' '))?.[1] : undefined;
  const label = [primary && '*', place, use, special].filter(Boolean).join(' ');
  return { meaning, label, group: place ?? '' };
}

/** Decides the headings whose sense depends on the others. */
function settled(columns: Column[], names: string[]): Column[] {
  const has = (meaning: Meaning) => columns.some((column) => column.meaning === meaning);
  const [given, family, job] = [has('givenName'), has('familyName'), has('title')];
  const titles = columns.filter(({ meaning }) => meaning === 'eitherTitle');
  const outlook = columns.some(({ meaning, group }) => meaning === 'city' && group === 'work');
  const fullNames = /^(name|nom|nombre|nome|naam|имя)$/;
  return columns.map((column, index): Column => {
    const name = names[index] ?? '';
    if (column.meaning === 'eitherTitle') {
      return { ...column, meaning: job || column !== titles.at(-1) ? 'namePrefix' : 'title' };
    }
    if (fullNames.test(name) && family && !given) return { ...column, meaning: 'givenName' };
    if (fullNames.test(name) && given && !family) return { ...column, meaning: 'familyName' };
    // German Outlook calls "Location" so.
    return name === 'ort' && outlook ? { heading: column.heading } : column;
  });
}

/** For a sheet with no plain heading of a kind: "Customer name", "Phone (required)". */
const LOOSE: { meaning: Meaning; pattern: RegExp; unless: Meaning[] }[] = [
  { meaning: 'email', pattern: /\be-?mail\b(?!.*(name|type|opt))/, unless: ['email'] },
  {
    meaning: 'phone',
    pattern: /\b((tele)?phone|mobile|whatsapp)\b(?!.*(name|type|model|opt))/,
    unless: ['phone', 'cell'],
  },
  {
    meaning: 'name',
    pattern: /^(your|customer|client|member|guest|student|employee) name\b|^(full )?name \(/,
    unless: ['name', 'givenName', 'familyName'],
  },
];

function withLooseMatches(columns: Column[], names: string[]): Column[] {
  const matched = [...columns];
  for (const { meaning, pattern, unless } of LOOSE) {
    if (matched.some((column) => column.meaning && unless.includes(column.meaning))) continue;
    const index = names.findIndex(
      (name, at) =>
        !matched[at]?.meaning && isShort(name) && pattern.test(name.replaceAll('_', ' ')),
    );
    const column = matched[index];
    if (column) matched[index] = { ...column, meaning };
  }
  return matched;
}

/** A sentence, or a value such as a mail address, is no heading. */
function isShort(name: string): boolean {
  return name.split(' ').length <= 4 && !/[@:<]/.test(name);
}
