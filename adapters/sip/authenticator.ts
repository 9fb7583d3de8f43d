import { LRUCache } from 'lru-cache';
import { type Account, hasScope } from '../../src/core/account.ts';
import type { Hop } from '../../src/core/binding.ts';
import { atMost } from '../../src/core/cache.ts';
import { randomToken } from '../../src/core/id.ts';
import type { ListenerContext } from '../../src/core/ports.ts';
import { isSameSecret } from '../../src/core/secret.ts';
import { type Algorithm, algorithmOf, digestResponse, readDigest } from './digest.ts';
import type { Headers } from './syntax/headers.ts';
import type { Request } from './syntax/message.ts';
import { type HeaderLine, SipError } from './syntax/status.ts';
import type { Transports } from './transport/transports.ts';

const NONCE_LIFE_MS = 5 * 60_000;

/** A nonce that has been pushed out is only stale: its client is challenged again. */
const MOST_NONCES = 100_000;

/** Old versions of baresip give up on a challenge that holds an algorithm they lack, even beside one they have. */
const MD5_ONLY = /^baresip v?[0-2]\./i;

/** Checks digest credentials. Each nonce expires, and each count of it serves once. */
export class Authenticator {
  readonly #context: ListenerContext;
  readonly #algorithms: Algorithm[];
  readonly #transports: Transports;
  /** The highest count that each nonce has been used with, and where it was sent. */
  readonly #nonces = new LRUCache<string, { count: number; address: string }>({
    ...atMost(MOST_NONCES),
    ttl: NONCE_LIFE_MS,
  });

  constructor(algorithms: Algorithm[], context: ListenerContext, transports: Transports) {
    this.#transports = transports;
    this.#algorithms = algorithms;
    this.#context = context;
  }

  /** Whether the connection itself has signed in, so that its requests need no credentials. */
  isSignedIn(source: Hop): boolean {
    return this.#transports.signedInAt(source) !== undefined;
  }

  /** Undefined if the request has no credentials for the gateway. Throws if it has bad ones. */
  async accountOf(request: Request, source: Hop): Promise<Account | undefined> {
    const signedIn = this.#transports.signedInAt(source);
    if (signedIn) return signedIn();
    const { address } = source;
    const { domain, authenticateDigest } = this.#context;
    const values = [
      ...request.headers.all('authorization'),
      ...request.headers.all('proxy-authorization'),
    ];
    // IMS phones send credentials with an empty response before their first challenge.
    const given = values
      .map(readDigest)
      .find((each) => each?.get('realm') === domain && each.get('response'));
    if (!given) return undefined;
    const algorithm = algorithmOf(given);
    if (!algorithm || !this.#algorithms.includes(algorithm)) throw this.challenge(request, address);

    // Over UDP only the nonce proves the address, which failures are counted by.
    const nonce = this.#nonces.get(given.get('nonce') ?? '');
    if (nonce?.address !== address) throw this.challenge(request, address, true);

    const account = await authenticateDigest(given.get('username') ?? '', address, (secrets) => {
      const secret = algorithm === 'md5' ? secrets.md5 : secrets.sha256;
      const expected = digestResponse(algorithm, secret, request.method, given);
      return isSameSecret(given.get('response')?.toLowerCase() ?? '', expected);
    });
    if (!account) throw new SipError(403, 'The name or the password is wrong');
    const count = given.has('qop') ? parseInt(given.get('nc') ?? '', 16) : 1;
    if (!(count > nonce.count)) throw this.challenge(request, address, true);
    nonce.count = count;

    if (!hasScope(account, 'send'))
      throw new SipError(403, `The account ${account.name} may not send`);
    return account;
  }

  /** A registrar answers 401, and a proxy 407. */
  challenge({ method, headers }: Request, address: string, isStale = false): SipError {
    const nonce = randomToken(32);
    this.#nonces.set(nonce, { count: 0, address });
    const name = method === 'REGISTER' ? 'WWW-Authenticate' : 'Proxy-Authenticate';
    const common = `Digest realm="${this.#context.domain}", nonce="${nonce}", qop="auth"${isStale ? ', stale=true' : ''}`;
    const lines = offerFor(headers, this.#algorithms).map((algorithm): HeaderLine => [
      name,
      `${common}, algorithm=${algorithm.toUpperCase()}`,
    ]);
    return new SipError(
      method === 'REGISTER' ? 401 : 407,
      'This takes the name and password of an account',
      lines,
    );
  }
}

function offerFor(headers: Headers, algorithms: Algorithm[]): Algorithm[] {
  if (!algorithms.includes('md5')) return algorithms;
  if (MD5_ONLY.test(headers.get('user-agent') ?? '')) return ['md5'];
  // sip.js knows only MD5, and reads the last challenge where others read the first.
  const isBrowser = /^SIP\/2\.0\/WS/i.test(headers.list('via').at(-1) ?? '');
  return isBrowser ? [...algorithms.filter((each) => each !== 'md5'), 'md5'] : algorithms;
}
