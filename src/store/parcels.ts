import type { Attachment } from '../core/envelope.ts';
import { randomToken } from '../core/id.ts';
import type { Parcel, Parcels } from '../core/ports.ts';
import type { Blobs } from './blobs.ts';
import { keys } from './keys.ts';
import { parseStored, type Store } from './store.ts';

/** 100 bits, and short enough for an SMS. */
const TOKEN_LENGTH = 20;

export interface ParcelSettings {
  /** Where the world reaches the gateway's HTTP port, with no slash at the end. */
  publicUrl: () => string;
  /** How long a link to a file works. */
  linkLife: number;
}

export class RedisParcels implements Parcels {
  readonly #store: Store;
  readonly #blobs: Blobs;
  readonly #settings: ParcelSettings;

  constructor(store: Store, blobs: Blobs, settings: ParcelSettings) {
    this.#store = store;
    this.#blobs = blobs;
    this.#settings = settings;
  }

  async leave(parcel: Parcel, hashes: string[], until: number): Promise<string> {
    const token = randomToken(TOKEN_LENGTH);
    const life = Math.max(until - Date.now(), 1);
    await Promise.all([
      this.#blobs.keepUntil(hashes, until),
      this.#store.call((redis) =>
        redis.set(keys.parcel(token), JSON.stringify(parcel), 'PX', life),
      ),
    ]);
    return token;
  }

  async find(token: string): Promise<Parcel | undefined> {
    if (!/^[a-z\d]{1,40}$/.test(token)) return undefined;
    const json = await this.#store.call((redis) => redis.get(keys.parcel(token)));
    return json === null ? undefined : parseStored<Parcel>(json);
  }

  url(path: string): string {
    return this.#settings.publicUrl() + path;
  }

  async linkTo(attachment: Attachment): Promise<string> {
    const until = Date.now() + this.#settings.linkLife;
    return this.url(
      `/files/${await this.leave({ kind: 'file', attachment }, [attachment.sha256], until)}`,
    );
  }

  sampleLink(): string {
    return this.url(`/files/${'0'.repeat(TOKEN_LENGTH)}`);
  }
}
