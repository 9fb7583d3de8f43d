import { keys } from '../../store/keys.ts';
import { loadScript } from '../../store/script.ts';
import type { Store } from '../../store/store.ts';
import { Batcher } from '../batcher.ts';

const takeRate = loadScript(import.meta.url, 'take-rate.lua');

interface Request {
  name: string;
  count: number;
  rate: number;
  isAllowed?: boolean;
}

/** Rates that hold across nodes. */
export class Rates {
  readonly #requests: Batcher<Request>;

  constructor(store: Store) {
    this.#requests = new Batcher(async (requests) => {
      const args = requests.flatMap(({ name, count, rate }) => [name, count, rate]);
      const answers = await store.run<number[]>(takeRate, keys.usage, args);
      for (const [i, request] of requests.entries()) request.isAllowed = answers[i] === 1;
    });
  }

  /** Answers come in the order of the calls. */
  async take(name: string, count: number, rate: number): Promise<boolean> {
    const request: Request = { name, count, rate };
    await this.#requests.add(request);
    return request.isAllowed ?? false;
  }
}
