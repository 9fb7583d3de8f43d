/** What is written about a person: the fields of a vCard, less the numbers and addresses. */
import type { Media } from './media.ts';

/** What a card says of one number, address or link. */
export interface Label {
  /** In lower case: `home`, `work`, `cell`, `fax` and the like. */
  types?: string[];
  preferred?: boolean;
  /** In its owner's own words. */
  label?: string;
}

export interface PostalAddress {
  type?: 'home' | 'work';
  preferred?: boolean;
  label?: string;
  poBox?: string;
  /** A flat or a suite. */
  extended?: string;
  /** May have several lines. */
  street?: string;
  city?: string;
  region?: string;
  postalCode?: string;
  country?: string;
}

export interface WebAddress extends Label {
  url: string;
}

/** A number or an address, as it was written. */
export interface ContactPoint extends Label {
  kind: 'phone' | 'email' | 'sip';
  value: string;
}

/** A vCard property that has no field here, kept to be written out again. */
export interface Property {
  group?: string;
  /** In upper case, as are the names of the parameters. */
  name: string;
  parameters?: Record<string, string[]>;
  /** As vCard 3.0 and 4.0 write it: on one line, with its backslash escapes. */
  value: string;
}

export interface Card {
  name: string;
  givenName?: string;
  middleName?: string;
  familyName?: string;
  namePrefix?: string;
  nameSuffix?: string;
  /** A vCard's NICKNAME. In Reachbook only devices have nicknames. */
  knownAs?: string;
  organisation?: string;
  department?: string;
  title?: string;
  role?: string;
  /** `1985-04-12`, `--04-12` if the year is unknown, or any other text. */
  birthday?: string;
  note?: string;
  addresses?: PostalAddress[];
  urls?: WebAddress[];
  categories?: string[];
  photo?: Media;
  key?: Media;
  class?: 'public' | 'private' | 'confidential';
  /** A message to this person must be confirmed. */
  sensitive?: boolean;
  otherProperties?: Property[];
}

/** The fields that hold one line of text. */
export const LINE_FIELDS = [
  'name',
  'givenName',
  'middleName',
  'familyName',
  'namePrefix',
  'nameSuffix',
  'knownAs',
  'organisation',
  'department',
  'title',
  'role',
  'birthday',
] as const satisfies (keyof Card)[];

export const CARD_FIELDS = [
  ...LINE_FIELDS,
  'note',
  'addresses',
  'urls',
  'categories',
  'photo',
  'key',
  'class',
  'sensitive',
  'otherProperties',
] as const satisfies (keyof Card)[];

/** A note as every format can carry it. */
export function tidyNote(text: string): string {
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/[^\P{Cc}\t\n]/gu, ' ')
    .trim();
}
