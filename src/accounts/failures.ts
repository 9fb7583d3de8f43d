/** The counts of failed logins, and the addresses that each name has signed in from. */
import { createHash } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { unmapped } from '../core/networks.ts';
import { keys } from '../store/keys.ts';
import { loadScript } from '../store/script.ts';
import type { Store } from '../store/store.ts';
import { keepNewest } from './keep-newest.ts';

const takeTurn = loadScript(import.meta.url, 'take-turn.lua');
const acquit = loadScript(import.meta.url, 'acquit.lua');

/** Failures that slow nothing. Many people may share an address. */
export const FREE_BY_NAME = 5;
const FREE_BY_ADDRESS = 10;
/** Failures are forgotten one after another, each in this time. */
const FAILURE_LIFE_MS = 60_000;
/** The gap between turns doubles with each failure, up to 8 s. */
const FIRST_GAP_MS = 250;
const DOUBLINGS = 5;
const LONGEST_WAIT_MS = 10_000;

const DAY_MS = 24 * 60 * 60 * 1000;
const FAMILIAR_FOR_MS = 30 * DAY_MS;
const FAMILIAR_PER_NAME = 1000;

export interface Counter {
  name: string;
  free: number;
  failures: number;
}

/** How a name at an address stands. */
export interface Standing {
  /** It has signed in from there. Then only its failures from there count, and no stranger's. */
  isFamiliar: boolean;
  counters: Counter[];
  /** The record that was read along. */
  record: string | null;
  /** Notes that it has signed in. Writes once a day at most, and never fails. */
  welcome(): Promise<void>;
}

export class Failures {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /** One read, which also fetches the record that the login is checked against. */
  async standing(subject: string, network: string, recordName: string): Promise<Standing> {
    const [who, where] = [digest(subject), digest(network)];
    const marker = `familiar:${who}:${where}`;
    // Whatever names and addresses are tried, each kind has 65,536 counters.
    const byName = `failures:name:${who.slice(0, 4)}`;
    const byAddress = `failures:address:${where.slice(0, 4)}`;
    const byBoth = `failures:both:${who}:${where}`;
    const names = [recordName, marker, byName, byAddress, byBoth];
    const found = await this.#store.call((redis) =>
      redis.mget(names.map((name) => keys.accounts + name)),
    );
    const [record = null, seenAt = null] = found;
    const counter = (name: string, free: number): Counter => {
      const clearAt = parseInt(found[names.indexOf(name)] ?? '0');
      const failures = Math.ceil((clearAt - Date.now()) / FAILURE_LIFE_MS);
      return { name, free, failures: Math.max(failures, 0) };
    };
    const isFamiliar = seenAt !== null;
    return {
      isFamiliar,
      record,
      counters: isFamiliar
        ? [counter(byBoth, FREE_BY_NAME)]
        : [counter(byName, FREE_BY_NAME), counter(byAddress, FREE_BY_ADDRESS)],
      welcome: async () => {
        const now = Date.now();
        if (now - Number(seenAt) < DAY_MS) return;
        const group = {
          name: `familiars:${who}`,
          most: FAMILIAR_PER_NAME,
          lifeMs: FAMILIAR_FOR_MS,
        };
        const seen = { name: marker, value: now, lifeMs: FAMILIAR_FOR_MS };
        await Promise.allSettled([keepNewest(this.#store, group, seen)]);
      },
    };
  }

  /** Counts a failure in advance. Gives the time to wait, or undefined if there is no turn. */
  async takeTurn(counters: Counter[]): Promise<number | undefined> {
    const wait = await this.#store.run<number>(takeTurn, keys.accounts, [
      ...[Date.now(), FAILURE_LIFE_MS, FIRST_GAP_MS, DOUBLINGS, LONGEST_WAIT_MS],
      ...counters.flatMap(({ name, free }) => [name, free]),
    ]);
    return wait < 0 ? undefined : wait;
  }

  async acquit(counters: Counter[]): Promise<void> {
    const names = counters.map(({ name }) => name);
    await this.#store.run(acquit, keys.accounts, [Date.now(), FAILURE_LIFE_MS, ...names]);
  }
}

/** Whoever has one IPv6 address has its whole /64. */
export function networkOf(clientAddress: string): string {
  const [address = ''] = unmapped(clientAddress).split('%');
  if (!isIPv6(address)) return address;
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  const prefix = [...head, ...zeros, ...tail].slice(0, 4);
  return `${prefix.map((group) => parseInt(group, 16).toString(16)).join(':')}::/64`;
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 24);
}
