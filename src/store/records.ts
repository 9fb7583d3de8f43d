import { GatewayError } from '../core/errors.ts';
import type { Page, PageRequest } from '../core/page.ts';
import { Slots } from '../core/slots.ts';
import { loadScript } from './script.ts';
import { parseStored, type Store } from './store.ts';

const commit = loadScript(import.meta.url, 'commit.lua');
const follow = loadScript(import.meta.url, 'follow.lua');

/** Lua passes at most 8,000 values to a command. */
const MOST_FOLLOWED = 4000;

/** Only other nodes can collide with a transaction, and one of them wins each round. */
const MOST_ROUNDS = 50;

/** Record names look like `contact:<id>`. `Kinds` gives the type of each kind of record. */
type Kind<Kinds> = keyof Kinds & string;

/** For a kind of record that is not stored as its plain JSON. What it writes is one line. */
export interface Codec<Value> {
  write(value: Value): string;
  read(text: string, id: string): Value;
}

type Codecs = Partial<Record<string, Codec<unknown>>>;

const PLAIN: Codec<unknown> = { write: (value) => JSON.stringify(value), read: parseStored };

type Found = string | null;

interface Entry {
  /** The JSON that was read; empty if there was no record. */
  read: string;
  value: unknown;
  changed: boolean;
  lifeMs?: number;
}

/**
 * JSON records, one sorted index and one change feed under one hash tag. Rules stay in TypeScript:
 * a transaction reads, decides, and writes in one atomic step, and starts over if another node
 * wrote first.
 */
export class Records<Kinds> {
  readonly #store: Store;
  readonly #prefix: string;
  readonly #codecs: Codecs;
  readonly #turn = new Slots(1);

  constructor(store: Store, prefix: string, codecs: Codecs = {}) {
    this.#store = store;
    this.#prefix = prefix;
    this.#codecs = codecs;
  }

  /** A transaction that is never written. */
  snapshot(): Transaction<Kinds> {
    return new Transaction(this.#store, this.#prefix, this.#codecs);
  }

  /** `work` may run more than once, so it must change nothing outside the transaction. */
  transact<T>(work: (transaction: Transaction<Kinds>) => Promise<T>): Promise<T> {
    return this.#turn.run(async () => {
      for (let round = 0; round < MOST_ROUNDS; round++) {
        const transaction = this.snapshot();
        const result = await work(transaction);
        if (await transaction.commit()) return result;
      }
      throw new GatewayError('unavailable', 'The store is too busy; try again later');
    });
  }
}

export class Transaction<Kinds> {
  readonly #store: Store;
  readonly #prefix: string;
  readonly #codecs: Codecs;
  /** By kind, then by id. */
  readonly #entries = new Map<string, Map<string, Entry>>();
  readonly #added: string[] = [];
  /** Each index entry to remove, with how many had been added by then: a later addition stays. */
  readonly #removed = new Map<string, number>();
  /** Ids to move to the end of the change feed (true), or to drop from it (false). */
  readonly #fed = new Map<string, boolean>();
  #isIndexDeferred = false;

  constructor(store: Store, prefix: string, codecs: Codecs) {
    this.#store = store;
    this.#prefix = prefix;
    this.#codecs = codecs;
  }

