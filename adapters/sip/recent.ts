/** An entry outlasts its time by at most one part in this many. */
const GENERATIONS = 8;

interface Generation<Value> {
  /** Until when it takes new entries. */
  closesAt: number;
  entries: Map<string, Value>;
}

/** A map that forgets. It does so a generation at a time, so that an entry needs no timer or date. */
export class Recent<Value> {
  readonly #lifeMs: number;
  readonly #onForget?: (key: string, value: Value) => void;
  /** The newest first. */
  readonly #generations: Generation<Value>[] = [];

  constructor(lifeMs: number, onForget?: (key: string, value: Value) => void) {
    this.#lifeMs = lifeMs;
    this.#onForget = onForget;
  }

  get size(): number {
    return this.#living().reduce((sum, { entries }) => sum + entries.size, 0);
  }

  get(key: string): Value | undefined {
    return this.#living()
      .find(({ entries }) => entries.has(key))
      ?.entries.get(key);
  }

  /** For a key that it does not hold. */
  add(key: string, value: Value): void {
    const now = performance.now();
    let [newest] = this.#generations;
    if (!newest || newest.closesAt <= now) {
      newest = { closesAt: now + this.#lifeMs / GENERATIONS, entries: new Map() };
      this.#generations.unshift(newest);
    }
    newest.entries.set(key, value);
  }

  delete(key: string): void {
    for (const { entries } of this.#generations) entries.delete(key);
  }

  #living(): Generation<Value>[] {
    const limit = performance.now() - this.#lifeMs;
    while ((this.#generations.at(-1)?.closesAt ?? Infinity) <= limit)
      this.#generations.pop()?.entries.forEach((value, key) => this.#onForget?.(key, value));
    return this.#generations;
  }
}
