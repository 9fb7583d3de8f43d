/**
 * What is under way, by key. A Map whose entries come and go leaves behind a chain of old hash
 * tables that still point to them, so V8 would move nearly every value to its old generation. Here
 * those tables point only to emptied slots.
 */
export class UnderWay<Key, Value> {
  readonly #slots = new Map<Key, { value?: Value }>();

  get size(): number {
    return this.#slots.size;
  }

  has(key: Key): boolean {
    return this.#slots.has(key);
  }

  get(key: Key): Value | undefined {
    return this.#slots.get(key)?.value;
  }

  /** In the order they were added. */
  values(): Value[] {
    return [...this.#slots.values()].flatMap(({ value }) => (value === undefined ? [] : [value]));
  }

  set(key: Key, value: Value): void {
    const slot = this.#slots.get(key);
    if (slot) slot.value = value;
    else this.#slots.set(key, { value });
  }

  /** False if it was not there. */
  delete(key: Key): boolean {
    const slot = this.#slots.get(key);
    if (slot) slot.value = undefined;
    return this.#slots.delete(key);
  }

  clear(): void {
    this.#slots.clear();
  }
}
