/**
 * The transactions under way, by key. A Map whose entries come and go leaves behind a chain of old
 * hash tables that still point to them, so V8 would move nearly every transaction to its old
 * generation. Here those tables point only to emptied slots.
 */
export class Table<Transaction> {
  readonly #slots = new Map<string, { transaction?: Transaction }>();

  get size(): number {
    return this.#slots.size;
  }

  get(key: string): Transaction | undefined {
    return this.#slots.get(key)?.transaction;
  }

  all(): Transaction[] {
    return [...this.#slots.values()].flatMap(({ transaction }) => transaction ?? []);
  }

  add(key: string, transaction: Transaction): void {
    this.#slots.set(key, { transaction });
  }

  delete(key: string): void {
    const slot = this.#slots.get(key);
    if (slot) slot.transaction = undefined;
    this.#slots.delete(key);
  }
}
