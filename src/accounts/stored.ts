/** What is kept of accounts and their keys. */
import type { Account, Scope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { quote } from '../core/text.ts';
import type { Transaction } from '../store/records.ts';
import type { Credentials } from './password.ts';

export interface StoredAccount extends Account {
  credentials: Credentials;
  /** The ids of its keys. */
  keys?: string[];
}

export interface StoredKey {
  id: string;
  label: string;
  hash: string;
  scopes?: Scope[];
  createdAt: number;
  expiresAt?: number;
  /** A copy, so that a request takes one read. It is written with each change to the account. */
  account: Account;
}

export interface AccountKinds {
  /** Under the name in lower case, so that `Acme` and `acme` are one account. */
  account: StoredAccount;
  /** The name of the account that has subscribed to a topic. */
  subscriber: string;
  key: StoredKey;
  /** When a key was last used; 0 if never. */
  used: number;
}

export type AccountRecords = Transaction<AccountKinds>;

export async function requireAccount(
  records: AccountRecords,
  name: string,
): Promise<StoredAccount> {
  const account = await records.fetch('account', name.toLowerCase());
  if (!account) throw new GatewayError('not_found', `No account is named ${quote(name)}`);
  return account;
}

export function withoutCredentials(stored: StoredAccount): Account {
  const { name, scopes, identities, limits, subscribed, createdAt } = stored;
  return { name, scopes, identities, limits, subscribed, createdAt };
}
