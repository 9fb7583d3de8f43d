import type { TrafficView } from '../../core/traffic-view.ts';
import { CounterWriter } from '../../store/counter-writer.ts';
import { keys } from '../../store/keys.ts';
import { loadScript } from '../../store/script.ts';
import type { Store } from '../../store/store.ts';
import type { Revision } from '../history/stored.ts';
import { Tally } from './tally.ts';

const addTraffic = loadScript(import.meta.url, 'add-traffic.lua');

const POINTS = 60;
/** The seconds that one point of each span covers. */
const STEPS = { '5m': 5, '1h': 60 };
const FINEST_MS = STEPS['5m'] * 1000;

/** The last hour's traffic. Each node counts in memory, and `flush` adds that to the store. */
export class Traffic {
  readonly #store: Store;
  /** By the time when their bucket starts. */
  readonly #unstored = new Map<number, Tally>();
  /** All that has left `#unstored`. */
  readonly #earlier = new Tally();
  readonly #writer: CounterWriter;

  constructor(store: Store) {
    this.#store = store;
    this.#writer = new CounterWriter(store, addTraffic, keys.traffic);
  }

  count(revisions: Revision[]): void {
    if (revisions.length === 0) return;
    const start = Math.floor(Date.now() / FINEST_MS) * FINEST_MS;
    const tally = this.#unstored.get(start) ?? new Tally();
    this.#unstored.set(start, tally);
    for (const revision of revisions) tally.count(revision);
  }

  /** What this process has counted since it started. */
  own(): Tally {
    const parts = [this.#earlier, ...this.#unstored.values()];
    return new Tally().add(parts.flatMap((tally) => tally.fields()));
  }

  flush(): Promise<void> {
    return this.#writer.flush(() => {
      const counters = [...this.#unstored].flatMap(([start, tally]) => {
        this.#earlier.add(tally.fields());
        return Object.values(STEPS).flatMap((step) => countersOf(tally, start, step));
      });
      this.#unstored.clear();
      return counters;
    });
  }

  async read(span: keyof typeof STEPS): Promise<TrafficView> {
    // A full store takes no counts, and still has the earlier ones to show.
    await Promise.allSettled([this.flush()]);
    const [step, now] = [STEPS[span], Date.now()];
    const last = Math.floor(now / 1000 / step);
    const starts = Array.from({ length: POINTS }, (_, i) => (last - POINTS + 1 + i) * step * 1000);
    const stored = await this.#store.call((redis) =>
      Promise.all(starts.map((start) => redis.hgetall(keys.traffic + bucketOf(start, step)))),
    );
    const fields = stored.map((bucket) => Object.entries(bucket));
    const points = starts.map((start, i) => ({
      at: new Date(start).toISOString(),
      seconds: Math.min(Math.max((now - start) / 1000, 1), step),
      ...new Tally().add(fields[i] ?? []).view(),
    }));
    return { step, points, total: new Tally().add(fields.flat()).view() };
  }
}

function countersOf(tally: Tally, time: number, step: number): (string | number)[] {
  const [bucket, life] = [bucketOf(time, step), (POINTS + 1) * step];
  return tally.fields().flatMap((field) => [bucket, life, ...field]);
}

function bucketOf(time: number, step: number): string {
  return `${step}s:${Math.floor(time / 1000 / step)}`;
}
