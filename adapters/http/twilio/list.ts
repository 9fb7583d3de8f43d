/** The filters and pages of `GET Messages.json` and `GET Media.json`. */
import { type Account, hasScope } from '../../../src/core/account.ts';
import { type Address, isContactAddress } from '../../../src/core/envelope.ts';
import { isId } from '../../../src/core/id.ts';
import { limits } from '../../../src/core/limits.ts';
import type { MessageFilter } from '../../../src/core/message-filter.ts';
import type { Message } from '../../../src/core/message.ts';
import type { ListenerContext } from '../../../src/core/ports.ts';
import { quote } from '../../../src/core/text.ts';
import { readRecipient, readSender } from './addresses.ts';
import { DAY_MS, readPeriod } from './dates.ts';
import { blaming, TwilioError } from './errors.ts';
import {
  isOwn,
  mediaPath,
  messagesPath,
  senderOf,
  timeSent,
  viewMedia,
  viewMessage,
} from './resource.ts';

const PAGE_SIZE = { usual: 50, most: 1000 };
const TOKEN_PREFIX = 'PA';

export async function listMessages(
  query: URLSearchParams,
  caller: Account,
  context: ListenerContext,
): Promise<object> {
  const account = caller.name;
  const paging = readPaging(query);
  const cursor = query.get('PageToken')?.slice(TOKEN_PREFIX.length);
  if (cursor === undefined ? paging.page > 0 : !isId(cursor))
    throw new TwilioError('invalidParameter', "Take the 'PageToken' from next_page_uri");
  const filter = await readFilter(query, caller, context);
  const { items, next } = await context.intake.search(filter, { limit: paging.size, cursor });
  const link = linker(`${messagesPath(account)}.json`, query, paging);
  return {
    messages: items.map((message) => viewMessage(message, account)),
    ...describePage(paging, items.length),
    uri: link(paging.page, cursor),
    first_page_uri: link(0),
    // The history is read in one direction.
    previous_page_uri: null,
    next_page_uri: next === null ? null : link(paging.page + 1, next),
  };
}

export function listMedia(query: URLSearchParams, message: Message, account: string): object {
  const paging = readPaging(query);
  const { page, size } = paging;
  const all = isWithin(message.acceptedAt, readRange(query, 'DateCreated'))
    ? viewMedia(message, account)
    : [];
  const items = all.slice(page * size, (page + 1) * size);
  const link = linker(`${mediaPath(message, account)}.json`, query, paging);
  return {
    media_list: items,
    ...describePage(paging, items.length),
    uri: link(page),
    first_page_uri: link(0),
    previous_page_uri: page > 0 ? link(page - 1) : null,
    next_page_uri: all.length > (page + 1) * size ? link(page + 1) : null,
  };
}

async function readFilter(
  query: URLSearchParams,
  account: Account,
  { region, isOwnAddress }: ListenerContext,
): Promise<MessageFilter> {
  const [toText, fromText] = [query.get('To'), query.get('From')];
  const to = toText ? await blaming('invalidTo', 'To', () => readRecipient(toText, region)) : null;
  const from = fromText
    ? await blaming('invalidFrom', 'From', () => readSender(fromText, region))
    : null;
  const range = readRange(query, 'DateSent');
  // A sender that the gateway chose, or that was only shown, is in no index.
  const isIndexed = from && !isOwnAddress(from) && !hasScope(account, 'any-sender');
  const indexed = [to && withoutNickname(to), isIndexed ? from : null];
  return {
    account: account.name,
    parties: indexed.flatMap((party) => (party ? [[party]] : [])),
    // The history goes by when a message was due, and it may have waited since.
    since: range && Math.max(range.start - limits.expiresIn * 1000, 0),
    until: range && Number.isFinite(range.end) ? range.end : undefined,
    fits: (message) =>
      isOwn(account, message) &&
      (!to || isFor(message, to)) &&
      (!from || senderOf(message) === from) &&
      isWithin(timeSent(message), range),
  };
}

function withoutNickname(address: Address): string {
  return isContactAddress(address) ? address.replace(/\/.*/, '').toLowerCase() : address;
}

/** `@john` finds `@john/tablet` too, and a number finds what went to it by a name. */
function isFor({ envelope, delivery }: Message, to: Address): boolean {
  if (!isContactAddress(to)) return envelope.to === to || delivery?.to === to;
  return [envelope.to.toLowerCase(), withoutNickname(envelope.to)].includes(to.toLowerCase());
}

interface Range {
  start: number;
  end: number;
}

/** `Name` is a whole day. `Name<` and `Name>` include the day or the second that they give. */
function readRange(query: URLSearchParams, name: string): Range | undefined {
  const [on, before, after] = ['', '<', '>'].map((sign) => {
    const text = query.get(name + sign) ?? query.get(`${name}${sign}=`);
    if (!text) return undefined;
    const period = readPeriod(text);
    if (period) return period;
    const message = `The '${name}${sign}' ${quote(text)} is not an ISO 8601 date or time`;
    throw new TwilioError('invalidParameter', message);
  });
  if (!on && !before && !after) return undefined;
  const midnight = on && Math.floor(on.start / DAY_MS) * DAY_MS;
  return {
    start: Math.max(midnight ?? 0, after?.start ?? 0),
    end: Math.min((midnight ?? Infinity) + DAY_MS, before?.end ?? Infinity),
  };
}

function isWithin(time: number | undefined, range: Range | undefined): boolean {
  return !range || (time !== undefined && time >= range.start && time < range.end);
}

interface Paging {
  page: number;
  size: number;
}

function readPaging(query: URLSearchParams): Paging {
  const read = (name: string, least: number, usual: number) => {
    const value = Number(query.get(name) ?? usual);
    if (Number.isSafeInteger(value) && value >= least) return value;
    throw new TwilioError('invalidParameter', `The '${name}' must be a whole number from ${least}`);
  };
  const size = Math.min(read('PageSize', 1, PAGE_SIZE.usual), PAGE_SIZE.most);
  return { page: read('Page', 0, 0), size };
}

function describePage({ page, size }: Paging, count: number): object {
  const start = page * size;
  return { page, page_size: size, start, end: start + Math.max(count - 1, 0) };
}

/** Links have no host, so an SDK puts its own base URL before them. */
function linker(path: string, query: URLSearchParams, { size }: Paging) {
  return (page: number, cursor?: string): string => {
    const next = new URLSearchParams(query);
    next.set('PageSize', String(size));
    next.set('Page', String(page));
    if (cursor === undefined) next.delete('PageToken');
    else next.set('PageToken', TOKEN_PREFIX + cursor);
    return `${path}?${next.toString()}`;
  };
}
