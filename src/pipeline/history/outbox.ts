import { describeError } from '../../core/errors.ts';
import { shardOf, SHARDS } from '../../core/id.ts';
import type { Logger } from '../../core/ports.ts';
import { keys } from '../../store/keys.ts';
import { loadScript } from '../../store/script.ts';
import type { Store } from '../../store/store.ts';
import { Batcher } from '../batcher.ts';
import { groupBy } from '../group-by.ts';
import { faultOf, isolate } from '../isolate.ts';
import type { History } from './history.ts';
import type { Revision } from './stored.ts';

const claimNews = loadScript(import.meta.url, 'claim-news.lua');

/** Longer than a call to Redis may take, so that news which is being queued is rarely taken too. */
const OVERDUE_MS = 5000;
const PER_SHARD = 200;

/** Someone who must hear of revisions at least once. */
export interface Hearer {
  /** Asked of every revision before it is stored, so it must be quick. */
  wants: (revision: Revision) => boolean;
  /** Resolves once the news is queued. A repeat must be harmless. */
  tell: (revisions: Revision[]) => Promise<unknown>;
}

/**
 * The revisions whose news has yet to be queued. `append.lua` enters each in the step that stores
 * it, as its message's id and its number.
 */
export class Outbox {
  readonly #store: Store;
  readonly #history: History;
  readonly #log: Logger;
  readonly #hearers: Hearer[] = [];
  readonly #cleared = new Batcher((entries: string[][]) => this.#clear(entries.flat()));

  constructor(store: Store, history: History, log: Logger) {
    this.#store = store;
    this.#history = history;
    this.#log = log;
  }

  add(hearer: Hearer): void {
    this.#hearers.push(hearer);
  }

  /** If that cannot be told, the revision is stored all the same, and telling it logs the cause. */
  isWanted(revision: Revision): boolean {
    try {
      return this.#hearers.some(({ wants }) => wants(revision));
    } catch {
      return true;
    }
  }

  /** For wanted revisions that have just been stored. What cannot be queued is left to the sweep. */
  async tell(revisions: Revision[]): Promise<void> {
    if (revisions.length === 0) return;
    try {
      await this.#tellAll(revisions);
      // The writer need not wait for the disk again.
      this.#cleared.add(revisions.map(entryOf)).catch(this.#postponed);
    } catch (error) {
      this.#postponed(error);
    }
  }

  /** Tells what a crash or a fault of the store has left untold. */
  async sweep(signal: AbortSignal): Promise<void> {
    if ((await this.#history.sharedSurvey()).oldestNews > Date.now() - OVERDUE_MS) return;
    while (!signal.aborted) {
      const args = [Date.now(), Date.now() - OVERDUE_MS, PER_SHARD];
      const shards = await Promise.all(
        SHARDS.map((shard) => this.#store.run<string[]>(claimNews, keys.messages(shard), args)),
      );
      for (const entries of shards.filter(({ length }) => length > 0)) {
        await isolate(entries, (some) => this.#tellAgain(some), this.#givenUp);
        await this.#clear(entries);
      }
      if (shards.every(({ length }) => length < PER_SHARD)) return;
    }
  }

  /** A message that has left the history has no news. */
  async #tellAgain(entries: string[]): Promise<void> {
    const wanted = new Set(entries);
    const revisions = await this.#history.revisions([...new Set(entries.map(idOf))]);
    await this.#tellAll(revisions.filter((revision) => wanted.has(entryOf(revision))));
  }

  async #tellAll(revisions: Revision[]): Promise<void> {
    const telling = this.#hearers.map(({ wants, tell }) =>
      isolate(
        revisions,
        (some) => tell(some.filter(wants)),
        (revision, error) => this.#givenUp(entryOf(revision), error),
      ),
    );
    await Promise.all(telling);
  }

  #clear(entries: string[]): Promise<unknown> {
    const shards = [...groupBy(entries, (entry) => shardOf(idOf(entry)))];
    return this.#store.call((redis) =>
      Promise.all(shards.map(([shard, some]) => redis.zrem(`${keys.messages(shard)}outbox`, some))),
    );
  }

  readonly #givenUp = (entry: string, error: unknown): void => {
    const fields = { id: idOf(entry), reason: faultOf(error), err: error };
    this.#log.error(fields, 'Cannot tell what became of a message');
  };

  readonly #postponed = (error: unknown): void => {
    this.#log.debug({ cause: describeError(error) }, 'News of a status stays in the outbox');
  };
}

function entryOf({ after }: Revision): string {
  return `${after.id} ${after.revision}`;
}

function idOf(entry: string): string {
  return entry.split(' ', 1).join();
}
