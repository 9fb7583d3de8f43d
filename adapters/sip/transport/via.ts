import type { Hop } from '../../../src/core/binding.ts';
import type { Via } from '../syntax/fields.ts';
import type { Request } from '../syntax/message.ts';
import { DEFAULT_PORT } from '../syntax/uri.ts';

/** Notes in the top Via where a request really came from (RFC 3261 section 18.2.1 and RFC 3581). */
export function stampVia({ headers }: Request, via: Via, { address, port }: Hop): void {
  const pieces = via.pieces.filter((piece) => !/^(received|rport)\s*(=|$)/i.test(piece));
  const wantsPort = via.parameters.has('rport');
  if (wantsPort) pieces.push(`rport=${port}`);
  if (wantsPort || via.host !== address) pieces.push(`received=${address}`);
  headers.set('Via', pieces.join(';'), ...headers.list('via').slice(1));
}

/** Section 18.2.2, but always to the address that the request came from, whatever its Via names. */
export function wayBack(via: Via, source: Hop): Hop {
  if (source.transport === 'udp' && via.parameters.has('rport')) return source;
  const canDial = source.transport === 'udp' || source.transport === 'tcp';
  return { ...source, port: canDial ? (via.port ?? DEFAULT_PORT) : 0 };
}
