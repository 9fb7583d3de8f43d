import type { Envelope } from './envelope.ts';
import { addressOf, type Channel, channelOf, type Identity, isAlphanumeric } from './identity.ts';
import { hash32 } from './text.ts';

/** It matches a message that meets all of its conditions. */
export interface Route {
  channel: Channel;
  /** The start of the recipient's number. */
  prefix?: string;
  /** The recipient's domain, or one above it. */
  domain?: string;
  /** The operator that has the recipient's domain or prefix. */
  realm?: string;
  /** A verified sender: its address, its domain, or the start of its number. In lower case. */
  sender?: string;
  /** In lower case. */
  account?: string;
  /** Link names, in failover order. */
  via: string[];
  /** The links that share the traffic. Those without a weight stand by. */
  weights?: Partial<Record<string, number>>;
}

export interface Realm {
  domains: string[];
  prefixes: string[];
}

/** The ways out of the gateway. */
export interface Routing {
  routes: Route[];
  realms?: Partial<Record<string, Realm>>;
  /** Whether a link takes new messages now. */
  isUp: (link: string) => boolean;
  /** Whether it at least sends them, as a draining link does. */
  isOpen?: (link: string) => boolean;
  /** The message to be routed. */
  sending?: Pick<Envelope, 'origin' | 'from' | 'verified' | 'preferredLink'>;
}

/** The first of `linksFor` that is up, else open; if none is, the first, where the message waits. */
export function chooseLink(
  to: Identity,
  routing: Routing,
  except?: string,
  channel?: Channel,
): string | undefined {
  const links = linksFor(to, routing, except, channel);
  return links.find(routing.isUp) ?? links.find((link) => routing.isOpen?.(link)) ?? links[0];
}

/**
 * The links of the first route that matches, in the order to try them. A route whose only link is
 * `except` does not match.
 */
export function linksFor(
  to: Identity,
  routing: Routing,
  except?: string,
  channel: Channel = channelOf(to),
): string[] {
  if (isAlphanumeric(to)) return [];
  const address = addressOf(to);
  for (const route of routing.routes) {
    if (route.channel !== channel || !leadsTo(route, address, routing)) continue;
    if (!takesSender(route, routing)) continue;
    const links = route.via.filter((link) => link !== except);
    if (links.length === 0) continue;
    const ordered = route.weights ? byWeight(links, route.weights, to) : links;
    const preferred = routing.sending?.preferredLink;
    return preferred === undefined ? ordered : withFirst(ordered, preferred);
  }
  return [];
}

function withFirst(links: string[], preferred: string): string[] {
  const rank = (link: string) => (link.toLowerCase() === preferred ? 0 : 1);
  return links.toSorted((a, b) => rank(a) - rank(b));
}

function leadsTo({ prefix, domain, realm }: Route, address: string, { realms }: Routing): boolean {
  if (prefix !== undefined && !address.startsWith(prefix)) return false;
  if (domain !== undefined && !isWithin(address, domain)) return false;
  return realm === undefined || isInRealm(address, realms?.[realm]);
}

/** The operator that has an identity's domain or prefix. */
export function realmOf(identity: Identity, realms: Routing['realms'] = {}): string | undefined {
  return Object.keys(realms).find((name) => isInRealm(addressOf(identity), realms[name]));
}

function isInRealm(address: string, realm?: Realm): boolean {
  const { domains = [], prefixes = [] } = realm ?? {};
  return address.includes('@')
    ? domains.some((each) => isWithin(address, each))
    : prefixes.some((each) => address.startsWith(each));
}

function takesSender({ sender, account }: Route, { sending }: Routing): boolean {
  const origin = sending?.origin;
  const submitter = origin?.kind === 'account' ? origin.name : undefined;
  if (account !== undefined && submitter?.toLowerCase() !== account) return false;
  if (sender === undefined) return true;
  // Anyone can claim a sender, and must not get a better link by it.
  if (!sending?.from || !sending.verified) return false;
  const address = addressOf(sending.from).toLowerCase();
  if (address.includes('@')) return address === sender || isWithin(address, sender);
  return sender.startsWith('+') ? address.startsWith(sender) : address === sender;
}

function isWithin(address: string, domain: string): boolean {
  return address.endsWith(`@${domain}`) || address.endsWith(`.${domain}`);
}

/**
 * Weighted rendezvous hashing. A recipient always gets the same order, so its messages keep
 * theirs, and a link that fails hands its share to the others in proportion.
 */
function byWeight(links: string[], weights: NonNullable<Route['weights']>, to: Identity): string[] {
  const score = (link: string) => (weights[link] ?? 0) / -Math.log(fraction(`${link} ${to}`));
  return links.toSorted((a, b) => score(b) - score(a));
}

/** Spreads texts evenly between 0 and 1, both excluded. */
function fraction(text: string): number {
  return (hash32(text) + 0.5) / 2 ** 32;
}
