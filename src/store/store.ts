import { randomBytes } from 'node:crypto';
import { Cluster, type Redis } from 'ioredis';
import { describeError, GatewayError, SetupError } from '../core/errors.ts';
import type { Logger } from '../core/ports.ts';
import { parseRedisUrl, type RedisAddress, type RedisSettings } from '../core/redis-settings.ts';
import {
  cannotUse,
  checkDatabase,
  connect,
  connected,
  type Connection,
  infoField,
  mastersOf,
  nameOf,
} from './connections.ts';
import { FORMAT, keys } from './keys.ts';
import { Replicas } from './replicas.ts';
import { risksOf } from './risks.ts';
import type { Script } from './script.ts';

const KEYS_AT_ONCE = 5000;

/** Sending a message takes memory before it frees any, so a Redis that is quite full never drains. */
const FULL_AT = 0.7;
const LIMIT_CHECK_MS = 1000;

/** How soon each node hears that a backup is being restored. */
export const META_CHECK_MS = 1000;

/** The connections to Redis. */
export class Store {
  /** Fails at once while Redis is away, so that senders hear of it. */
  readonly redis: Connection;
  /** Waits for Redis to come back, as BullMQ's workers need. */
  readonly patient: Connection;

  readonly #replicas?: Replicas;
  #unlimitedUntil = 0;
  #isRestoring = false;
  #secret?: Buffer;
  #metaCheck?: NodeJS.Timeout;

  private constructor(address: RedisAddress, log: Logger, settings: RedisSettings) {
    [this.redis, this.patient] = connect(address, settings);
    if (settings.replicas) this.#replicas = new Replicas(this.redis, settings.replicas, log);
    this.patient.on('error', (error) => log.debug({ cause: describeError(error) }, 'Redis error'));
    this.redis.on('error', (error) => log.debug({ cause: describeError(error) }, 'Redis error'));
  }

  /** `url` is as REDIS_URL, or the path of a socket. */
  static async open(url: string, log: Logger, settings: RedisSettings = {}): Promise<Store> {
    const address: RedisAddress = url.startsWith('/')
      ? { kind: 'standalone', url, isTls: false }
      : parseRedisUrl(url);
    const store = new Store(address, log, settings);
    try {
      await connected(store.redis);
      await checkDatabase(store.redis);
      await store.#checkFormat();
      for (const master of mastersOf(store.redis))
        for (const risk of await risksOf(master)) log.warn({ redis: nameOf(master) }, risk);
    } catch (error) {
      store.close();
      if (error instanceof SetupError) throw error;
      throw cannotUse(describeError(error));
    }
    store.#logOutages(log);
    // An outage is logged once, not by each check.
    const check = () => void Promise.allSettled([store.readMeta()]);
    store.#metaCheck = setInterval(check, META_CHECK_MS).unref();
    return store;
  }

  /** Makes a call to Redis, turning any failure into an error that says to try again. */
  async call<T>(command: (redis: Connection) => Promise<T>): Promise<T> {
    try {
      return await command(this.redis);
    } catch (cause) {
      const state = describeError(cause).includes('OOM') ? 'full' : 'unavailable';
      throw new GatewayError('unavailable', `The store is ${state}; try again later`, { cause });
    }
  }

  /** A patient connection of the caller's own, as a subscriber needs. */
  duplicate(): Connection {
    const { patient } = this;
    // The two have different signatures, so each is called as what it is.
    return patient instanceof Cluster ? patient.duplicate() : patient.duplicate();
  }

  /** As `call`, on every master: for commands that name no key. */
  onMasters<T>(command: (master: Redis) => Promise<T>): Promise<T[]> {
    return this.call((redis) => Promise.all(mastersOf(redis).map(command)));
  }

  /** The keys that match, on every master. A key may come twice. */
  async *scan(pattern: string): AsyncGenerator<string[]> {
    for (const master of await this.onMasters((each) => Promise.resolve(each))) {
      let cursor = '0';
      do {
        const [next, found] = await this.call(() =>
          master.scan(cursor, 'MATCH', pattern, 'COUNT', KEYS_AT_ONCE),
        );
        yield found;
        cursor = next;
      } while (cursor !== '0');
    }
  }

