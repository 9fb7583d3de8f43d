import { type Account, hasScope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { limits } from '../core/limits.ts';
import { claimKey, conflicts, objectionTo, type Subscription } from '../core/subscription.ts';
import { quote } from '../core/text.ts';
import type { Topic } from '../core/webhook.ts';
import { groupBy } from '../pipeline/group-by.ts';
import { keys } from '../store/keys.ts';
import { Records, type Transaction } from '../store/records.ts';
import type { Store } from '../store/store.ts';

const ALL = 'all';

interface Kinds {
  subscription: Subscription;
  /** Rewritten with each change, so that two nodes cannot register conflicting ones at once. */
  version: string;
}

/** Every subscription, held in memory so that routing a message asks the store for none. */
export class Subscriptions {
  readonly #records: Records<Kinds>;
  #version?: string;
  #all = new Map<string, Subscription>();
  #byClaim = new Map<string, Subscription[]>();
  #byTopic = new Map<string, Subscription[]>();

  constructor(store: Store) {
    this.#records = new Records(store, keys.subscriptions);
  }

  get claimMessages(): boolean {
    return this.#byClaim.size > 0;
  }

  readonly claiming = (key: string): Subscription[] => this.#byClaim.get(key) ?? [];

  /** Those with a URL that want a topic for this account's sake; with none given, for every account's. */
  hearing(topic: Topic, account = ''): Subscription[] {
    return this.#byTopic.get(`${topic} ${account}`) ?? [];
  }

  find(id: string): Subscription | undefined {
    return this.#all.get(id);
  }

  /** Those that an account may see, oldest first. */
  async visibleTo(account: Account): Promise<Subscription[]> {
    await this.refresh();
    const isAdmin = hasScope(account, 'admin');
    return [...this.#all.values()].filter((each) => isAdmin || each.account === account.name);
  }

  async get(id: string, account: Account): Promise<Subscription> {
    const found = (await this.visibleTo(account)).find((each) => each.id === id);
    if (!found) throw noSuchSubscription(id);
    return found;
  }

  /** Takes in what other nodes have changed. */
  async refresh(): Promise<void> {
    const records = this.#records.snapshot();
    const before = this.#version;
    const version = await records.fetch('version', ALL);
    if (version === before) return;
    const all = await readAll(records);
    // A later reading may have finished first.
    if (this.#version !== before) return this.refresh();
    const claims = all.filter(({ topics }) => topics.includes('messages'));
    this.#version = version;
    this.#all = new Map(all.map((each) => [each.id, each]));
    this.#byClaim = groupBy(claims, claimKey);
    this.#byTopic = byTopic(all);
  }

  add(subscription: Subscription): Promise<void> {
    return this.#put(subscription, true);
  }

  replace(subscription: Subscription): Promise<void> {
    return this.#put(subscription, false);
  }

  async #put(subscription: Subscription, isNew: boolean): Promise<void> {
    await this.#change((all, records) => {
      const others = all.filter(({ id }) => id !== subscription.id);
      // It may have been ended while its new URL was checked.
      if (!isNew && others.length === all.length) throw noSuchSubscription(subscription.id);
      const own = others.filter(({ account }) => account === subscription.account);
      if (own.length >= limits.subscriptionsPerAccount) {
        const message = `An account has at most ${limits.subscriptionsPerAccount} subscriptions`;
        throw new GatewayError('too_large', message);
      }
      const rival = others.find((other) => conflicts(subscription, other));
      if (rival)
        throw conflictWith(own.includes(rival) ? `The subscription ${rival.id}` : undefined);
      records.set('subscription', subscription.id, subscription);
      records.setIndexed(subscription.id, true);
    });
  }

  remove(id: string): Promise<void> {
    return this.#removeAll((each) => each.id === id);
  }

  /** Ends the subscriptions that an account may no longer have; all, if it is deleted. */
  review(name: string, account?: Account): Promise<void> {
    return this.#removeAll(
      (each) =>
        each.account.toLowerCase() === name.toLowerCase() &&
        (!account || objectionTo(each, account) !== undefined),
    );
  }

  async #removeAll(isGone: (subscription: Subscription) => boolean): Promise<void> {
    await this.refresh();
    if (![...this.#all.values()].some(isGone)) return;
    await this.#change((all, records) => {
      for (const { id } of all.filter(isGone)) {
        records.set('subscription', id, undefined);
        records.setIndexed(id, false);
      }
    });
  }

  async #change(work: (all: Subscription[], records: Transaction<Kinds>) => void): Promise<void> {
    await this.#records.transact(async (records) => {
      await records.load('version', [ALL]);
      work(await readAll(records), records);
      records.set('version', ALL, randomToken(12));
    });
    await this.refresh();
  }
}

export function conflictWith(rival = 'Another application'): GatewayError {
  return new GatewayError('subscription_conflict', `${rival} already gets some of these messages`);
}

function noSuchSubscription(id: string): GatewayError {
  return new GatewayError('not_found', `No subscription has the id ${quote(id)}`);
}

async function readAll(records: Transaction<Kinds>): Promise<Subscription[]> {
  const { items } = await records.page('subscription', { limit: Number.MAX_SAFE_INTEGER - 1 });
  return items.flatMap((id) => records.get('subscription', id) ?? []);
}

/** Those with a URL, under the keys that `hearing` looks for. */
function byTopic(all: Subscription[]): Map<string, Subscription[]> {
  const hearers = new Map<string, Subscription[]>();
  for (const subscription of all.filter(({ url }) => url)) {
    const { topics, account, everyMessage } = subscription;
    for (const topic of topics) {
      const key = `${topic} ${topic === 'contacts' || everyMessage ? '' : account}`;
      const group = hearers.get(key) ?? [];
      group.push(subscription);
      hearers.set(key, group);
    }
  }
  return hearers;
}
