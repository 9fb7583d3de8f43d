/** What the parts of the CardDAV server share: paths, requests, refusals and XML. */
import type { IncomingHttpHeaders } from 'node:http';
import type { Book } from '../../book/book.ts';
import type { Region } from '../../core/phone-number.ts';
import { type Element, escapeXml, readXml } from '../../core/xml.ts';
import type { DeviceBook } from '../sync.ts';

export const DAV = 'DAV:';
export const CARDDAV = 'urn:ietf:params:xml:ns:carddav';
export const CALENDARSERVER = 'http://calendarserver.org/ns/';

/** vdirsyncer asks for all cards in one request, and this is room for 100,000. */
const LARGEST_REQUEST = { bytes: 12 * 1024 * 1024, elements: 120_000 };

export const paths = {
  root: '/dav/',
  principal: '/dav/principal/',
  home: '/dav/books/',
  book: (device: string) => `/dav/books/${device}/`,
  // Clients compare paths as text, and leave an @ as it is.
  card: (device: string, name: string) =>
    paths.book(device) + encodeURIComponent(name).replaceAll('%40', '@'),
};

export interface DavRequest {
  /** The client's. */
  address: string;
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body(limit: number): Promise<Buffer>;
}

export interface DavResponse {
  status: number;
  headers?: Record<string, string>;
  body?: string | AsyncIterable<string>;
}

/** A request to one device's address book. */
export interface Visit {
  request: DavRequest;
  device: DeviceBook;
  book: Book;
  region?: Region;
}

const PROLOG = '<?xml version="1.0" encoding="utf-8"?>\n';
const NAMESPACES = `xmlns:d="${DAV}" xmlns:c="${CARDDAV}"`;
const XML = { 'content-type': 'application/xml; charset=utf-8' };

/** `condition` is the XML of a precondition (RFC 4918 section 16). */
export class DavError extends Error {
  override name = 'DavError';
  readonly status: number;
  readonly condition: string;

  constructor(status: number, message: string, condition = '') {
    super(message);
    this.status = status;
    this.condition = condition;
  }

  get response(): DavResponse {
    const cause = `<message xmlns="urn:x-reachbook:dav">${escapeXml(this.message)}</message>`;
    const body = `${PROLOG}<d:error ${NAMESPACES}>${this.condition}${cause}</d:error>\n`;
    return { status: this.status, headers: XML, body };
  }
}

/** The decoded parts of a path, or of the path of a URL. Undefined if it is malformed. */
export function segmentsOf(reference: string): string[] | undefined {
  const [path = ''] = reference.replace(/^https?:\/\/[^/]*/i, '').split('?', 1);
  try {
    return path.split('/').filter(Boolean).map(decodeURIComponent);
  } catch {
    return undefined;
  }
}

export async function xmlOf(request: DavRequest): Promise<Element | undefined> {
  const bytes = await request.body(LARGEST_REQUEST.bytes);
  return bytes.length === 0 ? undefined : readXml(bytes, undefined, LARGEST_REQUEST);
}

export function childrenNamed(parent: Element | undefined, name: string): Element[] {
  return parent?.children.filter((each) => each.name === name) ?? [];
}

export function href(path: string): string {
  return `<d:href>${escapeXml(path)}</d:href>`;
}

export function statusOnly(path: string, status: string, rest = ''): string {
  return `<d:response>${href(path)}<d:status>HTTP/1.1 ${status}</d:status>${rest}</d:response>\n`;
}

export function multistatus(parts: AsyncIterable<string> | Iterable<string>): DavResponse {
  async function* body() {
    yield `${PROLOG}<d:multistatus ${NAMESPACES}>\n`;
    yield* parts;
    yield '</d:multistatus>\n';
  }
  return { status: 207, headers: XML, body: body() };
}
