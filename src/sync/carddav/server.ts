/** CardDAV (RFC 6352): who is asking, for which resource, and with which method. */
import type { Accounts } from '../../accounts/accounts.ts';
import type { Book } from '../../book/book.ts';
import type { Account } from '../../core/account.ts';
import { nicknameKey } from '../../core/contact.ts';
import { GatewayError } from '../../core/errors.ts';
import { basicCredentials } from '../../core/http-route.ts';
import type { Region } from '../../core/phone-number.ts';
import type { DeviceBook, Sync } from '../sync.ts';
import { getCard, noSuchCard, putCard, removeCard } from './cards.ts';
import {
  DavError,
  type DavRequest,
  type DavResponse,
  multistatus,
  paths,
  segmentsOf,
  type Visit,
  xmlOf,
} from './dav.ts';
import {
  bookProperties,
  describe,
  folderProperties,
  refuseChanges,
  type Wanted,
  wantedIn,
} from './properties.ts';
import { describeCards, listCards, report } from './reports.ts';

const ALLOW = 'OPTIONS, PROPFIND, PROPPATCH, REPORT, GET, HEAD, PUT, DELETE';
const CHALLENGE = 'Basic realm="Reachbook", charset="UTF-8"';

interface Parts {
  accounts: Accounts;
  book: Book;
  sync: Sync;
  region?: Region;
}

interface User {
  account: Account;
  /** False for the devices that a user name of the form `account/nickname` leaves out. */
  uses: (book: DeviceBook) => boolean;
}

export async function serveCardDav(request: DavRequest, parts: Parts): Promise<DavResponse> {
  const response = await route(request, parts).catch((error: unknown) => refusalOf(error).response);
  const headers: Record<string, string> = { dav: '1, 3, addressbook', ...response.headers };
  if (response.status === 401) headers['www-authenticate'] = CHALLENGE;
  if (response.status === 405 || request.method === 'OPTIONS') headers.allow = ALLOW;
  return { ...response, headers };
}

function refusalOf(error: unknown): DavError {
  if (error instanceof DavError) return error;
  if (!(error instanceof GatewayError) || error.temporary) throw error;
  return new DavError(error.code === 'too_large' ? 413 : 400, error.message);
}

async function route(request: DavRequest, parts: Parts): Promise<DavResponse> {
  const segments = segmentsOf(request.url);
  if (!segments) throw new DavError(400, 'The path is malformed');
  // RFC 6764 section 5.
  if (segments[0] === '.well-known') return { status: 301, headers: { location: paths.root } };
  if (request.method === 'OPTIONS') return { status: 200 };
  const user = await signIn(request, parts.accounts);
  const [, area, id, name, ...rest] = segments;
  if (id === undefined) {
    const path = segments.length === 0 ? '/' : `/${segments.join('/')}/`;
    return serveFolder(request, path, user, parts.sync);
  }
  const device = area === 'books' ? await parts.sync.open(user.account, id) : undefined;
  if (!device || !user.uses(device)) throw new DavError(404, 'There is no such address book');
  if (rest.length > 0) throw noSuchCard();
  const visit = { request, device, book: parts.book, region: parts.region };
  return name === undefined ? serveBook(visit) : serveCard(visit, name);
}

async function signIn({ headers, address }: DavRequest, accounts: Accounts): Promise<User> {
  const credentials = basicCredentials(headers.authorization);
  const [name = '', ...nickname] = credentials?.name.split('/') ?? [];
  const account = credentials && (await accounts.authenticate(name, credentials.password, address));
  if (!account) throw new DavError(401, "Sign in with an account's name and password");
  const key = nicknameKey(nickname.join('/'));
  return { account, uses: ({ device }) => key === '' || nicknameKey(device.nickname) === key };
}

async function serveFolder(
  request: DavRequest,
  path: string,
  { account, uses }: User,
  sync: Sync,
): Promise<DavResponse> {
  if (!['/', paths.root, paths.principal, paths.home].includes(path))
    throw new DavError(404, 'There is nothing here');
  if (request.method !== 'PROPFIND') return serveOther(request, path);
  const wanted = wantedIn(await xmlOf(request));
  async function* responses() {
    yield await describe(path, folderProperties(path, account), wanted);
    if (path !== paths.home || request.headers.depth === '0') return;
    for await (const book of sync.booksOf(account))
      if (uses(book))
        yield await describe(paths.book(book.device.id), bookProperties(book), wanted);
  }
  return multistatus(responses());
}

async function serveBook(visit: Visit): Promise<DavResponse> {
  const { request, device } = visit;
  const path = paths.book(device.device.id);
  if (request.method === 'REPORT') return report(visit);
  if (request.method !== 'PROPFIND') return serveOther(request, path);
  const wanted = wantedIn(await xmlOf(request));
  const own = await describe(path, bookProperties(device), wanted);
  if (request.headers.depth === '0') return multistatus([own]);
  await device.inTurn(() => device.ledger.refresh());
  async function* responses() {
    yield own;
    yield* listCards(visit, wanted);
  }
  return multistatus(responses());
}

async function serveCard(visit: Visit, name: string): Promise<DavResponse> {
  const { request, device } = visit;
  switch (request.method) {
    case 'GET':
    case 'HEAD':
      return getCard(visit, name);
    case 'PUT':
      return putCard(visit, name);
    case 'DELETE':
      return removeCard(visit, name);
    case 'PROPFIND':
      return findCard(visit, name, wantedIn(await xmlOf(request)));
    default:
      return serveOther(request, paths.card(device.device.id, name));
  }
}

async function findCard(visit: Visit, name: string, wanted: Wanted): Promise<DavResponse> {
  const { ledger, inTurn } = visit.device;
  await inTurn(() => ledger.refresh());
  for await (const response of describeCards(visit, await ledger.find([name]), wanted))
    if (response !== undefined) return multistatus([response]);
  throw noSuchCard();
}

async function serveOther(request: DavRequest, path: string): Promise<DavResponse> {
  const { method } = request;
  if (method === 'PROPPATCH') return multistatus([refuseChanges(path, await xmlOf(request))]);
  if (method === 'REPORT')
    throw new DavError(403, 'Reports are for an address book', '<d:supported-report/>');
  throw new DavError(405, `${method} is not allowed here. This address is for a CardDAV client`);
}
