import { GatewayError } from '../core/errors.ts';
import type { SegmentStore } from '../core/ports.ts';
import { keys } from '../store/keys.ts';
import { loadScript } from '../store/script.ts';
import type { Store } from '../store/store.ts';

const addSegment = loadScript(import.meta.url, 'add-segment.lua');
const removeSegments = loadScript(import.meta.url, 'remove-segments.lua');

const OVERDUE_AT_ONCE = 500;

/** One link's unfinished long messages. */
export class RedisSegments implements SegmentStore {
  readonly #store: Store;
  readonly #prefix: string;
  readonly #most: number;

  constructor(store: Store, link: string, most: number) {
    this.#most = most;
    this.#store = store;
    this.#prefix = keys.link(link);
  }

  async add(
    group: string,
    position: number,
    piece: string,
    deadline: number,
  ): Promise<Map<number, string>> {
    const args = [group, position, piece, deadline, this.#most];
    const flat = await this.#store.replicated(() =>
      this.#store.run<string[]>(addSegment, this.#prefix, args),
    );
    if (flat.length === 0)
      throw new GatewayError(
        'unavailable',
        `${this.#most} long messages are unfinished; try again later`,
      );
    return new Map(flat.flatMap((value, i) => (i % 2 === 1 ? [[Number(flat[i - 1]), value]] : [])));
  }

  overdue(now: number): Promise<string[]> {
    const deadlines = `${this.#prefix}segment-deadlines`;
    return this.#store.call((redis) =>
      redis.zrangebyscore(deadlines, 0, now, 'LIMIT', 0, OVERDUE_AT_ONCE),
    );
  }

  async read(group: string): Promise<Map<number, string>> {
    const pieces = await this.#store.call((redis) =>
      redis.hgetall(`${this.#prefix}segments:${group}`),
    );
    return new Map(Object.entries(pieces).map(([position, piece]) => [Number(position), piece]));
  }

  async remove(
    group: string,
    pieces: Map<number, string>,
    trace = { text: '', lifeMs: 0 },
  ): Promise<void> {
    const args = [group, trace.text, trace.lifeMs, ...[...pieces].flat()];
    await this.#store.run(removeSegments, this.#prefix, args);
  }

  async traceOf(group: string): Promise<string | undefined> {
    return (
      (await this.#store.call((redis) => redis.get(`${this.#prefix}joined:${group}`))) ?? undefined
    );
  }
}
