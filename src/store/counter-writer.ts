import { randomToken } from '../core/id.ts';
import { Slots } from '../core/slots.ts';
import type { Script } from './script.ts';
import type { Store } from './store.ts';

type Arguments = (string | number)[];

/** Adds counts to Redis exactly once. Its script is given a writer and a batch number first. */
export class CounterWriter {
  readonly #run: (args: Arguments) => Promise<unknown>;
  readonly #turn = new Slots(1);
  readonly #id = randomToken(12);
  #batches = 0;
  /** A write that timed out may have run, so it is repeated as it was, under its number. */
  #batch?: Arguments;

  constructor(store: Store, script: Script, prefix: string) {
    this.#run = (args) => store.run(script, prefix, args);
  }

  /** `take` hands over what has been counted, if anything, once the batch before is stored. */
  flush(take: () => Arguments): Promise<void> {
    return this.#turn.run(async () => {
      await this.#storeBatch();
      const counts = take();
      if (counts.length > 0) this.#batch = [this.#id, ++this.#batches, ...counts];
      await this.#storeBatch();
    });
  }

  async #storeBatch(): Promise<void> {
    if (this.#batch) await this.#run(this.#batch);
    this.#batch = undefined;
  }
}
