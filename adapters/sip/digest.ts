/** Digest authentication (RFC 3261 section 22, RFC 8760), from both ends. */
import { hash as hashOnce } from 'node:crypto';
import {
  type Parameters,
  quoted,
  readParameters,
  splitOutside,
} from '../../src/core/header-value.ts';
import { randomToken } from '../../src/core/id.ts';
import type { Request } from './syntax/message.ts';

export type Algorithm = 'md5' | 'sha-256';

/** The parameters of a challenge or of credentials. Undefined for another scheme. */
export function readDigest(value: string): Parameters | undefined {
  const [, list] = /^Digest\s+(.*)$/i.exec(value) ?? [];
  return list === undefined ? undefined : readParameters(splitOutside(list, ','));
}

export function algorithmOf(parameters: Parameters): Algorithm | undefined {
  const name = parameters.get('algorithm')?.toLowerCase() ?? 'md5';
  return name === 'md5' || name === 'sha-256' ? name : undefined;
}

function hash(algorithm: Algorithm, ...parts: (string | undefined)[]): string {
  return hashOnce(algorithm.replace('-', ''), parts.join(':'), 'hex');
}

/** `secret` is H(name:realm:password). Without `qop` it is the older form of RFC 2069. */
export function digestResponse(
  algorithm: Algorithm,
  secret: string,
  method: string,
  given: Parameters,
): string {
  const counted = given.has('qop') ? ['nc', 'cnonce', 'qop'].map((name) => given.get(name)) : [];
  return hash(
    algorithm,
    secret,
    given.get('nonce'),
    ...counted,
    hash(algorithm, method, given.get('uri')),
  );
}

/** Credentials for the first challenge that can be met. `count` is 1 for the first use of its nonce. */
export function answerChallenge(
  challenges: string[],
  request: Request,
  user: string,
  password: string,
  count = 1,
): string | undefined {
  for (const challenge of challenges.flatMap((value) => readDigest(value) ?? [])) {
    const algorithm = algorithmOf(challenge);
    const qop = challenge.get('qop');
    const offersAuth = qop?.split(',').some((each) => each.trim() === 'auth');
    if (!algorithm || offersAuth === false) continue;

    const echoed = [...challenge].filter(([name]) => ['realm', 'nonce', 'opaque'].includes(name));
    const given: Parameters = new Map([['username', user], ...echoed, ['uri', request.uri]]);
    const nc = count.toString(16).padStart(8, '0');
    if (qop !== undefined) given.set('qop', 'auth').set('nc', nc).set('cnonce', randomToken(16));
    const secret = hash(algorithm, user, challenge.get('realm'), password);
    given.set('response', digestResponse(algorithm, secret, request.method, given));
    const pieces = [...given].map(
      ([name, value]) => `${name}=${name === 'qop' || name === 'nc' ? value : quoted(value)}`,
    );
    return `Digest ${pieces.join(', ')}, algorithm=${algorithm.toUpperCase()}`;
  }
  return undefined;
}
