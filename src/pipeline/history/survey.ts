import type { Status } from '../../core/message.ts';
import { hasStatus, type Place, placeIn, type Standing } from './standing.ts';

export interface Holding {
  count: number;
  /** The lowest id. */
  first: string;
}

/** What `survey.lua` says of one shard. */
export type ShardSurvey = [[Standing, count: number, first: string][], string, string];

/** What the history holds at one moment. */
export class Survey {
  /** When the next queued message expires. */
  readonly nextExpiry: number;
  /** When the oldest entry of the outbox was made. */
  readonly oldestNews: number;
  readonly #holdings = new Map<Standing, Holding>();

  constructor(shards: ShardSurvey[]) {
    for (const [standing, count, first] of shards.flatMap(([standings]) => standings))
      this.#holdings.set(standing, together({ count, first }, this.#holdings.get(standing)));
    this.nextExpiry = earliest(shards.map(([, expiry]) => expiry));
    this.oldestNews = earliest(shards.map(([, , news]) => news));
  }

  /** Undefined if no message has one of these statuses. */
  of(...statuses: readonly Status[]): Holding | undefined {
    let sum: Holding | undefined;
    for (const [standing, holding] of this.#holdings)
      if (statuses.some((status) => hasStatus(standing, status))) sum = together(holding, sum);
    return sum;
  }

  count(status: Status): number {
    return this.of(status)?.count ?? 0;
  }

  /** Each place that holds a message. */
  places(): Map<Place, Holding> {
    const held = new Map<Place, Holding>();
    for (const [standing, holding] of this.#holdings) {
      const place = placeIn(standing);
      if (place) held.set(place, together(holding, held.get(place)));
    }
    return held;
  }
}

function together(one: Holding, other?: Holding): Holding {
  if (!other) return one;
  const first = one.first < other.first ? one.first : other.first;
  return { count: one.count + other.count, first };
}

function earliest(times: string[]): number {
  return Math.min(...times.filter(Boolean).map(Number));
}
