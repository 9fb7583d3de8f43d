import { needsConsent, optedOut } from '../../core/consent.ts';
import { describeError } from '../../core/errors.ts';
import { Lanes } from '../../core/lanes.ts';
import type { Delivery, Message } from '../../core/message.ts';
import type { Logger, Outcome } from '../../core/ports.ts';
import { Slots } from '../../core/slots.ts';
import { DEVICE_LINK } from '../../core/way.ts';
import { Condition } from '../condition.ts';
import type { Consent } from '../consent.ts';
import { failCulprit } from '../culprit.ts';
import type { History } from '../history/history.ts';
import { isolate } from '../isolate.ts';
import type { Lease } from '../job-feed.ts';
import type { DeliveryJob, JobQueue } from '../queues.ts';
import { Stage } from '../stage.ts';
import { type AttemptParts, Attempts, isOccupied, OCCUPIED } from './attempts.ts';

/** Messages read ahead of the window, so that the window never waits for the store. */
const READ_AHEAD = 400;

/** A message that is under way each time the link breaks may be the cause, so it steps aside. */
const MOST_INTERRUPTIONS = 5;

export interface CourierParts extends AttemptParts {
  history: History;
  consent: Consent;
  /** Whether no other node can be sending by this link. */
  isHeld: () => boolean;
  log: Logger;
}

/** One of a link's queues, as the courier works on it. */
interface Source {
  queue: JobQueue<DeliveryJob>;
  stage: Stage<DeliveryJob>;
  inHand: number;
}

/** Takes messages from one link's queues and sends them in order, those of high priority first. */
export class Courier {
  readonly #parts: CourierParts;
  readonly #sources: Source[];
  readonly #attempts: Attempts;
  readonly #window: Slots;
  readonly #reading = new Slots(1);
  readonly #lanes = new Lanes();
  readonly #gate = new Condition();
  readonly #room = new Condition();
  /** Resolves, for each message in hand, with whether its job is done with it. */
  readonly #inHand = new Map<string, Promise<boolean>>();
  /** Those in hand that have been cancelled since they were read. */
  readonly #cancelled = new Set<string>();
  /** Ends the wait for the answer of a device that a message may fall back from. */
  readonly #giveUp = new Map<string, () => void>();
  /** Those that the link holds, and may yet send. */
  readonly sending = new Set<string>();
  #isLinkOpen = false;
  #isStopping = false;

