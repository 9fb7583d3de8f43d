import type { Book } from '../../book/book.ts';
import type { Delivery, Message, Step } from '../../core/message.ts';
import type { Link, Outcome } from '../../core/ports.ts';
import { Batcher } from '../batcher.ts';
import type { Ledger } from '../history/ledger.ts';
import { isolate } from '../isolate.ts';
import type { PeerIdIndex } from '../peer-ids.ts';
import type { Queues } from '../queues.ts';
import type { Failover } from './failover.ts';
import { outcomeSteps, type RetryPolicy } from './outcome.ts';
import type { WaitingRoom } from './waiting-room.ts';

export interface AttemptParts {
  name: string;
  link: Link;
  queues: Queues;
  ledger: Ledger;
  peerIds: PeerIdIndex;
  waitingRoom: WaitingRoom;
  failover: Failover;
  retry: () => RetryPolicy;
  book: Pick<Book, 'activeOn'>;
}

export interface Attempt {
  message: Message;
  outcome: Outcome;
  /** Made before its retry was due, because its device registered. */
  isExtra: boolean;
}

/** The outcome for a message whose recipient shares a device with someone who is using it. */
export const OCCUPIED: Outcome = {
  kind: 'waiting',
  reason: 'Someone else is active on the device',
};

export async function isOccupied(
  book: AttemptParts['book'],
  { instance, contact }: Delivery,
): Promise<boolean> {
  const active = instance && (await book.activeOn(instance));
  return active !== undefined && active !== contact;
}

/** It has gone on to another device since it was tried, and only that one's attempts count. */
function hasFallenBack(current: Message, tried: Message): boolean {
  if (tried.delivery?.fallbackAt === undefined) return false;
  return current.steps.slice(tried.steps.length).some((step) => step.type === 'fallback');
}

/** Stores how one link's attempts ended, and sees to it that what has not left is taken up again. */
export class Attempts {
  readonly #parts: AttemptParts;
  readonly #batcher = new Batcher(async (attempts: Attempt[]) => {
    const faults = new Map<Attempt, unknown>();
    await isolate(
      attempts,
      (some) => this.#record(some),
      (attempt, error) => faults.set(attempt, error),
    );
    return faults;
  });

  constructor(parts: AttemptParts) {
    this.#parts = parts;
  }

  /** A lasting error rejects only the attempt that causes it. */
  add(attempt: Attempt): Promise<void> {
    return this.#batcher.add(attempt).then((faults) => {
      if (faults.has(attempt)) throw faults.get(attempt);
    });
  }

  async #record(attempts: Attempt[]): Promise<void> {
    const { name, link, ledger, peerIds } = this.#parts;
    const at = Date.now();
    const pairs: [string, string][] = [];
    for (const { message, outcome } of link.expectsReceipts ? attempts : []) {
      for (const peerId of outcome.kind === 'sent' && !outcome.delivered ? outcome.peerIds : []) {
        if (peerId) pairs.push([peerId, message.id]);
      }
    }
    const changes = attempts.map((attempt) => ({
      message: attempt.message,
      decide: (current: Message) => this.#steps(current, attempt, at),
    }));
    const [latest] = await Promise.all([ledger.record(changes), peerIds.remember(name, pairs)]);
    const unsent: Promise<void>[] = [];
    for (const { message, outcome } of attempts) {
      const current = latest.get(message.id);
      if (current?.status === 'queued' && !hasFallenBack(current, message))
        unsent.push(this.#hold(current, outcome));
    }
    await Promise.all(unsent);
  }

  #steps(current: Message, { message, outcome, isExtra }: Attempt, at: number): Step[] {
    const { name, failover, retry } = this.#parts;
    if (hasFallenBack(current, message)) return [];
    // Phones refresh their registrations all the time, which must not use up a message's attempts.
    if (isExtra && outcome.kind === 'retry') return [];
    if (outcome.kind !== 'failover') return outcomeSteps(current, message, outcome, retry(), at);
    return failover.afterRefusal(current, name, outcome.reason);
  }

  async #hold(message: Message, outcome: Outcome): Promise<void> {
    const { link, queues, waitingRoom, book } = this.#parts;
    const { delivery } = message;
    // It is between two devices, and the resolver has it.
    if (!delivery) return;
    if (outcome === OCCUPIED && delivery.instance) {
      await waitingRoom.enterShared(message, delivery.instance);
      // The other may have left between the attempt and now, and found the room empty.
      if (!(await isOccupied(book, delivery))) await waitingRoom.callShared(delivery.instance);
      return;
    }
    if (outcome.kind !== 'waiting') await queues.scheduleRetry(message);
    if (!link.isOnline) return;
    // A device that registers anew need not wait for a retry that is hours away.
    await waitingRoom.enter(message, delivery);
    // It may have registered between the attempt and now, and found the room empty.
    if (outcome.kind === 'waiting' && (await link.isOnline(delivery)))
      await waitingRoom.callFor(delivery);
  }
}
