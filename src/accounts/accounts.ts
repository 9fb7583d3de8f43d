import { LRUCache } from 'lru-cache';
import { type Account, ADMINISTRATOR, type Limits } from '../core/account.ts';
import { atMost } from '../core/cache.ts';
import { GatewayError } from '../core/errors.ts';
import type { Page, PageRequest } from '../core/page.ts';
import { type Subscribers, topicsOf } from '../core/subscribers.ts';
import { quote } from '../core/text.ts';
import { keys } from '../store/keys.ts';
import { Records } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import { ApiKeys, copyToKeys, dropKeys } from './keys.ts';
import { administrator, Logins, type LoginSettings } from './logins.ts';
import { makeCredentials } from './password.ts';
import { Sessions } from './sessions.ts';
import {
  type AccountKinds,
  type AccountRecords,
  requireAccount,
  withoutCredentials,
} from './stored.ts';
import { SharedWork } from './shared-work.ts';

/** Set with the first subscription, and never removed. */
const ANY_TOPIC = '*';

/** Every message asks for its account's limits. A change on another node takes this long to count. */
const LIMITS_KEPT_MS = 100;

export type AccountChanges = Partial<Omit<Account, 'name' | 'createdAt' | 'key'>> & {
  password?: string;
};

export class Accounts {
  readonly keys: ApiKeys;
  readonly logins: Logins;
  readonly sessions: Sessions;
  readonly #records: Records<AccountKinds>;
  readonly #realm: string;
  readonly #readingSubscribers = new SharedWork<Subscribers>();
  readonly #limits = new LRUCache<string, Limits>({ ...atMost(10_000), ttl: LIMITS_KEPT_MS });

  constructor(store: Store, settings: LoginSettings) {
    this.#records = new Records(store, keys.accounts);
    this.#realm = settings.realm;
    this.keys = new ApiKeys(store, this.#records);
    this.logins = new Logins(store, this.keys, settings);
    this.sessions = new Sessions(store, this.#records, settings.apiKey);
  }

  /**
   * `secret` is a password or a key, and only a key needs no name. `address` is the client's.
   * After failures it waits, or throws `too_many_logins`.
   */
  async authenticate(
    name: string | undefined,
    secret: string,
    address: string,
  ): Promise<Account | undefined> {
    return (await this.logins.logIn(name, secret, address))?.account;
  }

  async create(account: Account, password: string): Promise<Account> {
    const id = account.name.toLowerCase();
    const createdAt = Date.now();
    const credentials = await makeCredentials(account.name, this.#realm, password);
    return this.#transact(async (records) => {
      if (id === ADMINISTRATOR || (await records.fetch('account', id))) {
        throw new GatewayError('account_exists', `The account ${quote(account.name)} exists`);
      }
      records.set('account', id, { ...account, createdAt, credentials });
      records.setIndexed(id, true);
      return { ...account, createdAt };
    });
  }

  async get(name: string): Promise<Account> {
    return withoutCredentials(await requireAccount(this.#records.snapshot(), name));
  }

  async find(name: string): Promise<Account | undefined> {
    if (name.toLowerCase() === ADMINISTRATOR) return administrator;
    const stored = await this.#records.snapshot().fetch('account', name.toLowerCase());
    return stored && withoutCredentials(stored);
  }

  async limitsOf(names: string[]): Promise<Map<string, Limits | undefined>> {
    const stored = names.filter((name) => name !== ADMINISTRATOR);
    const limits = new Map(stored.map((name) => [name, this.#limits.get(name)]));
    const unknown = stored.filter((name) => !limits.get(name));
    const records = this.#records.snapshot();
    await records.load(
      'account',
      unknown.map((name) => name.toLowerCase()),
    );
    for (const name of unknown) {
      const found = records.get('account', name.toLowerCase())?.limits ?? {};
      limits.set(name, found);
      this.#limits.set(name, found);
    }
    return limits;
  }

  /** A number that another account has subscribed to stays with that one. */
  async subscribe({ name }: Account): Promise<void> {
    if (name !== ADMINISTRATOR) await this.change(name, { subscribed: true });
  }

  /** Every message that is checked asks, so those that come together share the read. */
  subscribers(): Promise<Subscribers> {
    return this.#readingSubscribers.share(ANY_TOPIC, async () => {
      const records = this.#records.snapshot();
      return {
        exist: (await records.fetch('subscriber', ANY_TOPIC)) !== undefined,
        preload: (topics) => records.load('subscriber', topics),
        of: (topic) => records.fetch('subscriber', topic),
      };
    });
  }

  async list(request: PageRequest): Promise<Page<Account>> {
    const records = this.#records.snapshot();
    const { items: ids, next } = await records.page('account', request);
    const items = ids.flatMap((id) => records.get('account', id) ?? []).map(withoutCredentials);
    return { items, next };
  }

  change(name: string, { password, ...changes }: AccountChanges): Promise<Account> {
    return this.#transact(async (records) => {
      const before = await requireAccount(records, name);
      const changed = { ...before, ...changes };
      await resubscribe(records, before, changed);
      if (password !== undefined) {
        changed.credentials = await makeCredentials(changed.name, this.#realm, password);
      }
      records.set('account', name.toLowerCase(), changed);
      await copyToKeys(records, changed);
      return withoutCredentials(changed);
    });
  }

  remove(name: string): Promise<void> {
    return this.#transact(async (records) => {
      const account = await requireAccount(records, name);
      await resubscribe(records, account);
      dropKeys(records, account.keys);
      records.set('account', name.toLowerCase(), undefined);
      records.setIndexed(name.toLowerCase(), false);
    });
  }

  #transact<T>(work: (records: AccountRecords) => Promise<T>): Promise<T> {
    return this.#records.transact(work).finally(() => this.#limits.clear());
  }
}

/** Brings the topics of an account in line with a change to it, or with its removal. */
async function resubscribe(
  records: AccountRecords,
  before: Account,
  after?: Account,
): Promise<void> {
  const old = before.subscribed ? topicsOf(before) : [];
  const fresh = after?.subscribed ? [ANY_TOPIC, ...topicsOf(after)] : [];
  await records.load('subscriber', [...old, ...fresh]);
  for (const topic of old)
    if (records.get('subscriber', topic) === before.name)
      records.set('subscriber', topic, undefined);
  for (const topic of fresh)
    if (records.get('subscriber', topic) === undefined)
      records.set('subscriber', topic, before.name);
}