  constructor(parts: CourierParts) {
    this.#parts = parts;
    this.#attempts = new Attempts(parts);
    this.#window = new Slots(parts.link.window);
    this.#sources = parts.queues.of(parts.name).map((queue) => ({
      queue,
      stage: new Stage(
        queue.feed((job) => job.ids.length),
        parts.log,
      ),
      inHand: 0,
    }));
    for (const source of this.#sources) {
      source.stage.start(
        (leases) => this.#handle(leases, source),
        () => this.#ready(source),
      );
    }
  }

  /** Whether the link holds a message that it may yet send. */
  get isSending(): boolean {
    return this.sending.size > 0;
  }

  /** Drops a message that has been cancelled or sent elsewhere, even one that is being read at this moment. */
  withdraw(id: string, hasFallenBack: boolean): void {
    this.#cancelled.add(id);
    if (hasFallenBack) this.#giveUp.get(id)?.();
    const forget = () => Promise.resolve(this.#inHand.has(id) || this.#cancelled.delete(id));
    void this.#reading.run(forget);
  }

  /** While it is closed, as it is at first, messages wait in the queue and cost nothing. */
  setOpen(isOpen: boolean): void {
    this.#isLinkOpen = isOpen;
    this.#gate.changed();
  }

  /** Lets what is on the wire be answered, and gives the rest back to the queue. */
  async stop(): Promise<void> {
    this.#isStopping = true;
    const stopping = this.#sources.map(({ stage }) => stage.stop());
    this.#gate.changed();
    this.#room.changed();
    await Promise.all(stopping);
  }

  get #isOpen(): boolean {
    return this.#isLinkOpen && this.#parts.isHeld();
  }

  async #ready(source: Source): Promise<void> {
    const room = this.#parts.link.window + READ_AHEAD;
    await this.#room.until(() => source.inHand < room || this.#isStopping);
    await this.#opened();
  }

  #opened(): Promise<void> {
    return this.#gate.until(() => this.#isOpen || this.#isStopping);
  }

  /** One group at a time, so that no message is sent between another's reading and taking it. */
  #handle(leases: Lease<DeliveryJob>[], source: Source): Promise<void> {
    return this.#reading.run(async () => {
      // What is read of a message in hand is out of date. Its job waits, and holds up no other.
      const busy = leases.filter(({ data }) => data.ids.some((id) => this.#inHand.has(id)));
      await this.#takeAll(
        leases.filter((lease) => !busy.includes(lease)),
        source,
      );
      for (const lease of busy) source.stage.track(this.#handleLater(lease, source));
    });
  }

  async #handleLater(lease: Lease<DeliveryJob>, source: Source): Promise<void> {
    await Promise.all(lease.data.ids.flatMap((id) => this.#inHand.get(id) ?? []));
    if (!this.#isStopping) await source.stage.run([lease], (one) => this.#handle(one, source));
  }

  async #takeAll(leases: Lease<DeliveryJob>[], source: Source): Promise<void> {
    const messages = new Map<string, Message>();
    await isolate(
      leases.flatMap(({ data }) => data.ids),
      async (ids) => {
        for (const message of await this.#parts.history.read(ids))
          messages.set(message.id, message);
      },
      (id, error) => source.queue.setAside({ ids: [id] }, error),
    );

    for (const lease of leases) {
      const results = lease.data.ids.flatMap(
        (id) => this.#inHand.get(id) ?? this.#take(messages.get(id), lease.data, source) ?? [],
      );
      const finish = async () => {
        if ((await Promise.all(results)).every(Boolean)) lease.complete();
      };
      source.stage.track(finish());
    }
  }

  /** Undefined if the job has nothing to do with the message any more. */
  #take(
    message: Message | undefined,
    job: DeliveryJob,
    source: Source,
  ): Promise<boolean> | undefined {
    const { name, link, queues } = this.#parts;
    const delivery = message?.delivery;
    if (message?.status !== 'queued' || !delivery) return undefined;
    const { attempts = message.attempts } = job;
    if (message.attempts < attempts) return undefined;
    const fail = (error: unknown) => this.#fail(message, error, source);
    // A crash can fall between recording an attempt or a move, and queueing what follows from it.
    if (message.attempts > attempts || delivery.link !== name)
      return source.stage.persist(() => queues.scheduleRetry(message)).catch(fail);

    const { from = delivery.from, priority } = message.envelope;
    const isExtra = job.attempts === undefined && (message.retryAt ?? 0) > Date.now();
    const attempt = async () => {
      const outcome = await this.#deliver(message, delivery, source);
      if (!outcome) return !this.#isStopping;
      return source.stage.persist(() => this.#attempts.add({ message, outcome, isExtra }));
    };
    // Its place in the window is held until the outcome is stored, which bounds what a crash repeats.
    const run = () => this.#window.run(() => attempt().catch(fail), priority === 'high');
    const lane = () => [from, delivery.to, delivery.instance, priority].join(' ');
    const result = (link.keepsOrder ? run() : this.#lanes.run(lane(), run)).then((done) => {
      this.#inHand.delete(message.id);
      this.#cancelled.delete(message.id);
      source.inHand--;
      this.#room.changed();
      return done;
    });
    this.#inHand.set(message.id, result);
    source.inHand++;
    return result;
  }

  /** Says whether its job is done with it. If nothing can be stored, the job is kept. */
  #fail(message: Message, error: unknown, { stage, queue }: Source): Promise<boolean> {
    this.sending.delete(message.id);
    const setAside = () => queue.setAside({ ids: [message.id] }, error);
    return stage
      .persist(() => failCulprit(message, error, { ...this.#parts, setAside }))
      .catch(() => false);
  }

  /** Undefined if it is not to be sent, or not by this courier. */
  async #deliver(
    message: Message,
    delivery: Delivery,
    { stage }: Source,
  ): Promise<Outcome | undefined> {
    const { link, consent, book } = this.#parts;
    const { id, envelope, expiresAt } = message;
    const isAsked = needsConsent(envelope, delivery);
    const mayBeShared =
      delivery.instance !== undefined &&
      !envelope.whoeverIsActive &&
      envelope.origin.kind !== 'gateway';
    // The sweep marks what has expired.
    const isOver = () => this.#isStopping || expiresAt <= Date.now() || this.#cancelled.has(id);
    const isWanted = () =>
      this.#isOpen && !isOver() && !(isAsked && consent.hasJustOptedOut(delivery.to));
    let { peerIds } = message;
    for (let interruptions = 0; ;) {
      if (!this.#isOpen) await this.#opened();
      // Asked at the last moment, so that a STOP also holds for what is already queued.
      const recipient = { isOut: false, isAway: false };
      // Both at once, so that a message which needs both answers keeps its place.
      const ask = async () => {
        [recipient.isOut, recipient.isAway] = await Promise.all([
          isAsked && consent.hasOptedOut(delivery.to),
          mayBeShared && isOccupied(book, delivery),
        ]);
      };
      if ((isAsked || mayBeShared) && !isOver()) await stage.persist(ask);
      if (isOver()) return undefined;
      if (recipient.isOut) return { kind: 'failed', reason: optedOut(delivery.to).message };
      if (recipient.isAway) return OCCUPIED;
      // The store may have taken longer to answer than the lease lasts.
      if (!this.#parts.isHeld()) continue;

      this.sending.add(id);
      const answer = link
        .send({ id, envelope, delivery, peerIds, expiresAt, isWanted })
        .catch((error: unknown): Outcome => this.#broke(message, error));
      const mayGiveUp = delivery.fallbackAt !== undefined && delivery.link === DEVICE_LINK;
      const outcome = await (mayGiveUp ? this.#untilFallback(id, answer) : answer);
      this.sending.delete(id);
      if (!outcome) return undefined;
      if (outcome.kind !== 'interrupted' || ++interruptions === MOST_INTERRUPTIONS) return outcome;
      peerIds = outcome.peerIds ?? peerIds;
    }
  }

  /** A SIP device that has vanished takes 32 s to time out, and the next may be on this link too. */
  #untilFallback(id: string, answer: Promise<Outcome>): Promise<Outcome | undefined> {
    const givenUp = new Promise<undefined>((resolve) =>
      this.#giveUp.set(id, () => resolve(undefined)),
    );
    return Promise.race([answer, givenUp]).finally(() => this.#giveUp.delete(id));
  }

  #broke({ id }: Message, error: unknown): Outcome {
    this.#parts.log.error({ id, err: error }, 'Cannot send a message');
    return { kind: 'retry', reason: describeError(error) };
  }
}
