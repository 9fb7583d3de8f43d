/** The index of where messages stand in the queues. `append.lua` keeps it with each revision. */
import { shardOf, SHARDS } from '../../core/id.ts';
import type { Message } from '../../core/message.ts';
import { keys } from '../../store/keys.ts';
import { loadScript } from '../../store/script.ts';
import type { Store } from '../../store/store.ts';
import { groupBy } from '../group-by.ts';

const countPlaces = loadScript(import.meta.url, 'count-places.lua');
const addPlaces = loadScript(import.meta.url, 'add-places.lua');

/** A state and the name of a queue, such as `waiting link.carrier`. */
export type Place = string;

export const SCHEDULED: Place = 'delayed scheduled';

/** Made once for each link, since every revision of every message needs two. */
const standings = new Map<string | undefined, ReturnType<typeof standingsOn>>();

function standingsOn(link?: string) {
  const queue = link === undefined ? 'resolve' : `link.${link}`;
  return {
    waiting: `queued waiting ${queue}`,
    delayed: `queued delayed ${queue}`,
    failed: `failed failed ${queue}`,
    expired: `expired failed ${queue}`,
  };
}

/** Its status, and then its place if that is indexed. What waits to be resolved lies in jobs. */
export function standingOf({ status, delivery, retryAt, steps }: Message): string {
  const hasFailed = status === 'failed' || status === 'expired';
  if (!hasFailed && (status !== 'queued' || !delivery)) return status;
  let known = standings.get(delivery?.link);
  if (!known) standings.set(delivery?.link, (known = standingsOn(delivery?.link)));
  if (hasFailed) return known[status];
  return retryAt !== undefined || steps.at(-1)?.type === 'waiting' ? known.delayed : known.waiting;
}

export function placeOf(message: Message): Place | undefined {
  if (message.status === 'scheduled') return SCHEDULED;
  return standingOf(message).slice(message.status.length + 1) || undefined;
}

export interface Holding {
  count: number;
  /** The lowest id. */
  first: string;
}

/** Neither bound is included. */
export interface IdRange {
  above?: string;
  below?: string;
  newestFirst?: boolean;
}

export class Places {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Each place that holds a message. */
  async holdings(): Promise<Map<Place, Holding>> {
    const shards = SHARDS.map((shard) =>
      this.#store.run<[Place, number, string][]>(countPlaces, keys.messages(shard), [SCHEDULED]),
    );
    const found = new Map<Place, Holding>();
    for (const [place, count, first] of (await Promise.all(shards)).flat()) {
      const sum = found.get(place) ?? { count: 0, first };
      found.set(place, { count: sum.count + count, first: first < sum.first ? first : sum.first });
    }
    return found;
  }

  async ids(place: Place, count: number, range: IdRange): Promise<string[]> {
    const index = place === SCHEDULED ? 'status:scheduled' : `place:${place}`;
    const { newestFirst } = range;
    const [low, high] = [`(${range.above ?? ''}`, `(${range.below ?? '~'}`];
    const ask = async (end: string, skip: number, most: number) => {
      const shards = SHARDS.map((shard) =>
        this.#store.call((redis) =>
          newestFirst
            ? redis.zrevrangebylex(keys.messages(shard) + index, high, end, 'LIMIT', skip, most)
            : redis.zrangebylex(keys.messages(shard) + index, low, end, 'LIMIT', skip, most),
        ),
      );
      const ids = (await Promise.all(shards)).flat().sort();
      return newestFirst ? ids.reverse() : ids;
    };
    const end = newestFirst ? low : high;
    // Nothing is needed past the point where one shard alone has given enough.
    const [horizon] = await ask(end, count - 1, 1);
    const near = horizon === undefined ? [] : await ask(`[${horizon}`, 0, count);
    // It falls short if messages have left meanwhile, which must not pass for the end of the list.
    return (near.length >= count ? near : await ask(end, 0, count)).slice(0, count);
  }

  /** For messages that were stored before there was this index. */
  async add(messages: Message[]): Promise<void> {
    const entryOf = (message: Message) => {
      const place = placeOf(message);
      return place === undefined ? [] : [message.id, message.revision, place];
    };
    const adding = [...groupBy(messages, ({ id }) => shardOf(id))].map(([shard, group]) =>
      this.#store.run(addPlaces, keys.messages(shard), group.flatMap(entryOf)),
    );
    await Promise.all(adding);
  }
}
