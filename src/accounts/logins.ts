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
import { SharedWork } from './shared-work.ts';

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

/** What a client has presented. The name is in lower case. */
interface Given {
  name?: string;
  secret: string;
  address: string;
}

export class Logins {
  readonly #settings: LoginSettings;
  readonly #keys: ApiKeys;
  readonly #throttle: Throttle;
  /** The hash that each password has matched, so that a client pays for scrypt once. */
  readonly #matched = new LRUCache<string, string>(atMost(10_000));
  readonly #cacheKey = randomBytes(32);
  /** A client with many requests under way makes one attempt, and pays for one. */
  readonly #underWay = new SharedWork<Login | undefined>();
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
  logIn(name: string | undefined, secret: string, address: string): Promise<Login | undefined> {
    const given = { name: name?.toLowerCase(), secret, address };
    const keyId = keyIdOf(secret);
    if (keyId !== undefined) return this.#share(given, () => this.#byKey(keyId, given));
    const { name: lowerName = ADMINISTRATOR } = given;
    if (lowerName === ADMINISTRATOR) return this.#asAdministrator(given);
    return this.#share(given, () => this.#byPassword(lowerName, given));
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

  async #asAdministrator(given: Given): Promise<Login | undefined> {
    const { secret, address } = given;
    const isRight = isSameSecret(secret, this.#settings.apiKey);
    const login = isRight ? { account: administrator } : undefined;
    if (!isRight) this.#calm.delete(address);
    if (this.#calm.has(address)) return login;
    return this.#share(given, async () => {
      const { who, isPrompt } = await this.#admit(given, {
        subject: `key ${MADE_KEY.exec(secret)?.[1] ?? ADMINISTRATOR}`,
        record: named(ADMINISTRATOR).record,
        recognise: () => login,
      });
      if (isPrompt) this.#calm.set(address, true);
      return who;
    });
  }

  async #byKey(id: string, given: Given): Promise<Login | undefined> {
    const { name, secret } = given;
    const { who } = await this.#admit(given, {
      subject: `key ${id}`,
      record: `key:${id}`,
      recognise(record) {
        const stored = read<StoredKey>(record);
        const account = stored && matchesKey(secret, stored) ? holderOf(stored) : undefined;
        const isOthers = name !== undefined && name !== account?.name.toLowerCase();
        return account && !isOthers ? { account } : undefined;
      },
    });
    if (who) await this.#keys.noteUse(id);
    return who;
  }

  async #byPassword(name: string, given: Given): Promise<Login | undefined> {
    const proof = this.#fingerprint(name, given.secret);
    const { who } = await this.#admit(given, {
      ...named(name),
      recognise: (record) => {
        const stored = read<StoredAccount>(record);
        const isKnown = stored && this.#matched.get(proof) === stored.credentials.scrypt.hash;
        return isKnown ? loginOf(stored) : undefined;
      },
      check: async (record) => {
        const stored = read<StoredAccount>(record);
        const isRight = await matchesPassword(given.secret, stored?.credentials);
        if (!isRight || !stored) return undefined;
        this.#matched.set(proof, stored.credentials.scrypt.hash);
        return loginOf(stored);
      },
    });
    return who;
  }

  #share({ name, secret, address }: Given, attempt: () => Promise<Login | undefined>) {
    return this.#underWay.share(JSON.stringify([name, secret, address]), attempt);
  }

  #admit({ name, secret, address }: Given, checks: Omit<Attempt<Login>, 'address'>) {
    const fingerprint = () => this.#fingerprint(name, secret, address);
    return this.#throttle.admit({ address, fingerprint, ...checks });
  }

  #fingerprint(...parts: (string | undefined)[]): string {
    return createHmac('sha256', this.#cacheKey).update(JSON.stringify(parts)).digest('base64');
  }
}

function named(name: string) {
  return { subject: `name ${name}`, record: `account:${name}` };
}

function loginOf(stored: StoredAccount): Login {
  return { account: withoutCredentials(stored), salt: stored.credentials.scrypt.salt };
}

// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters
function read<Stored>(record: string | null): Stored | undefined {
  return record === null ? undefined : parseStored<Stored>(record);
}
