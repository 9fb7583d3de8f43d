/** What a proxy makes of the requests and responses that it passes on (RFC 3261 section 16). */
import { readDigest } from '../digest.ts';
import { responseTo } from '../syntax/compose.ts';
import type { Request, Response } from '../syntax/message.ts';
import { REASONS, SipError } from '../syntax/status.ts';
import type { Answer } from '../transactions/client.ts';

const CHALLENGES = ['www-authenticate', 'proxy-authenticate'];

/** The refusals that tell a caller how to try again. */
const INSTRUCTIVE = [401, 407, 415, 420, 484];

/** Section 16.6: the copy of a request that goes on to the next hop. `realm` is the gateway's. */
export function forwardedCopy(request: Request, realm: string): Request {
  const hops = Number(request.headers.get('max-forwards') ?? 71);
  if (hops === 0) throw new SipError(483, 'Max-Forwards has run out');
  const headers = request.headers.copy().set('Max-Forwards', String(Math.min(hops - 1, 70)));
  // Section 22.3: a digest for another realm answers the challenge of someone further on.
  const isForeign = (value: string) => (readDigest(value)?.get('realm') ?? realm) !== realm;
  for (const name of ['Authorization', 'Proxy-Authorization'])
    headers.set(name, ...headers.all(name.toLowerCase()).filter(isForeign));
  // Only the gateway may vouch for a sender.
  headers.remove('p-asserted-identity').remove('p-preferred-identity');
  return { ...request, headers };
}

/** Section 16.7: a response on its way back. `original` is the request as it came in. */
export function returnedCopy(answer: Answer, original: Request): Response {
  const headers = answer.headers
    .copy()
    .set('Via', ...original.headers.all('via'))
    .set('From', ...original.headers.all('from'));
  const status = substituteFor(answer);
  return status ? { ...answer, headers, status, reason: REASONS[status] } : { ...answer, headers };
}

/** Steps 6 and 7: the one response that stands for the refusals of all phones. */
export function bestRefusal(refusals: Answer[], original: Request): Response {
  const [best, ...others] = refusals.toSorted((a, b) => rank(a) - rank(b));
  if (!best) return responseTo(original, 480);
  const response = returnedCopy(best, original);
  if (!isChallenge(best)) return response;
  for (const { headers } of others.filter(isChallenge))
    for (const [name, value] of headers.copy(CHALLENGES).lines()) response.headers.add(name, value);
  return response;
}

/**
 * A 503 would tell the caller that the gateway itself is out of service, and a 430 (RFC 5626) is
 * for proxies alone. A phone that cannot be reached is unavailable.
 */
function substituteFor({ status, failure }: Answer): 480 | 500 | undefined {
  if (status === 503) return failure === undefined ? 500 : 480;
  return status === 430 ? 480 : undefined;
}

function isChallenge({ status }: Response): boolean {
  return status === 401 || status === 407;
}

/** A 6xx, else the lowest class. What a phone said goes before a time-out or a failed flow. */
function rank({ status }: Response): number {
  if (status >= 600) return 0;
  if (INSTRUCTIVE.includes(status)) return 3.5;
  return status === 408 || status === 430 ? 4.5 : Math.floor(status / 100);
}
