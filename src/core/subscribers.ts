/** Which messages go to an application that has bound to the gateway to receive. */
import type { Account } from './account.ts';
import type { Addressee } from './addressee.ts';
import { type Envelope, isContactAddress } from './envelope.ts';
import { channelOf, type Identity } from './identity.ts';
import type { Target } from './target.ts';
import { clientLink } from './way.ts';

/** The account that has subscribed to each topic, as one batch sees it. */
export interface Subscribers {
  /** False if no account ever has, which spares every other call. */
  readonly exist: boolean;
  preload(topics: string[]): Promise<void>;
  of(topic: string): Promise<string | undefined>;
}

/** Its numbers, and the answers to what it has sent from no number of its own. */
export function topicsOf({ name, identities }: Account): string[] {
  return [answersTo(name), ...identities.filter((identity) => channelOf(identity) === 'sms')];
}

/** The application that gets a message in place of the inbox or a route, if any. */
export async function subscribedTarget(
  envelope: Envelope,
  addressee: Addressee,
  subscribers: Subscribers,
): Promise<Target | undefined> {
  const { identity, topic = identity } = aimOf(envelope, addressee) ?? {};
  if (!identity || !topic || channelOf(identity) !== 'sms') return undefined;
  const account = await subscribers.of(topic);
  if (account === undefined) return undefined;
  const reason = 'An application has subscribed';
  const link = clientLink(account);
  return { kind: 'deliver', identity, link, channel: 'sms', passThrough: true, reason };
}

function aimOf(
  { to, origin, automatic }: Envelope,
  addressee: Addressee,
): { identity: Identity; topic?: string } | undefined {
  if (isContactAddress(to) || origin.kind === 'gateway' || automatic) return undefined;
  if (addressee.kind === 'reply') {
    const { party, contact } = addressee;
    if (party.identity) return contact?.replyDevice ? undefined : { identity: party.identity };
    return party.account === undefined
      ? undefined
      : { identity: to, topic: answersTo(party.account) };
  }
  if (origin.kind === 'stranger') return undefined;
  if (addressee.kind === 'inbox') return { identity: to };
  if (addressee.kind !== 'identity') return undefined;
  const isChosen = addressee.instance ?? addressee.contact?.preferredDevice;
  return isChosen ? undefined : addressee;
}

function answersTo(account: string): string {
  return `@${account.toLowerCase()}`;
}
