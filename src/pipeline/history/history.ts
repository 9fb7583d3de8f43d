import { isId, shardOf, SHARDS } from '../../core/id.ts';
import {
  type Accepted,
  type Message,
  newMessage,
  type Status,
  STATUSES,
  type Step,
  withSteps,
} from '../../core/message.ts';
import { keys } from '../../store/keys.ts';
import { loadScript, type Script } from '../../store/script.ts';
import { parseStored, type Store } from '../../store/store.ts';
import { groupBy } from '../group-by.ts';
import { standingOf } from './places.ts';
import { hashOf, termsOf } from './terms.ts';

const scripts = {
  append: loadScript(import.meta.url, 'append.lua'),
  read: loadScript(import.meta.url, 'read.lua'),
  ids: loadScript(import.meta.url, 'ids.lua'),
  byTerm: loadScript(import.meta.url, 'by-term.lua'),
  count: loadScript(import.meta.url, 'count.lua'),
  forget: loadScript(import.meta.url, 'forget.lua'),
};

type Argument = string | number;

/** A message before and after one revision. If they are the same, it only has to exist. */
export interface Revision {
  before: Message;
  after: Message;
}

/** Messages in Redis, spread over shards. Each call makes one request per shard that it touches. */
export class History {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /**
   * Stores revisions, and gives the ids of messages that someone else had changed first.
   * Those that are `news` enter the outbox in the same step.
   */
  async append(revisions: Revision[], news?: Set<Revision>): Promise<Set<string>> {
    const shards = groupBy(revisions, ({ before }) => shardOf(before.id));
    const stale = await this.#each<Revision, string[]>(scripts.append, shards, (group) => [
      Date.now(),
      news?.size ? group.flatMap((each) => (news.has(each) ? each.after.id : [])).join(' ') : '',
      ...group.flatMap(appendArguments),
    ]);
    return new Set(stale.flat());
  }

  /** The messages that exist, in the order asked for. */
  async read(ids: string[]): Promise<Message[]> {
    const messages = new Map<string, Message>();
    for (const json of await this.#stored(ids)) {
      const message = replay(json);
      if (message) messages.set(message.id, message);
    }
    return ids.flatMap((id) => messages.get(id) ?? []);
  }

  /** Every revision of the messages that exist, oldest first for each. */
  async revisions(ids: string[]): Promise<Revision[]> {
    const revisions: Revision[] = [];
    for (const json of await this.#stored(ids)) replay(json, revisions);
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
          `(${below}`,
          count,
          ...(by ? [by] : STATUSES),
        ]));
    return [...new Set(found.flat())].sort().reverse().slice(0, count);
  }

  /** Some of the oldest messages of these statuses, oldest first, with none left out between. */
  async oldest(statuses: readonly Status[], perShard: number, below?: string): Promise<string[]> {
    const args = ['oldest', below ? `(${below}` : '+', perShard, ...statuses];
    const shards = (await this.#everyShard<string[]>(scripts.ids, args)).map((ids) => ids.sort());
    // A shard that gave all it was asked for may hold more, older than what other shards gave.
    const [horizon] = shards.flatMap((ids) => ids[perShard - 1] ?? []).sort();
    return shards
      .flat()
      .filter((id) => horizon === undefined || id <= horizon)
      .sort();
  }

  async counts(): Promise<Map<Status, number>> {
    const shards = await this.#everyShard<number[]>(scripts.count, [...STATUSES]);
    const total = (i: number) => shards.reduce((sum, counts) => sum + (counts[i] ?? 0), 0);
    return new Map(STATUSES.map((status, i) => [status, total(i)]));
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
    await this.#each(scripts.forget, groupBy(ids, shardOf), (group) => [
      statuses.join(' '),
      ...group,
    ]);
  }

  async #stored(ids: string[]): Promise<string[]> {
    const shards = groupBy(ids.filter(isId), shardOf);
    return (await this.#each<string, string[]>(scripts.read, shards, (group) => group)).flat();
  }

  #each<Item, Result>(
    script: Script,
    shards: Map<string, Item[]>,
    argumentsOf: (items: Item[]) => Argument[],
  ): Promise<Result[]> {
    return Promise.all(
      [...shards].map(([shard, items]) =>
        this.#store.run<Result>(script, keys.messages(shard), argumentsOf(items)),
      ),
    );
  }

  #everyShard<Result>(script: Script, args: Argument[]): Promise<Result[]> {
    return Promise.all(
      SHARDS.map((shard) => this.#store.run<Result>(script, keys.messages(shard), args)),
    );
  }
}

/** The message that `read.lua` has given. Each revision on the way is added to `revisions`. */
function replay(json: string, revisions?: Revision[]): Message | undefined {
  let message: Message | undefined;
  for (const element of parseStored<(string | Accepted | Step[])[]>(json)) {
    if (typeof element === 'string') continue;
    if (!Array.isArray(element)) message = newMessage(element);
    else if (message) {
      const before: Message = message;
      message = withSteps(before, element);
      revisions?.push({ before, after: message });
    }
  }
  return message;
}

function appendArguments({ before, after }: Revision): Argument[] {
  const { id, acceptedAt, expiresAt, envelope, revision } = before;
  const added = after.steps.slice(before.steps.length);
  // Only these steps name someone new.
  const hasTerms =
    revision === 0 || added.some(({ type }) => type === 'routed' || type === 'received');
  const hashes = hasTerms ? termsOf(after).map(hashOf).join(' ') : '';
  const terms = hashes === '' ? '' : `"${hashes}",`;
  const accepted = revision === 0 ? JSON.stringify({ id, acceptedAt, expiresAt, envelope }) : '';
  const [first, steps] =
    after === before ? [terms + accepted, ''] : [accepted, terms + JSON.stringify(added)];
  return [id, revision, first, steps, standingOf(before), standingOf(after), after.expiresAt];
}
