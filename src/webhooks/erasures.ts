import { createHash } from 'node:crypto';
import { keys } from '../store/keys.ts';
import type { Store } from '../store/store.ts';
import type { Call } from './call.ts';

/** Far longer than a worker holds a call. */
const KEPT_SECONDS = 86_400;

/**
 * Who was erased lately. A call that a worker holds, on any node, cannot be taken out of its
 * queue, so the worker looks here before it makes, logs or repeats one.
 */
export class Erasures {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  async note(parties: string[]): Promise<void> {
    await this.#store.call((redis) =>
      Promise.all(parties.map((party) => redis.set(keyOf(party), Date.now(), 'EX', KEPT_SECONDS))),
    );
  }

  async cover({ parties, writtenAt }: Call): Promise<boolean> {
    const times = await this.#store.call((redis) => redis.mget(parties.map(keyOf)));
    return times.some((time) => Number(time) >= writtenAt);
  }
}

/** The party that stands for the account to which a call is made. */
export function ownerParty(account: string): string {
  return `owner ${account}`;
}

function keyOf(party: string): string {
  return `${keys.webhooks}erased:${createHash('sha256').update(party).digest('base64url')}`;
}
