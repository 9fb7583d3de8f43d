/**
 * Writes a backup beside the store under other names, and only then puts it in place. Workers keep
 * running, so whatever sets them to work comes after all that the work needs.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError } from '../../core/errors.ts';
import { isTransient, keys } from '../keys.ts';
import { loadScript } from '../script.ts';
import type { Spool } from '../spool.ts';
import { META_CHECK_MS, type Store } from '../store.ts';
import type { BackupParts } from './backup.ts';
import { checkBackup, type KeyPart, readBackup, type Summary } from '../../core/backup-file.ts';
import { raiseFlag } from './flag.ts';
import { writePart } from './values.ts';

const moveKeys = loadScript(import.meta.url, 'move-keys.lua');

const PHASES = ['records', 'subscriptions', 'indexes', 'queues'] as const;
type Phase = (typeof PHASES)[number];

const AT_ONCE = { keys: 200, bytes: 4 * 1024 * 1024 };
const QUEUE_STATE = /^(rb:\{q:.*):(wait|paused|active|delayed|prioritized|failed|completed)$/;
/** What no gateway has before it is used. */
const DATA =
  /^rb:\{(book\}:contact|accounts\}:account:|talk|events|subscriptions|sync|consent|usage|m.\})/;

export async function restore(parts: BackupParts, file: Spool, replace: boolean): Promise<Summary> {
  const { store, log } = parts;
  const summary = await checkBackup(file.read());
  if (!replace) await requireEmpty(store);
  const lower = await raiseFlag(store, keys.busy('restore'));
  if (!lower) throw new GatewayError('unavailable', 'Another backup is being restored');
  const removeStaged = () => remove(store, keys.staged('*', ''));
  try {
    await removeStaged();
    await Promise.all([stage(parts, file), everyNodeHasLooked()]);
    if (!replace) await requireEmpty(store);
    await putInPlace(store);
  } catch (error) {
    await Promise.allSettled([removeStaged()]);
    throw error;
  } finally {
    await lower();
  }
  await store.readMeta();
  log.info(summary, 'Restored a backup');
  return summary;
}

function everyNodeHasLooked(): Promise<void> {
  return sleep(META_CHECK_MS * 1.5);
}

async function requireEmpty(store: Store): Promise<void> {
  for await (const found of store.scan('rb:*'))
    if (found.some((key) => DATA.test(key) || QUEUE_STATE.test(key))) {
      const advice = 'To delete that and restore the backup, use --replace (replace=true).';
      throw new GatewayError('confirmation_required', `The store holds data. ${advice}`);
    }
}

async function stage({ store, blobs }: BackupParts, file: Spool): Promise<void> {
  const batch = new Map<string, KeyPart>();
  let size = 0;
  const flush = async () => {
    await Promise.all([...batch.values()].map((part) => stagePart(store, part)));
    batch.clear();
    size = 0;
  };
  for await (const entry of readBackup(file.read())) {
    if ('blob' in entry) await blobs.put(Buffer.from(entry.base64, 'base64'));
    if (!('key' in entry) || isTransient(entry.key)) continue;
    if (batch.has(entry.key) || batch.size >= AT_ONCE.keys || size >= AT_ONCE.bytes) await flush();
    batch.set(entry.key, entry);
    size += entry.items.flat().reduce((sum, text) => sum + text.length, 0);
  }
  await flush();
}

function stagePart(store: Store, part: KeyPart): Promise<void> {
  return store.call(async (redis) => {
    if (!part.continues) await redis.unlink(PHASES.map((phase) => keys.staged(phase, part.key)));
    await writePart(redis, keys.staged(phaseOf(part), part.key), part);
  });
}

function phaseOf({ key, type }: KeyPart): Phase {
  if (QUEUE_STATE.test(key)) return 'queues';
  if (key.startsWith(keys.subscriptions)) return 'subscriptions';
  return type === 'zset' ? 'indexes' : 'records';
}

async function putInPlace(store: Store): Promise<void> {
  await remove(store, `${keys.queue('*')}*`);
  // The secret is overwritten instead: a node that started without one would make its own.
  await remove(store, 'rb:*', (key) => isTransient(key) || key === keys.secret);
  await moveEach(store, 'records');
  await moveSubscriptions(store);
  // By then each has the restored secret and subscriptions, which the jobs need.
  await everyNodeHasLooked();
  await moveEach(store, 'indexes');
  await moveQueues(store);
}

async function remove(
  store: Store,
  pattern: string,
  stays?: (key: string) => boolean,
): Promise<void> {
  for await (const found of store.scan(pattern)) {
    const going = found.filter((key) => !stays?.(key));
    await store.call((redis) => Promise.all(going.map((key) => redis.unlink(key))));
  }
}

async function moveEach(store: Store, phase: Phase): Promise<void> {
  for await (const names of staged(store, phase))
    await Promise.all(names.map((key) => move(store, phase, [key])));
}

/** Together, since a node reads them again only when their version changes. */
async function moveSubscriptions(store: Store): Promise<void> {
  const names: string[] = [];
  for await (const found of staged(store, 'subscriptions')) names.push(...found);
  if (names.length > 0) await move(store, 'subscriptions', names);
}

/** A queue's lists move together, or a worker could shift a job to one that is then overwritten. */
async function moveQueues(store: Store): Promise<void> {
  const queues = new Map<string, string[]>();
  for await (const names of staged(store, 'queues'))
    for (const key of names) {
      const queue = key.replace(QUEUE_STATE, '$1');
      queues.set(queue, [...(queues.get(queue) ?? []), key]);
    }
  for (const [queue, names] of queues) {
    await move(store, 'queues', names);
    // BullMQ's idle workers wait for this.
    await store.call((redis) => redis.zadd(`${queue}:marker`, 0, '0'));
  }
}

async function* staged(store: Store, phase: Phase): AsyncGenerator<string[]> {
  const prefix = keys.staged(phase, '');
  for await (const found of store.scan(`${prefix}*`))
    yield found.map((key) => key.slice(prefix.length));
}

async function move(store: Store, phase: Phase, names: string[]): Promise<void> {
  const pairs = names.flatMap((key) => [keys.staged(phase, key), key]);
  await store.run(moveKeys, names[0] ?? '', pairs);
}
