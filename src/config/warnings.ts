import { Networks } from '../core/networks.ts';
import type { Config } from './schema.ts';

/** What is allowed, and seldom meant. */
export function warningsFor({
  links,
  routes,
  numbers,
  trustedNetworks,
  trustedProxies,
  publicUrl,
}: Config): string[] {
  const warnings: string[] = [];
  if (trustedNetworks.some((network) => network.endsWith('/0'))) {
    warnings.push('trustedNetworks includes every address, so anyone who can connect may send');
  }
  if (trustedProxies.some((network) => network.endsWith('/0')))
    warnings.push('trustedProxies includes every address, so a client can choose its own');
  if (startsIn(trustedProxies, trustedNetworks) || startsIn(trustedNetworks, trustedProxies))
    warnings.push('An address in trustedProxies does not count as one of trustedNetworks');
  if (routes.length === 0 && Object.keys(links).length > 0)
    warnings.push('There are no routes, so nothing leaves by any link');
  if (numbers.length === 0 && routes.some(({ channel }) => channel === 'sms')) {
    warnings.push(
      'There are no numbers, so an SMS from another channel has no sender and cannot be answered',
    );
  }
  if (publicUrl === undefined && routes.some(({ channel }) => channel !== 'email'))
    warnings.push('There is no publicUrl, so a phone cannot open a link or fetch an MMS');
  return warnings;
}

function startsIn(networks: string[], others: string[]): boolean {
  const set = new Networks(others);
  return networks.some((network) => set.has(network.replace(/\/.*/, '')));
}
