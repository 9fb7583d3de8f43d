import { Cluster } from 'ioredis';
import { GatewayError } from '../core/errors.ts';
import type { Logger } from '../core/ports.ts';
import { type Connection, mastersOf } from './connections.ts';

/** WAIT holds up its connection, so this stays well below the time that a command may take. */
const WAIT_MS = 1000;

/** A replica that hangs stays online for a minute, so a refusal is remembered for as long. */
const HANG_MS = 60_000;

/** Waits until replicas have what was written. WAIT speaks only for the connection it is sent on. */
export class Replicas {
  readonly #redis: Connection;
  readonly #count: number;
  readonly #log: Logger;
  #running: Promise<unknown> = Promise.resolve();
  #next?: Promise<void>;
  /** When too few last answered, unless enough have since. */
  #shortAt?: number;

  constructor(redis: Connection, count: number, log: Logger) {
    this.#redis = redis;
    this.#count = count;
    this.#log = log;
  }

  /** While replicas are known to be missing nothing is written, or each retry would be a duplicate. */
  async after<T>(write: () => Promise<T>): Promise<T> {
    if (this.#shortAt !== undefined) await this.#wait();
    const confirm = this.mark();
    const result = await write();
    await confirm();
    return result;
  }

  /** Gives the wait for all that is written from now until it is called. */
  mark(): () => Promise<void> {
    const before = this.#sockets();
    return async () => {
      await this.#wait();
      const after = this.#sockets();
      if (after.length !== before.length || after.some((each) => !before.includes(each)))
        throw new GatewayError('unavailable', 'The store has failed over; try again later');
    };
  }

  /** For monitoring, which must not hold the connection up with a WAIT. */
  async areShort(): Promise<boolean> {
    if (Date.now() < (this.#shortAt ?? 0) + HANG_MS) return true;
    const infos = await Promise.all(mastersOf(this.#redis).map((each) => each.info('replication')));
    return infos.some((info) => (info.match(/state=online/g)?.length ?? 0) < this.#count);
  }

  /** The client of a cluster's node never reconnects; it is replaced. */
  #sockets(): object[] {
    return this.#redis instanceof Cluster ? this.#redis.nodes('master') : [this.#redis.stream];
  }

  /** All who come while one WAIT is under way share the next. */
  #wait(): Promise<void> {
    if (this.#next) return this.#next;
    this.#next = this.#running.then(() => {
      this.#next = undefined;
      return this.#ask();
    });
    this.#running = Promise.allSettled([this.#next]);
    return this.#next;
  }

  async #ask(): Promise<void> {
    if (Date.now() < (this.#shortAt ?? 0) + WAIT_MS) throw tooFew();
    const answered = await this.#fewestAnswers();
    const wasShort = this.#shortAt !== undefined;
    this.#shortAt = answered < this.#count ? Date.now() : undefined;
    if (this.#shortAt === undefined) {
      if (wasShort) this.#log.info({}, 'Enough replicas answer again');
      return;
    }
    const fields = { answered, needed: this.#count };
    if (!wasShort) this.#log.error(fields, 'Too few replicas answer; senders get temporary errors');
    throw tooFew();
  }

  async #fewestAnswers(): Promise<number> {
    try {
      const asking = mastersOf(this.#redis).map((master) => master.wait(this.#count, WAIT_MS));
      return Math.min(...(await Promise.all(asking)));
    } catch (cause) {
      throw new GatewayError('unavailable', 'The store is unavailable; try again later', { cause });
    }
  }
}

function tooFew(): GatewayError {
  return new GatewayError('unavailable', 'Too few replicas of the store answer; try again later');
}
