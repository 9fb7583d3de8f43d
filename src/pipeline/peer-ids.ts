import { keys } from '../store/keys.ts';
import { loadScript } from '../store/script.ts';
import type { Store } from '../store/store.ts';
import type { HistoryBounds } from './history/sweep.ts';

const remember = loadScript(import.meta.url, 'remember-peer-ids.lua');

/** A long message has an id for each segment, so even a small history gets room for many. */
const SMALLEST_GENERATION = 10_000;

/** Peers pad their ids with zeros, or change their case, between an answer and a receipt. */
export function comparablePeerId(peerId: string): string {
  return peerId.toLowerCase().replace(/^0+(?=.)/, '');
}

/** Leads from the id that a link's peer gave a message back to the message. */
export class PeerIdIndex {
  readonly #store: Store;
  readonly #bounds: HistoryBounds;

  constructor(store: Store, bounds: HistoryBounds) {
    this.#store = store;
    this.#bounds = bounds;
  }

  async remember(link: string, pairs: [peerId: string, messageId: string][]): Promise<void> {
    if (pairs.length === 0) return;
    const { maxCount, maxAge } = this.#bounds;
    const args: (string | number)[] = [Math.max(maxCount, SMALLEST_GENERATION), maxAge];
    for (const [peerId, messageId] of pairs) args.push(comparablePeerId(peerId), messageId);
    await this.#store.run(remember, keys.link(link), args);
  }

  /** The message id for each peer id that has one. */
  async find(link: string, peerIds: string[]): Promise<Map<string, string>> {
    if (peerIds.length === 0) return new Map();
    const fields = peerIds.map(comparablePeerId);
    const read = (generation: string) =>
      this.#store.call((redis) =>
        redis.hmget(`${keys.link(link)}peer-ids:${generation}`, ...fields),
      );
    const [newer, older] = await Promise.all([read('newer'), read('older')]);
    return new Map(
      peerIds.flatMap((peerId, i) => {
        const messageId = newer[i] ?? older[i];
        return messageId ? [[peerId, messageId]] : [];
      }),
    );
  }
}
