/** What a sync rule shares, in words. */
import type { Field, RuleView } from '../../../../core/sync-view.ts';

export const SHARED_CONTACTS: Record<string, string> = {
  entered: 'Entered contacts',
  all: 'All contacts, learned ones too',
  own: 'Only the owner’s card',
};

export const SHARED_FIELDS: Record<string, string> = {
  name: 'Name parts',
  phones: 'Numbers',
  emails: 'Mail addresses',
  sip: 'SIP addresses',
  addresses: 'Postal addresses',
  organisation: 'Organisation',
  birthday: 'Birthday',
  urls: 'Web addresses',
  photo: 'Photo',
  key: 'Key',
  devices: 'Devices',
  note: 'Note',
  categories: 'Categories',
  other: 'All else',
} satisfies Record<Field, string>;

export function describePolicy({
  contacts,
  categories,
  fields,
  readOnly,
}: RuleView['policy']): string {
  const shown = fields?.map((field) => SHARED_FIELDS[field] ?? field);
  return [
    SHARED_CONTACTS[contacts] ?? contacts,
    categories && `in ${categories.join(', ') || 'no category, so nobody'}`,
    shown && (shown.join(', ') || 'Full name only'),
    readOnly && 'read-only',
  ]
    .filter(Boolean)
    .join(' · ');
}
