/** Properties without a field of their own. They are kept in one form and written in either version. */
import type { Draft } from '../../core/draft.ts';
import type { Property } from '../../core/card.ts';
import { type Field, type Parameters, token, type Version } from './content-line.ts';
import { isDeviceProperty } from './devices.ts';
import { escapeText, escapeUri, isUri, joinValue, splitValue, unescapeText } from './escapes.ts';
import { contentTypeOf, partsOfDataUri, readMedia, uriOf, writeUri } from './media.ts';

/** Put before the name of a property or a parameter that cannot stand as it is. Reading removes it. */
const WRAP = 'X-VCARD-';

const set = (names: string) => new Set(names.split(' '));
const IN_BOTH = 'FN NICKNAME PHOTO TZ GEO TITLE ROLE LOGO ORG NOTE SOUND KEY SOURCE IMPP';
const CALENDAR = 'FBURL CALURI CALADRURI';
const ALLOWED = {
  '3.0': set(`${IN_BOTH} ${CALENDAR} LABEL MAILER AGENT SORT-STRING NAME`),
  '4.0': set(
    `${IN_BOTH} ${CALENDAR} KIND XML GENDER ANNIVERSARY LANG MEMBER RELATED CLIENTPIDMAP ` +
      'BIRTHPLACE DEATHPLACE DEATHDATE EXPERTISE HOBBY INTEREST ORG-DIRECTORY ' +
      'CREATED GRAMGENDER LANGUAGE PRONOUNS SOCIALPROFILE',
  ),
};
const ONCE = set('KIND GENDER ANNIVERSARY BIRTHPLACE DEATHPLACE DEATHDATE CREATED LANGUAGE');
const MEDIA = set('PHOTO LOGO SOUND KEY');
const URIS = set(`SOURCE IMPP MEMBER ${CALENDAR}`);
const TEXTS = set('FN TITLE ROLE NOTE LABEL MAILER SORT-STRING NAME');
const OURS = set('X-HANDLE X-SENSITIVE X-CLASS X-BIRTHDAY X-SIP');

/** A second one of these may stand as it is only behind a first. */
const FIRST: Partial<Record<string, (draft: Draft) => unknown>> = {
  NICKNAME: (draft) => draft.knownAs?.trim(),
  TITLE: (draft) => draft.title?.trim(),
  ROLE: (draft) => draft.role?.trim(),
  NOTE: (draft) => draft.note?.trim(),
  ORG: (draft) => [draft.organisation, draft.department].join('').trim(),
  PHOTO: (draft) => draft.photo && uriOf(draft.photo),
  KEY: (draft) => draft.key && uriOf(draft.key),
};

const POSITION = /^(?:geo:)?([+-]?\d+(?:\.\d+)?)\\?[,;]([+-]?\d+(?:\.\d+)?)$/i;

const unwrap = (name: string) => (name.startsWith(WRAP) && name.slice(WRAP.length)) || name;

/** Files become data: URIs, positions geo: URIs, and the commas of 2.1 get their backslash. */
function commonForm(field: Field, parameters: Parameters): string {
  const { name, value } = field;
  const media = field.binary || MEDIA.has(name) ? readMedia(field) : undefined;
  if (media) {
    delete parameters.VALUE;
    parameters.TYPE = parameters.TYPE?.filter((type) => !contentTypeOf(type)) ?? [];
    parameters.MEDIATYPE = 'url' in media && media.contentType ? [media.contentType] : [];
    return escapeUri(uriOf(media) ?? '');
  }
  if (name === 'TZ' && /^(text|utc-offset)$/i.test(parameters.VALUE?.[0] ?? ''))
    delete parameters.VALUE;
  if (name === 'GEO') return value.replace(POSITION, 'geo:$1,$2');
  if (name === 'ORG') return joinValue(splitValue(value, ';'), ';');
  if (URIS.has(name)) return escapeUri(unescapeText(value));
  return TEXTS.has(name) ? escapeText(unescapeText(value)) : value;
}

export function readOther(field: Field): Property {
  const parameters = { ...field.parameters };
  delete parameters.ENCODING;
  delete parameters.CHARSET;
  const property: Property = { name: unwrap(field.name), value: commonForm(field, parameters) };
  if (field.group) property.group = field.group;
  for (const [name, values] of Object.entries(parameters))
    if (values.length > 0) (property.parameters ??= {})[unwrap(name)] = [...values];
  return property;
}

function mayStand(name: string, value: string, draft: Draft, version: Version): boolean {
  if (name.startsWith('X-'))
    return name !== 'X-' && !name.startsWith(WRAP) && !OURS.has(name) && !isDeviceProperty(name);
  if (!ALLOWED[version].has(name) || (FIRST[name] && !FIRST[name](draft))) return false;
  if (name === 'FN') return version === '4.0';
  if (name === 'GEO') return POSITION.test(value) || (version === '4.0' && isUri(value));
  if (name === 'IMPP' && /^sips?:/i.test(value)) return false;
  if (name === 'ANNIVERSARY') return /^(\d{4}|--)\d{4}$/.test(value);
  return MEDIA.has(name) || URIS.has(name) ? isUri(value) : true;
}

function writeParameters(given: Parameters, version: Version): Parameters {
  const parameters: Parameters = {};
  for (const [key, values] of Object.entries(given)) {
    const name = token(key).toUpperCase();
    const isDefined = version === '4.0' || /^(TYPE|VALUE|LANGUAGE|X-.+)$/.test(name);
    const wrapped = !isDefined || /^(ENCODING$|CHARSET$|X-VCARD-)/.test(name);
    if (name) parameters[wrapped ? WRAP + name : name] = values;
  }
  return parameters;
}

function inVersion(name: string, property: Property, version: Version): Property {
  const { value, parameters: given = {} } = property;
  const parameters = writeParameters(given, version);
  if (version === '4.0') return { name, parameters, value };
  if (MEDIA.has(name) || (name.startsWith('X-MS-') && partsOfDataUri(value))) {
    const file = writeUri(name, value, version, given.MEDIATYPE?.[0]);
    const TYPE = [...(file.parameters?.TYPE ?? []), ...(given.TYPE ?? [])];
    const rest = { ...parameters, [`${WRAP}MEDIATYPE`]: [] };
    return { ...file, parameters: { ...rest, ...file.parameters, TYPE } };
  }
  if (name === 'TZ' && !/^[+-]\d\d:\d\d$/.test(value) && !given.VALUE) parameters.VALUE = ['text'];
  return { name, parameters, value: name === 'GEO' ? value.replace(POSITION, '$1;$2') : value };
}

export function writeOthers(draft: Draft, version: Version): Property[] {
  const seen = new Set<string>();
  return (draft.otherProperties ?? []).map((property) => {
    const name = token(property.name).toUpperCase();
    const isRepeat = ONCE.has(name) && seen.has(name);
    seen.add(name);
    const stands = !isRepeat && mayStand(name, property.value, draft, version);
    return { ...inVersion(stands ? name : WRAP + name, property, version), group: property.group };
  });
}
