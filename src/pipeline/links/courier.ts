import { Lanes } from '../../core/lanes.ts';
import type { Delivery, Message } from '../../core/message.ts';
import { Slots } from '../../core/slots.ts';
import { UnderWay } from '../../core/under-way.ts';
import { Condition } from '../condition.ts';
import { failCulprit } from '../culprit.ts';
import type { History } from '../history/history.ts';
import { isolate } from '../isolate.ts';
import type { Lease } from '../job-feed.ts';
import type { DeliveryJob, JobQueue } from '../queues.ts';
import { Stage } from '../stage.ts';
import { type AttemptParts, Attempts } from './attempts.ts';
import { Transmitter, type TransmitterParts } from './transmitter.ts';

/** Messages read ahead of the window, so that the window never waits for the store. */
const READ_AHEAD = 200;

export interface CourierParts extends AttemptParts, TransmitterParts {
  history: History;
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
  readonly #transmitter: Transmitter;
  readonly #attempts: Attempts;
  readonly #window: Slots;
  readonly #reading = new Slots(1);
  readonly #lanes = new Lanes();
  readonly #room = new Condition();
  /** Resolves, for each message in hand, with whether its job is done with it. */
  readonly #inHand = new UnderWay<string, Promise<boolean>>();
  #isStopping = false;

  constructor(parts: CourierParts) {
    this.#parts = parts;
    this.#transmitter = new Transmitter(parts);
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

  /** The messages that the link holds, and may yet send. */
  get sending(): ReadonlySet<string> {
    return this.#transmitter.sending;
  }

  /** Drops a message that has been cancelled or sent elsewhere, even one that is being read at this moment. */
  withdraw(id: string, hasFallenBack: boolean): void {
    const { withdrawn } = this.#transmitter;
    withdrawn.add(id);
    if (hasFallenBack) this.#transmitter.giveUp(id);
    void this.#reading.run(() => Promise.resolve(this.#inHand.has(id) || withdrawn.delete(id)));
  }

  /** While it is closed, as it is at first, messages wait in the queue and cost nothing. */
  setOpen(isOpen: boolean): void {
    this.#transmitter.setOpen(isOpen);
  }

  /** Lets what is on the wire be answered, and gives the rest back to the queue. */
  async stop(): Promise<void> {
    this.#isStopping = true;
    const stopping = this.#sources.map(({ stage }) => stage.stop());
    this.#transmitter.stop();
    this.#room.changed();
    await Promise.all(stopping);
  }

  async #ready(source: Source): Promise<void> {
    await this.#room.until(() => this.#hasRoom(source) || this.#isStopping);
    await this.#transmitter.opened();
  }

  #hasRoom({ inHand }: Source): boolean {
    return inHand < this.#parts.link.window + READ_AHEAD;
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
    // A crash can fall between recording an attempt or a move, and queueing what follows from it.
    if (message.attempts > attempts || delivery.link !== name)
      return source.stage
        .persist(() => queues.scheduleRetry(message))
        .catch((error: unknown) => this.#fail(message, error, source));

    const { from = delivery.from, priority } = message.envelope;
    const isExtra = job.attempts === undefined && (message.retryAt ?? 0) > Date.now();
    // Its place in the window is held until the outcome is stored, which bounds what a crash repeats.
    const run = () =>
      this.#window.run(
        () => this.#attempt(message, delivery, isExtra, source),
        priority === 'high',
      );
    const result = link.keepsOrder
      ? run()
      : this.#lanes.run([from, delivery.to, delivery.instance, priority].join(' '), run);
    this.#inHand.set(message.id, result);
    source.inHand++;
    return result;
  }

  /** Says whether its job is done with it. */
  async #attempt(
    message: Message,
    delivery: Delivery,
    isExtra: boolean,
    source: Source,
  ): Promise<boolean> {
    const { stage } = source;
    try {
      const outcome = await this.#transmitter.send(message, delivery, stage);
      if (!outcome) return !this.#isStopping;
      return await stage.persist(() => this.#attempts.add({ message, outcome, isExtra }));
    } catch (error) {
      return await this.#fail(message, error, source);
    } finally {
      this.#inHand.delete(message.id);
      this.#transmitter.withdrawn.delete(message.id);
      source.inHand--;
      if (this.#hasRoom(source)) this.#room.changed();
    }
  }

  /** Says whether its job is done with it. If nothing can be stored, the job is kept. */
  #fail(message: Message, error: unknown, { stage, queue }: Source): Promise<boolean> {
    const setAside = () => queue.setAside({ ids: [message.id] }, error);
    return stage
      .persist(() => failCulprit(message, error, { ...this.#parts, setAside }))
      .catch(() => false);
  }
}
