/**
 * A message as Redis holds it: the hashes of its terms, then what was accepted and the steps of each
 * revision, as a JSON array that is left open and ends with the number of the latest. So a revision is
 * stored by appending to the text. What nearly every message has is stored by position, which halves its size.
 */
import { type Envelope, isContactAddress } from '../../core/envelope.ts';
import type { Identity } from '../../core/identity.ts';
import {
  type Accepted,
  type Delivery,
  type Message,
  newMessage,
  type PeerIds,
  type Step,
  withSteps,
} from '../../core/message.ts';
import type { Resolution } from '../../core/resolution.ts';
import { parseStored } from '../../store/store.ts';
import { hashOf, termsOf } from './terms.ts';

/** A message before and after one revision. If they are the same, it only has to exist. */
export interface Revision {
  before: Message;
  after: Message;
}

/** A link is given by its name alone. */
type StoredOrigin = string | Envelope['origin'];

type StoredAccepted = [
  acceptedAt: number,
  life: number,
  channel: Envelope['channel'],
  origin: StoredOrigin,
  from: Identity | null,
  to: Envelope['to'],
  verified: boolean,
  text: string,
  rest: Omit<Envelope, 'channel' | 'origin' | 'from' | 'to' | 'verified' | 'text'>,
];

/** A delivery leaves out `to` and `from` where they are the envelope's; null is no sender. */
type StoredDelivery = Omit<Delivery, 'link' | 'to' | 'from'> & {
  to?: Identity;
  from?: Identity | null;
};

/** The number is the milliseconds since the message was accepted. */
type StoredStep =
  | ['resolved', number, Resolution, contact: string, device: string, nickname: string]
  | ['routed', number, reason: string, link: string, StoredDelivery]
  | ['sent', number, PeerIds]
  | Step;

/** The whole message if `before` is its first revision, and otherwise what is to be appended. */
export function writeRevision({ before, after }: Revision): string {
  const added = after.steps.slice(before.steps.length);
  const steps = added.map((step) => writeStep(step, after));
  if (before.revision === 0) {
    const accepted = writeAccepted(before);
    const first = after === before ? [accepted, 0] : [accepted, steps, 1];
    return hashesOf(termsOf(after)) + JSON.stringify(first).slice(0, -1);
  }
  // Only these steps name someone new.
  const isNaming = added.some(({ type }) => type === 'routed' || type === 'received');
  const known = isNaming ? termsOf(before) : [];
  const named = isNaming ? termsOf(after).filter((term) => !known.includes(term)) : [];
  return `${hashesOf(named)},${JSON.stringify(steps)},${after.revision}`;
}

/** Each revision on the way is added to `revisions`. */
export function readMessage(id: string, stored: string, revisions?: Revision[]): Message {
  const json = `${stored.slice(stored.indexOf('['))}]`;
  const [accepted, ...later] = parseStored<[StoredAccepted, ...(StoredStep[] | number)[]]>(json);
  let message = newMessage(readAccepted(id, accepted));
  for (const steps of later) {
    if (typeof steps === 'number') continue;
    const before = message;
    message = withSteps(
      before,
      steps.map((step) => readStep(step, before)),
    );
    revisions?.push({ before, after: message });
  }
  return message;
}

function hashesOf(terms: string[]): string {
  return terms.map(hashOf).join('');
}

function writeAccepted({ acceptedAt, expiresAt, envelope }: Accepted): StoredAccepted {
  const { channel, origin, from = null, to, verified, text, ...rest } = envelope;
  const by = origin.kind === 'link' ? origin.name : origin;
  return [acceptedAt, expiresAt - acceptedAt, channel, by, from, to, verified, text, rest];
}

function readAccepted(id: string, stored: StoredAccepted): Accepted {
  const [acceptedAt, life, channel, by, from, to, verified, text, rest] = stored;
  const origin = typeof by === 'string' ? { kind: 'link' as const, name: by } : by;
  const envelope = { channel, origin, from: from ?? undefined, to, verified, text, ...rest };
  return { id, acceptedAt, expiresAt: acceptedAt + life, envelope };
}

function writeStep(step: Step, { acceptedAt, envelope }: Accepted): StoredStep {
  const delay = step.at - acceptedAt;
  if (step.type === 'sent') return ['sent', delay, step.peerIds];
  if (step.type === 'resolved') {
    const { resolution, contact, device, nickname } = step.sender;
    return ['resolved', delay, resolution, contact, device, nickname];
  }
  if (step.type !== 'routed' || step.refusedBy !== undefined) return step;
  const { link, to, from } = step.delivery;
  const delivery = {
    ...step.delivery,
    link: undefined,
    to: to === envelope.to ? undefined : to,
    from: from === envelope.from ? undefined : (from ?? null),
  };
  return ['routed', delay, step.reason, link, delivery];
}

function readStep(stored: StoredStep, { acceptedAt, envelope }: Accepted): Step {
  if (!Array.isArray(stored)) return stored;
  const at = acceptedAt + stored[1];
  switch (stored[0]) {
    case 'sent':
      return { type: 'sent', at, peerIds: stored[2] };
    case 'resolved': {
      const [, , resolution, contact, device, nickname] = stored;
      return { type: 'resolved', at, sender: { resolution, contact, device, nickname } };
    }
    case 'routed': {
      const [, , reason, link, rest] = stored;
      const { to = envelope.to, from = envelope.from } = rest;
      if (isContactAddress(to)) throw new Error('A stored delivery names no recipient');
      return {
        type: 'routed',
        at,
        reason,
        delivery: { ...rest, link, to, from: from ?? undefined },
      };
    }
  }
}
