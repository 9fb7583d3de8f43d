/** The sessions of browsers. Redis holds only a hash of the token that is in the cookie. */
import { createHmac } from 'node:crypto';
import { type Account, ADMINISTRATOR } from '../core/account.ts';
import { randomToken } from '../core/id.ts';
import { keys } from '../store/keys.ts';
import type { Records } from '../store/records.ts';
import { parseStored, type Store } from '../store/store.ts';
import { keepNewest } from './keep-newest.ts';
import { holderOf } from './keys.ts';
import { administrator, type Login } from './logins.ts';
import { type AccountKinds, withoutCredentials } from './stored.ts';

const HOUR_MS = 60 * 60 * 1000;
const IDLE_MS = 2 * HOUR_MS;
export const SESSION_LIFE_MS = 24 * HOUR_MS;
/** One more ends the oldest. */
const SESSIONS_PER_ACCOUNT = 100;

interface StoredSession {
  name: string;
  endsAt: number;
  /** The id of the key that it was opened with. */
  key?: string;
  /** Or else a sign of the password, or of the administrator's key. */
  stamp?: string;
}

export class Sessions {
  readonly #store: Store;
  readonly #records: Records<AccountKinds>;
  readonly #apiKey: string;

  constructor(store: Store, records: Records<AccountKinds>, apiKey: string) {
    this.#store = store;
    this.#records = records;
    this.#apiKey = apiKey;
  }

  /** Gives the token. */
  async open({ account: { name, key }, salt }: Login): Promise<string> {
    const [token, now] = [randomToken(48), Date.now()];
    const stamp = name === ADMINISTRATOR ? this.#administratorStamp(token) : salt;
    const session: StoredSession = { name, endsAt: now + SESSION_LIFE_MS, key: key?.id, stamp };
    await keepNewest(
      this.#store,
      {
        name: `sessions:${name.toLowerCase()}`,
        most: SESSIONS_PER_ACCOUNT,
        lifeMs: SESSION_LIFE_MS,
      },
      { name: recordOf(token), value: JSON.stringify(session), lifeMs: IDLE_MS },
    );
    return token;
  }

  /** The account as it is now. Asking counts as a use. */
  async accountOf(token: string): Promise<Account | undefined> {
    const record = keys.accounts + recordOf(token);
    const [json] = await this.#store.call((redis) =>
      Promise.all([redis.get(record), redis.pexpire(record, IDLE_MS)]),
    );
    if (json === null) return undefined;
    const session = parseStored<StoredSession>(json);
    const account = session.endsAt > Date.now() ? await this.#holder(session, token) : undefined;
    if (!account) await this.end(token);
    return account;
  }

  async end(token: string): Promise<void> {
    await this.#store.call((redis) => redis.del(keys.accounts + recordOf(token)));
  }

  async #holder({ name, key, stamp }: StoredSession, token: string): Promise<Account | undefined> {
    if (name === ADMINISTRATOR)
      return stamp === this.#administratorStamp(token) ? administrator : undefined;
    const records = this.#records.snapshot();
    if (key !== undefined) {
      const stored = await records.fetch('key', key);
      return stored && holderOf(stored);
    }
    const stored = await records.fetch('account', name.toLowerCase());
    if (!stored || stored.credentials.scrypt.salt !== stamp) return undefined;
    return withoutCredentials(stored);
  }

  #administratorStamp(token: string): string {
    return derive(token, `key ${this.#apiKey}`);
  }
}

/** What a page of the session sends with each write. */
export function csrfTokenOf(token: string): string {
  return derive(token, 'csrf');
}

function recordOf(token: string): string {
  return `session:${derive(token, 'id')}`;
}

function derive(token: string, purpose: string): string {
  return createHmac('sha256', token).update(purpose).digest('base64url');
}
