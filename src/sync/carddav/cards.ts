/** Reading, writing and deleting one card (RFC 6352 section 6.3). */
import { randomUUID } from 'node:crypto';
import type { Editor } from '../../book/editor.ts';
import type { Contact } from '../../core/contact.ts';
import type { Draft } from '../../core/draft.ts';
import { GatewayError } from '../../core/errors.ts';
import { groupIn } from '../../core/group-card.ts';
import { limits } from '../../core/limits.ts';
import { vcardReader, writeCard } from '../../formats/vcard/index.ts';
import { creating, writing } from '../grants.ts';
import type { Resource } from '../ledger.ts';
import { cardFor, etagOf } from '../shared-card.ts';
import { changeCard, createCard, deleteCard, writersOf } from '../writing.ts';
import { DavError, type DavResponse, href, paths, type Visit } from './dav.ts';
import { VCARD_TYPE } from './properties.ts';

const LONGEST_NAME = 255;

export async function getCard(visit: Visit, name: string): Promise<DavResponse> {
  const { request, device, book } = visit;
  await device.inTurn(() => device.ledger.refresh());
  const [resource] = await device.ledger.find([name]);
  const reader = book.reader();
  const [contact] = await reader.byIds(resource ? [resource.contact] : []);
  const card = contact && cardFor(device.grants, await reader.withMedia(contact));
  if (!card) throw noSuchCard();
  const headers = { etag: etagOf(card), vary: 'Accept', 'cache-control': 'private, no-cache' };
  const isKnown = matches(request.headers['if-none-match'], headers.etag);
  if (request.method === 'GET' && !isKnown) await device.ledger.noteServed([[name, headers.etag]]);
  if (isKnown) return { status: 304, headers };
  const version = /version="?4\.0/.test(request.headers.accept ?? '') ? '4.0' : '3.0';
  const body = writeCard(card, version);
  return { status: 200, headers: { ...headers, 'content-type': VCARD_TYPE }, body };
}

/** The answer has no ETag, since what is stored is not what was sent (section 6.3.2.3). */
export function putCard(visit: Visit, name: string): Promise<DavResponse> {
  const { request, device, book, region } = visit;
  const { grants, ledger } = device;
  return inDavTerms(visit, name, async () => {
    if (name.length > LONGEST_NAME)
      throw new DavError(414, `A card's name has at most ${LONGEST_NAME} characters`);
    const written = await readOneCard(await request.body(limits.card));
    const uid = written.uid ?? randomUUID();
    return device.inTurn(async () => {
      await ledger.refresh();
      const [resource] = await ledger.find([name]);
      const isCreating = !resource && request.headers['if-match'] === undefined;
      if (isCreating && creating(grants).length === 0)
        throw lacking(paths.book(device.device.id), 'bind', 'This device may not add cards');
      // Noted first, so that the card has its name whenever the ledger comes to see it.
      if (isCreating && uid.length <= limits.field) await ledger.wish(uid, name);
      const status = await book.transact(async (editor) => {
        const before = await current(editor, visit, resource);
        await checkUid(editor, visit, { name, uid: written.uid, before });
        if (before) await changeCard(editor, grants, { before, written }, region);
        else await createCard(editor, grants, { ...written, uid }, region);
        return before ? 204 : 201;
      });
      return { status };
    });
  });
}

export function removeCard(visit: Visit, name: string): Promise<DavResponse> {
  const { device, book } = visit;
  const remove = async () => {
    await device.ledger.refresh();
    const [resource] = await device.ledger.find([name]);
    if (!resource) throw noSuchCard();
    return book.transact(async (editor) => {
      const contact = await current(editor, visit, resource);
      if (!contact) throw noSuchCard();
      await deleteCard(editor, device.grants, contact);
      return contact.id;
    });
  };
  return inDavTerms(visit, name, async () => {
    const id = await device.inTurn(remove);
    // Watchers are told only now, since a deletion that is refused must change nothing.
    const [left] = await book.reader().byIds([id]);
    if (!left) await book.tell((each) => each.removing?.(id));
    return { status: 204 };
  });
}

