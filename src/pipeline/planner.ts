import type { Addressee } from '../core/addressee.ts';
import type { Envelope } from '../core/envelope.ts';
import { describeError, isTemporary } from '../core/errors.ts';
import { deliveriesOf, type Delivery, type Message, type Step } from '../core/message.ts';
import type { Logger, Parcels } from '../core/ports.ts';
import type { Resolved } from '../core/resolution.ts';
import { subscribedTarget, type Subscribers } from '../core/subscribers.ts';
import { findSubscription, type Subscription } from '../core/subscription.ts';
import { type Choice, chooseTarget } from '../core/target.ts';
import type { Network } from '../core/way.ts';
import type { Heard } from './consent.ts';
import type { Wanted } from './conversations.ts';
import { type Addressed, findAddressee, type Lookup, type Sources } from './lookup.ts';
import { noticeFor, refusalText } from './notices.ts';
import { type Occasion, prepare, present } from './presentation.ts';
import { resolvedStep } from './senders.ts';

const RUNAWAY: Aim = {
  kind: 'inbox',
  reason: 'The conversation turns faster than people talk, so this is not passed on',
};

/** What is to happen to a message. */
export interface Plan {
  message: Message;
  steps: Step[];
  /** What the gateway has to tell the sender. */
  notice?: Envelope;
}

/** A message, with what was found out about it for the whole batch. */
export interface Arrival extends Addressed {
  message: Message;
  sender?: Resolved;
  keyword?: Heard;
}

/** The subscriptions that want messages, by their `claimKey`. */
export interface Claims {
  readonly claimMessages: boolean;
  claiming: (key: string) => Subscription[];
}

export interface Planning extends Sources, Pick<Parcels, 'linkTo'> {
  network: Network;
  subscribers: Subscribers;
  claims: Claims;
  /** What a phone is told in answer to each keyword. */
  keywords: Record<Heard, string>;
  log: Logger;
}

/** Where a message goes: to a recipient, or nowhere further. */
type Aim = Occasion | Extract<Choice, { kind: 'inbox' | 'refuse' }>;

/** Plans messages in order, each seeing the conversations of those before it. */
export async function planAll(arrivals: Arrival[], sources: Planning): Promise<Plan[]> {
  const aims = await aimAhead(arrivals, sources);
  const plans: Plan[] = [];
  for (const [i, arrival] of arrivals.entries()) {
    const { message, sender, keyword } = arrival;
    const plan: Plan = { message, steps: sender ? [resolvedStep(sender, sources.now)] : [] };
    try {
      await (keyword
        ? answer(plan, keyword, sources)
        : complete(plan, aims[i] ?? (await aimOf(arrival, sources)), sources));
    } catch (error) {
      if (isTemporary(error)) throw error;
      // A message that breaks the router takes none of its batch with it.
      sources.log.error({ id: message.id, err: error }, 'Cannot route a message');
      const reason = `Internal error: ${describeError(error)}`;
      plan.steps.push({ type: 'failed', at: sources.now, reason });
    }
    plans.push(plan);
  }
  return plans;
}

/** The application or account that has subscribed to the message, if any has. */
export function subscribed(
  envelope: Envelope,
  addressee: Addressee,
  { claims, subscribers }: Planning,
): Choice | Promise<Choice | undefined> | undefined {
  const found = claims.claimMessages && findSubscription(envelope, addressee, claims.claiming);
  const reason = 'An application has subscribed';
  if (found) return { kind: 'inbox', reason, account: found.account, subscription: found.id };
  return subscribers.exist ? subscribedTarget(envelope, addressee, subscribers) : undefined;
}

/** Aims what is no reply, so that the conversations of the whole batch can be read together. */
async function aimAhead(arrivals: Arrival[], sources: Planning): Promise<(Aim | undefined)[]> {
  const aims: (Aim | undefined)[] = [];
  const wanted: Wanted = { conversations: [], phones: [], tokens: [] };
  for (const arrival of arrivals) {
    const { message, destination, keyword } = arrival;
    const { from } = message.envelope;
    let aim: Aim | undefined;
    try {
      if (destination.kind === 'reply') wanted.tokens.push(destination.token);
      else if (destination.kind === 'number') wanted.phones.push(...(from ? [from] : []));
      else if (!keyword) aim = await aimOf(arrival, sources);
      if (aim?.kind === 'occasion') prepare(aim, wanted);
    } catch (error) {
      // Any other it meets again in its turn.
      if (isTemporary(error)) throw error;
    }
    aims.push(aim);
  }
  await sources.conversations.preload(wanted);
  return aims;
}

async function aimOf({ message, destination, sender }: Arrival, sources: Planning): Promise<Aim> {
  const { envelope } = message;
  const { book, network, own, conversations, now } = sources;
  const lookup = await findAddressee(message, destination, sources);
  const taken = await subscribed(envelope, lookup.addressee, sources);
  const target = taken ?? chooseTarget(envelope, lookup.addressee, network, triedFor(message));
  if (target.kind !== 'deliver') return target;
  if (lookup.seat && !taken) {
    const kind = envelope.channel === 'email' || target.channel === 'email' ? 'mail' : 'chat';
    if (!(await conversations.keepsPace(lookup.seat, kind, now))) return RUNAWAY;
  }
  const since = sender ? undefined : await accountSince(message, sources);
  const parcels = sources;
  return {
    kind: 'occasion',
    envelope,
    sender,
    since,
    book,
    lookup,
    target,
    own,
    parcels,
    conversations,
    now,
  };
}

async function complete(plan: Plan, aim: Aim, sources: Planning): Promise<void> {
  const { message, steps } = plan;
  const { now: at, network } = sources;
  if (aim.kind === 'inbox') {
    const { reason, account, subscription } = aim;
    steps.push({ type: 'received', at, reason, account, subscription });
  } else if (aim.kind === 'refuse') {
    steps.push({ type: 'failed', at, reason: aim.error.message });
    plan.notice = await noticeFor(message.envelope, refusalText(aim.error), sources);
  } else {
    const { delivery, omissions } = await present(aim);
    if (hasNext(message, aim.lookup, delivery, network))
      delivery.fallbackAt = at + (message.envelope.fallbackAfter ?? 0) * 1000;
    for (const reason of omissions) steps.push({ type: 'converted', at, reason });
    steps.push({ type: 'routed', at, reason: aim.target.reason, delivery });
  }
}

async function answer(plan: Plan, keyword: Heard, sources: Planning): Promise<void> {
  const reason = `The gateway has acted on the keyword ${keyword.toUpperCase()}`;
  plan.steps.push({ type: 'received', at: sources.now, reason });
  plan.notice = await noticeFor(plan.message.envelope, sources.keywords[keyword], sources);
}

/** A message that has outlived its account gets its own time, which is before any later account's. */
async function accountSince({ envelope: { origin }, acceptedAt }: Message, sources: Sources) {
  if (origin.kind !== 'account') return undefined;
  const account = await sources.accountNamed(origin.name);
  return account ? Math.min(account.createdAt ?? 0, acceptedAt) : acceptedAt;
}

/** Undefined unless its sender has asked for fallback. */
function triedFor(message: Message): Delivery[] | undefined {
  return message.envelope.fallbackAfter === undefined ? undefined : deliveriesOf(message);
}

function hasNext(message: Message, { addressee }: Lookup, delivery: Delivery, network: Network) {
  const tried = triedFor(message);
  if (!tried) return false;
  return (
    chooseTarget(message.envelope, addressee, network, [...tried, delivery]).kind === 'deliver'
  );
}
