import { randomToken } from '../../core/id.ts';
import { keys } from '../../store/keys.ts';
import { parseStored, type Store } from '../../store/store.ts';

const KEY = `${keys.traffic}wire`;

/** A node that has said nothing for this long has stopped. */
const STALE_MS = 5000;

/** The messages on the wire. Storing each attempt's start would cost a write, so nodes only tell. */
export class Wire {
  readonly #store: Store;
  readonly #own: () => string[];
  readonly #node = randomToken(12);
  #hasTold = false;

  constructor(store: Store, own: () => string[]) {
    this.#store = store;
    this.#own = own;
  }

  async tell(): Promise<void> {
    const ids = this.#own();
    if (ids.length > 0) {
      const told = JSON.stringify({ at: Date.now(), ids });
      await this.#store.call((redis) =>
        Promise.all([redis.hset(KEY, this.#node, told), redis.pexpire(KEY, STALE_MS)]),
      );
    } else if (this.#hasTold) await this.#store.call((redis) => redis.hdel(KEY, this.#node));
    this.#hasTold = ids.length > 0;
  }

  /** This node's as they are, and the others' as they last told. */
  async ids(): Promise<Set<string>> {
    const nodes = await this.#store.call((redis) => redis.hgetall(KEY));
    const all = new Set(this.#own());
    for (const [node, json] of Object.entries(nodes)) {
      const { at, ids } = parseStored<{ at: number; ids: string[] }>(json);
      if (at < Date.now() - STALE_MS) await this.#store.call((redis) => redis.hdel(KEY, node));
      else if (node !== this.#node) for (const id of ids) all.add(id);
    }
    return all;
  }
}
