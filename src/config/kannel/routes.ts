/** Kannel asks each connection whether it takes a number. Here the first route that matches wins. */
import type { Group } from './groups.ts';

export interface Carrier {
  name: string;
  group: Group;
}

export interface WrittenRoute {
  channel: 'sms';
  account?: string;
  prefix?: string;
  via: string[];
  weights?: Record<string, number>;
}

export function routesOf(carriers: Carrier[]): WrittenRoute[] {
  const rules = carriers.map(({ name, group }) => ({
    name,
    group,
    allowed: prefixesOf(group, 'allowed-prefix'),
    denied: prefixesOf(group, 'denied-prefix'),
    preferred: prefixesOf(group, 'preferred-prefix'),
    isRestricted: group.list('allowed-prefix').length > 0,
    isReserved: group.list('allowed-smsc-id').length > 0,
  }));
  for (const { group } of rules.filter(({ isReserved }) => isReserved))
    group.remark('allowed-smsc-id: other messages may fail over to this link', 'allowed-smsc-id');

  const named = rules.flatMap(({ allowed, denied, preferred }) => [allowed, denied, preferred]);
  const longestFirst = [...new Set(named.flat())].sort((a, b) => b.length - a.length);
  return [...longestFirst, undefined].flatMap((prefix): WrittenRoute[] => {
    const isIn = (list: string[]) => list.some((each) => prefix?.startsWith(each));
    const takers = rules.filter(({ allowed, denied, isRestricted }) => {
      if (isIn(allowed)) return true;
      return denied.length > 0 ? !isIn(denied) : !isRestricted;
    });
    if (takers.length === 0) {
      const message = `denied-prefix: a route cannot refuse ${prefix ?? ''}, so a wider one may take it`;
      rules.find(({ denied }) => isIn(denied))?.group.remark(message, 'denied-prefix');
      return [];
    }
    const rank = (rule: (typeof rules)[number]) =>
      (rule.isReserved ? 2 : 0) + (isIn(rule.preferred) ? 0 : 1);
    takers.sort((a, b) => rank(a) - rank(b));
    const best = Math.min(...takers.map(rank));
    const sharing = takers.filter((rule) => rank(rule) === best);
    const weights =
      sharing.length > 1 ? Object.fromEntries(sharing.map(({ name }) => [name, 1])) : undefined;
    return [{ channel: 'sms', prefix, via: takers.map(({ name }) => name), weights }];
  });
}

/** Routes see numbers in their international form. */
function prefixesOf(group: Group, name: string): string[] {
  return group.list(name).flatMap((written) => {
    const digits = /^(?:\+|00)?([1-9]\d*)$/.exec(written)?.[1];
    if (digits) return `+${digits}`;
    group.remark(`${name} has an entry with no country code, which is left out`, name);
    return [];
  });
}
