import type { Label } from '../../../../core/card.ts';

export function describeLabel({ label, types = [], preferred }: Label = {}): string {
  return [label, ...types, preferred && 'preferred'].filter(Boolean).join(', ');
}

/** The fields of a card that hold one line, other than its name. */
export const LINES = [
  ['namePrefix', 'Prefix'],
  ['givenName', 'Given name'],
  ['middleName', 'Middle name'],
  ['familyName', 'Family name'],
  ['nameSuffix', 'Suffix'],
  ['knownAs', 'Known as'],
  ['organisation', 'Organisation'],
  ['department', 'Department'],
  ['title', 'Title'],
  ['role', 'Role'],
] as const;
