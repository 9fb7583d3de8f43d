/** Slows guessing. Every login, on any protocol, passes through here. */
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { atMost } from '../core/cache.ts';
import { GatewayError } from '../core/errors.ts';
import type { Logger } from '../core/ports.ts';
import { Slots } from '../core/slots.ts';
import type { Store } from '../store/store.ts';
import { Failures, FREE_BY_NAME, networkOf, type Standing } from './failures.ts';

/** Logins that wait on one node. As many again are kept for familiar clients. */
const MOST_WAITING = 1000;
/** And of those, for one counter, so that one client cannot take them all. */
const MOST_WAITING_ALIKE = 250;
const REPEAT_STEP_MS = 100;
const LONGEST_REPEAT_MS = 500;

export interface Attempt<Who> {
  /** What is guessed at: a name or the id of a key. */
  subject: string;
  address: string;
  /** The name of the record that the checks are given. */
  record: string;
  /** The same for the same name and secret. It tells nothing of the secret. */
  fingerprint?: () => string;
  /** Takes no time. Undefined if it is wrong, or if only `check` can tell. */
  recognise(record: string | null): Who | undefined;
  check?(record: string | null): Promise<Who | undefined>;
}

export class Throttle {
  /** Logins on this node that were wrong, or were refused unchecked. */
  readonly failed = { wrong: 0, throttled: 0 };
  readonly #failures: Failures;
  readonly #log: Logger;
  /** scrypt shares Node's four threads with file writes; guessing must not starve those. */
  readonly #checking = new Slots(2);
  /** By counter. These count as failures too, or a burst would pass before its first is counted. */
  readonly #undecided = new Map<string, number>();
  #waiting = 0;
  /** How often each wrong secret has come again. */
  readonly #refuted = new LRUCache<string, { repeats: number }>({
    ...atMost(10_000),
    ttl: 15 * 60_000,
  });
  readonly #logged = new LRUCache<string, true>({ ...atMost(10_000), ttl: 60_000 });

  constructor(store: Store, log: Logger) {
    this.#failures = new Failures(store);
    this.#log = log;
  }

  /**
   * Undefined if the login is wrong; throws if it gets no turn. `isPrompt` says that it was right
   * and that nothing slowed it, which takes a single read.
   */
  async admit<Who>(attempt: Attempt<Who>): Promise<{ who?: Who; isPrompt: boolean }> {
    const standing = await this.#standing(attempt);
    const isSlowed = standing.counters.some(
      ({ name, free, failures }) => failures + (this.#undecided.get(name) ?? 0) >= free,
    );
    const recognised = isSlowed ? undefined : attempt.recognise(standing.record);
    const who = recognised ?? (await this.#examine(attempt, standing));
    if (who !== undefined) await standing.welcome();
    else this.failed.wrong++;
    return { who, isPrompt: recognised !== undefined };
  }

  #standing({ subject, address, record }: Attempt<unknown>): Promise<Standing> {
    return this.#failures.standing(subject, networkOf(address), record);
  }

  async #examine<Who>(attempt: Attempt<Who>, standing: Standing): Promise<Who | undefined> {
    const { counters, isFamiliar } = standing;
    const undecided = (name: string) => this.#undecided.get(name) ?? 0;
    if (
      this.#waiting >= MOST_WAITING * (isFamiliar ? 2 : 1) ||
      counters.some(({ name }) => undecided(name) >= MOST_WAITING_ALIKE)
    )
      throw this.#refusal(attempt);

    const count = (change: number) => {
      this.#waiting += change;
      for (const { name } of counters) {
        if (undecided(name) + change === 0) this.#undecided.delete(name);
        else this.#undecided.set(name, undecided(name) + change);
      }
    };
    const fingerprint = attempt.fingerprint?.();
    const refuted = fingerprint === undefined ? undefined : this.#refuted.get(fingerprint);
    count(1);
    try {
      const who = await (refuted
        ? this.#repeat(attempt, ++refuted.repeats)
        : this.#inTurn(attempt, standing));
      if (fingerprint === undefined) return who;
      if (who !== undefined) this.#refuted.delete(fingerprint);
      else if (!refuted) this.#refuted.set(fingerprint, { repeats: 0 });
      return who;
    } finally {
      count(-1);
    }
  }

  /** It waits before it is checked, so that right and wrong take as long. */
  async #inTurn<Who>(attempt: Attempt<Who>, standing: Standing): Promise<Who | undefined> {
    const { counters, isFamiliar } = standing;
    const decide = async () => {
      const who = await this.#check(attempt);
      if (who !== undefined) await this.#failures.acquit(counters);
      return who;
    };
    // Counted only once it has a slot, so that many right logins at once do not slow each other.
    const { wait, who } = await this.#checking.run(async () => {
      const wait = await this.#failures.takeTurn(counters);
      return { wait, who: wait === 0 ? await decide() : undefined };
    }, isFamiliar);
    if (wait === undefined) throw this.#refusal(attempt);
    if (wait === 0) return who;
    await this.#wait(attempt, wait);
    return this.#checking.run(decide, isFamiliar);
  }

  /** A client left with an old password guesses nothing new, so it slows only itself. */
  async #repeat<Who>(attempt: Attempt<Who>, repeats: number): Promise<Who | undefined> {
    const wait = Math.min((repeats - FREE_BY_NAME + 1) * REPEAT_STEP_MS, LONGEST_REPEAT_MS);
    if (wait > 0) await this.#wait(attempt, wait);
    return this.#checking.run(() => this.#check(attempt));
  }

  /** Reads again, since a key may have been revoked during the wait. */
  async #check<Who>(attempt: Attempt<Who>): Promise<Who | undefined> {
    const { record } = await this.#standing(attempt);
    return attempt.check ? attempt.check(record) : attempt.recognise(record);
  }

  async #wait(attempt: Attempt<unknown>, wait: number): Promise<void> {
    this.#report(attempt, 'Logins are slowed after failures');
    await sleep(wait, undefined, { ref: false });
  }

  #refusal(attempt: Attempt<unknown>): GatewayError {
    this.failed.throttled++;
    this.#report(attempt, 'Logins are refused unchecked after failures');
    return new GatewayError('too_many_logins', 'Too many logins have failed; try again later');
  }

  /** Once a minute for an address. Without the name, which may be a password in the wrong field. */
  #report({ address }: Attempt<unknown>, message: string): void {
    const entry = `${networkOf(address)} ${message}`;
    if (this.#logged.has(entry)) return;
    this.#logged.set(entry, true);
    this.#log.warn({ address }, message);
  }
}
