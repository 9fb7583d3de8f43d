import { LRUCache } from 'lru-cache';
import type { Hop } from '../../../src/core/binding.ts';
import { hash32 } from '../../../src/core/text.ts';
import { Recent } from '../recent.ts';
import { responseTo } from '../syntax/compose.ts';
import { type Request, type Response, writeMessage } from '../syntax/message.ts';
import type { Status } from '../syntax/status.ts';
import type { Transports } from '../transport/transports.ts';

/** Responses echo headers, so a peer chooses their size. */
const MOST_KEPT_BYTES = 32 * 1024 * 1024;

/** Sends the responses of server transactions, and repeats them. Each is known by its transaction's key. */
export class Responses {
  readonly #transports: Transports;
  /** As strings, because a small Buffer holds on to the whole pool that it was cut from. */
  readonly #kept = new LRUCache<string, string>({
    maxSize: MOST_KEPT_BYTES,
    sizeCalculation: (text) => text.length,
  });
  /**
   * Timer J: all that is left of a transaction other than INVITE once it is answered. It runs on
   * every transport, so that a request which a client repeats over TCP is no second message either.
   */
  readonly #completed: Recent<Status | 'kept'>;

  constructor(transports: Transports, lifeMs: number) {
    this.#transports = transports;
    this.#completed = new Recent(lifeMs, (key) => this.forget(key));
  }

  get completedCount(): number {
    return this.#completed.size;
  }

  send(response: Response, to: Hop): Buffer {
    const bytes = writeMessage(response);
    this.#transports.send(to, bytes);
    return bytes;
  }

  /** Its tag follows from the key, so each copy of the request gets the same (RFC 3261 section 8.2.7). */
  sendPlain(key: string, request: Request, status: Status, to: Hop): void {
    this.send(responseTo(request, status, [], hash32(key).toString(36)), to);
  }

  keep(key: string, bytes: Buffer): void {
    this.#kept.set(key, bytes.toString('latin1'));
  }

  forget(key: string): void {
    this.#kept.delete(key);
  }

  complete(key: string, answer: Status | 'kept'): void {
    this.#completed.add(key, answer);
  }

  /** Sends nothing if the response has had to make room. */
  repeat(key: string, to: Hop): void {
    const text = this.#kept.get(key);
    if (text !== undefined) this.#transports.send(to, Buffer.from(text, 'latin1'));
  }

  /** False if no completed transaction has this key. */
  repeatFinal(key: string, request: Request, to: Hop): boolean {
    const answer = this.#completed.get(key);
    if (answer === 'kept') this.repeat(key, to);
    else if (answer !== undefined) this.sendPlain(key, request, answer, to);
    return answer !== undefined;
  }
}
