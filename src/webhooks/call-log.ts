import { idFloor, timeOf } from '../core/id.ts';
import type { Page, PageRequest } from '../core/page.ts';
import { CALL_STATES, type CallState } from '../core/webhook.ts';
import { Batcher } from '../pipeline/batcher.ts';
import { groupBy } from '../pipeline/group-by.ts';
import type { HistoryBounds } from '../pipeline/history/sweep.ts';
import { keys } from '../store/keys.ts';
import { loadScript } from '../store/script.ts';
import { parseStored, type Store } from '../store/store.ts';
import type { Call, LoggedCall } from './call.ts';

const logCalls = loadScript(import.meta.url, 'log-calls.lua');

const AT_ONCE = 500;
const ACCOUNTS = `${keys.webhooks}logs`;

interface CallFilter {
  state?: CallState;
  subscription?: string;
}

/** How each account's latest calls ended. It is bounded as the history is, for each state. */
export class CallLog {
  /** The attempts that this process has made, by how they ended. */
  readonly made: Record<CallState, number> = { delivered: 0, retrying: 0, failed: 0 };
  readonly #store: Store;
  readonly #bounds: HistoryBounds;
  readonly #batcher = new Batcher<LoggedCall>(async (calls) => {
    const groups = groupBy(calls, ({ account }) => account);
    const entries = (group: LoggedCall[]) =>
      group.flatMap((call) => [call.id, call.state, JSON.stringify(call)]);
    await Promise.all([
      this.#store.call((redis) => redis.sadd(ACCOUNTS, [...groups.keys()])),
      ...[...groups].map(([account, group]) => this.#write(account, entries(group))),
    ]);
  });

  constructor(store: Store, bounds: HistoryBounds) {
    this.#store = store;
    this.#bounds = bounds;
  }

  async add(call: LoggedCall): Promise<void> {
    await this.#batcher.add(call);
    this.made[call.state]++;
  }

  /** The calls that were given up on, and when the newest of them was queued. */
  async failures(): Promise<{ count: number; latest?: number }> {
    const indexes = (await this.accounts()).map((account) => `${keys.callLog(account)}failed`);
    const [counts, newest] = await this.#store.call((redis) =>
      Promise.all([
        Promise.all(indexes.map((key) => redis.zcard(key))),
        Promise.all(indexes.map((key) => redis.zrevrangebylex(key, '+', '-', 'LIMIT', 0, 1))),
      ]),
    );
    const id = newest.flat().sort().at(-1);
    const count = counts.reduce((sum, each) => sum + each, 0);
    return { count, latest: id === undefined ? undefined : timeOf(id) };
  }

  /** Those that have a log. */
  accounts(): Promise<string[]> {
    return this.#store.call((redis) => redis.smembers(ACCOUNTS));
  }

  async find(accounts: string[], id: string): Promise<LoggedCall | undefined> {
    return (await Promise.all(accounts.map((account) => this.#read(account, [id])))).flat()[0];
  }

  /** Whether this attempt at a call has been made already. */
  async isPast({ account, id, attempts, replayedAt = 0 }: Call): Promise<boolean> {
    const [known] = await this.#read(account, [id]);
    if (!known) return false;
    const round = known.replayedAt ?? 0;
    return round === replayedAt ? known.attempts > attempts : round > replayedAt;
  }

  /** Newest first. With a `subscription`, a page may be short and still have a next. */
  async list(
    accounts: string[],
    { state, subscription }: CallFilter,
    { limit, cursor = '~' }: PageRequest,
  ): Promise<Page<LoggedCall>> {
    const count = subscription === undefined ? limit : Math.max(limit, AT_ONCE);
    const newest = await this.#newest(accounts, state ? [state] : CALL_STATES, cursor, count + 1);
    const searched = newest.slice(0, count);
    const reading = [...groupBy(searched, ({ account }) => account)].map(([account, group]) => {
      const ids = group.map(({ id }) => id);
      return this.#read(account, ids);
    });
    const isWanted = ({ to }: Call) =>
      !subscription || ('subscription' in to && to.subscription === subscription);
    const fitting = (await Promise.all(reading)).flat().filter(isWanted).sort(byNewest);
    const items = fitting.slice(0, limit);
    if (fitting.length > limit) return { items, next: items.at(-1)?.id ?? null };
    return { items, next: newest.length > count ? (searched.at(-1)?.id ?? null) : null };
  }

  async *all(accounts: string[], filter: CallFilter): AsyncGenerator<LoggedCall[]> {
    let cursor: string | undefined;
    do {
      const page = await this.list(accounts, filter, { limit: AT_ONCE, cursor });
      yield page.items;
      cursor = page.next ?? undefined;
    } while (cursor !== undefined);
  }

  async forget(isGone: (call: LoggedCall) => boolean): Promise<void> {
    for (const account of await this.accounts()) {
      for await (const calls of this.all([account], {}))
        await this.#write(
          account,
          calls.filter(isGone).flatMap(({ id }) => [id, '', '']),
        );
    }
  }

  async remove(account: string): Promise<void> {
    const all = ['calls', ...CALL_STATES].map((name) => keys.callLog(account) + name);
    await this.#store.call((redis) =>
      Promise.all([redis.unlink(all), redis.srem(ACCOUNTS, account)]),
    );
  }

  /** For accounts that have had no call for a while. */
  async trim(): Promise<void> {
    for (const account of await this.accounts()) await this.#write(account, []);
  }

  /** Up to `count` ids below `cursor` from each account's index of each state, newest first. */
  async #newest(accounts: string[], states: readonly CallState[], cursor: string, count: number) {
    const lists = accounts.flatMap((account) =>
      states.map(async (state) => {
        const ids = await this.#store.call((redis) =>
          redis.zrevrangebylex(keys.callLog(account) + state, `(${cursor}`, '-', 'LIMIT', 0, count),
        );
        return ids.map((id) => ({ account, id }));
      }),
    );
    return (await Promise.all(lists)).flat().sort(byNewest);
  }

  async #read(account: string, ids: string[]): Promise<LoggedCall[]> {
    const found = await this.#store.call((redis) =>
      redis.hmget(`${keys.callLog(account)}calls`, ...ids),
    );
    return found.flatMap((json) => (json === null ? [] : parseStored<LoggedCall>(json)));
  }

  async #write(account: string, entries: string[]): Promise<void> {
    const { maxCount, maxAge } = this.#bounds;
    const args = [maxCount, idFloor(Date.now() - maxAge), ...entries];
    await this.#store.run(logCalls, keys.callLog(account), args);
  }
}

function byNewest(a: { id: string }, b: { id: string }): number {
  return a.id < b.id ? 1 : -1;
}
