import { LRUCache } from 'lru-cache';
import { atMost } from '../core/cache.ts';
import type { Contact } from '../core/contact.ts';
import type { Draft } from '../core/draft.ts';

/** Two cards are known to be of one file if no more than about this many lie between. */
const REMEMBERED_CARDS = 100_000;

/**
 * Where two cards of a file disagree the first counts, or each import would undo the one before.
 * This is what the cards so far have spoken for.
 */
export class EarlierCards {
  /** The uid of the contact that each contact id, and each card's uid, has led to. */
  readonly #stored = new LRUCache<string, string>(atMost(REMEMBERED_CARDS));
  /** The same for the batch under way, which may have to start over. */
  readonly #batch = new Map<string, string>();
  readonly #activeInstances = new LRUCache<string, true>(atMost(REMEMBERED_CARDS));

  startBatch(): void {
    this.#batch.clear();
  }

  keep(): void {
    for (const [name, uid] of this.#batch) this.#stored.set(name, uid);
  }

  note({ id, uid = id }: Contact, cardUid: string | undefined): void {
    this.#batch.set(id, uid);
    if (cardUid !== undefined && cardUid !== uid) this.#batch.set(`uid:${cardUid}`, uid);
  }

  has({ id }: Contact): boolean {
    return this.#batch.has(id) || this.#stored.has(id);
  }

  /** The uid of the contact that an earlier card with this uid went to, or else this one. */
  follow(uid: string | undefined): string | undefined {
    return uid && (this.#batch.get(`uid:${uid}`) ?? this.#stored.get(`uid:${uid}`) ?? uid);
  }

  /** One person at a time is active on an instance. */
  withoutRivalClaims(devices: Draft['devices']): Draft['devices'] {
    return devices.map((device) => {
      if (!device.active || !device.instance) return device;
      if (this.#activeInstances.has(device.instance)) return { ...device, active: undefined };
      this.#activeInstances.set(device.instance, true);
      return device;
    });
  }
}
