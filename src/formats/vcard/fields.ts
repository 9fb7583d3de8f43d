/** Where each property goes in a draft. */
import type { ContactPoint, LINE_FIELDS, PostalAddress } from '../../core/card.ts';
import type { Draft } from '../../core/draft.ts';
import type { Field } from './content-line.ts';
import { readBirthday, readRevision } from './dates.ts';
import { escapeText, splitValue, unescapeText } from './escapes.ts';
import type { Labels } from './labels.ts';
import { readMedia } from './media.ts';

/** False if the draft has no place for the property. */
type Placer = (field: Field, draft: Draft, labels: Labels) => boolean;
type TextKey = (typeof LINE_FIELDS)[number] | 'note' | 'uid' | 'handle';

export const NAME_PARTS = [
  'familyName',
  'givenName',
  'middleName',
  'namePrefix',
  'nameSuffix',
] as const;
export const ADDRESS_PARTS = [
  'poBox',
  'extended',
  'street',
  'city',
  'region',
  'postalCode',
  'country',
] as const;

const CLASSES = ['public', 'private', 'confidential'] as const;
/** Ways of delivery in 2.1 and 3.0, which say nothing of whose address it is. */
const DELIVERY = ['dom', 'intl', 'postal', 'parcel'];

function once<Key extends keyof Draft>(
  key: Key,
  read: (field: Field) => Draft[Key] | undefined,
): Placer {
  return (field, draft) => {
    const value = draft[key] === undefined ? read(field) : undefined;
    if (value !== undefined) draft[key] = value;
    return value !== undefined;
  };
}

const text = (key: TextKey) => once(key, ({ value }) => unescapeText(value));

function assignParts<Key extends string>(
  target: Partial<Record<Key, string>>,
  keys: readonly Key[],
  parts: string[],
): void {
  for (const [index, key] of keys.entries()) if (parts[index]?.trim()) target[key] = parts[index];
}

const name: Placer = ({ value }, draft) => {
  if (NAME_PARTS.some((key) => draft[key] !== undefined)) return false;
  assignParts(draft, NAME_PARTS, splitValue(value, ';'));
  return true;
};

const organisation: Placer = ({ value }, draft) => {
  if (draft.organisation !== undefined || draft.department !== undefined) return false;
  const [company = '', ...units] = splitValue(value, ';');
  const department = units.filter((unit) => unit.trim()).join(', ');
  assignParts(draft, ['organisation', 'department'], [company, department]);
  return true;
};

const address: Placer = (field, draft, labels) => {
  const { types = [], ...label } = labels.of(field);
  const entry: PostalAddress = label;
  const type = types.find((word) => word === 'home' || word === 'work');
  const custom = types.find((word) => !DELIVERY.includes(word));
  if (type) entry.type = type;
  else if (custom) entry.label ??= custom;
  const parts = splitValue(field.value, ';');
  assignParts(entry, ADDRESS_PARTS, parts);
  if (parts.some((part) => part.trim())) (draft.addresses ??= []).push(entry);

  // 4.0 has as a parameter what 3.0 has as a property: the address as it is printed.
  const printed = field.parameters.LABEL?.join(',');
  if (printed) {
    const value = escapeText(unescapeText(printed));
    const parameters = type && { parameters: { TYPE: [type] } };
    (draft.otherProperties ??= []).push({ name: 'LABEL', ...parameters, value });
  }
  return true;
};

function point(usual: ContactPoint['kind'] | undefined): Placer {
  return (field, draft, labels) => {
    const value = unescapeText(field.value).trim();
    const kind = usual !== 'email' && /^sips?:/i.test(value) ? 'sip' : usual;
    if (kind) draft.points.push({ kind, value, ...labels.of(field) });
    return kind !== undefined;
  };
}

const url: Placer = (field, draft, labels) => {
  (draft.urls ??= []).push({ url: unescapeText(field.value).trim(), ...labels.of(field) });
  return true;
};

const categories: Placer = ({ value }, draft) => {
  for (const category of splitValue(value, ','))
    if (category.trim()) (draft.categories ??= []).push(category.trim());
  return true;
};

const access = once('class', ({ value }) =>
  CLASSES.find((word) => word === value.trim().toLowerCase()),
);

const dropped: Placer = () => true;

export const PLACERS = new Map<string, Placer>([
  ['VERSION', dropped],
  ['PRODID', dropped],
  // It can only say "VCARD".
  ['PROFILE', dropped],
  ['FN', text('name')],
  ['N', name],
  ['NICKNAME', text('knownAs')],
  ['ORG', organisation],
  ['TITLE', text('title')],
  ['ROLE', text('role')],
  ['NOTE', text('note')],
  ['UID', text('uid')],
  ['X-HANDLE', text('handle')],
  ['BDAY', once('birthday', readBirthday)],
  ['X-BIRTHDAY', once('birthday', readBirthday)],
  ['REV', once('revision', ({ value }) => readRevision(value))],
  ['PHOTO', once('photo', readMedia)],
  ['KEY', once('key', readMedia)],
  ['CLASS', access],
  ['X-CLASS', access],
  ['X-SENSITIVE', once('sensitive', ({ value }) => /^(true|yes|1)$/i.test(value.trim()))],
  ['ADR', address],
  ['URL', url],
  ['CATEGORIES', categories],
  ['TEL', point('phone')],
  ['EMAIL', point('email')],
  ['X-SIP', point('sip')],
  ['IMPP', point(undefined)],
]);
