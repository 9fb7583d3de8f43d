import { lookup } from 'node:dns/promises';
import http from 'node:http';
import https from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { unescape } from 'node:querystring';
import type { File } from '../core/attachment.ts';
import { describeError, GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { Networks } from '../core/networks.ts';
import { within } from '../core/pending.ts';
import { readBounded, tooLarge } from '../core/read-bounded.ts';
import { quote } from '../core/text.ts';
import type { Fetched, Fetcher, FetchRequest } from '../core/webhook.ts';
import { isPublic } from './public-addresses.ts';

const MOST_REDIRECTS = 3;
const REDIRECTS = [301, 302, 303, 307, 308];

/** A request that names a URL does not wait longer for its name; the call checks again anyway. */
const CHECK_PATIENCE_MS = 1000;

export interface FetchSettings {
  /** The private networks that may be reached. */
  allowedNetworks: string[];
  timeout: number;
}

/** The address is checked where the socket gets it, so a name cannot change between check and use. */
export class GuardedFetcher implements Fetcher {
  readonly #allowed: Networks;
  readonly #timeout: number;
  readonly #resolve: Resolve;
  readonly #agents: Record<'http' | 'https', http.Agent>;

  constructor({ allowedNetworks, timeout }: FetchSettings, resolve: Resolve = resolveName) {
    this.#allowed = new Networks(allowedNetworks);
    this.#timeout = timeout;
    this.#resolve = resolve;
    // Shorter than most servers keep an idle connection, so that none is used as it closes.
    const options = { keepAlive: true, timeout: 4000, lookup: this.#lookup };
    this.#agents = { http: new http.Agent(options), https: new https.Agent(options) };
  }

  async check(text: string): Promise<void> {
    const refusal = this.#addressesOf(hostOf(parseUrl(text))).catch((error: unknown) => {
      // A name that does not resolve now may do so by the time it is called.
      if (error instanceof GatewayError) throw error;
    });
    await within(CHECK_PATIENCE_MS, refusal);
  }

  async fetch(
    request: FetchRequest,
    deadline = AbortSignal.timeout(this.#timeout),
  ): Promise<Fetched> {
    let url = parseUrl(request.url);
    const { origin } = url;
    try {
      for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
        // A signature is for the server that it was made for.
        const headers = url.origin === origin ? request.headers : {};
        const response = await this.#request(url, { ...request, headers }, deadline);
        const { location } = response.headers;
        const isMoved = request.method === 'GET' && REDIRECTS.includes(response.status);
        if (!isMoved || typeof location !== 'string') return response;
        url = parseUrl(location, url);
      }
      throw new Error(`It redirects more than ${MOST_REDIRECTS} times`);
    } catch (cause) {
      if (cause instanceof GatewayError) throw cause;
      const what = deadline.aborted ? `No answer within ${this.#timeout} ms` : describeError(cause);
      throw new GatewayError('unreachable', `${url.origin}: ${what}`);
    }
  }

  async download(urls: string[]): Promise<File[]> {
    const files: File[] = [];
    const deadline = AbortSignal.timeout(this.#timeout);
    let limit = limits.attachments;
    for (const url of urls) {
      const { status, contentType, body } = await this.fetch(
        { method: 'GET', url, limit },
        deadline,
      );
      const { origin, pathname } = parseUrl(url);
      if (status !== 200) throw new GatewayError('unreachable', `${origin} answered ${status}`);
      limit -= body.length;
      const filename = unescape(pathname.slice(pathname.lastIndexOf('/') + 1)) || undefined;
      files.push({ content: body, contentType, filename });
    }
    return files;
  }

  close(): void {
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  async #request(url: URL, request: FetchRequest, signal: AbortSignal): Promise<Fetched> {
    const { method, contentType, body, limit, isBodyOptional } = request;
    // A socket that is given an address asks no resolver.
    if (isIP(hostOf(url))) await this.#addressesOf(hostOf(url));
    const headers = { 'user-agent': 'Reachbook', ...request.headers };
    if (contentType) Object.assign(headers, { 'content-type': contentType });
    const [client, agent] =
      url.protocol === 'https:' ? [https, this.#agents.https] : [http, this.#agents.http];
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      client
        .request(url, { method, headers, agent, signal }, resolve)
        .on('error', reject)
        .end(body);
    });
    let bodyFault: string | undefined;
    const content = await readBody(response, limit).catch((error: unknown) => {
      response.destroy();
      if (!isBodyOptional) throw error;
      bodyFault = signal.aborted ? 'The body did not end in time' : describeError(error);
      return Buffer.of();
    });
    const type = response.headers['content-type']?.split(';', 1).join().trim().toLowerCase();
    return {
      status: response.statusCode ?? 0,
      headers: response.headers,
      contentType: type ?? 'application/octet-stream',
      body: content,
      bodyFault,
    };
  }

  /** Those of a host's addresses that may be reached. */
  async #addressesOf(host: string): Promise<string[]> {
    const all = isIP(host) ? [host] : await this.#resolve(host);
    const allowed = all.filter((address) => isPublic(address) || this.#allowed.has(address));
    if (allowed.length > 0) return allowed;
    const message = `${host} is a private address, which is not among webhooks.allowedNetworks`;
    throw new GatewayError('forbidden_url', message);
  }

  readonly #lookup: LookupFunction = (host, { all }, done) => {
    this.#addressesOf(host).then(
      (addresses) => {
        const found = addresses.map((address) => ({ address, family: isIP(address) }));
        if (all) done(null, found);
        else done(null, found[0]?.address ?? '', found[0]?.family);
      },
      (error: unknown) =>
        done(error instanceof Error ? error : new Error(describeError(error)), ''),
    );
  };
}

type Resolve = (host: string) => Promise<string[]>;

async function resolveName(host: string): Promise<string[]> {
  return (await lookup(host, { all: true })).map(({ address }) => address);
}

function readBody(response: http.IncomingMessage, limit: number): Promise<Buffer> {
  if (Number(response.headers['content-length']) > limit) return Promise.reject(tooLarge(limit));
  return readBounded(response, limit);
}

function parseUrl(text: string, base?: URL): URL {
  const url = text.length <= limits.url && URL.canParse(text, base?.href) && new URL(text, base);
  if (url && (url.protocol === 'http:' || url.protocol === 'https:')) return url;
  const shown = quote(text.replace(/\/\/[^/]*@|\?.*/gs, ''));
  throw new GatewayError(
    'invalid_request',
    `${shown} is not an http:// or https:// URL of at most ${limits.url} characters`,
  );
}

function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}
