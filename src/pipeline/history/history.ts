import { isId, shardOf, SHARDS } from '../../core/id.ts';
import { type Message, type Status, STATUSES } from '../../core/message.ts';
import { keys } from '../../store/keys.ts';
import { loadScript, type Script } from '../../store/script.ts';
import type { Store } from '../../store/store.ts';
import { chunks, groupBy } from '../group-by.ts';
import { type Standing, standingOf } from './standing.ts';
import { readMessage, type Revision, writeRevision } from './stored.ts';
import { type ShardSurvey, Survey } from './survey.ts';
import { hashOf } from './terms.ts';

const scripts = {
  append: loadScript(import.meta.url, 'append.lua'),
  ids: loadScript(import.meta.url, 'ids.lua'),
  byTerm: loadScript(import.meta.url, 'by-term.lua'),
  survey: loadScript(import.meta.url, 'survey.lua'),
  forget: loadScript(import.meta.url, 'forget.lua'),
};

/** Lua passes at most 8,000 values to a command, and a message has up to 16 for its terms. */
const MESSAGES_PER_CALL = 400;

/** Messages in Redis, spread over shards. Each call makes one request per shard that it touches. */
export class History {
  readonly #store: Store;
  #surveying?: Promise<Survey>;

  constructor(store: Store) {
    this.#store = store;
  }

  /**
   * Stores revisions, and gives the ids of messages that someone else had changed first.
   * Those that are `news` enter the outbox in the same step.
   */
  async append(revisions: Revision[], news?: Set<Revision>): Promise<Set<string>> {
    const calls = movesOf(revisions, news).flatMap((move) => {
      const { shard, revision, before, after, expiresAt, isNews } = move;
      const shared = [revision, before, after, expiresAt, isNews ? Date.now() : ''];
      return [...chunks(move.lines, MESSAGES_PER_CALL)].map((lines) =>
        this.#store.run<string[]>(scripts.append, keys.messages(shard), [
          ...shared,
          lines.join(''),
        ]),
      );
    });
    return new Set((await Promise.all(calls)).flat());
  }

  /** The messages that exist, in the order asked for. */
  async read(ids: string[]): Promise<Message[]> {
    const stored = await this.#stored(ids);
    const messages: Message[] = [];
    for (const id of ids) {
      const text = stored.get(id);
      if (text) messages.push(readMessage(id, text));
    }
    return messages;
  }

  /** Every revision of the messages that exist, oldest first for each. */
  async revisions(ids: string[]): Promise<Revision[]> {
    const revisions: Revision[] = [];
    for (const [id, text] of await this.#stored(ids)) readMessage(id, text, revisions);
    return revisions;
  }

  /** Those of the messages that exist. */
  async existing(ids: string[]): Promise<string[]> {
    const found = await this.#store.call((redis) =>
      Promise.all(ids.map((id) => redis.exists(keys.messages(shardOf(id)) + id))),
    );
    return ids.filter((_, i) => found[i] === 1);
  }

  /** The ids of the newest messages that have one of the terms, or the status, or any. */
  async newest(by: string[] | Status | undefined, count: number, below = '~'): Promise<string[]> {
    const found = await (Array.isArray(by)
      ? this.#everyShard<string[]>(scripts.byTerm, [below, count, ...by.map(hashOf)])
      : this.#everyShard<string[]>(scripts.ids, [
          'newest',
          '-',
          `(${below}`,
          count,
          ...(by ? [by] : STATUSES),
        ]));
    return [...new Set(found.flat())].sort().reverse().slice(0, count);
  }

  /** The ids of the messages of these statuses, oldest first, in parts. Each is read only once. */
  async *oldest(
    statuses: readonly Status[],
    perShard: number,
    below = '~',
  ): AsyncGenerator<string[]> {
    const read = async (shard: string, above: string) => {
      const args = ['oldest', above, `(${below}`, perShard, ...statuses];
      const found = await this.#store.run<string[]>(scripts.ids, keys.messages(shard), args);
      const ids = found.sort().slice(0, perShard);
      return { ids, last: ids[perShard - 1] };
    };
    const heads = await Promise.all(SHARDS.map((shard) => read(shard, '-')));
    for (;;) {
      // A shard that gave all it was asked for may hold more, older than what other shards gave.
      const [horizon] = heads.flatMap(({ last }) => last ?? []).sort();
      yield heads.flatMap(({ ids }) => takeUpTo(horizon ?? below, ids)).sort();
      if (horizon === undefined) return;
      const shard = shardOf(horizon);
      heads[SHARDS.indexOf(shard)] = await read(shard, `(${horizon}`);
    }
  }

  async survey(): Promise<Survey> {
    return new Survey(await this.#everyShard<ShardSurvey>(scripts.survey, []));
  }

  /** For the chores of each second, which start together and then share one survey. */
  sharedSurvey(): Promise<Survey> {
    return (this.#surveying ??= this.survey().finally(() => (this.#surveying = undefined)));
  }

  /** Up to `perShard` queued messages of each shard whose time has run out. */
  async overdue(now: number, perShard: number): Promise<string[]> {
    const ask = (shard: string) =>
      this.#store.call((redis) =>
        redis.zrangebyscore(`${keys.messages(shard)}expiry`, 0, now, 'LIMIT', 0, perShard),
      );
    return (await Promise.all(SHARDS.map(ask))).flat();
  }

  /** Takes a message out of what `overdue` gives. */
  async neverExpire(id: string): Promise<void> {
    await this.#store.call((redis) => redis.zrem(`${keys.messages(shardOf(id))}expiry`, id));
  }

  /** Deletes messages, unless they have meanwhile left these statuses. */
  async forget(ids: string[], statuses: readonly Status[]): Promise<void> {
    const calls = [...groupBy(ids, shardOf)].flatMap(([shard, group]) =>
      [...chunks(group, MESSAGES_PER_CALL)].map((some) =>
        this.#store.run(scripts.forget, keys.messages(shard), [statuses.join(' '), ...some]),
      ),
    );
    await Promise.all(calls);
  }

  async #stored(ids: string[]): Promise<Map<string, string>> {
    const stored = new Map<string, string>();
    const reading = [...groupBy(ids.filter(isId), shardOf)].map(async ([shard, group]) => {
      const prefix = keys.messages(shard);
      const texts = await this.#store.call((redis) => redis.mget(group.map((id) => prefix + id)));
      group.forEach((id, i) => texts[i] && stored.set(id, texts[i]));
    });
    await Promise.all(reading);
    return stored;
  }

  #everyShard<Result>(script: Script, args: (string | number)[]): Promise<Result[]> {
    return Promise.all(
      SHARDS.map((shard) => this.#store.run<Result>(script, keys.messages(shard), args)),
    );
  }
}

