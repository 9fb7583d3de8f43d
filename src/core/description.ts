/** Choosing among a contact's devices by what they are: "the one that can do video". */
import { acceptsType, ANY_REALM, type Capabilities } from './capabilities.ts';
import type { Label } from './card.ts';
import { byTrustAndRecency, type Contact, type Device } from './contact.ts';
import { addressOf, type Identity } from './identity.ts';
import { type Realm, realmOf } from './route.ts';
import { fold } from './text.ts';

/** Everything that is given must hold. */
export interface Description {
  /** Media tokens, service ids or content types. */
  can?: string[];
  property?: string;
  /** A realm, or one of its domains. */
  operator?: string;
  ownOperator?: boolean;
  /** For an identity that has no device to be named by. */
  identity?: Identity;
}

/** What the configuration says that descriptions are read by. */
export interface Vocabulary {
  realms?: Partial<Record<string, Realm>>;
  /** The gateway's own operator. */
  realm?: string;
  domain: string;
  /** The media that each ICSI implies, beyond those that the standards fix. */
  services?: Partial<Record<string, string[]>>;
}

/** A device, or an identity of which no device is known. */
export interface Reach {
  identity: Identity;
  device?: Device;
}

const ICSI = 'urn:urn-7:3gpp-service.ims.icsi.';

/** A telephony device that also does video says so apart. */
const STANDARD_SERVICES: Partial<Record<string, string[]>> = {
  [`${ICSI}mmtel`]: ['audio'],
  [`${ICSI}mcptt`]: ['audio'],
  [`${ICSI}mcvideo`]: ['audio', 'video'],
  [`${ICSI}oma.cpm.msg`]: ['text'],
  [`${ICSI}oma.cpm.largemsg`]: ['text'],
  [`${ICSI}oma.cpm.session`]: ['text'],
};

const SYNONYMS = new Map([
  ['voice', 'audio'],
  ['work', 'office'],
  ['mobile', 'cell'],
]);

const CONTENT_TYPE = /^[\w.+-]+\/[\w.+-]+$/;

/** Every way to a contact that can be trusted, the one its owner would choose first. */
export function reachesOf(contact: Contact): Reach[] {
  const chosen = ({ id, active }: Device) =>
    id === contact.preferredDevice ? 2 : Number(!!active);
  const devices = byTrustAndRecency(contact.devices)
    .filter((device) => device.verified || chosen(device) > 0)
    .sort((a, b) => chosen(b) - chosen(a));
  const bare = identitiesByPreference(contact).filter((identity) =>
    devices.every((device) => device.identity !== identity),
  );
  return [
    ...devices.map((device) => ({ identity: device.identity, device })),
    ...bare.map((identity) => ({ identity })),
  ];
}

/** The preferred one, then mobile numbers, then the rest. A fax machine takes no messages. */
export function identitiesByPreference({ identities, labels }: Contact): Identity[] {
  if (!labels) return identities;
  const rank = ({ preferred, types = [] }: Label = {}) =>
    (preferred ? 2 : 0) + Number(types.includes('cell'));
  const isFax = ({ types = [] }: Label = {}) => types.includes('fax') && !types.includes('cell');
  return identities
    .filter((identity) => !isFax(labels[identity]))
    .sort((a, b) => rank(labels[b]) - rank(labels[a]));
}

export function fitsDescription(
  reach: Reach,
  contact: Contact,
  { can = [], property, operator, ownOperator, identity }: Description,
  vocabulary: Vocabulary,
): boolean {
  const { device } = reach;
  if (identity && reach.identity !== identity) return false;
  if (property !== undefined) {
    const known = device?.properties ?? contact.labels?.[reach.identity]?.types ?? [];
    if (!known.map(token).includes(token(property))) return false;
  }
  const operators = [operator, ownOperator ? (vocabulary.realm ?? vocabulary.domain) : undefined];
  const serving = operatorOf(reach, vocabulary);
  if (operators.some((each) => each !== undefined && realmNamed(each, vocabulary) !== serving))
    return false;

  // What a physical device can do is the same under each of its owner's identities.
  const twins = contact.devices.filter(
    (each) =>
      each === device || (each.verified && each.instance && each.instance === device?.instance),
  );
  return can.every((wanted) => twins.some((twin) => isAble(twin, wanted, vocabulary)));
}

/** As an operator has entered it, else where it last was, else by its number or domain. */
function operatorOf({ identity, device }: Reach, vocabulary: Vocabulary): string | undefined {
  const last = Object.keys(device?.capabilities ?? {}).findLast((realm) => realm !== ANY_REALM);
  const [, domain] = addressOf(identity).split('@');
  const name = device?.operator ?? last ?? realmOf(identity, vocabulary.realms) ?? domain;
  return name === undefined ? undefined : realmNamed(name, vocabulary);
}

/** A realm has several domains, and any of them stands for it, as does a domain below one. */
function realmNamed(name: string, { realms = {}, realm, domain }: Vocabulary): string {
  const folded = fold(name);
  const isWithin = (each: string) => folded === each || folded.endsWith(`.${each}`);
  const names = Object.keys(realms);
  const owner =
    names.find((each) => fold(each) === folded) ??
    names.find((each) => realms[each]?.domains.some(isWithin)) ??
    (folded === domain ? realm : undefined);
  return fold(owner ?? name);
}

function isAble(device: Device, wanted: string, vocabulary: Vocabulary): boolean {
  const realm = operatorOf({ identity: device.identity, device }, vocabulary);
  const inForce = Object.entries(device.capabilities ?? {}).flatMap(([name, known]) =>
    name === ANY_REALM || realmNamed(name, vocabulary) === realm ? [known] : [],
  );
  const types = [...(device.uaprof?.accepts ?? []), ...inForce.flatMap(({ accepts }) => accepts)];
  if (CONTENT_TYPE.test(wanted) && acceptsType({ accepts: types }, wanted.toLowerCase()))
    return true;
  const profiled = device.uaprof?.accepts.map((type) => type.replace(/\/.*/, '')) ?? [];
  const abilities = [...profiled, ...inForce.flatMap((known) => abilitiesIn(known, vocabulary))];
  return abilities.map(token).includes(token(wanted));
}

function abilitiesIn(known: Capabilities, { services = {} }: Vocabulary): string[] {
  const { media, icsi, iari, profiles = [], dpe = [], asi = [] } = known;
  const offered = icsi.map(token);
  const implied = Object.entries({ ...STANDARD_SERVICES, ...services }).flatMap(
    ([service, meaning = []]) => (offered.includes(token(service)) ? meaning : []),
  );
  return [...media, ...implied, ...icsi, ...iari, ...profiles, ...dpe, ...asi];
}

/** `MP-3` is `mp3`. */
function token(text: string): string {
  const plain = fold(text).replace(/[\s-]/g, '');
  return SYNONYMS.get(plain) ?? plain;
}
