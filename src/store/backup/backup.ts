/**
 * Copies every key while traffic flows, then those that changed meanwhile. For the last few, writes
 * wait on every master, so the backup shows one moment of the whole store.
 */
import type { Readable } from 'node:stream';
import { describeError, errorField, GatewayError } from '../../core/errors.ts';
import type { BlobStore, Logger } from '../../core/ports.ts';
import { keys } from '../keys.ts';
import { Spool } from '../spool.ts';
import type { Store } from '../store.ts';
import { type Entry, type Summary, toLines, writeBackup } from '../../core/backup-file.ts';
import { raiseFlag } from './flag.ts';
import { Source } from './source.ts';

const CATCH_UP = { rounds: 5, enough: 500 };

export interface BackupParts {
  store: Store;
  blobs: BlobStore;
  /** Where temporary files may go. */
  directory: string;
  log: Logger;
}

/** `holdMs` is the longest that writes may be made to wait. The stream must be read or destroyed. */
export async function backUp(parts: BackupParts, holdMs: number): Promise<Readable> {
  const { store, log } = parts;
  const sources = await store.onMasters((master) => Promise.resolve(new Source(master)));
  const lower = await raiseFlag(store, keys.busy('backup'));
  const finish = async () => {
    for (const source of sources) source.close();
    await lower?.();
  };
  try {
    if (!lower) throw new Error('another is being made');
    if (await store.redis.exists(keys.busy('restore'))) throw new Error('one is being restored');
    // Releasing first shows, before any work is done, whether Redis allows a hold.
    await Promise.all(sources.flatMap((source) => [source.watch(), source.release()]));
  } catch (error) {
    await finish();
    throw failure(error);
  }
  async function* lines() {
    try {
      yield* copy(parts, sources, holdMs);
    } catch (error) {
      log.error({}, failure(error).message);
      throw error;
    } finally {
      await finish();
    }
  }
  return writeBackup(lines()).on('error', () => void finish());
}

async function* copy(
  parts: BackupParts,
  sources: Source[],
  holdMs: number,
): AsyncGenerator<Buffer> {
  for (const source of sources) yield* toLines(source.everything());
  for (let round = 0; round < CATCH_UP.rounds; round++) {
    if ((await countChanges(sources)) < CATCH_UP.enough) break;
    for (const source of sources) yield* toLines(source.changes());
  }
  const start = Date.now();
  const last = await copyHeld(sources, holdMs, parts.directory);
  const summary = { takenAt: new Date(start).toISOString(), heldMs: Date.now() - start };
  try {
    yield* last.read();
  } finally {
    await last.close();
  }
  yield* toLines(blobsThenSummary(parts, { ...summary, blobs: 0, missingBlobs: 0 }));
}

/** To disk, so that a slow reader of the backup does not lengthen the hold. */
async function copyHeld(sources: Source[], holdMs: number, directory: string): Promise<Spool> {
  async function* held() {
    await Promise.all(sources.map((source) => source.hold(holdMs)));
    for (const source of sources) yield* toLines(source.changes());
    // This, and not the clock, proves that the copy shows one moment.
    if ((await countChanges(sources)) > 0)
      throw new Error(`writes went on after a hold of ${holdMs / 1000} s; allow a longer one`);
  }
  try {
    return await Spool.of(held(), directory, Infinity);
  } catch (error) {
    throw errorField(error, 'cause') ?? error;
  } finally {
    await Promise.allSettled(sources.map((source) => source.release()));
  }
}

async function countChanges(sources: Source[]): Promise<number> {
  const counts = await Promise.all(sources.map((source) => source.countChanges()));
  return counts.reduce((sum, count) => sum + count);
}

/** No blob is swept during a backup, so these include all that its messages hold. */
async function* blobsThenSummary(
  { store, blobs }: BackupParts,
  summary: Summary,
): AsyncGenerator<Entry[]> {
  let cursor = '0';
  do {
    const [next, pairs] = await store.call((redis) => redis.zscan(`${keys.blobs}due`, cursor));
    for (const blob of pairs.filter((_, i) => i % 2 === 0)) {
      const content = await blobs.get(blob).catch(unlessMissing);
      summary[content ? 'blobs' : 'missingBlobs']++;
      if (content) yield [{ blob, base64: content.toString('base64') }];
    }
    cursor = next;
  } while (cursor !== '0');
  yield [{ summary }];
}

function unlessMissing(error: unknown): undefined {
  if (errorField(error, 'code') !== 'not_found') throw error;
  return undefined;
}

function failure(cause: unknown): GatewayError {
  return new GatewayError('unavailable', `Cannot make a backup: ${describeError(cause)}`, {
    cause,
  });
}