function takeUpTo(last: string, sorted: string[]): string[] {
  const end = sorted.findIndex((id) => id > last);
  return sorted.splice(0, end === -1 ? sorted.length : end);
}

/** What `append.lua` does to several messages alike. */
interface Move {
  shard: string;
  revision: number;
  before: Standing;
  after: Standing;
  /** The latest of theirs, which are within one second: the sweep is no more exact than that. */
  expiresAt: number;
  isNews: boolean;
  lines: string[];
}

/** A batch is nearly always one move. */
function movesOf(revisions: Revision[], news?: Set<Revision>): Move[] {
  const moves = new Map<string, Move>();
  for (const each of revisions) {
    const { id, revision } = each.before;
    const [shard, before, after] = [shardOf(id), standingOf(each.before), standingOf(each.after)];
    const expiresAt = each.after.status === 'queued' ? each.after.expiresAt : 0;
    const isNews = news?.has(each) ?? false;
    const key = `${shard}${revision} ${before} ${after} ${Math.ceil(expiresAt / 1000)} ${isNews}`;
    let move = moves.get(key);
    if (!move)
      moves.set(key, (move = { shard, revision, before, after, expiresAt, isNews, lines: [] }));
    move.expiresAt = Math.max(move.expiresAt, expiresAt);
    move.lines.push(`${id}${writeRevision(each)}\n`);
  }
  return [...moves.values()];
}
