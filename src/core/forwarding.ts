/** Who has made an HTTP request, which may have come through the operator's proxies. */
import { isIP } from 'node:net';
import { type Networks, unmapped } from './networks.ts';

export interface Requester {
  /** The client's, for slowing logins and for logs. It earns no trust. */
  address: string;
  /** A header can only take this away, and a listed proxy never has it. */
  isFrom: (networks: Networks) => boolean;
}

/** Each proxy appends its peer, so all that stands before the last unlisted hop is hearsay. */
export function requesterOf(
  socketAddress: string,
  forwardedFor: string | string[] | undefined,
  proxies: Networks,
): Requester {
  const peer = unmapped(socketAddress);
  const hops = forwardedFor === undefined ? [] : String(forwardedFor).split(',');
  let address = peer;
  while (hops.length > 0 && proxies.has(address)) {
    const hop = readHop(hops.pop());
    if (hop === undefined) break;
    address = hop;
  }
  return {
    address,
    isFrom: (networks) => !proxies.has(address) && networks.has(address) && networks.has(peer),
  };
}

/** Some proxies write the port as well. */
function readHop(text = ''): string | undefined {
  const hop = text.trim().toLowerCase();
  const [, inBrackets, beforePort] = /^(?:\[([^\]]+)\]|([\d.]+))(?::\d+)?$/.exec(hop) ?? [];
  const address = inBrackets ?? beforePort ?? hop;
  return isIP(address) === 0 ? undefined : unmapped(address);
}
