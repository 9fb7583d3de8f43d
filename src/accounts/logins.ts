/** Tells who a password, a key or a digest belongs to. */
import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { atMost } from '../core/cache.ts';
import { type Account, ADMINISTRATOR } from '../core/account.ts';
import type { DigestSecrets, Logger } from '../core/ports.ts';
import { isSameSecret } from '../core/secret.ts';
import { parseStored, type Store } from '../store/store.ts';
import { type ApiKeys, holderOf, keyIdOf, matchesKey } from './keys.ts';
import { matchesPassword } from './password.ts';
import { type StoredAccount, type StoredKey, withoutCredentials } from './stored.ts';
import { type Attempt, Throttle } from './throttle.ts';

export const administrator: Account = { name: ADMINISTRATOR, scopes: ['admin'], identities: [] };

/** The start of a key that `ensureApiKey` made serves as its id. */
const MADE_KEY = /^(rb_[0-9a-z]{8})[0-9a-z]{32}$/;

export interface LoginSettings {
  apiKey: string;
  realm: string;
  log: Logger;
}

export interface Login {
  account: Account;
  /** The salt of the password that was given, which is new with each password. */
  salt?: string;
}

export class Logins {
  readonly #settings: LoginSettings;
  readonly #keys: ApiKeys;
  readonly #throttle: Throttle;
  /** The hash that each password has matched, so that a client pays for scrypt once. */
  readonly #matched = new LRUCache<string, string>({ ...atMost(10_000) });
  readonly #cacheKey = randomBytes(32);
  /** A client that opens many connections at once makes one attempt. */
  readonly #underWay = new Map<string, Promise<Login | undefined>>();
  /** Where the administrator has signed in, and no guess has come from since. These take no read. */
  readonly #calm = new LRUCache<string, true>({ max: 1000, ttl: 24 * 60 * 60 * 1000 });

  constructor(store: Store, keys: ApiKeys, settings: LoginSettings) {
    this.#settings = settings;
    this.#keys = keys;
    this.#throttle = new Throttle(store, settings.log);
  }

  get failed(): Throttle['failed'] {
    return this.#throttle.failed;
  }

  /** `secret` is a password or a key. Only a key needs no name. */
  async logIn(name: string | undefined, secret: string, address: string) {
    const lowerName = name?.toLowerCase();
    const keyId = keyIdOf(secret);
    const fingerprint = this.#fingerprint(lowerName, secret, address);
    const known = { address, fingerprint };
    if (keyId !== undefined) {
      const login = await this.#admit({ ...known, ...byKey(keyId, secret, lowerName) });
      if (login) await this.#keys.noteUse(keyId);
      return login;
    }
    if (lowerName === undefined || lowerName === ADMINISTRATOR)
      return this.#asAdministrator(secret, known);
    return this.#admit({ ...known, ...this.#byPassword(lowerName, secret) });
  }

  /** No digest fits a password that was set while the gateway had another domain. */
  async byDigest(name: string, address: string, fits: (secrets: DigestSecrets) => boolean) {
    const recognise = (record: string | null) => {
      const stored = read<StoredAccount>(record);
      const digest = stored?.credentials.digest;
      const isRight = fits(digest ?? { md5: '', sha256: '' });
      return stored && isRight && digest?.realm === this.#settings.realm
        ? withoutCredentials(stored)
        : undefined;
    };
    return (await this.#throttle.admit({ ...named(name.toLowerCase()), address, recognise })).who;
  }

  /** For a password from the configuration, which the caller has found to be right. */
  async admitPeer(name: string, address: string): Promise<void> {
    await this.#throttle.admit({ ...named(name.toLowerCase()), address, recognise: () => true });
  }

  async #asAdministrator(key: string, known: { address: string; fingerprint: string }) {
    const isRight = isSameSecret(key, this.#settings.apiKey);
    const login: Login | undefined = isRight ? { account: administrator } : undefined;
    if (!isRight) this.#calm.delete(known.address);
    if (this.#calm.has(known.address)) return login;
    const subject = `key ${MADE_KEY.exec(key)?.[1] ?? ADMINISTRATOR}`;
    const attempt = { ...known, ...named(ADMINISTRATOR), subject, recognise: () => login };
    return this.#admit(attempt, () => this.#calm.set(known.address, true));
  }

  #byPassword(name: string, password: string): Omit<Attempt<Login>, 'address'> {
    const proof = this.#fingerprint(name, password);
    const loginOf = (stored: StoredAccount) => ({
      account: withoutCredentials(stored),
      salt: stored.credentials.scrypt.salt,
    });
    return {
      ...named(name),
      recognise: (record) => {
        const stored = read<StoredAccount>(record);
        const isKnown = stored && this.#matched.get(proof) === stored.credentials.scrypt.hash;
        return isKnown ? loginOf(stored) : undefined;
      },
      check: async (record) => {
        const stored = read<StoredAccount>(record);
        if (!(await matchesPassword(password, stored?.credentials)) || !stored) return undefined;
        this.#matched.set(proof, stored.credentials.scrypt.hash);
        return loginOf(stored);
      },
    };
  }

  #admit(attempt: Attempt<Login> & { fingerprint: string }, onPrompt?: () => void) {
    const { fingerprint } = attempt;
    const shared = this.#underWay.get(fingerprint);
    if (shared) return shared;
    const admitting = this.#throttle
      .admit(attempt)
      .then(({ who, isPrompt }) => {
        if (isPrompt) onPrompt?.();
        return who;
      })
      .finally(() => this.#underWay.delete(fingerprint));
    this.#underWay.set(fingerprint, admitting);
    return admitting;
  }

  #fingerprint(...parts: (string | undefined)[]): string {
    return createHmac('sha256', this.#cacheKey).update(JSON.stringify(parts)).digest('base64');
  }
}

function named(name: string) {
  return { subject: `name ${name}`, record: `account:${name}` };
}

function byKey(id: string, key: string, name?: string): Omit<Attempt<Login>, 'address'> {
  return {
    subject: `key ${id}`,
    record: `key:${id}`,
    recognise(record) {
      const stored = read<StoredKey>(record);
      const account = stored && matchesKey(key, stored) ? holderOf(stored) : undefined;
      if (!account || (name !== undefined && name !== account.name.toLowerCase())) return undefined;
      return { account };
    },
  };
}

// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters
function read<Stored>(record: string | null): Stored | undefined {
  return record === null ? undefined : parseStored<Stored>(record);
}
