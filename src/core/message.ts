/** A message is an envelope and the steps taken with it. Its state is derived from the steps. */
import type { Envelope, Meant } from './envelope.ts';
import type { Channel, Identity } from './identity.ts';
import type { Instance } from './instance.ts';
import type { Resolution } from './resolution.ts';
import type { UaProf } from './uaprof.ts';

export const STATUSES = [
  'scheduled',
  'queued',
  'sent',
  'delivered',
  'received',
  'failed',
  'expired',
  'cancelled',
] as const;

export type Status = (typeof STATUSES)[number];

/** A message as it was acknowledged. */
export interface Accepted {
  id: string;
  acceptedAt: number;
  expiresAt: number;
  envelope: Envelope;
}

/** Who the resolver found the sender to be. */
export interface Sender {
  resolution: Resolution;
  contact: string;
  device: string;
  nickname: string;
}

/** How a message leaves. */
export interface Delivery {
  link: string;
  to: Identity;
  contact?: string;
  device?: string;
  nickname?: string;
  /** Set where it is not the channel of `to`: a number that is reached by MMS or SIP. */
  channel?: Channel;
  /** The instance of `device`. */
  instance?: Instance;
  /** Set if there is another device to try, which happens at this time or when this one fails. */
  fallbackAt?: number;
  /** For SIP: whether the attachments go along. */
  withAttachments?: boolean;
  /** For MMS: what the handset can take, if that is known. */
  uaprof?: UaProf;
  /** The sender address that the recipient sees. */
  from?: Identity;
  fromName?: string;
  /** Set when the sender address is the gateway's, and leads back. */
  conversation?: string;
  /** Set where it differs from the envelope's. */
  text?: string;
  subject?: string;
  references?: string[];
}

/** What has been read has been delivered too. */
export type ReceiptState = 'delivered' | 'read' | 'failed' | 'expired' | 'pending';

/** The peer's id for each part of a message, in order; null for a part it has not taken. */
export type PeerIds = (string | null)[];

/** For a link that gives messages their ids itself. With the recipient in it, nobody else can report on one. */
export function peerIdOf(messageId: string, recipient: Identity): string {
  return `${messageId} for ${recipient}`;
}

export type Step = { at: number } & (
  | { type: 'resolved'; sender: Sender }
  | { type: 'converted' | 'waiting' | 'fallback'; reason: string }
  | { type: 'due' }
  | { type: 'routed'; reason: string; delivery: Delivery; refusedBy?: string }
  | { type: 'deferred'; reason: string; retryAt: number; peerIds?: PeerIds }
  | { type: 'sent'; peerIds: PeerIds }
  | { type: 'receipt'; reason: string; state: ReceiptState; peerId: string; isPrivate?: boolean }
  | { type: 'received'; reason: string; account?: string; subscription?: string }
  | { type: 'failed' | 'expired' | 'cancelled'; reason: string }
  | { type: 'retried'; reason: string; expiresAt: number }
);

export interface Message extends Accepted {
  status: Status;
  steps: Step[];
  /** How many times steps were added. The store refuses a write made from an older revision. */
  revision: number;
  sender?: Sender;
  delivery?: Delivery;
  /** The account that a received message is for, and by which subscription. */
  account?: string;
  subscription?: string;
  /** Attempts at the present delivery that failed for now. */
  attempts: number;
  retryAt?: number;
  peerIds: PeerIds;
  /** The parts that a receipt has reported delivered. */
  deliveredIds: string[];
}

export function isScheduled({ envelope: { sendAt }, acceptedAt }: Accepted): boolean {
  return sendAt !== undefined && sendAt > acceptedAt;
}

/** Fields are given even when empty, so that all messages have one shape and are quick to copy. */
export function newMessage(accepted: Accepted): Message {
  const { id, acceptedAt, expiresAt, envelope } = accepted;
  return {
    id,
    acceptedAt,
    expiresAt,
    envelope,
    status: isScheduled(accepted) ? 'scheduled' : 'queued',
    steps: [],
    revision: 0,
    sender: undefined,
    delivery: undefined,
    attempts: 0,
    retryAt: undefined,
    peerIds: [],
    deliveredIds: [],
  };
}

/** The next revision of a message. */
export function withSteps(message: Message, steps: Step[]): Message {
  const next = { ...message, steps: [...message.steps, ...steps], revision: message.revision + 1 };
  for (const step of steps) apply(next, step);
  return next;
}

function apply(message: Message, step: Step): void {
  switch (step.type) {
    case 'resolved':
      message.sender ??= step.sender;
      break;
    case 'converted':
    case 'waiting':
      break;
    case 'due':
      message.status = 'queued';
      break;
    case 'routed':
      message.delivery = step.delivery;
      // Another link knows nothing of the segments that this one took, and need not wait for it.
      message.peerIds = [];
      message.retryAt = undefined;
      break;
    case 'deferred':
      message.attempts += 1;
      message.retryAt = step.retryAt;
      message.peerIds = step.peerIds ?? message.peerIds;
      break;
    case 'sent':
      message.status = 'sent';
      message.peerIds = step.peerIds;
      break;
    case 'receipt':
      if (step.state === 'delivered' || step.state === 'read')
        message.deliveredIds = [...message.deliveredIds, step.peerId];
      if (step.state === 'failed' || step.state === 'expired') fail(message, step.state);
      break;
    case 'received':
      message.status = 'received';
      message.account = step.account;
      message.subscription = step.subscription;
      break;
    case 'failed':
      fail(message, 'failed');
      break;
    case 'expired':
    case 'cancelled':
      message.status = step.type;
      break;
    case 'fallback':
      reopen(message);
      break;
    case 'retried':
      reopen(message);
      message.expiresAt = step.expiresAt;
  }
  if (message.status === 'sent' && isWhollyDelivered(message)) message.status = 'delivered';
}

/** A failure on one device is not the message's while there is another to try. */
function fail(message: Message, status: 'failed' | 'expired'): void {
  if (message.delivery?.fallbackAt === undefined) message.status = status;
  else reopen(message);
}

function reopen(message: Message): void {
  Object.assign(message, { status: 'queued', attempts: 0, retryAt: undefined });
  Object.assign(message, { delivery: undefined, peerIds: [], deliveredIds: [] });
}

/** Whom a handle in its address was first found to mean. The handle may since be someone else's. */
export function meantBy({
  envelope,
  steps,
}: Pick<Message, 'envelope' | 'steps'>): Meant | undefined {
  return envelope.meant ?? steps.find((step) => step.type === 'routed')?.delivery;
}

/** Where it has been routed to since an operator last retried it. */
export function deliveriesOf({ steps }: Message): Delivery[] {
  const round = steps.slice(steps.findLastIndex((step) => step.type === 'retried') + 1);
  return round.flatMap((step) => (step.type === 'routed' ? [step.delivery] : []));
}

function isWhollyDelivered({ peerIds, deliveredIds }: Message): boolean {
  return deliveredIds.length > 0 && peerIds.every((id) => id !== null && deliveredIds.includes(id));
}