/** The contact behind a name, if the device may write it and knows it as it now is. */
async function current(
  { records }: Editor,
  { request: { headers }, device }: Visit,
  resource: Resource | undefined,
): Promise<Contact | undefined> {
  const [contact] = await records.byIds(resource ? [resource.contact] : []);
  const card = contact && cardFor(device.grants, contact);
  if (!resource || !card) {
    if (headers['if-match'] !== undefined) throw new DavError(412, 'The card is no longer there');
    return undefined;
  }
  writersOf(device.grants, contact);
  const etag = etagOf(card);
  // Thunderbird sends no If-Match, so the version that the device was last given stands in.
  const known = headers['if-match'] ?? (await device.ledger.lastServed(resource.name));
  if (known === undefined || matches(headers['if-none-match'], etag))
    throw new DavError(412, 'The card exists; send its ETag in If-Match');
  if (!matches(known, etag))
    throw new DavError(412, 'The card has changed since this device read it');
  return contact;
}

function matches(header: string | undefined, etag: string): boolean {
  // A proxy that compresses marks ETags as weak, and the client hands them back so.
  const tags = header?.split(',').map((tag) => tag.trim().replace(/^W\//, '')) ?? [];
  return tags.includes('*') || tags.includes(etag);
}

async function checkUid(
  { records }: Editor,
  { device: { device, ledger } }: Visit,
  { name, uid, before }: { name: string; uid?: string; before?: Contact },
): Promise<void> {
  if (uid === undefined) return;
  const holder = await records.byUid(uid);
  if (holder?.id === before?.id) return;
  // A card that the device may not see is not named.
  const other = before ? name : holder && (await ledger.nameOf(holder.id));
  const place = other === undefined ? '' : href(paths.card(device.id, other));
  const message = before ? "A card's UID cannot change" : 'Another card has this UID';
  throw new DavError(409, message, `<c:no-uid-conflict>${place}</c:no-uid-conflict>`);
}

async function readOneCard(bytes: Buffer): Promise<Draft> {
  let draft: Draft | undefined;
  for await (const reading of vcardReader.read(() => [bytes])) {
    if (draft) throw new GatewayError('unreadable', 'The body has more than one vCard');
    if (reading.kind === 'rejected') throw new GatewayError('unreadable', reading.cause);
    if (reading.kind === 'contact') draft = reading.draft;
  }
  if (!draft) throw new GatewayError('unreadable', 'The body has no vCard');
  if (groupIn(draft))
    throw new GatewayError('unsupported', 'A group is no contact; give its members a category');
  return draft;
}

/** Runs a write, and gives its faults the preconditions of section 6.3.2.1. */
async function inDavTerms(
  { request, device }: Visit,
  name: string,
  write: () => Promise<DavResponse>,
): Promise<DavResponse> {
  try {
    if (writing(device.grants).length === 0)
      throw new GatewayError('forbidden', 'This device may only read');
    return await write();
  } catch (error) {
    if (!(error instanceof GatewayError) || error.temporary) throw error;
    const { code, message } = error;
    const { id } = device.device;
    if (code === 'forbidden')
      throw request.method === 'DELETE'
        ? lacking(paths.book(id), 'unbind', message)
        : lacking(paths.card(id, name), 'write-content', message);
    if (code === 'too_large') throw new DavError(413, message, '<c:max-resource-size/>');
    // These name another contact.
    const isTelling = code === 'identity_taken' || code === 'handle_taken';
    const cause = isTelling ? 'The card conflicts with another' : message;
    throw new DavError(403, cause, '<c:valid-address-data/>');
  }
}

/** RFC 3744 section 7.1.1. */
function lacking(path: string, privilege: string, message: string): DavError {
  const resource = `<d:resource>${href(path)}<d:privilege><d:${privilege}/></d:privilege></d:resource>`;
  return new DavError(403, message, `<d:need-privileges>${resource}</d:need-privileges>`);
}

export function noSuchCard(): DavError {
  return new DavError(404, 'There is no such card');
}
