import type { Identity } from '../../core/identity.ts';
import type { Instance } from '../../core/instance.ts';
import { limits } from '../../core/limits.ts';
import type { Delivery, Message } from '../../core/message.ts';
import { keys } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import { LARGEST_BATCH } from '../batcher.ts';
import type { DeliveryJob, JobQueue } from '../queues.ts';

/** The messages of one link that wait for a device to register, or to be free. They are in no queue meanwhile. */
export class WaitingRoom {
  readonly #store: Store;
  readonly #prefix: string;
  readonly #queue: JobQueue<DeliveryJob>;

  constructor(store: Store, link: string, queue: JobQueue<DeliveryJob>) {
    this.#store = store;
    this.#prefix = `${keys.link(link)}waiting:`;
    this.#queue = queue;
  }

  enter(message: Message, delivery: Delivery): Promise<void> {
    return this.#enter(message, this.#keyOf(delivery));
  }

  enterShared(message: Message, instance: Instance): Promise<void> {
    return this.#enter(message, this.#prefix + instance);
  }

  /** Queues again what waits for whoever is active on an instance to leave it. */
  callShared(instance: Instance): Promise<void> {
    return this.#call([this.#prefix + instance]);
  }

  async #enter({ id, expiresAt }: Message, key: string): Promise<void> {
    const now = Date.now();
    // The time makes it a new entry, which a call for the ones before it will not remove.
    await this.#store.call((redis) =>
      Promise.all([
        redis.zadd(key, expiresAt, `${id} ${now}`),
        redis.zremrangebyscore(key, 0, now),
        redis.pexpire(key, Math.max(expiresAt - now, limits.expiresIn * 1000)),
      ]),
    );
  }

  /** Queues again what waits for this device, or for any device of its identity. */
  callDevice({ identity, instance }: { identity: Identity; instance?: Instance }): Promise<void> {
    return this.#call([
      this.#keyOf({ to: identity, instance, device: '' }),
      this.#keyOf({ to: identity }),
    ]);
  }

  callFor(delivery: Delivery): Promise<void> {
    return this.#call([this.#keyOf(delivery)]);
  }

  async #call(rooms: string[]): Promise<void> {
    const entries = await this.#store.call((redis) =>
      Promise.all(rooms.map((key) => redis.zrange(key, '0', '-1'))),
    );
    // Ids sort by time.
    const ids = [
      ...new Set(entries.flat().map((entry) => entry.slice(0, entry.indexOf(' ')))),
    ].sort();
    for (let start = 0; start < ids.length; start += LARGEST_BATCH) {
      await this.#queue.add('released', { ids: ids.slice(start, start + LARGEST_BATCH) });
    }
    for (const [i, key] of rooms.entries()) {
      const called = entries[i] ?? [];
      if (called.length > 0) await this.#store.call((redis) => redis.zrem(key, called));
    }
  }

  #keyOf({ to, device, instance }: Pick<Delivery, 'to' | 'device' | 'instance'>): string {
    return `${this.#prefix}${to} ${device === undefined ? '*' : (instance ?? '')}`;
  }
}
