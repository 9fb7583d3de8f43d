/** Reads and writes keys of any type, a part at a time. */
import type { Redis } from 'ioredis';
import { z } from 'zod';
import type { Connection } from '../connections.ts';
import { type KeyPart, type KeyType, keyType } from '../../core/backup-file.ts';

const ITEMS_AT_ONCE = 1000;

const bytes = z.instanceof(Buffer).transform((buffer) => buffer.toString('latin1'));
const streamEntries = z.array(z.tuple([bytes, z.array(bytes)]));

interface Page {
  items: string[][];
  next?: string;
}

type Reader = (redis: Redis, key: string, cursor?: string) => Promise<Page>;

const READERS: Record<KeyType, Reader> = {
  none: () => Promise.resolve({ items: [] }),
  async string(redis, key) {
    const value = await redis.getBuffer(key);
    return { items: value ? grouped([value], 1) : [] };
  },
  async list(redis, key, cursor = '0') {
    const end = Number(cursor) + ITEMS_AT_ONCE;
    const items = grouped(await redis.lrangeBuffer(key, cursor, end - 1), 1);
    return { items, next: items.length === ITEMS_AT_ONCE ? String(end) : undefined };
  },
  set: async (redis, key, cursor = '0') =>
    scanned(await redis.sscanBuffer(key, cursor, 'COUNT', ITEMS_AT_ONCE), 1),
  hash: async (redis, key, cursor = '0') =>
    scanned(await redis.hscanBuffer(key, cursor, 'COUNT', ITEMS_AT_ONCE), 2),
  zset: async (redis, key, cursor = '0') =>
    scanned(await redis.zscanBuffer(key, cursor, 'COUNT', ITEMS_AT_ONCE), 2),
  async stream(redis, key, cursor = '-') {
    const found = await redis.xrangeBuffer(key, cursor, '+', 'COUNT', ITEMS_AT_ONCE);
    const items = streamEntries.parse(found).map(([id, fields]) => [id, ...fields]);
    const last = items[ITEMS_AT_ONCE - 1]?.[0];
    return { items, next: last && `(${last}` };
  },
};

/** A key that changes meanwhile may come out torn, so the caller must watch for changes. */
export async function* readKeys(redis: Redis, keys: string[]): AsyncGenerator<KeyPart[]> {
  const firsts = await Promise.all(keys.map((key) => readFirst(redis, key)));
  yield firsts.map(({ part }) => part);
  for (const { part, next } of firsts)
    for (let cursor = next; cursor !== undefined;) {
      const page = await READERS[part.type](redis, part.key, cursor);
      yield [{ ...part, items: page.items, continues: true }];
      cursor = page.next;
    }
}

async function readFirst(redis: Redis, key: string): Promise<{ part: KeyPart; next?: string }> {
  const [name, life] = await Promise.all([redis.type(key), redis.pttl(key)]);
  const expiresAt = life >= 0 ? Date.now() + life : undefined;
  const type = keyType.parse(name);
  const { items, next } = await READERS[type](redis, key);
  return { part: { key, type, items, expiresAt }, next };
}

function scanned([cursor, values]: [Buffer, Buffer[]], size: number): Page {
  const next = cursor.toString();
  return { items: grouped(values, size), next: next === '0' ? undefined : next };
}

function grouped(values: Buffer[], size: number): string[][] {
  const texts = values.map((value) => value.toString('latin1'));
  return Array.from({ length: texts.length / size }, (_, i) =>
    texts.slice(i * size, (i + 1) * size),
  );
}

/** Adds a part to `key`. */
export async function writePart(redis: Connection, key: string, part: KeyPart): Promise<void> {
  const life = (part.expiresAt ?? Infinity) - Date.now();
  // Its earlier parts expire by themselves.
  if (life <= 0 || part.items.length === 0) return;
  for (const [command, values] of commandsFor(part))
    await redis.call(command, [key, ...values.map((value) => Buffer.from(value, 'latin1'))]);
  if (life < Infinity) await redis.pexpire(key, life);
}

function commandsFor({ type, items }: KeyPart): [string, string[]][] {
  if (type === 'none') return [];
  if (type === 'stream') return items.map((entry) => ['xadd', entry]);
  if (type === 'zset') return [['zadd', items.flatMap((pair) => [...pair].reverse())]];
  return [[{ string: 'set', list: 'rpush', set: 'sadd', hash: 'hset' }[type], items.flat()]];
}
