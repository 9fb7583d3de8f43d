import { needsConsent, optedOut } from '../../core/consent.ts';
import { describeError } from '../../core/errors.ts';
import type { Delivery, Message } from '../../core/message.ts';
import type { Logger, Outcome } from '../../core/ports.ts';
import { DEVICE_LINK } from '../../core/way.ts';
import { Condition } from '../condition.ts';
import type { Consent } from '../consent.ts';
import type { Stage } from '../stage.ts';
import { type AttemptParts, isOccupied, OCCUPIED } from './attempts.ts';

/** A message that is under way each time the link breaks may be the cause, so it steps aside. */
const MOST_INTERRUPTIONS = 5;

export interface TransmitterParts extends Pick<AttemptParts, 'link' | 'book'> {
  consent: Consent;
  /** Whether no other node can be sending by this link. */
  isHeld: () => boolean;
  log: Logger;
}

type Persist = Pick<Stage<unknown>, 'persist'>;

/** Gives one message at a time to a link, if at the last moment it is still to be sent. */
export class Transmitter {
  /** The messages that the link holds, and may yet send. */
  readonly sending = new Set<string>();
  /** Those that have been cancelled since they were read. */
  readonly withdrawn = new Set<string>();
  readonly #parts: TransmitterParts;
  readonly #gate = new Condition();
  /** Ends the wait for the answer of a device that a message may fall back from. */
  readonly #giveUp = new Map<string, () => void>();
  #isLinkOpen = false;
  #isStopping = false;

  constructor(parts: TransmitterParts) {
    this.#parts = parts;
  }

  setOpen(isOpen: boolean): void {
    this.#isLinkOpen = isOpen;
    this.#gate.changed();
  }

  stop(): void {
    this.#isStopping = true;
    this.#gate.changed();
  }

  opened(): Promise<void> {
    return this.#gate.until(() => this.#isOpen || this.#isStopping);
  }

  giveUp(id: string): void {
    this.#giveUp.get(id)?.();
  }

  /** Undefined if it is not to be sent, or not from here. */
  async send(message: Message, delivery: Delivery, stage: Persist): Promise<Outcome | undefined> {
    const { link, consent, isHeld } = this.#parts;
    const { id, envelope, expiresAt } = message;
    const needs = { consent: needsConsent(envelope, delivery), turn: mayBeShared(message) };
    const isWanted = () =>
      this.#isOpen &&
      !this.#isOver(message) &&
      !(needs.consent && consent.hasJustOptedOut(delivery.to));
    let { peerIds } = message;
    for (let interruptions = 0; ;) {
      if (!this.#isOpen) await this.opened();
      const isAsked = (needs.consent || needs.turn) && !this.#isOver(message);
      const obstacle = isAsked ? await this.#obstacleTo(delivery, needs, stage) : undefined;
      if (this.#isOver(message)) return undefined;
      if (obstacle) return obstacle;
      // The store may have taken longer to answer than the lease lasts.
      if (!isHeld()) continue;

      let outcome: Outcome | undefined;
      this.sending.add(id);
      try {
        const answer = link.send({ id, envelope, delivery, peerIds, expiresAt, isWanted });
        const mayGiveUp = delivery.fallbackAt !== undefined && delivery.link === DEVICE_LINK;
        outcome = await (mayGiveUp ? this.#untilGivenUp(id, answer) : answer);
      } catch (error) {
        this.#parts.log.error({ id, err: error }, 'Cannot send a message');
        outcome = { kind: 'retry', reason: describeError(error) };
      }
      this.sending.delete(id);
      if (outcome?.kind !== 'interrupted' || ++interruptions === MOST_INTERRUPTIONS) return outcome;
      peerIds = outcome.peerIds ?? peerIds;
    }
  }

  get #isOpen(): boolean {
    return this.#isLinkOpen && this.#parts.isHeld();
  }

  /** The sweep marks what has expired. */
  #isOver({ id, expiresAt }: Message): boolean {
    return this.#isStopping || expiresAt <= Date.now() || this.withdrawn.has(id);
  }

  /** Asked at the last moment, so that a STOP also holds for what is already queued. */
  async #obstacleTo(
    delivery: Delivery,
    needs: { consent: boolean; turn: boolean },
    stage: Persist,
  ): Promise<Outcome | undefined> {
    const { consent, book } = this.#parts;
    let obstacle: Outcome | undefined;
    await stage.persist(async () => {
      // Both at once, so that a message which needs both answers keeps its place.
      const [isOut, isAway] = await Promise.all([
        needs.consent && consent.hasOptedOut(delivery.to),
        needs.turn && isOccupied(book, delivery),
      ]);
      if (isOut) obstacle = { kind: 'failed', reason: optedOut(delivery.to).message };
      else if (isAway) obstacle = OCCUPIED;
    });
    return obstacle;
  }

  /** A SIP device that has vanished takes 32 s to time out, and the next may be on this link too. */
  #untilGivenUp(id: string, answer: Promise<Outcome>): Promise<Outcome | undefined> {
    const givenUp = new Promise<undefined>((resolve) =>
      this.#giveUp.set(id, () => resolve(undefined)),
    );
    return Promise.race([answer, givenUp]).finally(() => this.#giveUp.delete(id));
  }
}

/** Whether it waits while someone else is active on its device. */
export function mayBeShared({ envelope, delivery }: Message): boolean {
  return (
    delivery?.instance !== undefined &&
    !envelope.whoeverIsActive &&
    envelope.origin.kind !== 'gateway'
  );
}
