/** The properties of each kind of resource, and the answer to a request for some of them. */
import type { Account } from '../../core/account.ts';
import { limits } from '../../core/limits.ts';
import { child, type Element, escapeXml } from '../../core/xml.ts';
import { creating, writing } from '../grants.ts';
import type { Position } from '../ledger.ts';
import type { DeviceBook } from '../sync.ts';
import { CALENDARSERVER, CARDDAV, DAV, DavError, href, paths } from './dav.ts';

const MOST_PROPERTIES = 200;
const TOKEN = 'urn:x-reachbook:sync:';

export const VCARD_TYPE = 'text/vcard; charset=utf-8';

type Name = Pick<Element, 'namespace' | 'name'>;

export interface Property extends Name {
  /** Its content as XML, worked out only when it is asked for. */
  value: (asked?: Element) => string | Promise<string>;
}

/** The properties that a request names, or else all that are cheap, or only their names. */
export type Wanted = Element[] | 'all' | 'names';

const IN_ALLPROP = ['resourcetype', 'displayname', 'getetag', 'getcontenttype'];

export function property(
  namespace: string,
  name: string,
  value: string | Property['value'],
): Property {
  return { namespace, name, value: typeof value === 'string' ? () => value : value };
}

export function wantedIn(request: Element | undefined): Wanted {
  const named = child(request, 'prop')?.children;
  if (!named) return child(request, 'propname') ? 'names' : 'all';
  if (named.length > MOST_PROPERTIES)
    throw new DavError(400, `A request names at most ${MOST_PROPERTIES} properties`);
  return [...new Map(named.map((each) => [`${each.namespace} ${each.name}`, each])).values()];
}

export async function describe(path: string, has: Property[], wanted: Wanted): Promise<string> {
  const [found, missing]: [string[], string[]] = [[], []];
  if (wanted === 'names') found.push(...has.map((each) => element(each)));
  else if (wanted === 'all') {
    for (const each of has)
      if (IN_ALLPROP.includes(each.name)) found.push(element(each, await each.value()));
  } else {
    for (const asked of wanted) {
      const known = has.find((one) => one.name === asked.name && one.namespace === asked.namespace);
      if (known) found.push(element(known, await known.value(asked)));
      else missing.push(element(asked));
    }
  }
  const good = found.length > 0 || missing.length === 0 ? propstat(found, '200 OK') : '';
  const bad = missing.length > 0 ? propstat(missing, '404 Not Found') : '';
  return `<d:response>${href(path)}${good}${bad}</d:response>\n`;
}

/** The answer to a PROPPATCH: no property can be set. */
export function refuseChanges(path: string, update: Element | undefined): string {
  const named = (update?.children ?? []).flatMap((each) => child(each, 'prop')?.children ?? []);
  const refused = named.slice(0, MOST_PROPERTIES).map((each) => element(each));
  return `<d:response>${href(path)}${propstat(refused, '403 Forbidden')}</d:response>\n`;
}

function propstat(elements: string[], status: string): string {
  const prop = `<d:prop>${elements.join('')}</d:prop>`;
  return `<d:propstat>${prop}<d:status>HTTP/1.1 ${status}</d:status></d:propstat>`;
}

function element({ namespace, name }: Name, content = ''): string {
  if (namespace === DAV) return `<d:${name}>${content}</d:${name}>`;
  if (namespace === CARDDAV) return `<c:${name}>${content}</c:${name}>`;
  return `<${name} xmlns="${escapeXml(namespace)}">${content}</${name}>`;
}

export function privileges(...names: string[]): Property {
  const all = ['read', 'read-current-user-privilege-set', ...names];
  const xml = all.map((name) => `<d:privilege><d:${name}/></d:privilege>`).join('');
  return property(DAV, 'current-user-privilege-set', xml);
}

const currentUser = property(DAV, 'current-user-principal', href(paths.principal));

/** Of the root, the principal and the home. */
export function folderProperties(path: string, account: Account): Property[] {
  const isPrincipal = path === paths.principal;
  return [
    property(DAV, 'resourcetype', `<d:collection/>${isPrincipal ? '<d:principal/>' : ''}`),
    property(DAV, 'displayname', isPrincipal ? escapeXml(account.name) : 'Reachbook'),
    currentUser,
    property(DAV, 'principal-URL', href(paths.principal)),
    property(DAV, 'principal-collection-set', href(paths.root)),
    property(DAV, 'supported-report-set', ''),
    property(CARDDAV, 'addressbook-home-set', href(paths.home)),
    privileges(),
  ];
}

export function bookProperties({
  contact,
  device,
  grants,
  ledger,
  inTurn,
}: DeviceBook): Property[] {
  let position: Promise<Position> | undefined;
  const token = async () => tokenOf(await (position ??= inTurn(() => ledger.refresh())));
  const reports = ['c:addressbook-multiget', 'c:addressbook-query', 'd:sync-collection'].map(
    (name) => `<d:supported-report><d:report><${name}/></d:report></d:supported-report>`,
  );
  const versions = ['3.0', '4.0'].map(
    (version) => `<c:address-data-type content-type="text/vcard" version="${version}"/>`,
  );
  return [
    property(DAV, 'resourcetype', '<d:collection/><c:addressbook/>'),
    property(DAV, 'displayname', escapeXml(`${contact.name} (${device.nickname})`)),
    currentUser,
    property(DAV, 'owner', href(paths.principal)),
    property(DAV, 'supported-report-set', reports.join('')),
    property(DAV, 'sync-token', token),
    // Contacts on macOS fetches no card without it.
    property(CALENDARSERVER, 'getctag', token),
    property(CARDDAV, 'supported-address-data', versions.join('')),
    property(CARDDAV, 'max-resource-size', String(limits.card)),
    privileges(
      ...(writing(grants).length > 0 ? ['write', 'write-content', 'unbind'] : []),
      ...(creating(grants).length > 0 ? ['bind'] : []),
    ),
  ];
}

export function cardProperties(etag: string): Property[] {
  return [
    property(DAV, 'resourcetype', ''),
    property(DAV, 'getetag', etag),
    property(DAV, 'getcontenttype', VCARD_TYPE),
    currentUser,
  ];
}

export function tokenOf({ epoch, sequence }: Position): string {
  return `${TOKEN}${epoch}:${sequence}`;
}

/** The sequence number in a token that this ledger has given out. */
export function sequenceIn(token: string, now: Position): number {
  const start = `${TOKEN}${now.epoch}:`;
  const digits = token.startsWith(start) ? token.slice(start.length) : '';
  if (/^\d{1,15}$/.test(digits) && Number(digits) <= now.sequence) return Number(digits);
  throw new DavError(403, 'The sync token is unknown; sync anew', '<d:valid-sync-token/>');
}
