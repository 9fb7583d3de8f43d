/** Answers about many cards: listings, multiget, query and sync-collection. All are streamed. */
import type { Contact } from '../../core/contact.ts';
import type { Draft } from '../../core/draft.ts';
import { child, type Element, escapeXml } from '../../core/xml.ts';
import { writeCard } from '../../formats/vcard/index.ts';
import { covering, writing } from '../grants.ts';
import type { Position, Resource } from '../ledger.ts';
import { cardFor, etagOf } from '../shared-card.ts';
import {
  CARDDAV,
  childrenNamed,
  DavError,
  type DavResponse,
  multistatus,
  paths,
  segmentsOf,
  statusOnly,
  type Visit,
  xmlOf,
} from './dav.ts';
import { readFilter } from './filter.ts';
import {
  cardProperties,
  describe,
  privileges,
  property,
  sequenceIn,
  tokenOf,
  type Wanted,
  wantedIn,
} from './properties.ts';

const AT_ONCE = 200;
const NOT_FOUND = '404 Not Found';

export async function report(visit: Visit): Promise<DavResponse> {
  const { request, device } = visit;
  const root = await xmlOf(request);
  if (!root) throw new DavError(400, 'A REPORT needs a body');
  const wanted = wantedIn(root);
  checkDataType(child(root, 'prop', 'address-data'));
  const now = await device.inTurn(() => device.ledger.refresh());
  switch (root.name) {
    case 'addressbook-multiget':
      return multistatus(multiget(visit, childrenNamed(root, 'href'), wanted));
    case 'addressbook-query':
      return multistatus(
        listCards(visit, wanted, readFilter(child(root, 'filter')), limitIn(root)),
      );
    case 'sync-collection': {
      const token = child(root, 'sync-token')?.text ?? '';
      const since = token === '' ? undefined : sequenceIn(token, now);
      return multistatus(changes(visit, wanted, { since, now, limit: limitIn(root) }));
    }
    default:
      throw new DavError(403, 'This report is not supported', '<d:supported-report/>');
  }
}

export async function* listCards(
  visit: Visit,
  wanted: Wanted,
  fits?: (vcard: string) => boolean,
  limit = Infinity,
): AsyncGenerator<string> {
  let count = 0;
  for await (const page of visit.device.ledger.pages())
    for await (const response of describeCards(visit, page, wanted, fits)) {
      if (response === undefined) continue;
      if (++count > limit) {
        yield truncated(visit);
        return;
      }
      yield response;
    }
}

/** One answer for each resource, which is undefined if the card is not there or does not fit. */
export async function* describeCards(
  visit: Visit,
  resources: (Resource | undefined)[],
  wanted: Wanted,
  fits?: (vcard: string) => boolean,
): AsyncGenerator<string | undefined> {
  const { grants, ledger } = visit.device;
  const contacts = await visit.book.reader().byIds(resources.map((each) => each?.contact ?? ''));
  const served: [string, string][] = [];
  try {
    for (const [i, resource] of resources.entries()) {
      const contact = contacts[i];
      const card = contact && cardFor(grants, contact);
      if (!resource || !card || fits?.(writeCard(card, '3.0')) === false) {
        yield undefined;
        continue;
      }
      const { name } = resource;
      const { response, servedEtag } = await describeCard(visit, { name, contact, card }, wanted);
      yield response;
      // Only now, since a caller that has reached its limit drops the answer.
      if (servedEtag !== undefined) served.push([name, servedEtag]);
    }
  } finally {
    await ledger.noteServed(served);
  }
}

/** `servedEtag` is set if the answer has the text of a card that the device may write. */
async function describeCard(
  { device: { device, grants }, book }: Visit,
  { name, contact, card }: { name: string; contact: Contact; card: Draft },
  wanted: Wanted,
): Promise<{ response: string; servedEtag?: string }> {
  const etag = etagOf(card);
  const isWritable = writing(covering(grants, contact)).length > 0;
  let servedEtag: string | undefined;
  const data = async (asked?: Element) => {
    if (isWritable) servedEtag = etag;
    // A reader of its own, so that no more than one photo is held at a time.
    const full = cardFor(grants, await book.reader().withMedia(contact)) ?? card;
    const text = writeCard(full, asked?.attributes.get('version') === '4.0' ? '4.0' : '3.0');
    return text.split('\r\n').map(escapeXml).join('&#13;\n');
  };
  const has = [
    ...cardProperties(etag),
    isWritable ? privileges('write', 'write-content') : privileges(),
    property(CARDDAV, 'address-data', data),
  ];
  const response = await describe(paths.card(device.id, name), has, wanted);
  return { response, servedEtag };
}

async function* multiget(visit: Visit, hrefs: Element[], wanted: Wanted): AsyncGenerator<string> {
  const { device, ledger } = visit.device;
  const nameIn = (reference: string) => {
    const segments = segmentsOf(reference) ?? [];
    const folder = `/${segments.slice(0, -1).join('/')}/`;
    return folder === paths.book(device.id) ? (segments.at(-1) ?? '') : '';
  };
  for (let start = 0; start < hrefs.length; start += AT_ONCE) {
    const asked = hrefs.slice(start, start + AT_ONCE).map(({ text }) => text);
    const resources = await ledger.find(asked.map(nameIn));
    let i = 0;
    for await (const response of describeCards(visit, resources, wanted)) {
      yield response ?? statusOnly(asked[i] ?? '', NOT_FOUND);
      i++;
    }
  }
}

/** RFC 6578. A first sync, which has no `since`, is told of no deletions. */
async function* changes(
  visit: Visit,
  wanted: Wanted,
  { since, now, limit }: { since?: number; now: Position; limit: number },
): AsyncGenerator<string> {
  const { device, ledger } = visit.device;
  const token = (sequence: number) =>
    `<d:sync-token>${tokenOf({ ...now, sequence })}</d:sync-token>\n`;
  let count = 0;
  for await (const page of ledger.changes(since ?? 0)) {
    // What changes while this is sent is left to the next sync.
    const entries = page.filter(({ sequence }) => sequence <= now.sequence);
    const resources = await ledger.find(entries.map(({ id }) => id));
    let i = 0;
    for await (const response of describeCards(visit, resources, wanted)) {
      const entry = entries[i++];
      if (!entry || (response === undefined && since === undefined)) continue;
      if (++count > limit) {
        yield truncated(visit) + token(entry.sequence - 1);
        return;
      }
      yield response ?? statusOnly(paths.card(device.id, entry.id), NOT_FOUND);
    }
  }
  yield token(now.sequence);
}

function truncated({ device: { device } }: Visit): string {
  const error = '<d:error><d:number-of-matches-within-limits/></d:error>';
  return statusOnly(paths.book(device.id), '507 Insufficient Storage', error);
}

function limitIn(root: Element): number {
  const text = child(root, 'limit', 'nresults')?.text;
  if (text === undefined) return Infinity;
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new DavError(400, 'nresults is a whole number above 0');
}

function checkDataType(asked: Element | undefined): void {
  const type = asked?.attributes.get('content-type') ?? 'text/vcard';
  const version = asked?.attributes.get('version') ?? '3.0';
  if (/^text\/(x-)?vcard\b/i.test(type) && ['3.0', '4.0'].includes(version)) return;
  throw new DavError(403, 'Cards are served as vCard 3.0 or 4.0', '<c:supported-address-data/>');
}
