import { createHash } from 'node:crypto';
import { idFloor } from '../core/id.ts';
import type { BlobStore } from '../core/ports.ts';
import type { BlobShelf } from './blob-shelf.ts';
import { keys } from './keys.ts';
import type { Store } from './store.ts';

const DUE_AT_ONCE = 200;
const HOLDERS_AT_ONCE = 50;

export interface Sweep {
  /** Blobs stored after this time are left alone: what refers to them may not be in the history yet. */
  storedBefore: number;
  /** When to look again at a blob that is still needed. */
  nextLook: number;
  /** Those of the messages that are still in the history. */
  existing: (ids: string[]) => Promise<string[]>;
}

/**
 * Blobs, and what refers to them. Each blob has a time at which it is next looked at, and is
 * removed then unless a message that holds it is still in the history.
 */
export class Blobs implements BlobStore {
  readonly #store: Store;
  readonly #shelf: BlobShelf;

  constructor(store: Store, shelf: BlobShelf) {
    this.#store = store;
    this.#shelf = shelf;
  }

  async put(content: Buffer): Promise<string> {
    const sha256 = createHash('sha256').update(content).digest('hex');
    await Promise.all([this.#shelf.write(sha256, content), this.keepUntil([sha256], Date.now())]);
    return sha256;
  }

  get(sha256: string): Promise<Buffer> {
    return this.#shelf.read(sha256);
  }

  /** Keeps blobs at least until `time`, whatever becomes of their messages. */
  async keepUntil(hashes: string[], time: number): Promise<void> {
    if (hashes.length === 0) return;
    await this.#store.call((redis) =>
      redis.zadd(`${keys.blobs}due`, 'GT', ...hashes.flatMap((sha256) => [time, sha256])),
    );
  }

  /** Keeps each blob while its message is in the history. */
  async hold(holdings: { sha256: string; id: string }[]): Promise<void> {
    if (holdings.length === 0) return;
    await this.#store.call((redis) =>
      Promise.all(holdings.map(({ sha256, id }) => redis.sadd(holdersKey(sha256), id))),
    );
  }

  /**
   * Removes a blob ahead of its time, now that these messages are gone. False if it stays: another
   * message holds it, or it has been stored again since `storedBefore`.
   */
  async release(sha256: string, ids: string[], sweep: Omit<Sweep, 'nextLook'>): Promise<boolean> {
    await this.#store.call((redis) => redis.srem(holdersKey(sha256), ids));
    if (await this.#isHeld(sha256, sweep)) return false;
    if (!(await this.#shelf.removeIfOlder(sha256, sweep.storedBefore))) return false;
    await this.#store.call((redis) => redis.zrem(`${keys.blobs}due`, sha256));
    return true;
  }

  /** Looks at the blobs that are due. False once there are no more. */
  async sweep(sweep: Sweep): Promise<boolean> {
    const index = `${keys.blobs}due`;
    const due = await this.#store.call((redis) =>
      redis.zrangebyscore(index, 0, sweep.storedBefore, 'LIMIT', 0, DUE_AT_ONCE),
    );
    // A backup reads the blobs last, and needs those that were held when it read the messages.
    const isBusy = () =>
      this.#store.call((redis) => redis.exists(keys.busy('backup'), keys.busy('restore')));
    if (due.length === 0 || (await isBusy())) return false;
    const look = async (sha256: string) => {
      const isHeld = await this.#isHeld(sha256, sweep);
      // A link made since the list was read has moved its time on.
      const time = Number(await this.#store.call((redis) => redis.zscore(index, sha256)));
      if (
        isHeld ||
        time > sweep.storedBefore ||
        !(await this.#shelf.removeIfOlder(sha256, sweep.storedBefore))
      ) {
        await this.keepUntil([sha256], sweep.nextLook);
      } else {
        await this.#store.call((redis) => redis.zrem(index, sha256));
      }
    };
    await Promise.all(due.map(look));
    return due.length === DUE_AT_ONCE;
  }

  async #isHeld(
    sha256: string,
    { existing, storedBefore }: Omit<Sweep, 'nextLook'>,
  ): Promise<boolean> {
    const key = holdersKey(sha256);
    for (;;) {
      const holders = await this.#store.call((redis) => redis.srandmember(key, HOLDERS_AT_ONCE));
      if (holders.length === 0) return false;
      const alive = await existing(holders);
      const gone = holders.filter((id) => !alive.includes(id) && id < idFloor(storedBefore));
      if (gone.length > 0) await this.#store.call((redis) => redis.srem(key, gone));
      if (gone.length < holders.length) return true;
    }
  }
}

function holdersKey(sha256: string): string {
  return `${keys.blobs}holders:${sha256}`;
}