  /** Reads those records that it has not read yet, in one call. */
  async load(kind: Kind<Kinds>, ids: string[]): Promise<void> {
    const entries = this.#entriesOf(kind);
    const missing = ids.filter((id) => !entries.has(id));
    if (missing.length === 0) return;
    const start = `${this.#prefix}${kind}:`;
    const found = await this.#store.call((redis) => redis.mget(missing.map((id) => start + id)));
    missing.forEach((id, i) => this.#note(kind, id, found[i]));
  }

  /** As `load`, for records that each hold the id of one of the kind `target`. It reads those too. */
  async follow(kind: Kind<Kinds>, ids: string[], target: Kind<Kinds>): Promise<void> {
    const entries = this.#entriesOf(kind);
    const missing = [...new Set(ids.filter((id) => !entries.has(id)))];
    for (let start = 0; start < missing.length; start += MOST_FOLLOWED) {
      const some = missing.slice(start, start + MOST_FOLLOWED);
      const [pointers, targets] = await this.#store.run<[Found[], Found[]]>(follow, this.#prefix, [
        kind,
        target,
        ...some,
      ]);
      let next = 0;
      some.forEach((id, i) => {
        const pointer = pointers[i];
        this.#note(kind, id, pointer);
        if (pointer) this.#note(target, pointer.slice(1, -1), targets[next++]);
      });
    }
  }

  /** A record that has been loaded. */
  get<K extends Kind<Kinds>>(kind: K, id: string): Kinds[K] | undefined {
    const entry = this.#entriesOf(kind).get(id);
    if (!entry) throw new Error(`The record ${kind}:${id} was used before it was loaded`);
    return entry.value as Kinds[K] | undefined;
  }

  async fetch<K extends Kind<Kinds>>(kind: K, id: string): Promise<Kinds[K] | undefined> {
    await this.load(kind, [id]);
    return this.get(kind, id);
  }

  /** Undefined deletes. A record that was not loaded is taken to be new. */
  set<K extends Kind<Kinds>>(
    kind: K,
    id: string,
    value: Kinds[K] | undefined,
    lifeMs?: number,
  ): void {
    const entries = this.#entriesOf(kind);
    entries.set(id, { read: entries.get(id)?.read ?? '', value, changed: true, lifeMs });
  }

  /** As `set`, whatever the record now holds. */
  overwrite<K extends Kind<Kinds>>(kind: K, id: string, value: Kinds[K] | undefined): void {
    this.#entriesOf(kind).set(id, { read: '*', value, changed: true });
  }

  setInFeed(id: string, present: boolean): void {
    this.#fed.set(id, present);
  }

  /** Stored ids that have changed after `sequence`, in the order they last did. */
  async feed(sequence: number, count: number): Promise<{ id: string; sequence: number }[]> {
    const key = `${this.#prefix}feed`;
    const found = await this.#store.call((redis) =>
      redis.zrangebyscore(key, `(${sequence}`, '+inf', 'WITHSCORES', 'LIMIT', 0, count),
    );
    return found.flatMap((id, i) => (i % 2 === 0 ? { id, sequence: Number(found[i + 1]) } : []));
  }

  /** The sequence number of the latest change. */
  async feedEnd(): Promise<number> {
    return Number(await this.#store.call((redis) => redis.get(`${this.#prefix}sequence`)));
  }

  setIndexed(entry: string, present: boolean): void {
    if (present) this.#added.push(entry);
    else this.#removed.set(entry, this.#added.length);
  }

  /** Stored index entries that start with `start`, in order, from after `after`. */
  range(start: string, count: number, after?: string): Promise<string[]> {
    const from = after?.startsWith(start) ? `(${after}` : `[${start}`;
    return this.#store.call((redis) =>
      redis.zrangebylex(`${this.#prefix}index`, from, endOf(start), 'LIMIT', 0, count),
    );
  }

  /** How many stored index entries start with `start`. */
  count(start: string): Promise<number> {
    return this.#store.call((redis) =>
      redis.zlexcount(`${this.#prefix}index`, `[${start}`, endOf(start)),
    );
  }

  /** A page of the index, where its entries are the ids of records of one kind. Those are loaded. */
  async page(kind: Kind<Kinds>, { limit, cursor }: PageRequest): Promise<Page<string>> {
    const found = await this.range('', limit + 1, cursor);
    const items = found.slice(0, limit);
    await this.load(kind, items);
    return { items, next: found.length > limit ? (items.at(-1) ?? null) : null };
  }

  /** False if another node has changed one of the written records since it was read. */
  async commit(): Promise<boolean> {
    const [names, lives, lines]: [string[], number[], string[]] = [[], [], []];
    for (const [kind, entries] of this.#entries)
      for (const [id, { read, value, changed, lifeMs = 0 }] of entries) {
        if (!changed) continue;
        names.push(`${kind}:${id}`);
        lives.push(lifeMs);
        lines.push(read, value === undefined ? '' : (this.#codecs[kind] ?? PLAIN).write(value));
      }
    const removed = [...this.#removed.keys()];
    const isKept = (entry: string, i: number) => i >= (this.#removed.get(entry) ?? 0);
    const added = removed.length === 0 ? this.#added : this.#added.filter(isKept);
    if (names.length + removed.length + added.length + this.#fed.size === 0) return true;
    // Thousands of arguments cost both ends more than one that lists them.
    const now = this.#isIndexDeferred ? [] : added;
    const args = [
      listed([names, lives, removed, now, ...partition(this.#fed)]),
      `${lines.join('\n')}\n`,
      ...(this.#isIndexDeferred ? [listed(added)] : []),
    ];
    return (await this.#store.run<number>(commit, this.#prefix, args)) === 1;
  }

  /** Its new index entries are stored with it, and join the index at the next commit or `catchUp`. */
  deferIndex(): void {
    this.#isIndexDeferred = true;
  }

  async catchUp(): Promise<void> {
    await this.#store.run(commit, this.#prefix, [listed([[], [], [], [], [], []]), '']);
  }

  /** What it has read or written before stays. */
  #note(kind: string, id: string, found?: Found): void {
    const entries = this.#entriesOf(kind);
    if (entries.has(id)) return;
    const value = found ? (this.#codecs[kind] ?? PLAIN).read(found, id) : undefined;
    entries.set(id, { read: found ?? '', value, changed: false });
  }

  #entriesOf(kind: string): Map<string, Entry> {
    let entries = this.#entries.get(kind);
    if (!entries) this.#entries.set(kind, (entries = new Map<string, Entry>()));
    return entries;
  }
}

/** No UTF-8 text holds the byte 0xff, so this bound sorts after everything with that start. */
function endOf(start: string): Buffer {
  return Buffer.concat([Buffer.from(`(${start}`), Buffer.of(0xff)]);
}

/** The names that are set to false, then those set to true. */
function partition(choices: Map<string, boolean>): [string[], string[]] {
  const parts: [string[], string[]] = [[], []];
  for (const [name, isChosen] of choices) parts[isChosen ? 1 : 0].push(name);
  return parts;
}

/** Redis reads no JSON with half a surrogate pair, so such a name becomes what it is in UTF-8. */
function listed(names: unknown[]): string {
  const json = JSON.stringify(names);
  if (!json.includes('\\ud')) return json;
  return JSON.stringify(names, (_, value: unknown) =>
    typeof value === 'string' ? value.replace(/\p{Cs}/gu, '\ufffd') : value,
  );
}
