import { z } from 'zod';
import { GatewayError } from './errors.ts';
import { channelOf, type Identity } from './identity.ts';

export const SCOPES = [
  'send',
  'any-sender',
  'subscribe',
  'contacts:read',
  'contacts:write',
  'metrics',
  'admin',
] as const;
export type Scope = (typeof SCOPES)[number];

/** The name that goes with the administrator's key. */
export const ADMINISTRATOR = 'admin';

const limit = z.int().min(0).max(1_000_000_000);

/** One that is left out does not apply, or is the listener's default. */
export const accountLimits = z
  .strictObject({
    rate: limit.min(1).describe('Messages a second over SMPP'),
    binds: limit.describe('SMPP binds at once'),
    daily: limit.describe('Messages a day, by UTC, over every protocol'),
    monthly: limit.describe('Messages a month, likewise'),
  })
  .partial();

export type Limits = z.infer<typeof accountLimits>;

/** Who may use the gateway, on any protocol. */
export interface Account {
  name: string;
  scopes: Scope[];
  /** The identities it may act as. */
  identities: Identity[];
  limits?: Limits;
  /** Set once it has bound to receive. Messages for it are then held until it takes them. */
  subscribed?: boolean;
  createdAt?: number;
  /** The key that it has signed in with. A limited one has scopes or an expiry of its own. */
  key?: { id: string; isLimited: boolean };
}

/** An account as the API and the CLI show it. */
export const accountView = z.object({
  name: z.string(),
  scopes: z.array(z.enum(SCOPES)),
  identities: z.array(z.string()).describe('The identities it may act as'),
  limits: accountLimits.optional(),
  subscribed: z.boolean().optional().describe('Whether messages are held for it to take over SMPP'),
});

export const keyView = z.object({
  id: z.string(),
  label: z.string(),
  scopes: z.array(z.enum(SCOPES)).nullable().describe("Null if it has all of the account's"),
  createdAt: z.string(),
  expiresAt: z.string().nullable(),
  lastUsedAt: z.string().nullable().describe('Up to a minute behind'),
});

export type KeyView = z.infer<typeof keyView>;

export const newKeyView = keyView.extend({ key: z.string().describe('Shown only this once') });

export function hasScope({ scopes }: Pick<Account, 'scopes'>, scope: Scope): boolean {
  if (scopes.includes(scope) || scopes.includes('admin')) return true;
  return scope === 'contacts:read' && scopes.includes('contacts:write');
}

export function mayActAs(account: Account, identity: Identity): boolean {
  return hasScope(account, 'admin') || account.identities.includes(identity);
}

/** Whether it may have an SMS show a sender that it may not act as. */
export function mayShow(account: Account, identity: Identity): boolean {
  return hasScope(account, 'any-sender') && channelOf(identity) === 'sms';
}

/** For SMPP and `sendsms`, whose clients always name one: an account with no identities is not refused. */
export function senderFor(
  account: Account,
  named: Identity,
): { from?: Identity; shownFrom?: Identity; warning?: string } {
  if (mayActAs(account, named)) return { from: named };
  if (mayShow(account, named)) return { shownFrom: named };
  const problem = `The account ${account.name} may not send as ${named}`;
  if (account.identities.length > 0) throw new GatewayError('forbidden_sender', problem);
  return { warning: `${problem}, so the gateway chooses the sender` };
}

export function requireScope(account: Account, scope: Scope): void {
  if (hasScope(account, scope)) return;
  const holder = account.key ? `this key of ${account.name}` : account.name;
  throw new GatewayError('forbidden', `This needs the scope ${scope}, which ${holder} lacks`);
}