  /** For writes that are about to be acknowledged: waits for replicas, if that is asked for. */
  replicated<T>(write: () => Promise<T>): Promise<T> {
    return this.#replicas ? this.#replicas.after(write) : write();
  }

  /** Whether fewer replicas answer than a write must reach. */
  async lacksReplicas(): Promise<boolean> {
    return (await this.#replicas?.areShort()) ?? false;
  }

  /**
   * Gives a wait for replicas, to be made before removing a job that is taken now. Only a cluster
   * needs it: there one master could lose what the job wrote, while another keeps its removal.
   */
  handOver(): (() => Promise<void>) | undefined {
    return this.redis instanceof Cluster ? this.#replicas?.mark() : undefined;
  }

  /**
   * Random bytes that are made once, and are the same for every gateway on this store. A restore
   * changes them in place, since what it brings was sealed with its own.
   */
  async secret(): Promise<Buffer> {
    if (this.#secret) return this.#secret;
    const stored = () => this.call((redis) => redis.getBuffer(keys.secret));
    const existing = await stored();
    const fresh = randomBytes(32);
    if (!existing) await this.call((redis) => redis.set(keys.secret, fresh, 'NX'));
    const secret = existing ?? (await stored()) ?? fresh;
    return (this.#secret ??= secret);
  }

  /** Catches up with a restore, which may run on any node. */
  async readMeta(): Promise<void> {
    const [restoring, secret] = await this.call((redis) =>
      redis.mgetBuffer(keys.busy('restore'), keys.secret),
    );
    this.#isRestoring = Boolean(restoring);
    if (this.#secret) secret?.copy(this.#secret);
  }

  /** Throws if no new message can be taken. */
  async checkRoom(): Promise<void> {
    if (this.#isRestoring)
      throw new GatewayError('unavailable', 'A backup is being restored; try again later');
    await this.checkMemory();
  }

  /** Throws if a master has a `maxmemory`, and what is left of it is needed for the messages it has. */
  async checkMemory(): Promise<void> {
    if (Date.now() < this.#unlimitedUntil) return;
    const limited = (await this.onMasters((master) => master.info('memory')))
      .map((info) => ({
        used: Number(infoField(info, 'used_memory')),
        limit: Number(infoField(info, 'maxmemory')),
      }))
      .filter(({ limit }) => limit > 0);
    if (limited.length === 0) this.#unlimitedUntil = Date.now() + LIMIT_CHECK_MS;
    else if (limited.some(({ used, limit }) => used > limit * FULL_AT))
      throw new GatewayError('unavailable', 'The store is full; try again later');
  }

  /** `T` is what the script says it returns. */
  run<T>(script: Script, prefix: string, args: (string | number)[]): Promise<T> {
    return this.call(async (redis) => {
      try {
        return (await redis.call('evalsha', [script.sha1, 1, prefix, ...args])) as T;
      } catch (error) {
        if (!describeError(error).startsWith('NOSCRIPT')) throw error;
        return (await redis.call('eval', [script.source, 1, prefix, ...args])) as T;
      }
    });
  }

  close(): void {
    clearInterval(this.#metaCheck);
    this.redis.removeAllListeners('close');
    this.redis.disconnect();
    this.patient.disconnect();
  }

  async #checkFormat(): Promise<void> {
    const format = await this.redis.get(keys.format);
    if (format === null) await this.redis.set(keys.format, FORMAT, 'NX');
    else if (format !== String(FORMAT)) {
      throw new SetupError(
        `The store has format ${format}, and this Reachbook reads format ${FORMAT}. Upgrade Reachbook.`,
      );
    }
  }

  #logOutages(log: Logger): void {
    let up = true;
    this.redis.on('close', () => {
      if (up) log.error({}, 'Redis is away; senders get temporary errors');
      up = false;
    });
    this.redis.on('ready', () => {
      up = true;
      log.info({}, 'Redis is back');
    });
  }
}

/** Reads back JSON that this program stored as a `T`. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters
export function parseStored<T>(json: string): T {
  return JSON.parse(json) as T;
}
