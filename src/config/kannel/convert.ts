import type { Scope } from '../../core/account.ts';
import { carrierIdentity, readIdentity } from '../../core/identity.ts';
import { type Group, readGroups, type Remark } from './groups.ts';
import { linkOf } from './links.ts';
import { type Carrier, routesOf, type WrittenRoute } from './routes.ts';

interface NewAccount {
  name: string;
  password: string;
  identities: string[];
  scopes: Scope[];
}

interface Conversion {
  links: Record<string, Record<string, unknown>>;
  /** By link. */
  passwords: Map<string, string>;
  routes: WrittenRoute[];
  accounts: NewAccount[];
  remarks: Remark[];
}

export function convertKannel(file: string): Conversion {
  const remarks: Remark[] = [];
  const groups = readGroups(file, remarks);
  const ofKind = (kind: string) => groups.filter((group) => group.kind === kind);
  const links = new Map<string, Record<string, unknown>>();
  const passwords = new Map<string, string>();
  const carriers: Carrier[] = [];
  for (const group of ofKind('smsc')) {
    const link = linkOf(group);
    if (!link) continue;
    const base = (group.take('smsc-id') ?? 'smsc').replace(/[^a-z\d-]/gi, '_').slice(0, 34);
    let name = base.toLowerCase();
    for (let n = 2; links.has(name); n++) name = `${base.toLowerCase()}-${n}`;
    links.set(name, link);
    carriers.push({ name, group });
    const password = group.take('smsc-password');
    if (password !== undefined) passwords.set(name, password);
    // What comes in by a link goes on by the routes anyway.
    group.take('reroute');
    if (group.take('reroute-smsc-id'))
      group.remark('reroute-smsc-id: what comes in here follows the routes', 'reroute-smsc-id');
  }

  const sender = ofKind('smsbox')[0]?.take('global-sender');
  const accounts: NewAccount[] = [];
  const routes: WrittenRoute[] = [];
  for (const group of ofKind('sendsms-user')) {
    const account = accountOf(group, accounts, sender);
    if (!account) continue;
    accounts.push(account);
    routes.push(...routesFor(account.name, group, carriers));
  }
  routes.push(...routesOf(carriers));

  for (const group of groups) {
    if (['core', 'smsbox', 'smsc', 'sendsms-user'].includes(group.kind)) group.remarkOnRest();
    else group.skip('its kind has no counterpart in the configuration');
  }
  remarks.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
  return { links: Object.fromEntries(links), passwords, routes, accounts, remarks };
}

function accountOf(group: Group, others: NewAccount[], sender?: string): NewAccount | undefined {
  const [name = '', password] = [group.take('username'), group.take('password')];
  const taken = ['admin', ...others.map((other) => other.name.toLowerCase())];
  if (!/^\w[\w.@+-]{0,63}$/.test(name)) {
    group.skip('a username has 1 to 64 letters, digits and _ . @ + -, and no space');
    return undefined;
  }
  if (taken.includes(name.toLowerCase()) || !password) {
    group.skip('an account needs a password and a name of its own, other than admin');
    return undefined;
  }
  group.take('concatenation');
  const forced = group.take('faked-sender');
  const from = forced ?? group.take('default-sender') ?? sender;
  const identity = from && (carrierIdentity(from) ?? readIdentity(`alpha:${from}`));
  group.remark(
    forced
      ? `${name} must give its faked-sender as from, or none; any other is refused`
      : `${name} may give any from, as in Kannel; take the scope any-sender away to stop that`,
  );
  const scopes: Scope[] = forced ? ['send'] : ['send', 'any-sender'];
  return { name, password, identities: identity ? [identity] : [], scopes };
}

function routesFor(account: string, group: Group, carriers: Carrier[]): WrittenRoute[] {
  const setting = group.take('forced-smsc') ? 'forced-smsc' : 'default-smsc';
  const id = group.take(setting)?.toLowerCase();
  if (id === undefined) return [];
  const answersTo = ({ group }: Carrier) =>
    ['smsc-id', 'allowed-smsc-id', 'preferred-smsc-id']
      .flatMap((name) => group.settings.get(name)?.value.split(';') ?? [])
      .some((each) => each.trim().toLowerCase() === id);
  const via = carriers.filter(answersTo).map(({ name }) => name);
  if (via.length > 0) return [{ channel: 'sms', account, via }];
  group.remark(`${setting} names no connection that became a link`, setting);
  return [];
}
