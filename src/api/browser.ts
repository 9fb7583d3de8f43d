/** What a request says about the browser that made it. */
import type { FastifyReply, FastifyRequest } from 'fastify';
import { csrfTokenOf, SESSION_LIFE_MS } from '../accounts/sessions.ts';
import { GatewayError } from '../core/errors.ts';
import { isSameSecret } from '../core/secret.ts';

export const COOKIE = 'reachbook_session';

/** Behind https the prefix keeps a neighbouring host from planting a cookie of its own. */
function cookieFor(publicUrl: string): { name: string; attributes: string } {
  const attributes = 'Path=/; HttpOnly; SameSite=Strict';
  return /^https:/i.test(publicUrl)
    ? { name: `__Host-${COOKIE}`, attributes: `${attributes}; Secure` }
    : { name: COOKIE, attributes };
}

export function sessionToken({ headers }: FastifyRequest, publicUrl: string): string | undefined {
  const start = `${cookieFor(publicUrl).name}=`;
  const cookies = headers.cookie?.split(';').map((each) => each.trim());
  return cookies?.find((each) => each.startsWith(start))?.slice(start.length);
}

/** With no token, it removes the cookie. */
export function setSessionToken(reply: FastifyReply, publicUrl: string, token = ''): void {
  const { name, attributes } = cookieFor(publicUrl);
  const seconds = token === '' ? 0 : SESSION_LIFE_MS / 1000;
  reply.header('set-cookie', `${name}=${token}; Max-Age=${seconds}; ${attributes}`);
}

/** A browser adds the cookie by itself, so a write must show that a page of ours made it. */
export function checkCsrf(request: FastifyRequest, token: string, publicUrl: string): void {
  if (!isWrite(request)) return;
  const given = request.headers['x-csrf-token'];
  const isOurs =
    typeof given === 'string'
      ? isSameSecret(given, csrfTokenOf(token))
      : isFromBundledPage(request) && isSameOrigin(request, publicUrl);
  if (!isOurs)
    throw new GatewayError('forbidden', 'Send the `csrf` of GET /v1/session as X-CSRF-Token');
}

/** A request that says nothing of its origin is a program's, and passes. */
export function refuseCrossSiteWrite(request: FastifyRequest, publicUrl: string): void {
  const { 'sec-fetch-site': site, origin } = request.headers;
  if (!isWrite(request) || site === 'none' || (site ?? origin) === undefined) return;
  if (!isSameOrigin(request, publicUrl))
    throw new GatewayError('forbidden', 'Requests from other sites are refused');
}

/** Any site may open a WebSocket, and the browser adds the cookie. Only a program names no origin. */
export function refuseCrossSiteSocket(request: FastifyRequest, publicUrl: string): void {
  const { origin, authorization } = request.headers;
  if (origin === undefined ? authorization === undefined : !isOwnOrigin(request, publicUrl))
    throw new GatewayError('forbidden', 'WebSockets from other sites are refused');
}

/** Whether a page made it, which shows a refusal itself and wants no login dialog. */
export function isFromPage({ headers, routeOptions }: FastifyRequest): boolean {
  if (routeOptions.url === '/v1/session' || 'x-csrf-token' in headers) return true;
  const destination = headers['sec-fetch-dest'];
  if (destination !== undefined) return destination !== 'document';
  // Over plain HTTP to another machine, browsers send no Sec-Fetch headers.
  return headers.referer !== undefined && !headers.accept?.includes('text/html');
}

function isWrite({ method }: FastifyRequest): boolean {
  return method !== 'GET' && method !== 'HEAD';
}

/** Bull Board and Swagger UI cannot send the token. */
function isFromBundledPage({ routeOptions, headers }: FastifyRequest): boolean {
  if (routeOptions.url?.startsWith('/queues/')) return true;
  return /^https?:\/\/[^/]+\/docs(?:[/?]|$)/.test(headers.referer ?? '');
}

/** False unless the browser says that it is. */
function isSameOrigin(request: FastifyRequest, publicUrl: string): boolean {
  const site = request.headers['sec-fetch-site'];
  return site === undefined ? isOwnOrigin(request, publicUrl) : site === 'same-origin';
}

function isOwnOrigin({ headers: { origin, host } }: FastifyRequest, publicUrl: string): boolean {
  if (origin === undefined) return false;
  return origin === new URL(publicUrl).origin || origin.replace(/^https?:\/\//, '') === host;
}
