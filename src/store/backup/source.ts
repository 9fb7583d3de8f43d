import type { Redis } from 'ioredis';
import { infoField } from '../connections.ts';
import { isTransient } from '../keys.ts';
import type { Entry } from '../../core/backup-file.ts';
import { readKeys } from './values.ts';

const KEYS_AT_ONCE = 100;
const ANSWER_MS = 30_000;

/** One master, read on connections of its own while it names each key that changes. */
export class Source {
  readonly #reader: Redis;
  readonly #listener: Redis;
  #changed = new Set<string>();
  #fault?: Error;

  constructor(master: Redis) {
    // Changes would be missed across a reconnection, so there is none.
    const options = {
      protocol: 2,
      lazyConnect: true,
      enableOfflineQueue: true,
      retryStrategy: null,
      commandTimeout: ANSWER_MS,
    } as const;
    this.#reader = master.duplicate(options).on('error', (error) => (this.#fault = error));
    this.#listener = master.duplicate(options).on('error', (error) => (this.#fault = error));
  }

  async watch(): Promise<void> {
    this.#listener.on('messageBuffer', (_, names: unknown) => {
      if (!Array.isArray(names)) this.#fault = new Error('Redis was flushed');
      else for (const name of names.map(String)) if (!isTransient(name)) this.#changed.add(name);
    });
    const id = await this.#listener.client('ID');
    await this.#listener.subscribe('__redis__:invalidate');
    await this.#reader.call('client', 'tracking', 'on', 'redirect', id, 'bcast', 'prefix', 'rb:');
  }

  async *everything(): AsyncGenerator<Entry[]> {
    let cursor = '0';
    do {
      const [next, found] = await this.#reader.scan(cursor, 'MATCH', 'rb:*', 'COUNT', 1000);
      yield* this.#read(found.filter((key) => !isTransient(key)));
      cursor = next;
    } while (cursor !== '0');
  }

  /** The keys that have changed since they were last read. */
  async *changes(): AsyncGenerator<Entry[]> {
    await this.countChanges();
    const changed = [...this.#changed];
    this.#changed = new Set();
    yield* this.#read(changed);
  }

  /** Redis tells of changes at the end of each turn, so after two round trips all have come. */
  async countChanges(): Promise<number> {
    const role = infoField(await this.#reader.info('replication'), 'role');
    await this.#listener.ping();
    if (role !== 'master') throw new Error('Redis has failed over');
    if (this.#fault) throw this.#fault;
    return this.#changed.size;
  }

  /** Every client's writes wait, and Redis ends that by itself if this process dies. */
  async hold(ms: number): Promise<void> {
    await this.#reader.call('client', 'pause', ms, 'write');
  }

  async release(): Promise<void> {
    await this.#reader.call('client', 'unpause');
  }

  close(): void {
    this.#reader.disconnect();
    this.#listener.disconnect();
  }

  async *#read(keys: string[]): AsyncGenerator<Entry[]> {
    for (let start = 0; start < keys.length; start += KEYS_AT_ONCE)
      yield* readKeys(this.#reader, keys.slice(start, start + KEYS_AT_ONCE));
  }
}
