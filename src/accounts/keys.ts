/** The API keys of accounts. */
import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { atMost } from '../core/cache.ts';
import { type Account, hasScope, type KeyView, requireScope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { isSameSecret } from '../core/secret.ts';
import { quote } from '../core/text.ts';
import { keys } from '../store/keys.ts';
import type { Records } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import {
  type AccountKinds,
  type AccountRecords,
  requireAccount,
  type StoredAccount,
  type StoredKey,
  withoutCredentials,
} from './stored.ts';

const MOST_KEYS = 100;
const USE_NOTED_EVERY_MS = 60_000;
const KEY = /^rbk_([0-9a-z]{12})_[0-9a-z]{40}$/;

/** Undefined if the text has not the form of an account's key. */
export function keyIdOf(text: string): string | undefined {
  return KEY.exec(text)?.[1];
}

export function matchesKey(text: string, stored: StoredKey): boolean {
  return isSameSecret(hashOf(text), stored.hash);
}

/** The account with only those scopes that the key has too. Undefined once the key has expired. */
export function holderOf({ id, account, scopes, expiresAt }: StoredKey): Account | undefined {
  if (expiresAt !== undefined && expiresAt <= Date.now()) return undefined;
  const key = { id, isLimited: scopes !== undefined || expiresAt !== undefined };
  if (!scopes) return { ...account, key };
  const shared = [...scopes, ...account.scopes].filter(
    (scope) => hasScope(account, scope) && hasScope({ scopes }, scope),
  );
  return { ...account, scopes: [...new Set(shared)], key };
}

export class ApiKeys {
  readonly #store: Store;
  readonly #records: Records<AccountKinds>;
  readonly #noted = new LRUCache<string, true>({ ...atMost(100_000), ttl: USE_NOTED_EVERY_MS });

  constructor(store: Store, records: Records<AccountKinds>) {
    this.#store = store;
    this.#records = records;
  }

  /** The only time that the key itself is seen. */
  create(
    name: string,
    wanted: Pick<StoredKey, 'label' | 'scopes' | 'expiresAt'>,
  ): Promise<KeyView & { key: string }> {
    const id = randomToken(12);
    const key = `rbk_${id}_${randomToken(40)}`;
    return this.#records.transact(async (records) => {
      const owner = await requireAccount(records, name);
      const ids = [...(owner.keys ?? []), id];
      if (ids.length > MOST_KEYS)
        throw new GatewayError('too_large', `An account has at most ${MOST_KEYS} keys; revoke one`);
      for (const scope of wanted.scopes ?? []) requireScope(owner, scope);
      const account = withoutCredentials(owner);
      const stored = { ...wanted, id, hash: hashOf(key), createdAt: Date.now(), account };
      records.set('account', name.toLowerCase(), { ...owner, keys: ids });
      records.set('key', id, stored);
      records.set('used', id, 0);
      return { ...viewKey(stored), key };
    });
  }

  /** Oldest first. */
  async list(name: string): Promise<KeyView[]> {
    const records = this.#records.snapshot();
    const { keys: ids = [] } = await requireAccount(records, name);
    await Promise.all([records.load('key', ids), records.load('used', ids)]);
    return ids
      .flatMap((id) => records.get('key', id) ?? [])
      .map((stored) => viewKey(stored, records.get('used', stored.id)));
  }

  revoke(name: string, id: string): Promise<void> {
    return this.#records.transact(async (records) => {
      const owner = await requireAccount(records, name);
      if (!owner.keys?.includes(id))
        throw new GatewayError('not_found', `The account ${owner.name} has no key ${quote(id)}`);
      const rest = owner.keys.filter((each) => each !== id);
      records.set('account', name.toLowerCase(), { ...owner, keys: rest });
      dropKeys(records, [id]);
    });
  }

  /** Writes once a minute at most. A store that is full must not keep the key from working. */
  async noteUse(id: string): Promise<void> {
    if (this.#noted.has(id)) return;
    this.#noted.set(id, true);
    await Promise.allSettled([
      this.#store.call((redis) => redis.set(`${keys.accounts}used:${id}`, Date.now(), 'XX')),
    ]);
  }
}

export async function copyToKeys(records: AccountRecords, changed: StoredAccount): Promise<void> {
  const { keys: ids = [] } = changed;
  await records.load('key', ids);
  for (const stored of ids.flatMap((id) => records.get('key', id) ?? []))
    records.set('key', stored.id, { ...stored, account: withoutCredentials(changed) });
}

export function dropKeys(records: AccountRecords, ids: string[] = []): void {
  for (const id of ids) {
    records.overwrite('key', id, undefined);
    records.overwrite('used', id, undefined);
  }
}

/** A key is random and long, so a quick hash is enough. */
function hashOf(key: string): string {
  return createHash('sha256').update(key).digest('base64url');
}

function viewKey({ id, label, scopes, createdAt, expiresAt }: StoredKey, usedAt = 0): KeyView {
  const iso = (time?: number) => (time ? new Date(time).toISOString() : null);
  return {
    id,
    label,
    scopes: scopes ?? null,
    createdAt: new Date(createdAt).toISOString(),
    expiresAt: iso(expiresAt),
    lastUsedAt: iso(usedAt),
  };
}
