export const NAMESPACES = {
  rdf: 'http://www.w3.org/1999/02/22-rdf-syntax-ns#',
  cab: 'http://www.openmobilealliance.org/schemas/cab#',
  /** Our own properties, for what the common address book's vocabulary cannot say. */
  rb: 'urn:reachbook:rdf#',
};

/** The fields of a contact that are one text each, and their properties. */
export const CONTACT_TEXTS = [
  ['givenName', 'cab:firstName'],
  ['familyName', 'cab:lastName'],
  ['name', 'rb:name'],
  ['middleName', 'rb:middleName'],
  ['namePrefix', 'rb:namePrefix'],
  ['nameSuffix', 'rb:nameSuffix'],
  ['knownAs', 'rb:knownAs'],
  ['organisation', 'rb:organisation'],
  ['department', 'rb:department'],
  ['title', 'rb:title'],
  ['role', 'rb:role'],
  ['birthday', 'rb:birthday'],
  ['note', 'rb:note'],
  ['uid', 'rb:uid'],
  ['handle', 'rb:handle'],
] as const;

export const DEVICE_FLAGS = [
  'active',
  'smsOnly',
  'unverified',
  'preferred',
  'getsReplies',
] as const;
export const CAPABILITY_LISTS = ['icsi', 'iari', 'methods', 'accepts'] as const;
export const OPTIONAL_CAPABILITY_LISTS = ['profiles', 'dpe', 'asi'] as const;

/** The kind of point that a `cab:userID` looks like. */
export function kindOf(value: string): 'phone' | 'email' | 'sip' {
  if (/^sips?:/i.test(value)) return 'sip';
  return value.includes('@') ? 'email' : 'phone';
}
