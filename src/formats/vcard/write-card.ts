import type { ContactPoint, Label, Property } from '../../core/card.ts';
import type { Draft } from '../../core/draft.ts';
import { formatLine, token, type Version } from './content-line.ts';
import { writeBirthday, writeRevision } from './dates.ts';
import { writeDevices } from './devices.ts';
import { escapeList, escapeText, escapeUri, isUri, joinValue } from './escapes.ts';
import { ADDRESS_PARTS, NAME_PARTS } from './fields.ts';
import { labelParameters, labelText } from './labels.ts';
import { writeMedia } from './media.ts';
import { writeOthers } from './other-properties.ts';

function text(name: string, value: string | undefined): Property[] {
  return value ? [{ name, value: escapeText(value) }] : [];
}

/** Both versions require FN. */
function shownName(draft: Draft): string {
  const parts = [draft.givenName, draft.middleName, draft.familyName].filter(Boolean).join(' ');
  const choices = [draft.name, parts, draft.organisation, draft.knownAs, draft.points[0]?.value];
  return choices.find(Boolean) ?? '';
}

function aboutPerson(draft: Draft, version: Version): Property[] {
  const { organisation, department, birthday, categories = [] } = draft;
  const units = department ? [organisation, department] : [organisation];
  return [
    { name: 'FN', value: escapeText(shownName(draft)) },
    { name: 'N', value: NAME_PARTS.map((key) => escapeList(draft[key])).join(';') },
    ...(draft.knownAs ? [{ name: 'NICKNAME', value: escapeList(draft.knownAs) }] : []),
    ...(units.some(Boolean) ? [{ name: 'ORG', value: joinValue(units, ';') }] : []),
    ...text('TITLE', draft.title),
    ...text('ROLE', draft.role),
    ...(birthday ? [writeBirthday(birthday, version)] : []),
    ...text('NOTE', draft.note),
    ...(categories.length > 0 ? [{ name: 'CATEGORIES', value: joinValue(categories, ',') }] : []),
  ];
}

function aboutCard(
  { uid, revision, handle, sensitive, class: access }: Draft,
  version: Version,
): Property[] {
  const properties = text('UID', uid);
  // In 4.0 a UID is a URI unless it says otherwise.
  if (uid && version === '4.0') {
    const isPlainUri = isUri(uid) && !/[,;]/.test(uid);
    properties[0] = {
      name: 'UID',
      parameters: { VALUE: isPlainUri ? [] : ['text'] },
      value: escapeText(uid),
    };
  }
  return [
    ...properties,
    ...text('REV', revision === undefined ? undefined : writeRevision(revision, version)),
    ...text(version === '3.0' ? 'CLASS' : 'X-CLASS', access?.toUpperCase()),
    ...text('X-HANDLE', handle),
    ...text('X-SENSITIVE', sensitive?.toString().toUpperCase()),
  ];
}

function pointProperty({ kind, value }: ContactPoint, version: Version): Property {
  if (kind === 'email') return { name: 'EMAIL', value: escapeText(value) };
  if (kind === 'sip') {
    const isSipUri = /^sips?:/i.test(value) && isUri(value);
    return isSipUri ? { name: 'IMPP', value } : { name: 'X-SIP', value: escapeText(value) };
  }
  if (!/^tel:/i.test(value) || !isUri(value)) return { name: 'TEL', value: escapeText(value) };
  if (version === '4.0') return { name: 'TEL', parameters: { VALUE: ['uri'] }, value };
  return { name: 'TEL', value: escapeText(value.slice('tel:'.length)) };
}

/** Numbers, addresses and links. One with a label gets a group that no kept property has. */
function labelled(draft: Draft, version: Version): Property[] {
  const taken = new Set(draft.otherProperties?.map(({ group = '' }) => token(group).toLowerCase()));
  let item = 0;
  const withLabel = (property: Property, label: Label): Property[] => {
    const parameters = { ...property.parameters, ...labelParameters(label, version) };
    if (!label.label) return [{ ...property, parameters }];
    do item += 1;
    while (taken.has(`item${item}`));
    const group = `item${item}`;
    return [
      { ...property, group, parameters },
      { group, name: 'X-ABLabel', value: escapeText(labelText(label.label)) },
    ];
  };
  return [
    ...draft.points.flatMap((point) => withLabel(pointProperty(point, version), point)),
    ...(draft.addresses ?? []).flatMap((address) => {
      const value = joinValue(
        ADDRESS_PARTS.map((key) => address[key]),
        ';',
      );
      return withLabel(
        { name: 'ADR', value },
        { ...address, types: address.type && [address.type] },
      );
    }),
    ...(draft.urls ?? []).flatMap((link) =>
      withLabel({ name: 'URL', value: escapeUri(link.url) }, link),
    ),
  ];
}

/** The same draft always gives the same text. */
export function writeCard(draft: Draft, version: Version): string {
  const properties = [
    ...aboutPerson(draft, version),
    ...labelled(draft, version),
    ...aboutCard(draft, version),
    ...writeDevices(draft.devices),
    ...writeMedia('PHOTO', draft.photo, version),
    ...writeMedia('KEY', draft.key, version),
    ...writeOthers(draft, version),
  ];
  return `BEGIN:VCARD\r\nVERSION:${version}\r\n${properties.map(formatLine).join('')}END:VCARD\r\n`;
}
