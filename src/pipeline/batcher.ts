/** Enough to share the cost of a call; few enough that one script does not hold Redis up. */
export const LARGEST_BATCH = 500;

class Batch<Item, Result> {
  readonly items: Item[] = [];
  resolve: (result: Result) => void = () => undefined;
  reject: (error: unknown) => void = () => undefined;
  readonly result = new Promise<Result>((resolve, reject) => {
    [this.resolve, this.reject] = [resolve, reject];
  });
}

/**
 * Gathers what arrives in one turn of the event loop, or while the batch before is under way, into
 * one call. There is no timer: a lone item leaves at once. Batches keep their order.
 */
export class Batcher<Item, Result = void> {
  readonly #call: (items: Item[]) => Promise<Result>;
  readonly #waiting: Batch<Item, Result>[] = [];
  #isBusy = false;

  constructor(call: (items: Item[]) => Promise<Result>) {
    this.#call = call;
  }

  /** Gives the result of the call for the item's whole batch. */
  add(item: Item): Promise<Result> {
    let batch = this.#waiting.at(-1);
    if (!batch || batch.items.length === LARGEST_BATCH) this.#waiting.push((batch = new Batch()));
    batch.items.push(item);
    if (!this.#isBusy) this.#next();
    return batch.result;
  }

  #next(): void {
    const [batch] = this.#waiting;
    this.#isBusy = batch !== undefined;
    if (batch) setImmediate(() => void this.#flush(batch));
  }

  async #flush(batch: Batch<Item, Result>): Promise<void> {
    this.#waiting.shift();
    try {
      batch.resolve(await this.#call(batch.items));
    } catch (error) {
      // Those behind it would each wait for a time-out of their own, and overtake it if they won.
      for (const each of [batch, ...this.#waiting.splice(0)]) each.reject(error);
    }
    this.#next();
  }
}
