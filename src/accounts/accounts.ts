import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { type Account, ADMINISTRATOR, type Limits } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import type { Page, PageRequest } from '../core/page.ts';
import type { DigestSecrets } from '../core/ports.ts';
import { isSameSecret } from '../core/secret.ts';
import { Slots } from '../core/slots.ts';
import { type Subscribers, topicsOf } from '../core/subscribers.ts';
import { quote } from '../core/text.ts';
import { keys } from '../store/keys.ts';
import { Records, type Transaction } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import { type Credentials, makeCredentials, matchesPassword } from './password.ts';

interface StoredAccount extends Account {
  credentials: Credentials;
}

/** Stored under the name in lower case, so that `Acme` and `acme` are one account. */
interface AccountKinds {
  account: StoredAccount;
  /** The name of the account that has subscribed to a topic. */
  subscriber: string;
}

/** Set with the first subscription, and never removed. */
const ANY_TOPIC = '*';

export type AccountChanges = Partial<Omit<Account, 'name'>> & { password?: string };

const administrator: Account = { name: ADMINISTRATOR, scopes: ['admin'], identities: [] };

export class Accounts {
  readonly #records: Records<AccountKinds>;
  readonly #apiKey: string;
  readonly #realm: string;
  /** Passwords that have matched, so that a client pays for scrypt once and not per request. */
  readonly #matched = new LRUCache<string, true>({ max: 10_000 });
  readonly #cacheKey = randomBytes(32);
  /** scrypt shares Node's four threads with file writes; guessing must not starve those. */
  readonly #hashing = new Slots(2);

  constructor(store: Store, settings: { apiKey: string; realm: string }) {
    this.#records = new Records(store, keys.accounts);
    this.#apiKey = settings.apiKey;
    this.#realm = settings.realm;
  }

  byKey(key: string): Account | undefined {
    return isSameSecret(key, this.#apiKey) ? administrator : undefined;
  }

  async authenticate(name: string, password: string): Promise<Account | undefined> {
    if (name.toLowerCase() === ADMINISTRATOR) return this.byKey(password);
    const stored = await this.#records.snapshot().fetch('account', name.toLowerCase());
    const credentials = stored?.credentials;
    const proof = createHmac('sha256', this.#cacheKey)
      .update(`${credentials?.scrypt.hash ?? ''}\n${password}`)
      .digest('base64');
    const matches =
      this.#matched.has(proof) ||
      (await this.#hashing.run(() => matchesPassword(password, credentials)));
    if (!stored || !matches) return undefined;
    this.#matched.set(proof, true);
    return withoutCredentials(stored);
  }

  /** Undefined too if the password was set while the gateway had another domain. */
  async digestSecrets(name: string): Promise<DigestSecrets | undefined> {
    const stored = await this.#records.snapshot().fetch('account', name.toLowerCase());
    if (stored?.credentials.digest.realm !== this.#realm) return undefined;
    const { md5, sha256 } = stored.credentials.digest;
    return { account: withoutCredentials(stored), md5, sha256 };
  }

  async create(account: Account, password: string): Promise<Account> {
    const id = account.name.toLowerCase();
    const credentials = await makeCredentials(account.name, this.#realm, password);
    return this.#records.transact(async (records) => {
      if (id === ADMINISTRATOR || (await records.fetch('account', id))) {
        throw new GatewayError('account_exists', `The account ${quote(account.name)} exists`);
      }
      records.set('account', id, { ...account, credentials });
      records.setIndexed(id, true);
      return account;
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
    const records = this.#records.snapshot();
    const stored = names.filter((name) => name !== ADMINISTRATOR);
    await records.load(
      'account',
      stored.map((name) => name.toLowerCase()),
    );
    return new Map(
      stored.map((name) => [name, records.get('account', name.toLowerCase())?.limits]),
    );
  }

  /** A number that another account has subscribed to stays with that one. */
  async subscribe({ name }: Account): Promise<void> {
    if (name !== ADMINISTRATOR) await this.change(name, { subscribed: true });
  }

  async subscribers(): Promise<Subscribers> {
    const records = this.#records.snapshot();
    return {
      exist: (await records.fetch('subscriber', ANY_TOPIC)) !== undefined,
      preload: (topics) => records.load('subscriber', topics),
      of: (topic) => records.fetch('subscriber', topic),
    };
  }

  async list(request: PageRequest): Promise<Page<Account>> {
    const records = this.#records.snapshot();
    const { items: ids, next } = await records.page('account', request);
    const items = ids.flatMap((id) => records.get('account', id) ?? []).map(withoutCredentials);
    return { items, next };
  }

  change(name: string, { password, ...changes }: AccountChanges): Promise<Account> {
    return this.#records.transact(async (records) => {
      const before = await requireAccount(records, name);
      const changed = { ...before, ...changes };
      await resubscribe(records, before, changed);
      if (password !== undefined) {
        changed.credentials = await makeCredentials(changed.name, this.#realm, password);
      }
      records.set('account', name.toLowerCase(), changed);
      return withoutCredentials(changed);
    });
  }

  remove(name: string): Promise<void> {
    return this.#records.transact(async (records) => {
      await resubscribe(records, await requireAccount(records, name));
      records.set('account', name.toLowerCase(), undefined);
      records.setIndexed(name.toLowerCase(), false);
    });
  }
}

async function requireAccount(
  records: Transaction<AccountKinds>,
  name: string,
): Promise<StoredAccount> {
  const account = await records.fetch('account', name.toLowerCase());
  if (!account) throw new GatewayError('not_found', `No account is named ${quote(name)}`);
  return account;
}

/** Brings the topics of an account in line with a change to it, or with its removal. */
async function resubscribe(
  records: Transaction<AccountKinds>,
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

function withoutCredentials({
  name,
  scopes,
  identities,
  limits,
  subscribed,
}: StoredAccount): Account {
  return { name, scopes, identities, limits, subscribed };
}
