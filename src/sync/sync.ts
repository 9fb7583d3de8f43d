/** The rules, and the address book that they give each device. */
import type { Book } from '../book/book.ts';
import { type Account, hasScope, mayActAs } from '../core/account.ts';
import { Lanes } from '../core/lanes.ts';
import type { Store } from '../store/store.ts';
import { type Grant, grantsOf } from './grants.ts';
import { Ledger } from './ledger.ts';
import { type Owned, type Rule, Rules } from './rules.ts';

/** One device's address book, under its rules as they were when it was opened. */
export interface DeviceBook extends Owned {
  grants: Grant[];
  ledger: Ledger;
  /** For whatever changes the ledger. */
  inTurn: <T>(work: () => Promise<T>) => Promise<T>;
}

export class Sync {
  readonly rules: Rules;
  readonly #store: Store;
  readonly #book: Book;
  /** By device. */
  readonly #turns = new Lanes();

  constructor(store: Store, book: Book) {
    this.#store = store;
    this.#book = book;
    this.rules = new Rules(store, book, (device) =>
      this.#turns.run(device, () => new Ledger(store, book, device, []).clear()),
    );
  }

  /** Undefined unless the device has a rule, and the account may act as its identity. */
  async open(account: Account, device: string): Promise<DeviceBook | undefined> {
    const rules = await this.rules.ofDevice(device);
    const owned = rules.flatMap(endsOf).find((end) => end.device.id === device);
    if (!owned || !mayActAs(account, owned.device.identity)) return undefined;
    const grants = grantsOf(device, rules);
    return {
      ...owned,
      grants,
      ledger: new Ledger(this.#store, this.#book, device, grants),
      inTurn: (work) => this.#turns.run(device, work),
    };
  }

  async *booksOf(account: Account): AsyncGenerator<DeviceBook> {
    const rules = hasScope(account, 'admin')
      ? this.rules.all()
      : await this.rules.ofIdentities(account.identities);
    const seen = new Set<string>();
    for await (const rule of rules)
      for (const { device } of endsOf(rule)) {
        if (seen.has(device.id) || !mayActAs(account, device.identity)) continue;
        seen.add(device.id);
        const book = await this.open(account, device.id);
        if (book) yield book;
      }
  }
}

function endsOf({ from, to }: Rule): Owned[] {
  return [from, to];
}
