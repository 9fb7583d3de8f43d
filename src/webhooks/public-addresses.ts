import { isIP } from 'node:net';
import { Networks } from '../core/networks.ts';

/** What IANA's special-purpose registries mark as not globally reachable, and multicast. */
const SPECIAL_V4 = new Networks([
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.0.2.0/24',
  '192.88.99.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '198.51.100.0/24',
  '203.0.113.0/24',
  '224.0.0.0/3',
]);

/** All else, such as mapped, NAT64 and link-local addresses, lies outside this. */
const GLOBAL_V6 = new Networks(['2000::/3']);

/** Teredo and 6to4 carry an IPv4 address, which may be a private one. */
const SPECIAL_V6 = new Networks(['2001::/23', '2001:db8::/32', '2002::/16', '3fff::/20']);

export function isPublic(address: string): boolean {
  if (isIP(address) === 4) return !SPECIAL_V4.has(address);
  return GLOBAL_V6.has(address) && !SPECIAL_V6.has(address);
}
