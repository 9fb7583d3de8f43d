import { Slots } from '../core/slots.ts';

/** Work that one node does at a time. */
export interface Duty {
  isWanted(): boolean;
  /** Starts the work, and gives the way to stop it. */
  start(): () => Promise<void>;
}

interface LeaseParts {
  /** Whether the store has confirmed this node's leases lately. */
  isFresh: () => boolean;
  /** The duty has stopped, so the lease may be given up. */
  onStopped: () => void;
  onError: (error: unknown) => void;
}

/** Runs a duty for as long as this node has its lease. */
export class Lease {
  /** What the store last granted, if anything. */
  term?: string;
  readonly #duty: Duty;
  readonly #parts: LeaseParts;
  readonly #turn = new Slots(1);
  #work?: { term: string; stop: () => Promise<void> };
  #isEnded = false;

  constructor(duty: Duty, parts: LeaseParts) {
    this.#duty = duty;
    this.#parts = parts;
  }

  /** It is given up only once the work has stopped. One that has ended is kept for its successor. */
  get isClaimed(): boolean {
    if (this.#isEnded) return this.term !== undefined;
    return this.#duty.isWanted() || this.#isKept;
  }

  /** Whether no other node can have it now. It reads the clock, since the process may have slept. */
  get isHeld(): boolean {
    return this.#isKept && this.#parts.isFresh();
  }

  /** Starts or stops the duty, as the term and the duty's wish now are. */
  review(): Promise<void> {
    const isWanted = () => !this.#isEnded && this.#duty.isWanted();
    const reviewing = this.#turn.run(async () => {
      if (this.#work && !(this.#isKept && isWanted())) {
        await this.#work.stop().catch(this.#parts.onError);
        this.#work = undefined;
        this.#parts.onStopped();
      }
      if (!this.#work && this.term !== undefined && isWanted())
        this.#work = { term: this.term, stop: this.#duty.start() };
    });
    return reviewing.catch(this.#parts.onError);
  }

  /** Stops the duty for good. */
  end(): Promise<void> {
    this.#isEnded = true;
    return this.review();
  }

  get #isKept(): boolean {
    return this.#work !== undefined && this.#work.term === this.term;
  }
}
