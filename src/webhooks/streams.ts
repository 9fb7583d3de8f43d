import { EventEmitter } from 'node:events';
import { GatewayError } from '../core/errors.ts';
import type { Message, Status } from '../core/message.ts';
import { groupBy } from '../pipeline/group-by.ts';
import type { Revision } from '../pipeline/history/stored.ts';
import { keys } from '../store/keys.ts';
import { loadScript } from '../store/script.ts';
import { parseStored, type Store } from '../store/store.ts';

const appendNews = loadScript(import.meta.url, 'append-news.lua');
const keepStream = loadScript(import.meta.url, 'keep-stream.lua');

const KEPT = { entries: 100_000, ms: 24 * 3_600_000 };
const AT_ONCE = 200;

/** The readers of streams, by when each last read. */
const READERS = `${keys.webhooks}readers`;

/** The reader that sees every message. No account can have this name. */
export const EVERY_ACCOUNT = '*';

/** It names its message and no person, so that erasing one need not look here. */
export interface Entry {
  type: 'message.received' | 'message.status';
  id: string;
  status: Status;
  /** How many steps the message had then. */
  steps: number;
  at: number;
}

/** What has become of each account's messages, kept for a day after it last asked. */
export class Streams {
  readonly #store: Store;
  readonly #appended = new EventEmitter().setMaxListeners(0);
  #readers = new Set<string>();

  constructor(store: Store) {
    this.#store = store;
  }

  /** Has a stream kept from now on. */
  async keep(reader: string): Promise<void> {
    await this.#store.call((redis) => redis.zadd(READERS, Date.now(), reader));
    this.#readers.add(reader);
    await this.#store.run(keepStream, keys.stream(reader), [KEPT.ms]);
  }

  async forget(reader: string): Promise<void> {
    await this.#store.call((redis) =>
      Promise.all([redis.zrem(READERS, reader), redis.del(keys.stream(reader))]),
    );
    this.#readers.delete(reader);
  }

  /** Takes in who reads on other nodes. */
  async refresh(): Promise<void> {
    const since = Date.now() - KEPT.ms;
    const readers = await this.#store.call((redis) => redis.zrangebyscore(READERS, since, '+inf'));
    this.#readers = new Set(readers);
  }

  async append(revisions: Revision[]): Promise<void> {
    if (this.#readers.size === 0) return;
    const entries = revisions
      .flatMap(({ before, after }) => (after.status === before.status ? [] : entriesFor(after)))
      .filter(({ reader }) => this.#readers.has(reader));
    const appending = [...groupBy(entries, ({ reader }) => reader)].map(async ([reader, group]) => {
      const texts = group.map(({ entry }) => JSON.stringify(entry));
      await this.#store.run(appendNews, keys.stream(reader), [KEPT.entries, ...texts]);
      this.#appended.emit(`to ${reader}`);
    });
    await Promise.all(appending);
  }

  /** The position of the latest entry. */
  async end(reader: string): Promise<string> {
    const [last] = await this.#store.call((redis) =>
      redis.xrevrange(keys.stream(reader), '+', '-', 'COUNT', 1),
    );
    if (!last) throw new GatewayError('unavailable', 'The stream has ended');
    return last[0];
  }

  /** Some entries after a position. `isGap` if that position is no longer kept. */
  async read(
    reader: string,
    after: string,
  ): Promise<{ entries: [string, Entry][]; last?: string; isGap: boolean }> {
    const found = await this.#store.call((redis) =>
      redis.xrange(keys.stream(reader), after, '+', 'COUNT', AT_ONCE),
    );
    return {
      entries: found
        .filter(([position, [, json]]) => position !== after && json !== '')
        .map(([position, [, json = '']]) => [position, parseStored<Entry>(json)]),
      last: found.at(-1)?.[0],
      isGap: found[0]?.[0] !== after,
    };
  }

  /** Hears when this node has appended for a reader. Gives the way to stop hearing. */
  onAppend(reader: string, listener: () => void): () => void {
    this.#appended.on(`to ${reader}`, listener);
    return () => this.#appended.off(`to ${reader}`, listener);
  }
}

function entriesFor(message: Message): { reader: string; entry: Entry }[] {
  const { id, status, account, envelope, steps } = message;
  const at = steps.at(-1)?.at ?? Date.now();
  const entry: Entry = { type: 'message.status', id, status, steps: steps.length, at };
  const received: Entry = status === 'received' ? { ...entry, type: 'message.received' } : entry;
  return [
    { reader: EVERY_ACCOUNT, entry: received },
    ...(envelope.origin.kind === 'account' ? [{ reader: envelope.origin.name, entry }] : []),
    ...(account === undefined ? [] : [{ reader: account, entry: received }]),
  ];
}
