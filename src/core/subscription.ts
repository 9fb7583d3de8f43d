/** What an application has registered for over HTTP, and which messages are therefore its own. */
import { z } from 'zod';
import { type Account, hasScope, mayActAs } from './account.ts';
import type { Addressee } from './addressee.ts';
import { type Envelope, isContactAddress } from './envelope.ts';
import { GatewayError } from './errors.ts';
import { canonicalDomain, type Identity, parseIdentity } from './identity.ts';
import type { Region } from './phone-number.ts';
import { quote, splitWords } from './text.ts';
import { type Topic, TOPICS } from './webhook.ts';

/** Which messages. With none of the first four, the answers to what the account has sent. */
export interface Claim {
  address?: Identity;
  /** The first word of an SMS or an MMS, folded. */
  keyword?: string;
  port?: number;
  applicationId?: string;
  /** Identities, the starts of numbers as `tel:+1303*`, and domains as `*@example.com`. */
  senders?: string[];
}

export interface Subscription extends Claim {
  id: string;
  account: string;
  topics: Topic[];
  /** Without one, its messages wait in the account's inbox and show in its stream. */
  url?: string;
  format: string;
  /** Closed by `secretSeal`. */
  secret: string;
  /** It is told the statuses of every message, and not only of its account's. */
  everyMessage?: boolean;
}

export const subscriptionView = z.object({
  id: z.string(),
  account: z.string(),
  topics: z.array(z.enum(TOPICS)),
  url: z.string().optional(),
  format: z.string(),
  address: z.string().optional(),
  keyword: z.string().optional(),
  port: z.number().optional(),
  applicationId: z.string().optional(),
  senders: z.array(z.string()).optional(),
  everyMessage: z.boolean().optional(),
  secret: z.string().optional().describe('Shown only when it is set'),
});

export type SubscriptionView = z.infer<typeof subscriptionView>;

/** Subscriptions with different keys never want the same message, or one is the more exact. */
export function claimKey({ keyword, port, applicationId, address, account }: Subscription): string {
  if (port !== undefined) return `port ${port}`;
  if (applicationId !== undefined) return `application ${applicationId}`;
  if (keyword !== undefined) return `keyword ${keyword}`;
  return address ?? `answers ${account}`;
}

export function conflicts(a: Subscription, b: Subscription): boolean {
  if (![a, b].every(({ topics }) => topics.includes('messages'))) return false;
  if (claimKey(a) !== claimKey(b) || (a.address && b.address && a.address !== b.address))
    return false;
  if (!a.senders || !b.senders) return true;
  return a.senders.some((one) =>
    b.senders?.some((other) => covers(one, other) || covers(other, one)),
  );
}

/** Why an account may not have a subscription, if so. */
export function objectionTo(subscription: Subscription, account: Account): string | undefined {
  const { address, topics, everyMessage } = subscription;
  const isOnPool = !address && !claimKey(subscription).startsWith('answers ');
  if (address && !mayActAs(account, address)) return `may not act as ${address}`;
  if (isOnPool && !hasScope(account, 'subscribe'))
    return "needs the scope subscribe to register on all of the gateway's numbers";
  if (topics.includes('contacts') && !hasScope(account, 'contacts:read'))
    return 'needs the scope contacts:read to hear of contacts';
  return everyMessage && !hasScope(account, 'admin')
    ? 'needs the scope admin to hear of every message'
    : undefined;
}

/** Reads a filter on senders as people write it: `+1303*`, `*@example.com`, or one address. */
export function parseSender(text: string, region?: Region): string {
  const [, digits] = /^(?:tel:)?(\+\d{0,15})\*$/.exec(text.replace(/[\s().-]/g, '')) ?? [];
  if (digits !== undefined) return `tel:${digits}*`;
  const [, name] = /^\*?@(.+)$/.exec(text.trim()) ?? [];
  if (name === undefined) return parseIdentity(text, region);
  const domain = canonicalDomain(name);
  if (!domain) throw new GatewayError('invalid_address', `${quote(name)} is not a domain`);
  return `*@${domain}`;
}

/**
 * The subscription that gets a message in place of the inbox or a route. People come first: a
 * reply to a person, and a message for a device, go to them. `claiming` lists those with a key.
 */
export function findSubscription(
  envelope: Envelope,
  addressee: Addressee,
  claiming: (key: string) => Subscription[],
): Subscription | undefined {
  const aim = aimOf(envelope, addressee);
  if (!aim) return undefined;
  const { address, isOwn, answered, party } = aim;
  const first = (keys: (string | undefined)[], at = address, account?: string) =>
    keys
      .flatMap((key) => (key === undefined ? [] : claiming(key)))
      .filter((each) => (each.address ? each.address === at : isOwn) && admits(each, envelope))
      .find((each) => account === undefined || each.account === account);

  const { channel, sms, mms, text } = envelope;
  const port = sms?.port === undefined ? undefined : `port ${sms.port}`;
  const machine = first([port, mms?.application?.id && `application ${mms.application.id}`]);
  if (machine) return machine;
  if (aim.isPersonal) return party && first([party], party);

  const [word] = channel === 'sms' || channel === 'mms' ? splitWords(text.slice(0, 200)) : [];
  const answers = answered === undefined ? undefined : `answers ${answered}`;
  return first([word && `keyword ${word}`]) ?? first([address, answers], address, answered);
}

interface Aim {
  address: Identity;
  /** It is one of the gateway's own addresses. */
  isOwn: boolean;
  /** The account whose message it answers. */
  answered?: string;
  /** It would go to a person, so only data that no person can read is an application's. */
  isPersonal?: boolean;
  /** Whom it answers, which may be an application that wrote from an address of its own. */
  party?: Identity;
}

function aimOf({ to, origin }: Envelope, addressee: Addressee): Aim | undefined {
  if (isContactAddress(to) || origin.kind === 'gateway') return undefined;
  switch (addressee.kind) {
    case 'inbox':
      return { address: to, isOwn: true };
    case 'undecided':
      return to.startsWith('tel:') ? { address: to, isOwn: true, isPersonal: true } : undefined;
    case 'reply': {
      const { party, contact } = addressee;
      if (!party.identity) return { address: to, isOwn: true, answered: party.account };
      const identity = contact?.replyDevice ? undefined : party.identity;
      return { address: to, isOwn: true, isPersonal: true, party: identity };
    }
    case 'contact':
      // A name at the gateway's domain that no contact has.
      return addressee.contact || to.startsWith('tel:') ? undefined : { address: to, isOwn: true };
    case 'identity': {
      const isChosen = addressee.instance ?? addressee.contact?.preferredDevice;
      if (origin.kind === 'stranger' || isChosen) return undefined;
      return { address: addressee.identity, isOwn: false };
    }
  }
}

/** Anyone can claim a sender, so a filter lets only verified ones through. */
function admits({ senders }: Claim, { from, verified }: Envelope): boolean {
  return !senders || (verified && !!from && senders.some((pattern) => covers(pattern, from)));
}

function covers(pattern: string, other: string): boolean {
  if (pattern.endsWith('*')) return other.startsWith(pattern.slice(0, -1));
  return pattern.startsWith('*') ? other.endsWith(pattern.slice(1)) : pattern === other;
}
