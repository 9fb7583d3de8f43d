import type { BlobPlace } from '../core/redis-settings.ts';
import type { BlobDirectory } from './blob-directory.ts';
import { keys } from './keys.ts';
import { loadScript } from './script.ts';
import type { Store } from './store.ts';

const removeBlob = loadScript(import.meta.url, 'remove-blob.lua');

/** The content of blobs. New ones go to one place; all are found in either. */
export class BlobShelf {
  readonly #store: Store;
  readonly #directory: BlobDirectory;
  readonly #place: BlobPlace;

  constructor(store: Store, directory: BlobDirectory, place: BlobPlace) {
    this.#store = store;
    this.#directory = directory;
    this.#place = place;
  }

  async write(sha256: string, content: Buffer): Promise<void> {
    if (this.#place === 'directory') return this.#directory.write(sha256, content);
    await this.#store.checkMemory();
    await this.#store.replicated(() =>
      this.#store.call((redis) => redis.hset(keys.blob(sha256), { content, at: Date.now() })),
    );
  }

  async read(sha256: string): Promise<Buffer> {
    if (this.#directory.has(sha256)) return this.#directory.read(sha256);
    const content = await this.#store.call((redis) =>
      redis.hgetBuffer(keys.blob(sha256), 'content'),
    );
    return content ?? this.#directory.read(sha256);
  }

  /** False if it has been written since `time`, and so stays. */
  async removeIfOlder(sha256: string, time: number): Promise<boolean> {
    if (!this.#directory.removeIfOlder(sha256, time)) return false;
    return (await this.#store.run<number>(removeBlob, keys.blob(sha256), [time])) === 1;
  }
}
