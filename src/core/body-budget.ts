/** Bounds the memory that the large bodies of all protocols take together. */
import { GatewayError } from './errors.ts';

/** Up to this a body is not counted, so ordinary messages pass while the budget is spent. */
const SMALL = 64 * 1024;
/** A body that has not grown by `SMALL` in this time gives way when room is needed. */
const STALL_MS = 3000;

export class BodyBudget {
  readonly #limit: number;
  readonly #held = new Map<Body, number>();
  #total = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Whether the body may have this size. One that is alone always may. */
  grant(body: Body, size: number): boolean {
    this.release(body);
    const fits = () => this.#total === 0 || this.#total + size <= this.#limit;
    if (!fits()) for (const other of this.#held.keys()) if (other.isStalled) other.drop();
    if (!fits()) return false;
    this.#held.set(body, size);
    this.#total += size;
    return true;
  }

  release(body: Body): void {
    this.#total -= this.#held.get(body) ?? 0;
    this.#held.delete(body);
  }
}

/** Bytes count as they come, so a size that is only announced takes no room from others. */
export class Body {
  size = 0;
  readonly #budget: BodyBudget;
  #state: 'arriving' | 'whole' | 'dropped' = 'arriving';
  #chunks: Uint8Array[] = [];
  #progress = { size: 0, at: 0 };

  constructor(budget: BodyBudget) {
    this.#budget = budget;
  }

  get isCounted(): boolean {
    return this.size > SMALL;
  }

  get isStalled(): boolean {
    return this.#state === 'arriving' && Date.now() - this.#progress.at > STALL_MS;
  }

  /** False once the body has been dropped. */
  add(chunk: Uint8Array): boolean {
    this.size += chunk.length;
    if (this.size > this.#progress.size + SMALL)
      this.#progress = { size: this.size, at: Date.now() };
    if (this.#state === 'dropped') return false;
    this.#chunks.push(chunk);
    if (!this.isCounted || this.#budget.grant(this, this.size)) return true;
    this.drop();
    return false;
  }

  /** The bytes, which go on being counted until `drop`. Throws if there was no room for them. */
  finish(): Buffer {
    if (this.#state === 'dropped')
      throw new GatewayError('unavailable', 'Too many large messages at once; try again later');
    this.#state = 'whole';
    return Buffer.concat(this.#chunks.splice(0));
  }

  drop(): void {
    this.#state = 'dropped';
    this.#chunks = [];
    this.#budget.release(this);
  }
}
