import type { Requester } from './forwarding.ts';
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { Account, Scope } from './account.ts';

export interface HttpRequest extends Requester {
  headers: IncomingHttpHeaders;
  /** The path and the query, as they were written. */
  url: string;
  /** What each `:name` in the path stood for. */
  params: Partial<Record<string, string>>;
  /** Nothing is read until this is called, so a route can check who is asking first. */
  body(limit: number): Promise<Buffer>;
}

export interface HttpResponse {
  status: number;
  headers?: Record<string, string>;
  body?: Buffer | string;
}

/** A route that an adapter serves on the gateway's HTTP port. It checks access itself. */
export interface HttpRoute {
  method: 'GET' | 'POST' | 'DELETE';
  path: string;
  handle(request: HttpRequest): Promise<HttpResponse>;
}

/** A WebSocket that an adapter serves on the gateway's HTTP port, to accounts with a scope. */
export interface HttpUpgrade {
  path: string;
  scope: Scope;
  /** `signedIn` gives the account as it is now. Once it may no longer connect, the socket ends. */
  accept: (request: IncomingMessage, head: Buffer, signedIn: () => Promise<Account>) => void;
}

/** The name and password in an Authorization header (RFC 7617). */
export function basicCredentials(header = ''): { name: string; password: string } | undefined {
  const [, encoded] = /^Basic +(.+)$/i.exec(header) ?? [];
  if (encoded === undefined) return undefined;
  const [name = '', ...password] = Buffer.from(encoded, 'base64').toString().split(':');
  return { name, password: password.join(':') };
}
