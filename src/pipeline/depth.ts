import { GatewayError } from '../core/errors.ts';
import type { Store } from '../store/store.ts';
import { countItems } from './backlog/batches.ts';
import type { History } from './history/history.ts';
import type { Queues } from './queues.ts';

interface DepthParts {
  store: Store;
  history: History;
  queues: Queues;
}

/** Bounds the messages that wait. It counts once a second, so a message costs no call to Redis. */
export class Depth {
  readonly #parts: DepthParts;
  readonly #limit: number;
  /** The last count, and what this node has admitted since. */
  #estimate = 0;

  constructor(parts: DepthParts, limit: number) {
    this.#parts = parts;
    this.#limit = limit;
  }

  admit(count: number): void {
    if (this.#estimate >= this.#limit)
      throw new GatewayError(
        'unavailable',
        `The queues are full, at ${this.#limit} messages; try again later`,
      );
    this.#estimate += count;
  }

  async measure(): Promise<void> {
    const { store, history, queues } = this.#parts;
    const before = this.#estimate;
    const [survey, unresolved] = await Promise.all([
      history.sharedSurvey(),
      countItems(store, queues.resolve.bull, ['waiting']),
    ]);
    // Of what is unresolved, the history lacks only what was deposited. A sum would count twice.
    const queued = Math.max(survey.count('queued'), unresolved.waiting);
    this.#estimate += queued + survey.count('scheduled') - before;
  }
}
