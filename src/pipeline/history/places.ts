import { SHARDS } from '../../core/id.ts';
import { keys } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import { type Place, standingsIn } from './standing.ts';

/** Neither bound is included. */
export interface IdRange {
  above?: string;
  below?: string;
  newestFirst?: boolean;
}

/** The first ids of the messages in a place. */
export async function idsIn(
  store: Store,
  place: Place,
  count: number,
  range: IdRange,
): Promise<string[]> {
  const indexes = standingsIn(place).flatMap((standing) =>
    SHARDS.map((shard) => `${keys.messages(shard)}in:${standing}`),
  );
  const { newestFirst } = range;
  const [low, high] = [`(${range.above ?? ''}`, `(${range.below ?? '~'}`];
  const ask = async (end: string, skip: number, most: number) => {
    const found = await store.call((redis) =>
      Promise.all(
        indexes.map((index) =>
          newestFirst
            ? redis.zrevrangebylex(index, high, end, 'LIMIT', skip, most)
            : redis.zrangebylex(index, low, end, 'LIMIT', skip, most),
        ),
      ),
    );
    const ids = found.flat().sort();
    return newestFirst ? ids.reverse() : ids;
  };
  const end = newestFirst ? low : high;
  // Nothing is needed past the point where one index alone has given enough.
  const [horizon] = await ask(end, count - 1, 1);
  const near = horizon === undefined ? [] : await ask(`[${horizon}`, 0, count);
  // It falls short if messages have left meanwhile, which must not pass for the end of the list.
  return (near.length >= count ? near : await ask(end, 0, count)).slice(0, count);
}
